package xylon.internal.dom;

import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;

/** The attributes of an element of the read-only DOM. */
record AttributeMap(TreeElement element) implements NamedNodeMap {
  @Override
  public int getLength() {
    return element.attributes.size();
  }

  @Override
  public Node item(int index) {
    return new Nodes(element.attributes).item(index);
  }

  @Override
  public Node getNamedItem(String name) {
    return element.getAttributeNode(name);
  }

  @Override
  public Node getNamedItemNS(String uri, String local) {
    return element.getAttributeNodeNS(uri, local);
  }

  @Override
  public Node setNamedItem(Node node) {
    throw TreeNode.readOnly();
  }

  @Override
  public Node setNamedItemNS(Node node) {
    throw TreeNode.readOnly();
  }

  @Override
  public Node removeNamedItem(String name) {
    throw TreeNode.readOnly();
  }

  @Override
  public Node removeNamedItemNS(String uri, String local) {
    throw TreeNode.readOnly();
  }
}
