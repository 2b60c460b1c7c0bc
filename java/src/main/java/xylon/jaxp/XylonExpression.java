package xylon.jaxp;

import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import javax.xml.namespace.QName;
import javax.xml.transform.sax.SAXSource;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathEvaluationResult;
import javax.xml.xpath.XPathExpression;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathVariableResolver;
import org.xml.sax.InputSource;
import xylon.Program;
import xylon.Run;
import xylon.XylonException;

/** A compiled XPath expression, with the names of its variables and their resolver, if any. */
record XylonExpression(Program program, Set<QName> variables, XPathVariableResolver resolver)
    implements XPathExpression {
  private static final Set<QName> ATOMIC_TYPES =
      Set.of(XPathConstants.STRING, XPathConstants.NUMBER);

  @Override
  public Object evaluate(Object item, QName type) throws XPathExpressionException {
    if (ATOMIC_TYPES.contains(type)) {
      Object atom = run(item, Run::toAtom);
      return type.equals(XPathConstants.STRING)
          ? XPathValues.string(atom)
          : XPathValues.number(atom);
    } else if (type.equals(XPathConstants.BOOLEAN)) {
      return XPathValues.truth(run(item, Run::toList));
    } else if (type.equals(XPathConstants.NODESET)) {
      return XPathValues.nodes(run(item, Run::toList));
    } else if (type.equals(XPathConstants.NODE)) {
      return XPathValues.nodes(run(item, Run::toList)).item(0);
    }
    throw new IllegalArgumentException(Configuration.unknown("the type " + type));
  }

  private <T> T run(Object item, Function<Run, T> finish) throws XPathExpressionException {
    Run run = program.run().input(item);
    for (QName name : variables) {
      Object value = resolver == null ? null : resolver.resolveVariable(name);
      if (value == null) {
        throw new XPathExpressionException("the variable " + name + " has no value");
      }
      run.param(XylonXPath.expanded(name), value);
    }
    try {
      return finish.apply(run);
    } catch (XylonException error) {
      throw error.getCause() instanceof XPathExpressionException own
          ? own
          : new XPathExpressionException(error);
    }
  }

  @Override
  public String evaluate(Object item) throws XPathExpressionException {
    return (String) evaluate(item, XPathConstants.STRING);
  }

  @Override
  public Object evaluate(InputSource source, QName type) throws XPathExpressionException {
    return evaluate(new SAXSource(Objects.requireNonNull(source)), type);
  }

  @Override
  public String evaluate(InputSource source) throws XPathExpressionException {
    return (String) evaluate(source, XPathConstants.STRING);
  }

  @Override
  public <T> T evaluateExpression(InputSource source, Class<T> type)
      throws XPathExpressionException {
    return evaluateExpression(new SAXSource(Objects.requireNonNull(source)), type);
  }

  @Override
  public <T> T evaluateExpression(Object item, Class<T> type) throws XPathExpressionException {
    if (type == XPathEvaluationResult.class) {
      return type.cast(XPathValues.result(run(item, Run::toList)));
    }
    QName name = XPathEvaluationResult.XPathResultType.getQNameType(Objects.requireNonNull(type));
    if (name == null) {
      throw new IllegalArgumentException(Configuration.unknown("the type " + type));
    }
    Object value = evaluate(item, name);
    if (type == Integer.class) {
      return type.cast(((Double) value).intValue());
    }
    return type.cast(type == Long.class ? (Object) ((Double) value).longValue() : value);
  }
}
