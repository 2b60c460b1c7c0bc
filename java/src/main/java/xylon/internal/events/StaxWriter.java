package xylon.internal.events;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import javax.xml.namespace.QName;
import javax.xml.stream.XMLEventFactory;
import javax.xml.stream.XMLEventWriter;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamWriter;
import javax.xml.stream.events.Attribute;
import javax.xml.stream.events.Namespace;
import javax.xml.stream.events.XMLEvent;
import javax.xml.transform.stax.StAXResult;
import org.xml.sax.Attributes;
import org.xml.sax.SAXException;

/** Sends events to the writer of a {@link StAXResult}, of either kind. */
public final class StaxWriter extends TagWriter {
  private final XMLEventFactory events = XMLEventFactory.newDefaultFactory();
  private final XMLStreamWriter cursor;
  private final XMLEventWriter consumer;

  public StaxWriter(StAXResult result) {
    cursor = result.getXMLStreamWriter();
    consumer = result.getXMLEventWriter();
  }

  private interface Writing {
    void run() throws XMLStreamException;
  }

  /** Writes one event in the way that the result takes it. */
  private void write(Writing toCursor, Supplier<XMLEvent> event) throws SAXException {
    startContent();
    attempt(cursor != null ? toCursor : () -> consumer.add(event.get()));
  }

  private static void attempt(Writing writing) throws SAXException {
    try {
      writing.run();
    } catch (XMLStreamException cause) {
      throw new SAXException(cause);
    }
  }

  @Override
  public void startDocument() throws SAXException {
    write(() -> cursor.writeStartDocument(), events::createStartDocument);
  }

  @Override
  public void endDocument() throws SAXException {
    write(() -> cursor.writeEndDocument(), events::createEndDocument);
    attempt(cursor != null ? cursor::flush : consumer::flush);
  }

  @Override
  void startTag(Tag tag, Attributes attributes) throws SAXException {
    write(() -> writeTag(tag, attributes), () -> startEvent(tag, attributes));
  }

  private void writeTag(Tag tag, Attributes attributes) throws XMLStreamException {
    cursor.writeStartElement(Names.prefix(tag.name()), local(tag.name()), tag.uri());
    for (Map.Entry<String, String> each : tag.namespaces().entrySet()) {
      cursor.writeNamespace(each.getKey(), each.getValue());
    }
    for (int i = 0; i < attributes.getLength(); i++) {
      String prefix = Names.prefix(attributes.getQName(i));
      String local = attributes.getLocalName(i);
      if (prefix.isEmpty()) {
        cursor.writeAttribute(local, attributes.getValue(i));
      } else {
        cursor.writeAttribute(prefix, attributes.getURI(i), local, attributes.getValue(i));
      }
    }
  }

  private XMLEvent startEvent(Tag tag, Attributes attributes) {
    List<Attribute> own = new ArrayList<>();
    for (int i = 0; i < attributes.getLength(); i++) {
      QName name = name(attributes.getURI(i), attributes.getQName(i));
      own.add(events.createAttribute(name, attributes.getValue(i)));
    }
    return events.createStartElement(name(tag.uri(), tag.name()), own.iterator(), namespaces(tag));
  }

  private QName name(String uri, String qualified) {
    return new QName(uri, local(qualified), Names.prefix(qualified));
  }

  private Iterator<Namespace> namespaces(Tag tag) {
    return tag.namespaces().entrySet().stream()
        .map(it -> events.createNamespace(it.getKey(), it.getValue()))
        .iterator();
  }

  @Override
  void endTag(Tag tag) throws SAXException {
    write(
        () -> cursor.writeEndElement(),
        () -> events.createEndElement(name(tag.uri(), tag.name()), namespaces(tag)));
  }

  @Override
  public void text(String text) throws SAXException {
    write(() -> cursor.writeCharacters(text), () -> events.createCharacters(text));
  }

  @Override
  public void comment(String text) throws SAXException {
    write(() -> cursor.writeComment(text), () -> events.createComment(text));
  }

  @Override
  public void processingInstruction(String target, String data) throws SAXException {
    write(
        () -> cursor.writeProcessingInstruction(target, data),
        () -> events.createProcessingInstruction(target, data));
  }
}
