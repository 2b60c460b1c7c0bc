package xylon.internal.dom;

import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.w3c.dom.Attr;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import org.w3c.dom.Text;

/** An element of the read-only DOM. */
final class TreeElement extends NamedNode implements Element {
  /** The namespace declarations, and then the attributes. */
  List<TreeAttr> attributes = List.of();

  TreeElement(String uri, String name) {
    super(uri, name);
  }

  boolean hasAttributesOf(Node other) {
    NamedNodeMap theirs = other.getAttributes();
    return theirs.getLength() == attributes.size()
        && attributes.stream().allMatch(it -> it.isEqualNode(theirs.getNamedItem(it.getName())));
  }

  private Attr find(Predicate<TreeAttr> test) {
    for (TreeAttr attribute : attributes) {
      if (test.test(attribute)) {
        return attribute;
      }
    }
    return null;
  }

  private static String value(Attr attribute) {
    return attribute == null ? "" : attribute.getValue();
  }

  @Override
  public String getTextContent() {
    Stream<TreeNode> texts = descendants().stream().filter(it -> it instanceof Text);
    return texts.map(Node::getNodeValue).collect(Collectors.joining());
  }

  @Override
  public short getNodeType() {
    return ELEMENT_NODE;
  }

  @Override
  public String getTagName() {
    return getNodeName();
  }

  @Override
  public NamedNodeMap getAttributes() {
    return new AttributeMap(this);
  }

  @Override
  public boolean hasAttributes() {
    return !attributes.isEmpty();
  }

  @Override
  public Attr getAttributeNode(String name) {
    return find(it -> it.getName().equals(name));
  }

  @Override
  public Attr getAttributeNodeNS(String uri, String local) {
    return find(it -> it.isIn(uri) && it.getLocalName().equals(local));
  }

  @Override
  public String getAttribute(String name) {
    return value(getAttributeNode(name));
  }

  @Override
  public String getAttributeNS(String uri, String local) {
    return value(getAttributeNodeNS(uri, local));
  }

  @Override
  public boolean hasAttribute(String name) {
    return getAttributeNode(name) != null;
  }

  @Override
  public boolean hasAttributeNS(String uri, String local) {
    return getAttributeNodeNS(uri, local) != null;
  }

  @Override
  public NodeList getElementsByTagName(String name) {
    return elementsNamed(name);
  }

  @Override
  public NodeList getElementsByTagNameNS(String uri, String local) {
    return elementsNamed(uri, local);
  }

  @Override
  public void setAttribute(String name, String value) {
    throw readOnly();
  }

  @Override
  public void setAttributeNS(String uri, String name, String value) {
    throw readOnly();
  }

  @Override
  public Attr setAttributeNode(Attr attribute) {
    throw readOnly();
  }

  @Override
  public Attr setAttributeNodeNS(Attr attribute) {
    throw readOnly();
  }

  @Override
  public void removeAttribute(String name) {
    throw readOnly();
  }

  @Override
  public void removeAttributeNS(String uri, String local) {
    throw readOnly();
  }

  @Override
  public Attr removeAttributeNode(Attr attribute) {
    throw readOnly();
  }

  @Override
  public void setIdAttribute(String name, boolean isId) {
    throw readOnly();
  }

  @Override
  public void setIdAttributeNS(String uri, String local, boolean isId) {
    throw readOnly();
  }

  @Override
  public void setIdAttributeNode(Attr attribute, boolean isId) {
    throw readOnly();
  }
}
