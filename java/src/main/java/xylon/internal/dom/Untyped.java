package xylon.internal.dom;

import org.w3c.dom.TypeInfo;

/** The type of every element and attribute of the read-only DOM. */
enum Untyped implements TypeInfo {
  INSTANCE;

  @Override
  public String getTypeName() {
    return null;
  }

  @Override
  public String getTypeNamespace() {
    return null;
  }

  @Override
  public boolean isDerivedFrom(String uri, String name, int method) {
    return false;
  }
}
