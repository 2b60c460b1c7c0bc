package xylon;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import javax.xml.transform.Source;
import xylon.internal.bridge.Request;
import xylon.internal.events.Uris;

/** The options of a compilation. Names are written {@code local} or <code>Q{uri}local</code>. */
public final class Compiler {
  private final Engine engine;
  private final Map<String, String> namespaces = new LinkedHashMap<>();
  private final Map<String, String> staticParams = new LinkedHashMap<>();
  private final Set<String> variables = new LinkedHashSet<>();
  private boolean isXPath1;
  private String baseUri;

  Compiler(Engine engine) {
    this.engine = engine;
  }

  /** Sets the base URI of a program that is given as text. By default it is the working folder. */
  public Compiler baseUri(String uri) {
    baseUri = uri;
    return this;
  }

  /** Binds a prefix for XPath or XQuery. The empty one is the default namespace of elements. */
  public Compiler namespace(String prefix, String uri) {
    namespaces.put(prefix, uri);
    return this;
  }

  /** Declares an external variable for XPath or XQuery, which {@link Run#param} sets. */
  public Compiler variable(String name) {
    variables.add(name);
    return this;
  }

  /** Sets a static parameter of a stylesheet to the value of an XPath expression. */
  public Compiler staticParam(String name, String xpath) {
    staticParams.put(name, xpath);
    return this;
  }

  /** Turns on XPath 1.0 compatibility mode for XPath, with numbers written as in that version. */
  public Compiler xpath1Compatibility() {
    isXPath1 = true;
    return this;
  }

  /** Compiles an XPath expression. */
  public Program xpath(String text) {
    return compileText(Language.XPATH, text);
  }

  /** Compiles a query. */
  public Program xquery(String text) {
    return compileText(Language.XQUERY, text);
  }

  /** Compiles a source of any kind. */
  public Program compile(Language language, Source source) {
    Call call = start(language);
    call.request.text(call.resources.provide(source)).optionalText(null);
    return new Program(engine, call.send());
  }

  private Program compileText(Language language, String text) {
    Call call = start(language);
    call.request.text(Uris.absolute(baseUri)).optionalText(Objects.requireNonNull(text));
    return new Program(engine, call.send());
  }

  private Call start(Language language) {
    Call call = new Call(engine, Request.COMPILE).withEngine();
    call.request.pairs(namespaces).pairs(staticParams).texts(variables).flag(isXPath1);
    call.request.text(language.name());
    return call;
  }
}
