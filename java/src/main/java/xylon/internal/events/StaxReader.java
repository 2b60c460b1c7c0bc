package xylon.internal.events;

import javax.xml.namespace.QName;
import javax.xml.stream.XMLEventReader;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import javax.xml.stream.events.StartElement;
import javax.xml.stream.events.XMLEvent;
import javax.xml.transform.stax.StAXSource;

/** Turns what a StAX reader gives, for a document or one element, into events. */
public final class StaxReader {
  private final EventRecorder events = new EventRecorder();
  private int depth;

  private StaxReader() {}

  /** Reads as far as the end of the document or the element at which the source stands. */
  public static EventRecorder read(StAXSource source) throws XMLStreamException {
    StaxReader reader = new StaxReader();
    if (source.getXMLStreamReader() != null) {
      reader.readCursor(source.getXMLStreamReader());
    } else {
      reader.readEvents(source.getXMLEventReader());
    }
    return reader.events;
  }

  private void readCursor(XMLStreamReader cursor) throws XMLStreamException {
    boolean isDocument = cursor.getEventType() == XMLStreamConstants.START_DOCUMENT;
    while (true) {
      switch (cursor.getEventType()) {
        case XMLStreamConstants.START_ELEMENT -> {
          start(cursor.getName(), cursor.getLocation());
          for (int i = 0; i < cursor.getNamespaceCount(); i++) {
            namespace(cursor.getNamespacePrefix(i), cursor.getNamespaceURI(i));
          }
          for (int i = 0; i < cursor.getAttributeCount(); i++) {
            attribute(
                cursor.getAttributeName(i),
                cursor.getAttributeValue(i),
                cursor.getAttributeType(i));
          }
        }
        case XMLStreamConstants.END_ELEMENT -> end();
        case XMLStreamConstants.CHARACTERS, XMLStreamConstants.CDATA, XMLStreamConstants.SPACE ->
            text(cursor.getText());
        case XMLStreamConstants.ENTITY_REFERENCE -> text(Names.orEmpty(cursor.getText()));
        case XMLStreamConstants.COMMENT -> events.comment(cursor.getText());
        case XMLStreamConstants.PROCESSING_INSTRUCTION ->
            events.processingInstruction(cursor.getPITarget(), Names.orEmpty(cursor.getPIData()));
        default -> {}
      }
      if (!cursor.hasNext()) {
        return;
      }
      // As the JDK does, this leaves the cursor on the event after an element's end.
      cursor.next();
      if (!isDocument && depth == 0) {
        return;
      }
    }
  }

  private void readEvents(XMLEventReader reader) throws XMLStreamException {
    boolean isDocument = reader.peek().isStartDocument();
    do {
      XMLEvent event = reader.nextEvent();
      if (event.isStartElement()) {
        StartElement tag = event.asStartElement();
        start(tag.getName(), tag.getLocation());
        tag.getNamespaces().forEachRemaining(it -> namespace(it.getPrefix(), it.getNamespaceURI()));
        tag.getAttributes()
            .forEachRemaining(it -> attribute(it.getName(), it.getValue(), it.getDTDType()));
      } else if (event.isEndElement()) {
        end();
      } else if (event.isCharacters()) {
        text(event.asCharacters().getData());
      } else if (event instanceof javax.xml.stream.events.EntityReference reference) {
        text(Names.orEmpty(reference.getDeclaration().getReplacementText()));
      } else if (event instanceof javax.xml.stream.events.Comment comment) {
        events.comment(comment.getText());
      } else if (event instanceof javax.xml.stream.events.ProcessingInstruction instruction) {
        events.processingInstruction(instruction.getTarget(), Names.orEmpty(instruction.getData()));
      }
    } while (reader.hasNext() && (isDocument || depth > 0));
  }

  private void start(QName name, javax.xml.stream.Location location) {
    if (location != null) {
      events.line(location.getLineNumber());
    }
    events.startElement(name.getNamespaceURI(), Names.qualified(name));
    depth++;
  }

  private void namespace(String prefix, String uri) {
    events.namespace(Names.orEmpty(prefix), Names.orEmpty(uri));
  }

  private void attribute(QName name, String value, String type) {
    events.attribute(name.getNamespaceURI(), Names.qualified(name), value, "ID".equals(type));
  }

  private void end() {
    events.endElement();
    depth--;
  }

  private void text(String text) {
    if (depth > 0) {
      events.text(text);
    }
  }
}
