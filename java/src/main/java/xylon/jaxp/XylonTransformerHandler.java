package xylon.jaxp;

import javax.xml.transform.Result;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.sax.TransformerHandler;
import org.xml.sax.SAXException;
import xylon.internal.events.SaxReader;

/** Collects the SAX events of a document, and transforms it at its end. */
final class XylonTransformerHandler extends SaxReader implements TransformerHandler {
  private final Transformer transformer;
  private Result result;

  XylonTransformerHandler(Transformer transformer, boolean keepsIgnorableWhitespace) {
    super(keepsIgnorableWhitespace);
    this.transformer = transformer;
  }

  @Override
  public void setResult(Result destination) {
    if (destination == null) {
      throw new IllegalArgumentException("expected a Result, found null");
    }
    result = destination;
  }

  @Override
  public Transformer getTransformer() {
    return transformer;
  }

  @Override
  public void endDocument() throws SAXException {
    if (result == null) {
      throw new SAXException("the TransformerHandler has been given no Result");
    }
    try {
      transformer.transform(this, result);
    } catch (TransformerException error) {
      throw SaxErrors.of(error);
    } finally {
      clear();
    }
  }
}
