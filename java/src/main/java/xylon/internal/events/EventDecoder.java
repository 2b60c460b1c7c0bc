package xylon.internal.events;

import java.util.ArrayList;
import java.util.List;
import javax.xml.namespace.QName;
import org.xml.sax.SAXException;
import xylon.internal.bridge.MessageReader;

/** Sends the batches of one document to a sink. */
public final class EventDecoder {
  private record Name(String uri, String qualified) {}

  private final EventSink sink;
  private final List<Name> names = new ArrayList<>();

  public EventDecoder(EventSink sink) {
    this.sink = sink;
  }

  /** Sends the events of the next batch. */
  public void decode(byte[] bytes) throws SAXException {
    MessageReader batch = new MessageReader(bytes);
    while (!batch.isAtEnd()) {
      int code = batch.tag();
      switch (code) {
        case EventCodes.NAME -> {
          QName name = batch.name();
          // Many SAX handlers compare names by identity, as parsers let them.
          names.add(new Name(name.getNamespaceURI().intern(), Names.qualified(name).intern()));
        }
        case EventCodes.START -> {
          Name name = names.get(batch.int32());
          sink.startElement(name.uri, name.qualified);
        }
        case EventCodes.ATTRIBUTE, EventCodes.ID_ATTRIBUTE -> {
          Name name = names.get(batch.int32());
          sink.attribute(name.uri, name.qualified, batch.text(), code == EventCodes.ID_ATTRIBUTE);
        }
        case EventCodes.NAMESPACE -> sink.namespace(batch.text(), batch.text());
        case EventCodes.END -> sink.endElement();
        case EventCodes.TEXT -> sink.text(batch.text());
        case EventCodes.UNESCAPED_TEXT -> sink.unescapedText(batch.text());
        case EventCodes.COMMENT -> sink.comment(batch.text());
        case EventCodes.INSTRUCTION -> sink.processingInstruction(batch.text(), batch.text());
        case EventCodes.UNPARSED_ENTITY ->
            sink.unparsedEntity(batch.text(), batch.text(), batch.text());
        case EventCodes.LINE -> sink.line(batch.int32());
        default -> throw new IllegalStateException("there is no event " + code);
      }
    }
  }
}
