package xylon.jaxp;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.validation.Schema;
import xylon.Engine;
import xylon.NativeDocument;
import xylon.Setting;

/**
 * Makes builders that give Xylon's own tree as a read-only DOM, a {@link NativeDocument}. They are
 * always aware of namespaces, expand entities and merge CDATA sections into text. Choose it by name
 * with {@link DocumentBuilderFactory#newInstance(String, ClassLoader)}, or construct it.
 */
public final class XylonDocumentBuilderFactory extends DocumentBuilderFactory {
  /** The features of Xerces with which programs commonly harden a parser. */
  private static final Map<String, Setting> FEATURES =
      Map.of(
          XMLConstants.FEATURE_SECURE_PROCESSING,
          Setting.SANDBOX,
          "http://apache.org/xml/features/disallow-doctype-decl",
          Setting.FORBID_DOCTYPE,
          "http://apache.org/xml/features/nonvalidating/load-external-dtd",
          Setting.EXTERNAL_DTD);

  private static final Set<String> ENTITY_FEATURES =
      Set.of(
          "http://xml.org/sax/features/external-general-entities",
          "http://xml.org/sax/features/external-parameter-entities");

  private final Configuration configuration = new Configuration(new Engine());
  private final Set<String> forbiddenEntities = new HashSet<>();
  private boolean isXIncludeAware;
  private Schema schema;

  /** A factory with the default settings. */
  public XylonDocumentBuilderFactory() {
    setNamespaceAware(true);
  }

  @Override
  public DocumentBuilder newDocumentBuilder() throws ParserConfigurationException {
    if (isIgnoringComments()) {
      throw new ParserConfigurationException("Xylon's parser cannot ignore comments");
    }
    Engine engine = configuration.engine();
    if (engine.get(Setting.WHITESPACE) == null && !isIgnoringElementContentWhitespace()) {
      engine = engine.with(Setting.WHITESPACE, "keep");
    }
    if (isXIncludeAware) {
      engine = engine.with(Setting.XINCLUDE, true);
    }
    if (!forbiddenEntities.isEmpty()) {
      engine = engine.with(Setting.ACCESS_EXTERNAL_DTD, null);
    }
    return new XylonDocumentBuilder(engine, isValidating(), schema);
  }

  @Override
  public void setAttribute(String name, Object value) {
    configuration.set(name, value);
  }

  @Override
  public Object getAttribute(String name) {
    return configuration.get(name);
  }

  @Override
  public void setFeature(String name, boolean value) throws ParserConfigurationException {
    if (!ENTITY_FEATURES.contains(name)) {
      configuration.set(setting(name), value);
    } else if (value) {
      forbiddenEntities.remove(name);
    } else {
      forbiddenEntities.add(name);
    }
  }

  @Override
  public boolean getFeature(String name) throws ParserConfigurationException {
    if (ENTITY_FEATURES.contains(name)) {
      return !forbiddenEntities.contains(name);
    }
    String value = configuration.engine().get(setting(name));
    return value == null ? setting(name) == Setting.EXTERNAL_DTD : Boolean.parseBoolean(value);
  }

  private static Setting setting(String feature) throws ParserConfigurationException {
    if (!FEATURES.containsKey(feature)) {
      throw new ParserConfigurationException(Configuration.unknown(feature));
    }
    return FEATURES.get(feature);
  }

  @Override
  public void setXIncludeAware(boolean isAware) {
    isXIncludeAware = isAware;
  }

  @Override
  public boolean isXIncludeAware() {
    return isXIncludeAware;
  }

  @Override
  public void setSchema(Schema other) {
    schema = other;
  }

  @Override
  public Schema getSchema() {
    return schema;
  }
}
