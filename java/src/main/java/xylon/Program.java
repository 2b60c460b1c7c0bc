package xylon;

import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import xylon.internal.bridge.Handle;
import xylon.internal.bridge.MessageReader;
import xylon.internal.bridge.Request;

/** A compiled program. It is immutable, and threads can share it. */
public final class Program implements AutoCloseable {
  private final Engine engine;
  private final Handle handle;
  private final Language language;
  private final Map<String, String> output = new LinkedHashMap<>();

  Program(Engine engine, MessageReader reply) {
    this.engine = engine;
    handle = new Handle(reply.int64(), reply.int64());
    language = Language.valueOf(reply.text());
    for (int count = reply.int32(); count > 0; count--) {
      output.put(reply.text(), reply.text());
    }
  }

  Handle handle() {
    return handle;
  }

  /** The engine that it runs with. */
  public Engine engine() {
    return engine;
  }

  /** The language of its source. */
  public Language language() {
    return language;
  }

  /** The serialization parameters that it declares, of those that XSLT 1.0 has. */
  public Map<String, String> outputParameters() {
    return Collections.unmodifiableMap(output);
  }

  /** Prepares a run. */
  public Run run() {
    return new Run(this);
  }

  /** The content of a bytecode file. */
  public byte[] toBytes() {
    Call call = new Call(engine, Request.SAVE_BYTES);
    call.add(handle);
    return call.send().blob();
  }

  /** Writes a bytecode file, which appears whole or not at all. */
  public void save(Path file) {
    Call call = new Call(engine, Request.SAVE_FILE);
    call.add(handle);
    call.request.text(file.toAbsolutePath().toString());
    call.send();
  }

  /** Frees its native memory once the runs in progress have ended. A cleaner does so otherwise. */
  @Override
  public void close() {
    handle.close();
  }
}
