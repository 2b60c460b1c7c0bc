package xylon.internal.dom;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.xml.XMLConstants;
import org.w3c.dom.Attr;
import org.w3c.dom.DOMException;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import org.w3c.dom.UserDataHandler;
import xylon.internal.events.Names;
import xylon.internal.events.Uris;

/** A node of the read-only DOM. Threads can share it. */
public abstract class TreeNode implements Node {
  private static final TreeNode[] NONE = {};

  TreeDocument owner;

  /** The parent, or the element of an attribute. */
  TreeNode parent;

  TreeNode[] children = NONE;

  /** Its place among the children or the attributes of its parent. */
  int position;

  /** Its index in the native tree. That of a namespace declaration is its element's. */
  int index;

  TreeNode() {}

  static DOMException readOnly() {
    return new DOMException(
        DOMException.NO_MODIFICATION_ALLOWED_ERR,
        "Xylon's DOM is read-only: import the node into another document");
  }

  /** The tree that the node is in. */
  public TreeDocument tree() {
    return owner;
  }

  /** Its index in the native tree. */
  public int index() {
    return index;
  }

  TreeNode[] children() {
    return children;
  }

  private static TreeNode at(TreeNode[] nodes, int position) {
    return position >= 0 && position < nodes.length ? nodes[position] : null;
  }

  /** All the nodes below this one, without attributes, in document order. */
  final List<TreeNode> descendants() {
    List<TreeNode> found = new ArrayList<>();
    TreeNode node = at(children(), 0);
    while (node != null) {
      found.add(node);
      TreeNode next = at(node.children, 0);
      for (; next == null && node != this; node = node.parent) {
        next = at(node.parent.children, node.position + 1);
      }
      node = next;
    }
    return found;
  }

  final NodeList elementsNamed(String name) {
    return elements(it -> name.equals("*") || it.getNodeName().equals(name));
  }

  final NodeList elementsNamed(String uri, String local) {
    return elements(
        it ->
            ("*".equals(uri) || it.isIn(uri))
                && (local.equals("*") || it.getLocalName().equals(local)));
  }

  private NodeList elements(Predicate<TreeNode> test) {
    return new Nodes(
        descendants().stream().filter(it -> it instanceof Element).filter(test).toList());
  }

  final boolean isIn(String uri) {
    return Names.orEmpty(getNamespaceURI()).equals(Names.orEmpty(uri));
  }

  /** The nearest element whose namespace declarations hold here, or null. */
  TreeNode scope() {
    return this instanceof Element || parent == null ? this : parent;
  }

  /** The declarations on this node's element and on its ancestors, innermost first. */
  private Stream<TreeAttr> declarations() {
    return Stream.iterate(scope(), Objects::nonNull, it -> it.parent)
        .flatMap(it -> it instanceof TreeElement own ? own.attributes.stream() : Stream.empty())
        .filter(it -> it.isIn(XMLConstants.XMLNS_ATTRIBUTE_NS_URI));
  }

  @Override
  public String lookupNamespaceURI(String prefix) {
    String name = Names.declaration(Names.orEmpty(prefix));
    Optional<TreeAttr> found = declarations().filter(it -> it.getName().equals(name)).findFirst();
    return found.map(TreeAttr::getValue).filter(it -> !it.isEmpty()).orElse(null);
  }

  @Override
  public String lookupPrefix(String uri) {
    return declarations()
        .filter(it -> it.getPrefix() != null)
        .map(TreeAttr::getLocalName)
        .filter(it -> uri != null && uri.equals(lookupNamespaceURI(it)))
        .findFirst()
        .orElse(null);
  }

  @Override
  public String getBaseURI() {
    Deque<String> references = new ArrayDeque<>();
    for (TreeNode node = this; node != null; node = node.parent) {
      if (node instanceof Element element && element.hasAttribute("xml:base")) {
        references.push(element.getAttribute("xml:base"));
      }
    }
    return references.stream().reduce(owner.getDocumentURI(), Uris::resolve);
  }

  @Override
  public short compareDocumentPosition(Node other) {
    if (!(other instanceof TreeNode that) || that.owner != owner) {
      Node foreign = other.getOwnerDocument() == null ? other : other.getOwnerDocument();
      boolean isLater = System.identityHashCode(foreign) > System.identityHashCode(owner);
      int order = isLater ? DOCUMENT_POSITION_FOLLOWING : DOCUMENT_POSITION_PRECEDING;
      return (short)
          (DOCUMENT_POSITION_DISCONNECTED | DOCUMENT_POSITION_IMPLEMENTATION_SPECIFIC | order);
    } else if (that == this) {
      return 0;
    } else if (contains(that)) {
      return DOCUMENT_POSITION_CONTAINED_BY | DOCUMENT_POSITION_FOLLOWING;
    } else if (that.contains(this)) {
      return DOCUMENT_POSITION_CONTAINS | DOCUMENT_POSITION_PRECEDING;
    }
    boolean isLater = that.index == index ? that.position > position : that.index > index;
    return isLater ? DOCUMENT_POSITION_FOLLOWING : DOCUMENT_POSITION_PRECEDING;
  }

  private boolean contains(TreeNode inner) {
    return Stream.iterate(inner, Objects::nonNull, it -> it.parent).anyMatch(it -> it == this);
  }

  @Override
  public boolean isEqualNode(Node other) {
    if (other == null
        || other.getNodeType() != getNodeType()
        || !other.getNodeName().equals(getNodeName())
        || !isIn(other.getNamespaceURI())
        || !Objects.equals(other.getNodeValue(), getNodeValue())) {
      return false;
    } else if (this instanceof TreeElement element && !element.hasAttributesOf(other)) {
      return false;
    }
    Node theirs = other instanceof Attr ? null : other.getFirstChild();
    for (TreeNode child : children()) {
      if (!child.isEqualNode(theirs)) {
        return false;
      }
      theirs = theirs.getNextSibling();
    }
    return theirs == null;
  }

  @Override
  public String toString() {
    return "[" + getNodeName() + ": " + getNodeValue() + "]";
  }

  @Override
  public String getNodeValue() {
    return null;
  }

  @Override
  public String getTextContent() {
    return getNodeValue();
  }

  @Override
  public Node getParentNode() {
    return parent;
  }

  @Override
  public NodeList getChildNodes() {
    return new Nodes(Arrays.asList(children()));
  }

  @Override
  public boolean hasChildNodes() {
    return children().length > 0;
  }

  @Override
  public Node getFirstChild() {
    return at(children(), 0);
  }

  @Override
  public Node getLastChild() {
    return at(children(), children().length - 1);
  }

  @Override
  public Node getPreviousSibling() {
    return getParentNode() == null ? null : at(parent.children, position - 1);
  }

  @Override
  public Node getNextSibling() {
    return getParentNode() == null ? null : at(parent.children, position + 1);
  }

  @Override
  public NamedNodeMap getAttributes() {
    return null;
  }

  @Override
  public boolean hasAttributes() {
    return false;
  }

  @Override
  public Document getOwnerDocument() {
    return owner;
  }

  @Override
  public String getNamespaceURI() {
    return null;
  }

  @Override
  public String getPrefix() {
    return null;
  }

  @Override
  public String getLocalName() {
    return null;
  }

  @Override
  public boolean isSameNode(Node other) {
    return other == this;
  }

  @Override
  public boolean isDefaultNamespace(String uri) {
    return Objects.equals(lookupNamespaceURI(null), uri);
  }

  @Override
  public boolean isSupported(String feature, String version) {
    return TreeImplementation.INSTANCE.hasFeature(feature, version);
  }

  @Override
  public Object getFeature(String feature, String version) {
    return isSupported(feature, version) ? this : null;
  }

  @Override
  public Object getUserData(String key) {
    return null;
  }

  @Override
  public void normalize() {
    // No text is empty or beside another.
  }

  @Override
  public void setNodeValue(String value) {
    throw readOnly();
  }

  @Override
  public void setTextContent(String text) {
    throw readOnly();
  }

  @Override
  public void setPrefix(String prefix) {
    throw readOnly();
  }

  @Override
  public Node insertBefore(Node child, Node next) {
    throw readOnly();
  }

  @Override
  public Node replaceChild(Node child, Node old) {
    throw readOnly();
  }

  @Override
  public Node removeChild(Node old) {
    throw readOnly();
  }

  @Override
  public Node appendChild(Node child) {
    throw readOnly();
  }

  @Override
  public Node cloneNode(boolean isDeep) {
    throw readOnly();
  }

  @Override
  public Object setUserData(String key, Object data, UserDataHandler handler) {
    throw readOnly();
  }
}
