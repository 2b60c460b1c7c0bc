package xylon.internal.events;

import java.util.HashSet;
import java.util.Set;
import org.xml.sax.Attributes;
import org.xml.sax.SAXException;

/**
 * Writes events as XML in which each start tag is on its original line, so that the compiler and
 * the validator can tell where a fault is. Line breaks for that go into tags.
 */
public final class MarkupWriter extends TagWriter {
  private final StringBuilder markup = new StringBuilder();
  private final StringBuilder entities = new StringBuilder();
  private final NamespaceScope scope = new NamespaceScope();

  /** The offset of the last character of the last tag, before which line breaks can go. */
  private int lastTagEnd = -1;

  private int linesWritten = 1;
  private int line;

  private MarkupWriter() {}

  /** The XML of some events. */
  public static String write(EventRecorder events) throws SAXException {
    MarkupWriter writer = new MarkupWriter();
    EventDecoder decoder = new EventDecoder(writer);
    for (byte[] batch : events.batches()) {
      decoder.decode(batch);
    }
    if (writer.entities.length() > 0) {
      writer.markup.insert(0, "<!DOCTYPE d [<!NOTATION n SYSTEM 'n'>" + writer.entities + "]>");
    }
    return writer.markup.toString();
  }

  @Override
  public void line(int next) throws SAXException {
    startContent();
    line = next;
  }

  @Override
  public void unparsedEntity(String name, String uri, String publicId) {
    entities.append("<!ENTITY ").append(name).append(" SYSTEM \"");
    entities.append(uri.replace("\"", "%22")).append("\" NDATA n>");
  }

  @Override
  void startTag(Tag tag, Attributes attributes) {
    if (line > linesWritten) {
      markup.insert(Math.max(lastTagEnd, 0), "\n".repeat(line - linesWritten));
      linesWritten = line;
    }
    markup.append('<').append(tag.name());
    scope.enter();
    String own = Names.prefix(tag.name());
    bind(own, tag.uri());
    Set<String> taken = new HashSet<>(tag.namespaces().keySet());
    taken.add(own);
    tag.namespaces().forEach((prefix, uri) -> bind(prefix, prefix.equals(own) ? tag.uri() : uri));
    for (int i = 0; i < attributes.getLength(); i++) {
      String prefix = Names.prefix(attributes.getQName(i));
      String uri = attributes.getURI(i);
      if (!uri.isEmpty()) {
        while (prefix.isEmpty() || taken.contains(prefix) && !scope.uri(prefix).equals(uri)) {
          prefix += '_';
        }
        taken.add(prefix);
        bind(prefix, uri);
      }
      writeAttribute(Names.qualified(prefix, attributes.getLocalName(i)), attributes.getValue(i));
    }
    closeTag();
  }

  private void bind(String prefix, String uri) {
    if (!scope.uri(prefix).equals(uri)) {
      scope.declare(prefix, uri);
      writeAttribute(Names.declaration(prefix), uri);
    }
  }

  private void writeAttribute(String name, String value) {
    markup.append(' ').append(name).append("=\"");
    escape(value);
    markup.append('"');
  }

  private void closeTag() {
    lastTagEnd = markup.length();
    markup.append('>');
  }

  private void escape(String text) {
    for (int i = 0; i < text.length(); i++) {
      char unit = text.charAt(i);
      if (unit < ' ' || unit == '<' || unit == '>' || unit == '&' || unit == '"') {
        markup.append("&#").append((int) unit).append(';');
      } else {
        markup.append(unit);
      }
    }
  }

  @Override
  void endTag(Tag tag) {
    markup.append("</").append(tag.name());
    closeTag();
    scope.leave();
  }

  @Override
  public void text(String text) throws SAXException {
    startContent();
    // A reference is not allowed outside the outermost element, even to whitespace.
    if (!isOutermost() || !text.trim().isEmpty()) {
      escape(text);
    }
  }

  @Override
  public void comment(String text) throws SAXException {
    leaf("<!--", text, "-->");
  }

  @Override
  public void processingInstruction(String target, String data) throws SAXException {
    leaf("<?", target + ' ' + data, "?>");
  }

  private void leaf(String start, String content, String end) throws SAXException {
    if (content.contains(end)) {
      throw new SAXException("expected no " + end + " within " + start + content + end);
    }
    startContent();
    markup.append(start).append(content).append(end);
    linesWritten += (int) content.chars().filter(unit -> unit == '\n').count();
  }
}
