package xylon;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import javax.xml.transform.Source;
import xylon.internal.bridge.MessageWriter;
import xylon.internal.bridge.Request;

/**
 * The settings with which programs are compiled and documents are parsed. An engine is immutable,
 * and threads can share it. Programs and validators keep the engine that made them.
 */
public final class Engine {
  private final Map<Setting, String> settings = new EnumMap<>(Setting.class);
  private final Map<String, ExtensionFunction> functions = new LinkedHashMap<>();
  private final Map<String, Comparator<? super String>> collations = new LinkedHashMap<>();
  private final Resolver resolver;
  private final Listener listener;

  /** An engine that reads local files but no external entities, and reports to standard error. */
  public Engine() {
    resolver = reference -> null;
    listener = new Listener() {};
  }

  private Engine(Engine original, Resolver resolver, Listener listener) {
    settings.putAll(original.settings);
    functions.putAll(original.functions);
    collations.putAll(original.collations);
    this.resolver = Objects.requireNonNull(resolver);
    this.listener = Objects.requireNonNull(listener);
  }

  /** A changed copy, unless the native library finds fault with it. */
  private Engine changed(Consumer<Engine> change) {
    Engine copy = new Engine(this, resolver, listener);
    change.accept(copy);
    try {
      new Call(copy, Request.CHECK_ENGINE).withEngine().send();
    } catch (XylonException cause) {
      throw new IllegalArgumentException(cause.description(), cause);
    }
    return copy;
  }

  /**
   * This engine with another value for a setting, or with its default for null.
   *
   * @throws IllegalArgumentException if the setting cannot have the value
   */
  public Engine with(Setting setting, Object value) {
    Object plain = value instanceof Duration time ? time.toNanos() / 1e9 : value;
    return changed(it -> it.settings.compute(setting, (key, old) -> Objects.toString(plain, null)));
  }

  /** The value that a setting has been given, or null. */
  public String get(Setting setting) {
    return settings.get(setting);
  }

  /** This engine with another resolver. */
  public Engine withResolver(Resolver other) {
    return new Engine(this, other, listener);
  }

  /** This engine with another listener. */
  public Engine withListener(Listener other) {
    return new Engine(this, resolver, other);
  }

  /**
   * This engine with a function. Its signature is written as XQuery would declare it, such as
   * <code>Q{urn:x}half($n as xs:double) as xs:double</code>.
   */
  public Engine withFunction(String signature, ExtensionFunction function) {
    return changed(it -> it.functions.put(signature, Objects.requireNonNull(function)));
  }

  /** This engine with a collation at an absolute URI. */
  public Engine withCollation(String uri, Comparator<? super String> order) {
    return changed(it -> it.collations.put(uri, Objects.requireNonNull(order)));
  }

  /**
   * This engine with the collation {@code http://saxon.sf.net/collation?class=NAME}. The class is a
   * {@link Comparator} of strings with a public constructor that takes nothing. A program can name
   * no class that has not been allowed here.
   */
  @SuppressWarnings("unchecked")
  public Engine withCollationClass(Class<?> type) {
    try {
      Object order = type.asSubclass(Comparator.class).getConstructor().newInstance();
      String uri = "http://saxon.sf.net/collation?class=" + type.getName();
      return withCollation(uri, (Comparator<String>) order);
    } catch (ReflectiveOperationException | ClassCastException cause) {
      throw new IllegalArgumentException("cannot make a Comparator of " + type, cause);
    }
  }

  /** A compiler whose options can be set. */
  public Compiler compiler() {
    return new Compiler(this);
  }

  /** Compiles an XPath expression. */
  public Program xpath(String text) {
    return compiler().xpath(text);
  }

  /** Compiles a query. */
  public Program xquery(String text) {
    return compiler().xquery(text);
  }

  /** Compiles a source of any kind. */
  public Program compile(Language language, Source source) {
    return compiler().compile(language, source);
  }

  /** Loads a bytecode file. What the program opens by relative URI is found relative to it. */
  public Program load(Path file) {
    Call call = new Call(this, Request.LOAD_FILE).withEngine();
    call.request.text(file.toAbsolutePath().toString());
    return new Program(this, call.send());
  }

  /** Loads the content of a bytecode file. */
  public Program load(byte[] bytecode) {
    Call call = new Call(this, Request.LOAD_BYTES).withEngine();
    call.request.blob(bytecode);
    return new Program(this, call.send());
  }

  /** Parses a source of any kind, or copies it. */
  public NativeDocument parse(Source source) {
    Call call = new Call(this, Request.PARSE).withEngine();
    call.add(Input.of(source, this));
    return Values.readTree(call.send());
  }

  /**
   * A validator for the XML Schema that some documents make together. With none, it uses the
   * schemas that each document names.
   */
  public Validator schema(Source... documents) {
    Call call = new Call(this, Request.SCHEMA_VALIDATOR).withEngine();
    call.request.texts(Arrays.stream(documents).map(call.resources::provide).toList());
    return new Validator(this, call.send(), documents.length == 0);
  }

  /**
   * A validator for XML Schemas and Schematron schemas that have been compiled or loaded.
   *
   * @param phase the Schematron phase, or null for the default one
   */
  public Validator validator(List<Program> schemas, String phase) {
    Call call = new Call(this, Request.PROGRAM_VALIDATOR).withEngine();
    call.request.int32(schemas.size());
    schemas.forEach(schema -> call.add(schema.handle()));
    call.request.optionalText(phase);
    return new Validator(this, call.send(), false);
  }

  /** What a reference leads to, by the resolver or else as far as the access rules allow. */
  public Source open(Reference reference) {
    return new Resources(this, false).source(reference);
  }

  /** Where programs and documents find resources. */
  public Resolver resolver() {
    return resolver;
  }

  /** Where messages and warnings go. */
  public Listener listener() {
    return listener;
  }

  ExtensionFunction function(String signature) {
    return functions.get(signature);
  }

  Comparator<? super String> collation(String uri) {
    return collations.get(uri);
  }

  /** Writes what {@code engine.rs} reads. */
  void writeTo(MessageWriter request) {
    // Functions that open files by their paths go past the resolver, and only a sandbox stops them.
    request.flag(
        Boolean.parseBoolean(get(Setting.SANDBOX))
            || !new AccessRule(this, Setting.ACCESS_EXTERNAL_STYLESHEET).allows("file:/"));
    request.int32(settings.size());
    settings.forEach((setting, value) -> request.text(setting.key()).text(value));
    request.texts(functions.keySet()).texts(collations.keySet());
  }
}
