package xylon.jaxp;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import javax.xml.transform.ErrorListener;
import javax.xml.transform.Result;
import javax.xml.transform.Source;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.URIResolver;
import org.w3c.dom.DOMException;
import xylon.Atomic;
import xylon.Run;
import xylon.XylonException;

/** The settings of the runs of a program, for one thread at a time. */
final class XylonTransformer extends Transformer {
  private final XylonTemplates templates;
  private final Map<String, Object> parameters = new LinkedHashMap<>();
  private OutputProperties output;
  private ErrorListener listener;
  private URIResolver resolver;

  XylonTransformer(XylonTemplates templates) {
    this.templates = templates;
    reset();
  }

  @Override
  public void reset() {
    parameters.clear();
    output = new OutputProperties(templates.program());
    listener = templates.listener();
    resolver = templates.resolver();
  }

  @Override
  public void transform(Source source, Result result) throws TransformerException {
    TransformCallbacks callbacks = new TransformCallbacks(templates.engine(), listener, resolver);
    Run run = templates.program().run().input(source).listener(callbacks).resolver(callbacks);
    // A string is all that most tools can give, whatever type a parameter is declared with.
    parameters.forEach(
        (name, value) ->
            run.param(
                OutputProperties.expanded(name),
                value instanceof String text ? Atomic.untyped(text) : value));
    if (templates.indentNumber() != null) {
      String name = OutputProperties.expanded(OutputProperties.INDENT_SPACES);
      run.set(name, templates.indentNumber().toString());
    }
    output.applyTo(run);
    try {
      run.to(result);
    } catch (XylonException error) {
      throw callbacks.fatal(error);
    } catch (IllegalArgumentException | DOMException cause) {
      throw new TransformerException(cause);
    }
  }

  @Override
  public void setParameter(String name, Object value) {
    if (value == null) {
      throw new IllegalArgumentException("expected a value for " + name + ", found null");
    }
    parameters.put(Objects.requireNonNull(name), value);
  }

  @Override
  public Object getParameter(String name) {
    return parameters.get(name);
  }

  @Override
  public void clearParameters() {
    parameters.clear();
  }

  @Override
  public void setOutputProperties(Properties properties) {
    OutputProperties fresh = new OutputProperties(templates.program());
    if (properties != null) {
      properties.forEach((name, value) -> fresh.set(name.toString(), value.toString()));
    }
    output = fresh;
  }

  @Override
  public Properties getOutputProperties() {
    return output.toProperties();
  }

  @Override
  public void setOutputProperty(String name, String value) {
    output.set(name, value);
  }

  @Override
  public String getOutputProperty(String name) {
    return output.get(name);
  }

  @Override
  public void setURIResolver(URIResolver other) {
    resolver = other;
  }

  @Override
  public URIResolver getURIResolver() {
    return resolver;
  }

  @Override
  public void setErrorListener(ErrorListener other) {
    listener = TransformCallbacks.required(other);
  }

  @Override
  public ErrorListener getErrorListener() {
    return listener;
  }
}
