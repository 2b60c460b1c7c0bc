package xylon.internal.events;

import java.util.ArrayList;
import java.util.List;
import javax.xml.XMLConstants;
import org.xml.sax.SAXException;

/** The prefixes that the open elements have declared. */
final class NamespaceScope {
  private record Binding(int depth, String prefix, String uri) {}

  private final List<Binding> bindings = new ArrayList<>();
  private int depth;

  void enter() {
    depth++;
  }

  void leave() {
    while (!bindings.isEmpty() && bindings.get(bindings.size() - 1).depth == depth) {
      bindings.remove(bindings.size() - 1);
    }
    depth--;
  }

  void declare(String prefix, String uri) {
    bindings.add(new Binding(depth, prefix, uri));
  }

  /** The URI of a prefix, or the empty string. */
  String uri(String prefix) {
    for (int i = bindings.size() - 1; i >= 0; i--) {
      if (bindings.get(i).prefix.equals(prefix)) {
        return bindings.get(i).uri;
      }
    }
    return prefix.equals("xml") ? XMLConstants.XML_NS_URI : "";
  }

  /** A prefix for a URI, or the empty string. */
  String prefix(String uri, boolean isElement) {
    for (int i = bindings.size() - 1; i >= 0; i--) {
      String prefix = bindings.get(i).prefix;
      if ((isElement || !prefix.isEmpty()) && uri(prefix).equals(uri)) {
        return prefix;
      }
    }
    return uri.equals(XMLConstants.XML_NS_URI) ? "xml" : "";
  }

  /** The namespace of a name from a parser or a DOM that knows nothing of namespaces. */
  String resolve(String name, boolean isElement) throws SAXException {
    String prefix = Names.prefix(name);
    String uri = prefix.isEmpty() && !isElement ? "" : uri(prefix);
    if (uri.isEmpty() && !prefix.isEmpty()) {
      throw new SAXException("the prefix of " + name + " is not declared");
    }
    return uri;
  }
}
