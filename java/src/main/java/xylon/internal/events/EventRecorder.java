package xylon.internal.events;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import xylon.internal.bridge.MessageWriter;

/** Encodes events in batches. */
public final class EventRecorder implements EventSink {
  private static final int BATCH = 32 << 10;

  /** The number of a qualified name in a namespace, and those that it has in others. */
  private record Known(String uri, int number, Known next) {}

  private final List<byte[]> batches = new ArrayList<>();
  private final MessageWriter batch = new MessageWriter();
  private final Map<String, Known> names = new HashMap<>();
  private int nameCount;

  /** All the batches so far, none of which is empty. */
  public List<byte[]> batches() {
    if (batch.size() > 0) {
      batches.add(batch.toArray());
      batch.clear();
    }
    return batches;
  }

  private MessageWriter event(int code) {
    if (batch.size() >= BATCH) {
      batches();
    }
    return batch.tag(code);
  }

  private int number(String uri, String name) {
    Known first = names.get(name);
    for (Known known = first; known != null; known = known.next) {
      if (known.uri.equals(uri)) {
        return known.number;
      }
    }
    names.put(name, new Known(uri, nameCount, first));
    event(EventCodes.NAME).text(Names.prefix(name)).text(uri).text(Names.local(name));
    return nameCount++;
  }

  @Override
  public void line(int line) {
    event(EventCodes.LINE).int32(line);
  }

  @Override
  public void unparsedEntity(String name, String uri, String publicId) {
    event(EventCodes.UNPARSED_ENTITY).text(name).text(uri).text(publicId);
  }

  @Override
  public void startElement(String uri, String name) {
    int number = number(uri, name);
    event(EventCodes.START).int32(number);
  }

  @Override
  public void namespace(String prefix, String uri) {
    event(EventCodes.NAMESPACE).text(prefix).text(uri);
  }

  @Override
  public void attribute(String uri, String name, String value, boolean isId) {
    int number = number(uri, name);
    event(isId ? EventCodes.ID_ATTRIBUTE : EventCodes.ATTRIBUTE).int32(number).text(value);
  }

  @Override
  public void endElement() {
    event(EventCodes.END);
  }

  @Override
  public void text(String text) {
    event(EventCodes.TEXT).text(text);
  }

  @Override
  public void unescapedText(String text) {
    event(EventCodes.UNESCAPED_TEXT).text(text);
  }

  @Override
  public void comment(String text) {
    event(EventCodes.COMMENT).text(text);
  }

  @Override
  public void processingInstruction(String target, String data) {
    event(EventCodes.INSTRUCTION).text(target).text(data);
  }
}
