package xylon.jaxp;

import java.io.IOException;
import java.util.function.Supplier;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXSource;
import javax.xml.validation.Schema;
import org.w3c.dom.DOMImplementation;
import org.w3c.dom.Document;
import org.xml.sax.EntityResolver;
import org.xml.sax.ErrorHandler;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import xylon.Engine;
import xylon.Reference;
import xylon.Setting;
import xylon.XylonException;
import xylon.internal.events.DomWriter;

/** Parses documents into Xylon's read-only DOM, for one thread. */
final class XylonDocumentBuilder extends DocumentBuilder {
  private final Engine engine;
  private final boolean isValidating;
  private final Schema schema;
  private EntityResolver resolver;
  private ErrorHandler handler;

  XylonDocumentBuilder(Engine engine, boolean isValidating, Schema schema) {
    this.engine = engine;
    this.isValidating = isValidating;
    this.schema = schema;
  }

  @Override
  public Document parse(InputSource input) throws SAXException, IOException {
    if (input == null) {
      throw new IllegalArgumentException("expected an InputSource, found null");
    }
    Engine own = SaxErrors.warning(engine, handler);
    own = resolver == null ? own : own.withResolver(this::resolve);
    Document document;
    try {
      Source source = new SAXSource(input);
      document = isValidating ? parseValid(own, Sources.repeatable(source)) : own.parse(source);
    } catch (XylonException error) {
      throw SaxErrors.fatal(error, handler);
    }
    if (schema != null) {
      javax.xml.validation.Validator validator = schema.newValidator();
      validator.setErrorHandler(handler);
      validator.validate(new DOMSource(document));
    }
    return document;
  }

  /** A handler may let a document pass that is not valid, which is then parsed again. */
  private Document parseValid(Engine own, Supplier<Source> source) throws SAXException {
    try {
      return own.with(Setting.VALIDATE_DTD, true).parse(source.get());
    } catch (XylonException error) {
      if (handler == null || !error.code().getLocalPart().equals("XYDT0001")) {
        throw error;
      }
      handler.error(SaxErrors.located(error));
      for (XylonException other : error.others()) {
        handler.error(SaxErrors.located(other));
      }
      return own.parse(source.get());
    }
  }

  private Source resolve(Reference entity) throws SAXException, IOException {
    InputSource found = resolver.resolveEntity(entity.id(), entity.uri());
    return found == null ? null : new SAXSource(found);
  }

  /** A read-only document could not be filled, so this is one of the JDK's. */
  @Override
  public Document newDocument() {
    return DomWriter.newDocument();
  }

  @Override
  public DOMImplementation getDOMImplementation() {
    return newDocument().getImplementation();
  }

  @Override
  public void reset() {
    resolver = null;
    handler = null;
  }

  @Override
  public void setEntityResolver(EntityResolver other) {
    resolver = other;
  }

  @Override
  public void setErrorHandler(ErrorHandler other) {
    handler = other;
  }

  @Override
  public boolean isNamespaceAware() {
    return true;
  }

  @Override
  public boolean isValidating() {
    return isValidating;
  }

  @Override
  public boolean isXIncludeAware() {
    return Boolean.parseBoolean(engine.get(Setting.XINCLUDE));
  }

  @Override
  public Schema getSchema() {
    return schema;
  }
}
