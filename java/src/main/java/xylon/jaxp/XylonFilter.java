package xylon.jaxp;

import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.sax.SAXResult;
import javax.xml.transform.sax.SAXSource;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import org.xml.sax.SAXNotRecognizedException;
import org.xml.sax.SAXNotSupportedException;
import org.xml.sax.XMLReader;
import org.xml.sax.ext.LexicalHandler;
import org.xml.sax.helpers.XMLFilterImpl;
import xylon.internal.events.SaxReader;

/** A transformation as a SAX parser. Without a parent, Xylon parses the input itself. */
final class XylonFilter extends XMLFilterImpl {
  private static final String PREFIXES = "http://xml.org/sax/features/namespace-prefixes";

  private final Transformer transformer;
  private LexicalHandler lexicalHandler;

  XylonFilter(Transformer transformer) {
    this.transformer = transformer;
  }

  @Override
  public void parse(InputSource input) throws SAXException {
    XMLReader parent = getParent();
    if (parent != null && getEntityResolver() != null) {
      parent.setEntityResolver(getEntityResolver());
    }
    if (parent != null && getErrorHandler() != null) {
      parent.setErrorHandler(getErrorHandler());
    }
    SAXResult result = new SAXResult(getContentHandler() != null ? getContentHandler() : this);
    result.setLexicalHandler(lexicalHandler);
    try {
      transformer.transform(new SAXSource(parent, input), result);
    } catch (TransformerException error) {
      throw SaxErrors.of(error);
    }
  }

  private static boolean isFixed(String feature) {
    return feature.equals(SaxReader.NAMESPACES) || feature.equals(PREFIXES);
  }

  @Override
  public boolean getFeature(String name)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    return isFixed(name) ? name.equals(SaxReader.NAMESPACES) : super.getFeature(name);
  }

  @Override
  public void setFeature(String name, boolean value)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    if (!isFixed(name)) {
      super.setFeature(name, value);
    } else if (value != getFeature(name)) {
      throw new SAXNotSupportedException(name + " cannot be " + value);
    }
  }

  @Override
  public Object getProperty(String name)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    return name.equals(SaxReader.LEXICAL_HANDLER) ? lexicalHandler : super.getProperty(name);
  }

  @Override
  public void setProperty(String name, Object value)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    if (name.equals(SaxReader.LEXICAL_HANDLER)) {
      lexicalHandler = (LexicalHandler) value;
    } else {
      super.setProperty(name, value);
    }
  }
}
