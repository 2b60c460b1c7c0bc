package xylon.jaxp;

import javax.xml.transform.Templates;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.sax.TemplatesHandler;
import org.xml.sax.SAXException;
import xylon.internal.events.SaxReader;

/** Collects the SAX events of a stylesheet, and compiles it at its end. */
final class XylonTemplatesHandler extends SaxReader implements TemplatesHandler {
  private final TransformerFactory factory;
  private Templates templates;

  XylonTemplatesHandler(TransformerFactory factory) {
    super(false);
    this.factory = factory;
  }

  @Override
  public void endDocument() throws SAXException {
    try {
      templates = factory.newTemplates(this);
    } catch (TransformerException error) {
      throw SaxErrors.of(error);
    } finally {
      clear();
    }
  }

  @Override
  public Templates getTemplates() {
    return templates;
  }
}
