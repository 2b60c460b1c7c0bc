package xylon.jaxp;

import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import javax.xml.XMLConstants;
import javax.xml.transform.Source;
import javax.xml.validation.Schema;
import javax.xml.validation.SchemaFactory;
import javax.xml.validation.ValidatorHandler;
import org.w3c.dom.ls.LSResourceResolver;
import org.xml.sax.ErrorHandler;
import org.xml.sax.SAXException;
import org.xml.sax.SAXNotRecognizedException;
import org.xml.sax.SAXNotSupportedException;
import org.xml.sax.SAXParseException;
import xylon.Engine;
import xylon.Language;
import xylon.Program;
import xylon.Setting;
import xylon.Validator;
import xylon.XylonException;

/**
 * Xylon as JAXP's validator, for XML Schema 1.0 and 1.1 and for Schematron. Choose it by name with
 * {@link SchemaFactory#newInstance(String, String, ClassLoader)}, or construct it.
 */
public final class XylonSchemaFactory extends SchemaFactory {
  /** The language XML Schema 1.1. {@link XMLConstants#W3C_XML_SCHEMA_NS_URI} is version 1.0. */
  public static final String XSD_1_1 = "http://www.w3.org/XML/XMLSchema/v1.1";

  /** The language Schematron. */
  public static final String SCHEMATRON = "http://purl.oclc.org/dsdl/schematron";

  /** The property that chooses the phase of Schematron schemas. */
  public static final String PHASE = "xylon.phase";

  private static final Set<String> LANGUAGES =
      Set.of(XMLConstants.W3C_XML_SCHEMA_NS_URI, XSD_1_1, SCHEMATRON);

  private final Configuration configuration = new Configuration(new Engine());
  private String language;
  private String phase;
  private ErrorHandler handler;
  private LSResourceResolver resolver;

  /** A factory for XML Schema 1.0. */
  public XylonSchemaFactory() {
    this(XMLConstants.W3C_XML_SCHEMA_NS_URI);
  }

  /** A factory for one of the three languages. */
  public XylonSchemaFactory(String language) {
    if (!LANGUAGES.contains(language)) {
      throw new IllegalArgumentException(Configuration.unknown(language));
    }
    this.language = language;
  }

  @Override
  public boolean isSchemaLanguageSupported(String wanted) {
    if (wanted.isEmpty()) {
      throw new IllegalArgumentException("expected a schema language, found the empty string");
    }
    // This question is all that newInstance tells a factory of the language that it is made for.
    Class<?> asker =
        StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE).getCallerClass();
    if (asker.getPackage() == SchemaFactory.class.getPackage() && LANGUAGES.contains(wanted)) {
      language = wanted;
    }
    return LANGUAGES.contains(wanted);
  }

  @Override
  public Schema newSchema(Source[] sources) throws SAXException {
    Engine engine = ValidationSettings.engine(configuration, handler, resolver);
    if (engine.get(Setting.XSD_VERSION) == null) {
      boolean isOld = language.equals(XMLConstants.W3C_XML_SCHEMA_NS_URI);
      engine = engine.with(Setting.XSD_VERSION, isOld ? "1.0" : "1.1");
    }
    try {
      return schemaOf(compile(engine, sources));
    } catch (XylonException error) {
      SAXParseException first = SaxErrors.located(error);
      if (handler != null) {
        handler.error(first);
        for (XylonException other : error.others()) {
          handler.error(SaxErrors.located(other));
        }
      }
      throw first;
    }
  }

  private Validator compile(Engine engine, Source[] sources) {
    if (!language.equals(SCHEMATRON)) {
      return engine.schema(sources);
    }
    Stream<Program> rules =
        Arrays.stream(sources).map(it -> engine.compile(Language.SCHEMATRON, it));
    return engine.validator(rules.toList(), phase);
  }

  /** A schema for any validator, such as one with both an XML Schema and rules. */
  public Schema schemaOf(Validator validator) {
    Configuration inherited = configuration.copy();
    return new Schema() {
      @Override
      public javax.xml.validation.Validator newValidator() {
        return new XylonValidator(validator, inherited);
      }

      @Override
      public ValidatorHandler newValidatorHandler() {
        return new XylonValidatorHandler(new XylonValidator(validator, inherited));
      }
    };
  }

  @Override
  public Schema newSchema() throws SAXException {
    if (language.equals(SCHEMATRON)) {
      throw new UnsupportedOperationException("a document cannot name its Schematron schema");
    }
    return newSchema(new Source[0]);
  }

  @Override
  public void setErrorHandler(ErrorHandler other) {
    handler = other;
  }

  @Override
  public ErrorHandler getErrorHandler() {
    return handler;
  }

  @Override
  public void setResourceResolver(LSResourceResolver other) {
    resolver = other;
  }

  @Override
  public LSResourceResolver getResourceResolver() {
    return resolver;
  }

  @Override
  public void setFeature(String name, boolean value) throws SAXNotRecognizedException {
    SaxErrors.setFeature(configuration, name, value);
  }

  @Override
  public boolean getFeature(String name) throws SAXNotRecognizedException {
    return SaxErrors.getFeature(configuration, name);
  }

  @Override
  public void setProperty(String name, Object value)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    if (name.equals(PHASE)) {
      phase = Objects.toString(value, null);
    } else {
      SaxErrors.setProperty(configuration, name, value);
    }
  }

  @Override
  public Object getProperty(String name) throws SAXNotRecognizedException {
    return name.equals(PHASE) ? phase : SaxErrors.getProperty(configuration, name);
  }
}
