package xylon.jaxp;

import java.util.Objects;
import javax.xml.xpath.XPath;
import javax.xml.xpath.XPathFactory;
import javax.xml.xpath.XPathFactoryConfigurationException;
import javax.xml.xpath.XPathFunctionResolver;
import javax.xml.xpath.XPathVariableResolver;
import xylon.Engine;

/**
 * Xylon as JAXP's XPath processor, with XPath 3.1 in its mode of compatibility with 1.0. Choose it
 * by name with {@link XPathFactory#newInstance(String, String, ClassLoader)}, or construct it.
 */
public final class XylonXPathFactory extends XPathFactory {
  private final Configuration configuration;
  private XPathVariableResolver variables;
  private XPathFunctionResolver functions;

  /** A factory with the default settings. */
  public XylonXPathFactory() {
    this(new Engine());
  }

  /** A factory with the settings, functions and collations of an engine. */
  public XylonXPathFactory(Engine engine) {
    configuration = new Configuration(engine);
  }

  @Override
  public boolean isObjectModelSupported(String model) {
    if (model.isEmpty()) {
      throw new IllegalArgumentException("expected an object model, found the empty string");
    }
    return model.equals(DEFAULT_OBJECT_MODEL_URI);
  }

  @Override
  public void setFeature(String name, boolean value) throws XPathFactoryConfigurationException {
    getFeature(name);
    configuration.setFeature(name, value);
  }

  @Override
  public boolean getFeature(String name) throws XPathFactoryConfigurationException {
    if (!Configuration.hasFeature(name)) {
      throw new XPathFactoryConfigurationException(Configuration.unknown(name));
    }
    return configuration.isSecure();
  }

  @Override
  public void setXPathVariableResolver(XPathVariableResolver resolver) {
    variables = Objects.requireNonNull(resolver);
  }

  @Override
  public void setXPathFunctionResolver(XPathFunctionResolver resolver) {
    functions = Objects.requireNonNull(resolver);
  }

  @Override
  public XPath newXPath() {
    return new XylonXPath(configuration.engine(), variables, functions);
  }
}
