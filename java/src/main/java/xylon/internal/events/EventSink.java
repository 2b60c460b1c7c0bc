package xylon.internal.events;

import org.xml.sax.SAXException;

/**
 * A receiver of the content of a document. After the start of an element come its namespaces, then
 * its attributes, then its children. Names are qualified, and no namespace is the empty string.
 */
public interface EventSink {
  default void startDocument() throws SAXException {}

  default void endDocument() throws SAXException {}

  /** The line on which the next start tag ends. */
  default void line(int line) throws SAXException {}

  default void unparsedEntity(String name, String uri, String publicId) {}

  void startElement(String uri, String name) throws SAXException;

  void namespace(String prefix, String uri) throws SAXException;

  void attribute(String uri, String name, String value, boolean isId) throws SAXException;

  void endElement() throws SAXException;

  void text(String text) throws SAXException;

  /** Text for which output escaping is disabled. */
  default void unescapedText(String text) throws SAXException {
    text(text);
  }

  void comment(String text) throws SAXException;

  void processingInstruction(String target, String data) throws SAXException;
}
