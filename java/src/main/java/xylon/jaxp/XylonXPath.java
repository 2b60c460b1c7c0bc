package xylon.jaxp;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.XMLConstants;
import javax.xml.namespace.NamespaceContext;
import javax.xml.namespace.QName;
import javax.xml.xpath.XPath;
import javax.xml.xpath.XPathExpression;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathFunction;
import javax.xml.xpath.XPathFunctionException;
import javax.xml.xpath.XPathFunctionResolver;
import javax.xml.xpath.XPathVariableResolver;
import org.xml.sax.InputSource;
import xylon.Compiler;
import xylon.Engine;
import xylon.Program;
import xylon.Setting;
import xylon.XylonException;
import xylon.internal.events.Names;

/** The static context of XPath expressions, for one thread. */
final class XylonXPath implements XPath {
  private final Engine engine;
  private final XPathVariableResolver firstVariables;
  private final XPathFunctionResolver firstFunctions;
  private XPathVariableResolver variables;
  private XPathFunctionResolver functions;
  private NamespaceContext namespaces;

  XylonXPath(Engine engine, XPathVariableResolver variables, XPathFunctionResolver functions) {
    this.engine = engine;
    firstVariables = variables;
    firstFunctions = functions;
    reset();
  }

  @Override
  public void reset() {
    variables = firstVariables;
    functions = firstFunctions;
    namespaces = null;
  }

  @Override
  public XPathExpression compile(String expression) throws XPathExpressionException {
    ExpressionNames names = new ExpressionNames(expression);
    try {
      Engine own = withFunctions(names);
      Set<QName> free = new LinkedHashSet<>();
      names.variables.forEach(it -> free.add(resolve(it)));
      if (names.mayBind) {
        for (QName each : List.copyOf(free)) {
          free.remove(each);
          if (!compiles(own, expression, names, free)) {
            free.add(each);
          }
        }
      }
      return new XylonExpression(compile(own, expression, names, free), free, variables);
    } catch (XylonException error) {
      throw new XPathExpressionException(error);
    }
  }

  private Program compile(Engine own, String expression, ExpressionNames names, Set<QName> free) {
    Compiler compiler = own.compiler().xpath1Compatibility();
    for (String prefix : names.prefixes) {
      if (!uri(prefix).isEmpty() && !prefix.equals(XMLConstants.XML_NS_PREFIX)) {
        compiler.namespace(prefix, uri(prefix));
      }
    }
    free.forEach(it -> compiler.variable(expanded(it)));
    return compiler.xpath(expression);
  }

  private boolean compiles(Engine own, String expression, ExpressionNames names, Set<QName> free) {
    try {
      compile(own, expression, names, free).close();
      return true;
    } catch (XylonException error) {
      return false;
    }
  }

  /** The engine with those of an expression's functions that the resolver has. */
  private Engine withFunctions(ExpressionNames names) throws XPathFunctionException {
    Engine own = engine;
    for (ExpressionNames.Invocation each : names.invocations) {
      QName name = resolve(each.name());
      String uri = name.getNamespaceURI();
      if (functions == null || uri.isEmpty() || isStandard(uri)) {
        continue;
      } else if (Boolean.parseBoolean(engine.get(Setting.SANDBOX))) {
        throw new XPathFunctionException("secure processing forbids a call of " + name);
      }
      XPathFunction function = functions.resolveFunction(name, each.arity());
      if (function != null) {
        Stream<String> parameters =
            IntStream.range(0, each.arity()).mapToObj(it -> "$a" + it + " as item()*");
        String list = parameters.collect(Collectors.joining(", ", "(", ") as item()*"));
        own =
            own.withFunction(
                expanded(name) + list,
                it -> function.evaluate(it.stream().map(XPathValues::natural).toList()));
      }
    }
    return own;
  }

  private static boolean isStandard(String uri) {
    return uri.startsWith("http://www.w3.org/2005/xpath-functions")
        || uri.equals(XMLConstants.W3C_XML_SCHEMA_NS_URI);
  }

  static String expanded(QName name) {
    return "Q{" + name.getNamespaceURI() + "}" + name.getLocalPart();
  }

  private String uri(String prefix) {
    boolean isAsked = namespaces != null && !prefix.isEmpty();
    return isAsked ? Names.orEmpty(namespaces.getNamespaceURI(prefix)) : "";
  }

  private QName resolve(String name) {
    return new QName(uri(Names.prefix(name)), Names.local(name), Names.prefix(name));
  }

  /** What a use gives of an expression that is compiled for it alone. */
  private <T> T once(String expression, Use<T> use) throws XPathExpressionException {
    XylonExpression compiled = (XylonExpression) compile(expression);
    try {
      return use.apply(compiled);
    } finally {
      compiled.program().close();
    }
  }

  private interface Use<T> {
    T apply(XPathExpression expression) throws XPathExpressionException;
  }

  @Override
  public Object evaluate(String expression, Object item, QName type)
      throws XPathExpressionException {
    return once(expression, it -> it.evaluate(item, type));
  }

  @Override
  public String evaluate(String expression, Object item) throws XPathExpressionException {
    return once(expression, it -> it.evaluate(item));
  }

  @Override
  public Object evaluate(String expression, InputSource source, QName type)
      throws XPathExpressionException {
    return once(expression, it -> it.evaluate(source, type));
  }

  @Override
  public String evaluate(String expression, InputSource source) throws XPathExpressionException {
    return once(expression, it -> it.evaluate(source));
  }

  @Override
  public <T> T evaluateExpression(String expression, Object item, Class<T> type)
      throws XPathExpressionException {
    return once(expression, it -> it.evaluateExpression(item, type));
  }

  @Override
  public <T> T evaluateExpression(String expression, InputSource source, Class<T> type)
      throws XPathExpressionException {
    return once(expression, it -> it.evaluateExpression(source, type));
  }

  @Override
  public void setXPathVariableResolver(XPathVariableResolver resolver) {
    variables = Objects.requireNonNull(resolver);
  }

  @Override
  public XPathVariableResolver getXPathVariableResolver() {
    return variables;
  }

  @Override
  public void setXPathFunctionResolver(XPathFunctionResolver resolver) {
    functions = Objects.requireNonNull(resolver);
  }

  @Override
  public XPathFunctionResolver getXPathFunctionResolver() {
    return functions;
  }

  @Override
  public void setNamespaceContext(NamespaceContext context) {
    namespaces = Objects.requireNonNull(context);
  }

  @Override
  public NamespaceContext getNamespaceContext() {
    return namespaces;
  }
}
