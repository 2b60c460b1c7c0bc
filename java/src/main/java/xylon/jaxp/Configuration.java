package xylon.jaxp;

import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import javax.xml.XMLConstants;
import xylon.Engine;
import xylon.Setting;

/** An engine as the attributes, properties and features of JAXP set it. */
final class Configuration {
  private static final String PREFIX = "xylon.";
  private static final String ENGINE = PREFIX + "engine";
  private static final String COLLATION_CLASSES = PREFIX + "collation-classes";

  private static final Map<String, Setting> ACCESS =
      Map.of(
          XMLConstants.ACCESS_EXTERNAL_DTD, Setting.ACCESS_EXTERNAL_DTD,
          XMLConstants.ACCESS_EXTERNAL_STYLESHEET, Setting.ACCESS_EXTERNAL_STYLESHEET,
          XMLConstants.ACCESS_EXTERNAL_SCHEMA, Setting.ACCESS_EXTERNAL_SCHEMA);

  /** The engine as the caller has set it, without the defaults of JAXP. */
  private Engine given;

  private Engine effective;
  private Object collationClasses;

  Configuration(Engine engine) {
    given = Objects.requireNonNull(engine);
  }

  Configuration copy() {
    Configuration copy = new Configuration(given);
    copy.effective = effective;
    return copy;
  }

  /** The engine to work with. It is the same object until something is set. */
  Engine engine() {
    if (effective == null) {
      Engine engine = given;
      for (Map.Entry<String, Setting> each : ACCESS.entrySet()) {
        String name = each.getKey().substring(each.getKey().lastIndexOf('/') + 1);
        String protocols = System.getProperty("javax.xml." + name, isSecure() ? "" : "local");
        if (given.get(each.getValue()) == null) {
          engine = engine.with(each.getValue(), protocols);
        }
      }
      effective = engine;
    }
    return effective;
  }

  boolean isSecure() {
    return Boolean.parseBoolean(given.get(Setting.SANDBOX));
  }

  void set(Setting setting, Object value) {
    replace(given.with(setting, value));
  }

  private void replace(Engine engine) {
    given = engine;
    effective = null;
  }

  /** Sets an attribute or a property, or throws {@link IllegalArgumentException}. */
  void set(String name, Object value) {
    if (name.equals(ENGINE) && value instanceof Engine engine) {
      replace(engine);
    } else if (name.equals(COLLATION_CLASSES)) {
      for (String each : value.toString().strip().split("[\\s,]+")) {
        replace(given.withCollationClass(load(each)));
      }
      collationClasses = value;
    } else {
      set(setting(name), value);
    }
  }

  /** The value of an attribute or a property, or throws {@link IllegalArgumentException}. */
  Object get(String name) {
    return switch (name) {
      case ENGINE -> given;
      case COLLATION_CLASSES -> collationClasses;
      default -> engine().get(setting(name));
    };
  }

  /** Sets a feature, and says whether there is one of that name. */
  boolean setFeature(String name, boolean value) {
    boolean isKnown = hasFeature(name);
    if (isKnown) {
      set(Setting.SANDBOX, value);
    }
    return isKnown;
  }

  /** Secure processing is the one feature that all of JAXP has. */
  static boolean hasFeature(String name) {
    return name.equals(XMLConstants.FEATURE_SECURE_PROCESSING);
  }

  static String unknown(String name) {
    return "Xylon does not know " + name;
  }

  private static Setting setting(String name) {
    Stream<Setting> own =
        Arrays.stream(Setting.values()).filter(it -> name.equals(PREFIX + it.key()));
    return Optional.ofNullable(ACCESS.get(name))
        .or(own::findFirst)
        .orElseThrow(() -> new IllegalArgumentException(unknown(name)));
  }

  private static Class<?> load(String name) {
    try {
      return Class.forName(name, true, Thread.currentThread().getContextClassLoader());
    } catch (ClassNotFoundException cause) {
      throw new IllegalArgumentException("there is no class " + name, cause);
    }
  }
}
