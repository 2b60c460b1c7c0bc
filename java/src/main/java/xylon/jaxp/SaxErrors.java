package xylon.jaxp;

import java.io.IOException;
import javax.xml.transform.TransformerException;
import org.xml.sax.ErrorHandler;
import org.xml.sax.SAXException;
import org.xml.sax.SAXNotRecognizedException;
import org.xml.sax.SAXNotSupportedException;
import org.xml.sax.SAXParseException;
import xylon.Engine;
import xylon.Listener;
import xylon.XylonException;

/** Errors as SAX has them. */
final class SaxErrors {
  private SaxErrors() {}

  static SAXException of(TransformerException error) {
    return error.getCause() instanceof SAXException own ? own : new SAXException(error);
  }

  /** Tells a handler, which may be null, of an error, and gives or throws the exception for it. */
  static SAXException fatal(XylonException error, ErrorHandler handler)
      throws SAXException, IOException {
    if (error.getCause() instanceof SAXException own) {
      return own;
    } else if (error.getCause() instanceof IOException own) {
      throw own;
    } else if (error.kind() == XylonException.Kind.INPUT && error.location() == null) {
      throw new IOException(error.description(), error);
    }
    SAXParseException fault = located(error);
    if (handler != null) {
      handler.fatalError(fault);
    }
    return fault;
  }

  static SAXParseException located(XylonException error) {
    return new SAXParseException(error.description(), error.location(), error);
  }

  /** An engine that gives its warnings to a handler, unless that is null. */
  static Engine warning(Engine engine, ErrorHandler handler) {
    if (handler == null) {
      return engine;
    }
    return engine.withListener(
        new Listener() {
          @Override
          public void warning(XylonException warning) throws SAXException {
            handler.warning(located(warning));
          }
        });
  }

  /** Sets a property, with the exceptions of SAX. */
  static void setProperty(Configuration configuration, String name, Object value)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    getProperty(configuration, name);
    try {
      configuration.set(name, value);
    } catch (IllegalArgumentException wrong) {
      throw new SAXNotSupportedException(wrong.getMessage());
    }
  }

  static Object getProperty(Configuration configuration, String name)
      throws SAXNotRecognizedException {
    try {
      return configuration.get(name);
    } catch (IllegalArgumentException unknown) {
      throw new SAXNotRecognizedException(unknown.getMessage());
    }
  }

  static void setFeature(Configuration configuration, String name, boolean value)
      throws SAXNotRecognizedException {
    getFeature(configuration, name);
    configuration.setFeature(name, value);
  }

  static boolean getFeature(Configuration configuration, String name)
      throws SAXNotRecognizedException {
    if (!Configuration.hasFeature(name)) {
      throw new SAXNotRecognizedException(Configuration.unknown(name));
    }
    return configuration.isSecure();
  }
}
