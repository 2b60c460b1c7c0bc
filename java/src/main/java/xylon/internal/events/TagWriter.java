package xylon.internal.events;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.xml.sax.Attributes;
import org.xml.sax.SAXException;
import org.xml.sax.helpers.AttributesImpl;

/** A sink for APIs that take a start tag whole. */
abstract class TagWriter implements EventSink {
  /** The name of an element, and its declarations by prefix. */
  record Tag(String uri, String name, Map<String, String> namespaces) {}

  private final Map<String, String> locals = new HashMap<>();
  private final Deque<Tag> open = new ArrayDeque<>();
  private final AttributesImpl attributes = new AttributesImpl();
  private Tag pending;

  abstract void startTag(Tag tag, Attributes own) throws SAXException;

  abstract void endTag(Tag tag) throws SAXException;

  /** The local part of a name, interned. */
  final String local(String name) {
    return locals.computeIfAbsent(name, it -> Names.local(it).intern());
  }

  final boolean isOutermost() {
    return open.isEmpty();
  }

  /** Writes the start tag that is being collected. Every event of content must begin with this. */
  final void startContent() throws SAXException {
    if (pending != null) {
      open.push(pending);
      pending = null;
      startTag(open.peek(), attributes);
      attributes.clear();
    }
  }

  @Override
  public final void startElement(String uri, String name) throws SAXException {
    startContent();
    pending = new Tag(uri, name, Map.of());
  }

  @Override
  public final void namespace(String prefix, String uri) {
    if (pending.namespaces.isEmpty()) {
      pending = new Tag(pending.uri, pending.name, new LinkedHashMap<>());
    }
    // XML 1.0 can remove only the default namespace.
    if (prefix.isEmpty() || !uri.isEmpty()) {
      pending.namespaces.put(prefix, uri);
    }
  }

  @Override
  public final void attribute(String uri, String name, String value, boolean isId) {
    attributes.addAttribute(uri, local(name), name, isId ? "ID" : "CDATA", value);
  }

  @Override
  public final void endElement() throws SAXException {
    startContent();
    endTag(open.pop());
  }
}
