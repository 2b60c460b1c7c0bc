package xylon.internal.dom;

import javax.xml.XMLConstants;
import org.w3c.dom.Attr;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import xylon.internal.events.Names;

/** An attribute or a namespace declaration of the read-only DOM. */
public final class TreeAttr extends NamedNode implements Attr {
  private final String value;
  private final boolean isId;

  TreeAttr(String uri, String name, String value, boolean isId) {
    super(uri, name);
    this.value = value;
    this.isId = isId;
  }

  /** A namespace declaration that belongs to no element. */
  public static TreeAttr declaration(String prefix, String uri) {
    return new TreeAttr(XMLConstants.XMLNS_ATTRIBUTE_NS_URI, Names.declaration(prefix), uri, false);
  }

  @Override
  public short getNodeType() {
    return ATTRIBUTE_NODE;
  }

  @Override
  public String getName() {
    return getNodeName();
  }

  @Override
  public String getValue() {
    return value;
  }

  @Override
  public String getNodeValue() {
    return value;
  }

  @Override
  public String getBaseURI() {
    return null;
  }

  @Override
  public boolean isId() {
    return isId;
  }

  @Override
  public boolean getSpecified() {
    return true;
  }

  @Override
  public Node getParentNode() {
    return null;
  }

  @Override
  public Element getOwnerElement() {
    return (Element) parent;
  }

  @Override
  public void setValue(String text) {
    throw readOnly();
  }
}
