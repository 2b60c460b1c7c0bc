package xylon;

import javax.xml.transform.Source;
import xylon.internal.bridge.Handle;
import xylon.internal.bridge.MessageReader;
import xylon.internal.bridge.Request;

/** Holds documents to XML Schemas and Schematron schemas. Threads can share it. */
public final class Validator implements AutoCloseable {
  private final Engine engine;
  private final Handle handle;
  private final boolean followsHints;

  Validator(Engine engine, MessageReader reply, boolean followsHints) {
    this(engine, new Handle(reply.int64(), reply.int64()), followsHints);
  }

  private Validator(Engine engine, Handle handle, boolean followsHints) {
    this.engine = engine;
    this.handle = handle;
    this.followsHints = followsHints;
  }

  /** The engine that it parses with. */
  public Engine engine() {
    return engine;
  }

  /**
   * This validator with the resolver, the listener and the allowed protocols of another engine.
   * Closing either closes both.
   */
  public Validator withAccessOf(Engine other) {
    return new Validator(other, handle, followsHints);
  }

  /** Validates a source of any kind. XML that Xylon finds not well-formed gets a report too. */
  public Report validate(Source source) {
    return Report.read(start(Request.VALIDATE, Input.of(source, engine).withLines()).send());
  }

  /** A copy of a valid document, with the default values that the XML Schema declares. */
  public NativeDocument augment(Source source) {
    Call call = start(Request.AUGMENT, Input.of(source, engine));
    call.request.flag(followsHints);
    return Values.readTree(call.send());
  }

  private Call start(Request request, Input input) {
    Call call = new Call(engine, request);
    call.add(handle);
    call.add(input);
    return call;
  }

  /** Frees its native memory once the work in progress has ended. A cleaner does so otherwise. */
  @Override
  public void close() {
    handle.close();
  }
}
