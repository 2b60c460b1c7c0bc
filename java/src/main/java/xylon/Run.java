package xylon;

import java.io.IOException;
import java.io.OutputStream;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.xml.namespace.QName;
import javax.xml.transform.Result;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.sax.SAXResult;
import javax.xml.transform.stax.StAXResult;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Node;
import org.xml.sax.SAXException;
import xylon.internal.bridge.MessageWriter;
import xylon.internal.bridge.Request;
import xylon.internal.events.DomWriter;
import xylon.internal.events.EventDecoder;
import xylon.internal.events.EventSink;
import xylon.internal.events.SaxWriter;
import xylon.internal.events.StaxWriter;
import xylon.internal.events.Uris;

/**
 * One run that is being prepared, for one thread. Names are written {@code local} or <code>
 * Q{uri}local</code>.
 *
 * <p>A value is a {@link String}, {@link Boolean}, {@link Number}, {@link QName}, {@link Atomic} or
 * DOM {@link Node}; a {@link List} for a sequence, an {@code Object[]} for an array, or a {@link
 * Map}. A {@link Source} or a {@link Path} can be given for a document, and null for the empty
 * sequence. A node of the caller's DOM comes back as itself.
 */
public final class Run {
  /** Where a result goes. {@code run.rs} knows these by name. */
  private enum Destination {
    BYTES,
    TEXT,
    FILE,
    EVENTS,
    VALUE,
    FIRST_ATOM
  }

  private final Program program;
  private final Map<String, Object> params = new LinkedHashMap<>();
  private final Map<String, String> serialization = new LinkedHashMap<>();
  private Engine engine;
  private Object input;
  private String initialTemplate;
  private String initialMode;

  Run(Program program) {
    this.program = program;
    engine = program.engine();
  }

  /** Sets the context item, which a stylesheet's templates are applied to. */
  public Run input(Object value) {
    input = value;
    return this;
  }

  /** Sets a stylesheet parameter or an external variable. One that the program lacks is ignored. */
  public Run param(String name, Object value) {
    params.put(name, value);
    return this;
  }

  /** Overrides a serialization parameter, such as {@code indent} with {@code yes}. */
  public Run set(String name, String value) {
    serialization.put(name, value);
    return this;
  }

  /** Fails with a {@link XylonException} unless {@link #set} can take a parameter. */
  public static void checkOutputParameter(String name, String value) {
    Call call = new Call(new Engine(), Request.CHECK_OUTPUT);
    call.request.text(name).text(value);
    call.send();
  }

  /** Starts a stylesheet at a named template. */
  public Run initialTemplate(String name) {
    initialTemplate = name;
    return this;
  }

  /** Starts a stylesheet in a mode. */
  public Run initialMode(String name) {
    initialMode = name;
    return this;
  }

  /** Gives this run a resolver in place of the engine's. */
  public Run resolver(Resolver resolver) {
    engine = engine.withResolver(resolver);
    return this;
  }

  /** Gives this run a listener in place of the engine's. */
  public Run listener(Listener listener) {
    engine = engine.withListener(listener);
    return this;
  }

  /** Runs the program, and gives the items of its result. */
  public List<Object> toList() {
    Object value = evaluate(Destination.VALUE);
    return value instanceof List<?> items ? Collections.unmodifiableList(items) : List.of(value);
  }

  /**
   * Runs the program, and gives its first item, with a node as its text. For none it gives null.
   */
  public Object toAtom() {
    Object value = evaluate(Destination.FIRST_ATOM);
    return value instanceof List ? null : value;
  }

  /** Runs the program, and gives its serialized result. */
  public String toText() {
    StringWriter text = new StringWriter();
    to(new StreamResult(text));
    return text.toString();
  }

  /**
   * Runs the program, and sends its result to a stream, SAX, DOM or StAX. A stream is flushed and
   * left open. The result's system identifier is the base URI of secondary results.
   */
  public void to(Result result) {
    String id = result.getSystemId();
    String uri = id == null || id.isEmpty() ? null : Uris.absolute(id);
    try {
      if (result instanceof StreamResult stream) {
        serialize(stream, uri);
      } else if (result instanceof SAXResult sax) {
        send(new SaxWriter(sax), uri);
      } else if (result instanceof StAXResult stax) {
        send(new StaxWriter(stax), uri);
      } else if (result instanceof DOMResult dom) {
        try (DomWriter writer = new DomWriter(dom)) {
          send(writer, uri);
        }
      } else {
        throw new IllegalArgumentException("Xylon cannot write to a " + result.getClass());
      }
    } catch (IOException | SAXException cause) {
      throw XylonException.causedBy(cause);
    }
  }

  private void serialize(StreamResult result, String uri) throws IOException {
    Writer writer = result.getWriter();
    OutputStream stream = result.getOutputStream();
    if (writer != null) {
      start(Destination.TEXT, uri).send(it -> writer.write(new String(it, StandardCharsets.UTF_8)));
      writer.flush();
    } else if (stream != null) {
      start(Destination.BYTES, uri).send(stream::write);
      stream.flush();
    } else {
      Path file = uri == null ? null : Uris.toPath(uri);
      if (file == null) {
        throw new IOException("expected a writer, a stream or a file for the result, found " + uri);
      }
      Call call = start(Destination.FILE, uri);
      call.request.text(file.toString());
      call.send();
    }
  }

  private void send(EventSink sink, String uri) throws SAXException {
    Call call = start(Destination.EVENTS, uri);
    sink.startDocument();
    call.send(new EventDecoder(sink)::decode);
    sink.endDocument();
  }

  private Object evaluate(Destination destination) {
    Call call = start(destination, null);
    return call.values.read(call.send());
  }

  private Call start(Destination destination, String outputUri) {
    Call call = new Call(engine, Request.RUN);
    MessageWriter request = call.request;
    call.add(program.handle());
    request.flag(input != null);
    if (input != null) {
      call.values.write(request, input);
    }
    request.int32(params.size());
    params.forEach((name, value) -> call.values.write(request.text(name), value));
    request.pairs(serialization).optionalText(initialTemplate).optionalText(initialMode);
    request.optionalText(outputUri).text(destination.name());
    return call;
  }
}
