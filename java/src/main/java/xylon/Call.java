package xylon;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.xml.sax.SAXException;
import xylon.internal.bridge.Caller;
import xylon.internal.bridge.Handle;
import xylon.internal.bridge.MessageReader;
import xylon.internal.bridge.MessageWriter;
import xylon.internal.bridge.Native;
import xylon.internal.bridge.Question;
import xylon.internal.bridge.Request;

/** One request to the native library, and the answers to what that asks meanwhile. */
final class Call implements Caller {
  /** Takes the chunks of a serialized result, or batches of events. */
  interface Receiver {
    void accept(byte[] bytes) throws IOException, SAXException;
  }

  private static final byte[] NOTHING = {};
  private static final Question[] QUESTIONS = Question.values();

  final Engine engine;
  final MessageWriter request = new MessageWriter();
  final Values values = new Values(this);
  final Resources resources;

  /** The objects that messages have named, which no cleaner may free before they are looked up. */
  private final List<Handle> handles = new ArrayList<>();

  private final List<Input> inputs = new ArrayList<>();
  private final Map<String, CollationKeys> collations = new HashMap<>();
  private Receiver receiver;
  private Throwable thrown;

  Call(Engine engine, Request kind) {
    this.engine = engine;
    boolean isForSchemas =
        kind == Request.SCHEMA_VALIDATOR || kind == Request.VALIDATE || kind == Request.AUGMENT;
    resources = new Resources(engine, isForSchemas);
    request.text(kind.name());
  }

  /** Adds the engine to the request. */
  Call withEngine() {
    engine.writeTo(request);
    return this;
  }

  void add(Handle handle) {
    handles.add(handle);
    request.int64(handle.number());
  }

  void add(Input input) {
    write(request, input);
  }

  /** Writes an input, which the native library can read until the call ends. */
  void write(MessageWriter message, Input input) {
    input.writeTo(message, inputs.size());
    inputs.add(input);
  }

  /** Makes the request, with a receiver for its result. */
  void send(Receiver destination) {
    receiver = destination;
    send();
  }

  /** Makes the request, and gives its reply. */
  MessageReader send() {
    MessageReader reply;
    try {
      reply = new MessageReader(Native.call(request.toArray(), this));
    } finally {
      inputs.forEach(Input::close);
    }
    if (thrown instanceof Error error) {
      throw error;
    } else if (thrown != null) {
      throw thrown instanceof RuntimeException own ? own : XylonException.causedBy(thrown);
    } else if (!reply.flag()) {
      throw resources.explained(XylonException.read(reply));
    }
    return reply;
  }

  @Override
  public byte[] answer(int question, byte[] message) {
    try {
      return answer(QUESTIONS[question], message);
    } catch (Throwable cause) {
      thrown = cause;
      return null;
    }
  }

  private byte[] answer(Question question, byte[] bytes) throws Exception {
    MessageReader message = new MessageReader(bytes);
    return switch (question) {
      case READ -> inputs.get(message.int32()).nextChunk();
      case WRITE, EVENTS -> {
        receiver.accept(bytes);
        yield NOTHING;
      }
      case REDIRECT -> resources.redirect(message).toArray();
      case OPEN -> resources.open(message.text()).toArray();
      case LIST -> resources.list(message.text()).toArray();
      case MESSAGE -> {
        engine.listener().message(message.text());
        yield NOTHING;
      }
      case WARNING -> {
        engine.listener().warning(resources.explained(XylonException.read(message)));
        yield NOTHING;
      }
      case FUNCTION -> callFunction(message).toArray();
      case COLLATION_KEY ->
          collations
              .computeIfAbsent(message.text(), uri -> new CollationKeys(engine.collation(uri)))
              .key(message.text());
    };
  }

  private MessageWriter callFunction(MessageReader message) throws Exception {
    ExtensionFunction function = engine.function(message.text());
    List<Object> arguments = message.list(() -> values.read(message));
    MessageWriter answer = new MessageWriter();
    Object result;
    try {
      result = function.call(arguments);
    } catch (XylonException error) {
      return answer.flag(false).name(error.code()).text(error.description());
    }
    values.write(answer.flag(true), result);
    return answer;
  }
}
