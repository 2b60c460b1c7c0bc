package xylon.jaxp;

import java.io.IOException;
import javax.xml.validation.TypeInfoProvider;
import javax.xml.validation.ValidatorHandler;
import org.w3c.dom.ls.LSResourceResolver;
import org.xml.sax.Attributes;
import org.xml.sax.ContentHandler;
import org.xml.sax.ErrorHandler;
import org.xml.sax.Locator;
import org.xml.sax.SAXException;
import org.xml.sax.SAXNotRecognizedException;
import org.xml.sax.SAXNotSupportedException;
import org.xml.sax.helpers.XMLFilterImpl;
import xylon.internal.events.SaxReader;

/** Passes SAX events on as they are, and validates their document at its end. */
final class XylonValidatorHandler extends ValidatorHandler {
  private final XylonValidator validator;
  private final SaxReader recorded = new SaxReader(true);

  /** Passes events on to the caller's handler, if there is one. */
  private final XMLFilterImpl next = new XMLFilterImpl();

  XylonValidatorHandler(XylonValidator validator) {
    this.validator = validator;
  }

  @Override
  public void endDocument() throws SAXException {
    try {
      validator.validate(recorded);
    } catch (IOException cause) {
      throw new SAXException(cause);
    }
    next.endDocument();
  }

  @Override
  public void setDocumentLocator(Locator locator) {
    recorded.setDocumentLocator(locator);
    next.setDocumentLocator(locator);
  }

  @Override
  public void startDocument() throws SAXException {
    recorded.clear();
    next.startDocument();
  }

  @Override
  public void startPrefixMapping(String prefix, String uri) throws SAXException {
    recorded.startPrefixMapping(prefix, uri);
    next.startPrefixMapping(prefix, uri);
  }

  @Override
  public void endPrefixMapping(String prefix) throws SAXException {
    recorded.endPrefixMapping(prefix);
    next.endPrefixMapping(prefix);
  }

  @Override
  public void startElement(String uri, String local, String name, Attributes attributes)
      throws SAXException {
    recorded.startElement(uri, local, name, attributes);
    next.startElement(uri, local, name, attributes);
  }

  @Override
  public void endElement(String uri, String local, String name) throws SAXException {
    recorded.endElement(uri, local, name);
    next.endElement(uri, local, name);
  }

  @Override
  public void characters(char[] text, int start, int length) throws SAXException {
    recorded.characters(text, start, length);
    next.characters(text, start, length);
  }

  @Override
  public void ignorableWhitespace(char[] text, int start, int length) throws SAXException {
    recorded.ignorableWhitespace(text, start, length);
    next.ignorableWhitespace(text, start, length);
  }

  @Override
  public void processingInstruction(String target, String data) throws SAXException {
    recorded.processingInstruction(target, data);
    next.processingInstruction(target, data);
  }

  @Override
  public void skippedEntity(String name) throws SAXException {
    recorded.skippedEntity(name);
    next.skippedEntity(name);
  }

  @Override
  public TypeInfoProvider getTypeInfoProvider() {
    return null;
  }

  @Override
  public void setContentHandler(ContentHandler handler) {
    next.setContentHandler(handler);
  }

  @Override
  public ContentHandler getContentHandler() {
    return next.getContentHandler();
  }

  @Override
  public void setErrorHandler(ErrorHandler handler) {
    validator.setErrorHandler(handler);
  }

  @Override
  public ErrorHandler getErrorHandler() {
    return validator.getErrorHandler();
  }

  @Override
  public void setResourceResolver(LSResourceResolver resolver) {
    validator.setResourceResolver(resolver);
  }

  @Override
  public LSResourceResolver getResourceResolver() {
    return validator.getResourceResolver();
  }

  @Override
  public void setFeature(String name, boolean value) throws SAXNotRecognizedException {
    validator.setFeature(name, value);
  }

  @Override
  public boolean getFeature(String name) throws SAXNotRecognizedException {
    return validator.getFeature(name);
  }

  @Override
  public void setProperty(String name, Object value)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    validator.setProperty(name, value);
  }

  @Override
  public Object getProperty(String name) throws SAXNotRecognizedException {
    return validator.getProperty(name);
  }
}
