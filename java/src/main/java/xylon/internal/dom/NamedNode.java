package xylon.internal.dom;

import org.w3c.dom.TypeInfo;
import xylon.internal.events.Names;

/** An element or an attribute of the read-only DOM. */
abstract class NamedNode extends TreeNode {
  private final String uri;
  private final String name;

  NamedNode(String uri, String name) {
    this.uri = uri;
    this.name = name;
  }

  public TypeInfo getSchemaTypeInfo() {
    return Untyped.INSTANCE;
  }

  @Override
  public String getNodeName() {
    return name;
  }

  @Override
  public String getNamespaceURI() {
    return uri.isEmpty() ? null : uri;
  }

  @Override
  public String getPrefix() {
    return name.indexOf(':') < 0 ? null : Names.prefix(name);
  }

  @Override
  public String getLocalName() {
    return Names.local(name);
  }
}
