package xylon.jaxp;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.util.function.Supplier;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.stax.StAXSource;
import org.w3c.dom.Document;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import xylon.Engine;
import xylon.internal.events.SaxReader;

/** Sources that are needed twice. */
final class Sources {
  private Sources() {}

  /** A supplier of sources with the content of one that may be readable only once. */
  static Supplier<Source> repeatable(Source source) throws IOException, SAXException {
    if (source instanceof SAXSource sax && sax.getXMLReader() != null) {
      SaxReader recorded = new SaxReader(true);
      recorded.setSystemId(sax.getSystemId());
      recorded.read(sax.getXMLReader(), sax.getInputSource());
      return () -> recorded;
    } else if (source instanceof StAXSource) {
      Document parsed = new Engine().parse(source);
      return () -> new DOMSource(parsed);
    }
    InputSource input = SAXSource.sourceToInputSource(source);
    if (input == null) {
      return () -> source;
    }
    StringWriter text = new StringWriter();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Reader reader = input.getCharacterStream();
        InputStream stream = input.getByteStream()) {
      if (reader != null) {
        reader.transferTo(text);
      } else if (stream != null) {
        stream.transferTo(bytes);
      }
    }
    return () -> {
      InputSource again = new InputSource(input.getSystemId());
      again.setEncoding(input.getEncoding());
      if (input.getCharacterStream() != null) {
        again.setCharacterStream(new StringReader(text.toString()));
      } else if (input.getByteStream() != null) {
        again.setByteStream(new ByteArrayInputStream(bytes.toByteArray()));
      }
      return new SAXSource(again);
    };
  }
}
