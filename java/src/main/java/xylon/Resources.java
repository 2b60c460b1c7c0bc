package xylon;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLConnection;
import java.util.HashMap;
import java.util.Map;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import xylon.internal.bridge.MessageReader;
import xylon.internal.bridge.MessageWriter;
import xylon.internal.bridge.Question;
import xylon.internal.events.Names;

/** What one call may read: all that the resolver gives, and what the access rules allow. */
final class Resources {
  private static final int NETWORK_TIMEOUT_MILLIS = 30_000;

  /** What is at a URI and where it really is, or why it could not be had. */
  private record Content(String uri, byte[] bytes, Exception failure) {}

  private final Engine engine;
  private final Setting usualRule;
  private final Map<String, Content> given = new HashMap<>();

  /** What the latest reference to each URI has asked for. */
  private final Map<String, Reference.Kind> kinds = new HashMap<>();

  private Exception lastFailure;

  Resources(Engine engine, boolean isForSchemas) {
    this.engine = engine;
    usualRule = isForSchemas ? Setting.ACCESS_EXTERNAL_SCHEMA : Setting.ACCESS_EXTERNAL_STYLESHEET;
  }

  static URLConnection connect(String uri) throws IOException {
    URLConnection connection = new URL(uri).openConnection();
    connection.setConnectTimeout(NETWORK_TIMEOUT_MILLIS);
    connection.setReadTimeout(NETWORK_TIMEOUT_MILLIS);
    return connection;
  }

  /** Makes a source of the caller's readable, and gives its URI. */
  String provide(Source source) {
    Input input = Input.of(source, engine);
    // Sources are known by URI, and several may have none of their own.
    boolean isTaken = given.containsKey(input.uri) && source.getSystemId() == null;
    String uri = isTaken ? input.uri + "(" + given.size() + ")" : input.uri;
    try {
      given.put(uri, new Content(uri, input.toBytes(), null));
    } catch (IOException cause) {
      throw XylonException.unreadable(uri, cause);
    }
    return uri;
  }

  /** Answers {@link Question#REDIRECT}. */
  MessageWriter redirect(MessageReader message) {
    Reference reference =
        new Reference(
            Reference.Kind.valueOf(message.text()),
            message.optionalText(),
            message.text(),
            message.optionalText(),
            message.optionalText());
    Content content = resolve(reference);
    if (content == null) {
      kinds.put(reference.uri(), reference.kind());
      return new MessageWriter().optionalText(null);
    }
    // A document is known by the URI that was asked for, and a module by where it is.
    String uri = reference.kind() == Reference.Kind.DOCUMENT ? reference.uri() : content.uri;
    given.put(uri, content);
    return new MessageWriter().optionalText(uri.equals(reference.uri()) ? null : uri);
  }

  private Content resolve(Reference reference) {
    String uri = reference.uri();
    if (uri == null) {
      uri = reference.base() + "(" + given.size() + ")";
    }
    try {
      Source source = engine.resolver().resolve(reference);
      if (source == null) {
        return null;
      }
      String id = Names.orEmpty(source.getSystemId());
      Input input = Input.of(source, engine);
      // A resolver that gives content may name it as loosely as the reference did.
      boolean isNamed =
          !id.isEmpty() && !id.equals(reference.written()) && !id.equals(reference.base());
      return new Content(isNamed ? input.uri : uri, input.toBytes(), null);
    } catch (XylonException cause) {
      return new Content(uri, null, cause);
    } catch (RuntimeException fault) {
      throw fault;
    } catch (Exception cause) {
      return new Content(uri, null, cause);
    }
  }

  /** Answers {@link Question#OPEN}. */
  MessageWriter open(String uri) {
    Content content = given.get(uri);
    if (content == null) {
      Reference.Kind kind = kinds.get(uri);
      AccessRule rule = new AccessRule(engine, ruleFor(kind));
      if (!rule.allows(uri)) {
        // Only these would be left out with no more than a warning.
        if (rule.isStrict() && (kind == Reference.Kind.ENTITY || kind == Reference.Kind.SCHEMA)) {
          throw rule.error(uri);
        }
        return refusal(rule);
      } else if (uri.regionMatches(true, 0, "file:", 0, "file:".length())
          || uri.startsWith("data:")) {
        return new MessageWriter().optionalText(null).optionalText(null);
      }
      content = fetch(uri);
    }
    if (content.failure != null) {
      lastFailure = content.failure;
      return new MessageWriter().optionalText(lastFailure.toString()).flag(false);
    }
    return new MessageWriter().optionalText(null).optionalText(content.uri).blob(content.bytes);
  }

  /** What a reference leads to. */
  Source source(Reference reference) {
    Content content = resolve(reference);
    AccessRule rule = new AccessRule(engine, ruleFor(reference.kind()));
    if (content == null && !rule.allows(reference.uri())) {
      throw rule.error(reference.uri());
    } else if (content == null) {
      return new StreamSource(reference.uri());
    } else if (content.failure != null) {
      throw XylonException.unreadable(content.uri, content.failure);
    }
    return new StreamSource(new ByteArrayInputStream(content.bytes), content.uri);
  }

  /** Answers {@link Question#LIST}. */
  MessageWriter list(String uri) {
    AccessRule rule = new AccessRule(engine, usualRule);
    return rule.allows(uri) ? new MessageWriter().optionalText(null) : refusal(rule);
  }

  private static MessageWriter refusal(AccessRule rule) {
    return new MessageWriter().optionalText(rule.refusal()).flag(true);
  }

  private Setting ruleFor(Reference.Kind kind) {
    if (kind == null) {
      return usualRule;
    }
    return switch (kind) {
      case ENTITY -> Setting.ACCESS_EXTERNAL_DTD;
      case SCHEMA -> Setting.ACCESS_EXTERNAL_SCHEMA;
      case MODULE, DOCUMENT -> Setting.ACCESS_EXTERNAL_STYLESHEET;
    };
  }

  private Content fetch(String uri) {
    String limit = engine.get(Setting.MAX_DOCUMENT_SIZE);
    double most = limit == null ? Integer.MAX_VALUE : Double.parseDouble(limit);
    try {
      URLConnection connection = connect(uri);
      try (InputStream stream = connection.getInputStream()) {
        byte[] bytes = stream.readNBytes((int) most);
        if (stream.read() >= 0) {
          throw new IOException("it has more than " + bytes.length + " bytes");
        }
        return new Content(connection.getURL().toString(), bytes, null);
      }
    } catch (IOException cause) {
      return new Content(uri, null, cause);
    }
  }

  /** An error with the exception that it tells of as its cause. */
  XylonException explained(XylonException error) {
    if (lastFailure != null && error.description().contains(lastFailure.toString())) {
      error.initCause(lastFailure);
    }
    return error;
  }
}
