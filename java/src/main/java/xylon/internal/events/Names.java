package xylon.internal.events;

import javax.xml.namespace.QName;

/** Qualified names and their parts. */
public final class Names {
  private Names() {}

  public static String prefix(String name) {
    return name.substring(0, Math.max(name.indexOf(':'), 0));
  }

  public static String local(String name) {
    return name.substring(name.indexOf(':') + 1);
  }

  public static String qualified(String prefix, String local) {
    return prefix == null || prefix.isEmpty() ? local : prefix + ':' + local;
  }

  static String qualified(QName name) {
    return qualified(name.getPrefix(), name.getLocalPart());
  }

  /** The name of the attribute that declares a prefix. */
  public static String declaration(String prefix) {
    return prefix.isEmpty() ? "xmlns" : "xmlns:" + prefix;
  }

  /** The prefix that an attribute with this name declares, or null if it is no declaration. */
  public static String declaredPrefix(String name) {
    if (name.startsWith("xmlns:")) {
      return local(name);
    }
    return name.equals("xmlns") ? "" : null;
  }

  /** Java's APIs give null or the empty string for what is absent, and this gives the latter. */
  public static String orEmpty(String text) {
    return text == null ? "" : text;
  }
}
