package xylon.jaxp;

import java.util.Set;
import javax.xml.transform.ErrorListener;
import javax.xml.transform.Source;
import javax.xml.transform.Templates;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerConfigurationException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.URIResolver;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXResult;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.sax.SAXTransformerFactory;
import javax.xml.transform.sax.TemplatesHandler;
import javax.xml.transform.sax.TransformerHandler;
import javax.xml.transform.stax.StAXResult;
import javax.xml.transform.stax.StAXSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import org.xml.sax.XMLFilter;
import xylon.Engine;
import xylon.Language;
import xylon.Program;
import xylon.Setting;
import xylon.XylonException;

/**
 * Xylon as JAXP's XSLT processor, which {@link TransformerFactory#newInstance()} finds.
 *
 * <p>Besides JAXP's own attributes it has {@code xylon.KEY} for the {@linkplain Setting#key key} of
 * each {@link Setting}, {@code xylon.engine} for a whole {@link Engine}, and {@code
 * xylon.collation-classes} for the names of {@linkplain Engine#withCollationClass classes}. So have
 * Xylon's other factories.
 */
public final class XylonTransformerFactory extends SAXTransformerFactory {
  private static final String INDENT_NUMBER = "indent-number";

  private static final Set<String> FEATURES =
      Set.of(
          StreamSource.FEATURE,
          StreamResult.FEATURE,
          SAXSource.FEATURE,
          SAXResult.FEATURE,
          DOMSource.FEATURE,
          DOMResult.FEATURE,
          StAXSource.FEATURE,
          StAXResult.FEATURE,
          SAXTransformerFactory.FEATURE,
          SAXTransformerFactory.FEATURE_XMLFILTER);

  private final Configuration configuration;
  private ErrorListener listener = TransformCallbacks.USUAL_LISTENER;
  private URIResolver resolver;
  private Object indentNumber;
  private Identity identity;

  /** A factory with the default settings. */
  public XylonTransformerFactory() {
    this(new Engine());
  }

  /** A factory with the settings, functions and collations of an engine. */
  public XylonTransformerFactory(Engine engine) {
    configuration = new Configuration(engine);
  }

  private TransformCallbacks callbacks() {
    return new TransformCallbacks(configuration.engine(), listener, resolver);
  }

  @Override
  public Templates newTemplates(Source source) throws TransformerConfigurationException {
    TransformCallbacks callbacks = callbacks();
    Engine engine = configuration.engine();
    try {
      Program program =
          engine.withResolver(callbacks).withListener(callbacks).compile(Language.XSLT, source);
      return templates(program, engine);
    } catch (XylonException error) {
      throw callbacks.unusable(error);
    }
  }

  /** Templates for a program in any language, such as a query or one from a bytecode file. */
  public Templates templatesOf(Program program) {
    return templates(program, program.engine());
  }

  private Templates templates(Program program, Engine engine) {
    return new XylonTemplates(program, engine, listener, resolver, indentNumber);
  }

  @Override
  public Transformer newTransformer(Source source) throws TransformerConfigurationException {
    return newTemplates(source).newTransformer();
  }

  @Override
  public Transformer newTransformer() throws TransformerConfigurationException {
    Engine engine = configuration.engine();
    Identity known = identity;
    if (known == null || known.engine() != engine) {
      known = Identity.of(engine);
      identity = known;
    }
    return templatesOf(known.program()).newTransformer();
  }

  @Override
  public Source getAssociatedStylesheet(Source source, String media, String title, String charset)
      throws TransformerConfigurationException {
    TransformCallbacks callbacks = callbacks();
    try {
      Engine engine = configuration.engine().withResolver(callbacks).withListener(callbacks);
      return AssociatedStylesheets.find(engine, source, media, title, charset);
    } catch (XylonException error) {
      throw callbacks.unusable(error);
    }
  }

  @Override
  public TransformerHandler newTransformerHandler(Source source)
      throws TransformerConfigurationException {
    return newTransformerHandler(newTemplates(source));
  }

  @Override
  public TransformerHandler newTransformerHandler(Templates templates)
      throws TransformerConfigurationException {
    return new XylonTransformerHandler(templates.newTransformer(), false);
  }

  @Override
  public TransformerHandler newTransformerHandler() throws TransformerConfigurationException {
    return new XylonTransformerHandler(newTransformer(), true);
  }

  @Override
  public TemplatesHandler newTemplatesHandler() {
    return new XylonTemplatesHandler(this);
  }

  @Override
  public XMLFilter newXMLFilter(Source source) throws TransformerConfigurationException {
    return newXMLFilter(newTemplates(source));
  }

  @Override
  public XMLFilter newXMLFilter(Templates templates) throws TransformerConfigurationException {
    return new XylonFilter(templates.newTransformer());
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

  @Override
  public void setFeature(String name, boolean value) throws TransformerConfigurationException {
    if (!configuration.setFeature(name, value)) {
      throw new TransformerConfigurationException(Configuration.unknown(name));
    }
  }

  @Override
  public boolean getFeature(String name) {
    return Configuration.hasFeature(name) ? configuration.isSecure() : FEATURES.contains(name);
  }

  @Override
  public void setAttribute(String name, Object value) {
    if (name.equals(INDENT_NUMBER)) {
      indentNumber = Integer.valueOf(value.toString());
    } else {
      configuration.set(name, value);
    }
  }

  @Override
  public Object getAttribute(String name) {
    return name.equals(INDENT_NUMBER) ? indentNumber : configuration.get(name);
  }
}
