package xylon.jaxp;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import javax.xml.transform.OutputKeys;
import xylon.Program;
import xylon.Run;
import xylon.XylonException;

/** The output properties of a transformer, in JAXP's notation. */
final class OutputProperties {
  static final String INDENT_SPACES = "{http://saxon.sf.net/}indent-spaces";

  private static final Set<String> INDENT_AMOUNTS =
      Set.of(
          INDENT_SPACES,
          "{http://xml.apache.org/xslt}indent-amount",
          "{http://xml.apache.org/xalan}indent-amount");

  private final Program program;
  private final Map<String, String> overrides = new LinkedHashMap<>();

  OutputProperties(Program program) {
    this.program = program;
  }

  /** A name in JAXP's notation, {@code {uri}local}, in Xylon's. */
  static String expanded(String name) {
    return name.startsWith("{") ? "Q" + name : name;
  }

  /** Xylon's name for a property, or null for another processor's own, which has no effect. */
  private static String parameter(String name) {
    if (INDENT_AMOUNTS.contains(name)) {
      return expanded(INDENT_SPACES);
    }
    return name.startsWith("{") ? null : name;
  }

  private static boolean holdsNames(String name) {
    return name.equals(OutputKeys.CDATA_SECTION_ELEMENTS) || name.equals("suppress-indentation");
  }

  private static String argument(String name, String value) {
    return holdsNames(name) ? value.replaceAll("(?<!\\S)\\{", "Q{") : value;
  }

  void set(String name, String value) {
    Objects.requireNonNull(value);
    try {
      if (parameter(name) != null) {
        Run.checkOutputParameter(parameter(name), argument(name, value));
      }
    } catch (XylonException cause) {
      throw new IllegalArgumentException(cause.description(), cause);
    }
    overrides.put(name, value);
  }

  String get(String name) {
    try {
      if (!name.startsWith("{")) {
        Run.checkOutputParameter(name, "");
      }
    } catch (XylonException cause) {
      if (cause.code().getLocalPart().equals("SEPM0017")) {
        throw new IllegalArgumentException(cause.description(), cause);
      }
    }
    return toProperties().getProperty(name);
  }

  /** What the stylesheet and the caller have set, over the defaults of the method. */
  Properties toProperties() {
    Properties defaults = new Properties();
    Properties own = new Properties(defaults);
    program.outputParameters().forEach((name, value) -> own.put(name, unexpanded(name, value)));
    own.putAll(overrides);
    String method = own.getProperty(OutputKeys.METHOD, "xml");
    boolean isHtml = method.endsWith("html");
    defaults.put(OutputKeys.METHOD, method);
    defaults.put(OutputKeys.ENCODING, "UTF-8");
    defaults.put(OutputKeys.INDENT, isHtml ? "yes" : "no");
    defaults.put(OutputKeys.OMIT_XML_DECLARATION, "no");
    defaults.put(OutputKeys.VERSION, method.equals("html") ? "4.0" : "1.0");
    defaults.put(
        OutputKeys.MEDIA_TYPE,
        switch (method) {
          case "xml" -> "text/xml";
          case "json" -> "application/json";
          default -> isHtml ? "text/html" : "text/plain";
        });
    return own;
  }

  private static String unexpanded(String name, String value) {
    return holdsNames(name) ? value.replace("Q{}", "").replace("Q{", "{") : value;
  }

  void applyTo(Run run) {
    overrides.forEach(
        (name, value) -> {
          if (parameter(name) != null) {
            run.set(parameter(name), argument(name, value));
          }
        });
  }
}
