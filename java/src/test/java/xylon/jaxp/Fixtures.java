package xylon.jaxp;

import java.io.StringReader;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.SAXParserFactory;
import javax.xml.transform.ErrorListener;
import javax.xml.transform.OutputKeys;
import javax.xml.transform.Source;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Document;
import org.w3c.dom.Node;
import org.xml.sax.InputSource;
import org.xml.sax.SAXParseException;
import org.xml.sax.XMLReader;
import org.xml.sax.helpers.DefaultHandler;

/** What the tests have in common. All of it uses the JDK's own processors. */
final class Fixtures {
  private Fixtures() {}

  static StreamSource text(String text) {
    return new StreamSource(new StringReader(text));
  }

  static InputSource input(String text) {
    return new InputSource(new StringReader(text));
  }

  static String stylesheet(String declarations) {
    return "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>"
        + declarations
        + "<xsl:output omit-xml-declaration='yes'/>"
        + "</xsl:stylesheet>";
  }

  static String root(String body) {
    return "<xsl:template match='/'>" + body + "</xsl:template>";
  }

  static String valueOf(String expression) {
    return root("<xsl:value-of select=\"" + expression + "\"/>");
  }

  static Document dom(String text) throws Exception {
    return DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(input(text));
  }

  static XMLReader parser() throws Exception {
    return SAXParserFactory.newDefaultNSInstance().newSAXParser().getXMLReader();
  }

  static String run(Transformer transformer, Source source) throws TransformerException {
    StringWriter text = new StringWriter();
    transformer.setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
    transformer.transform(source, new StreamResult(text));
    return text.toString();
  }

  static String markup(Node node) throws TransformerException {
    return run(TransformerFactory.newDefaultInstance().newTransformer(), new DOMSource(node));
  }

  /** Keeps what it is told. */
  static final class Log extends DefaultHandler implements ErrorListener {
    final List<TransformerException> transforming = new ArrayList<>();
    final List<SAXParseException> errors = new ArrayList<>();
    final List<SAXParseException> warnings = new ArrayList<>();

    @Override
    public void warning(TransformerException error) {
      transforming.add(error);
    }

    @Override
    public void warning(SAXParseException error) {
      warnings.add(error);
    }

    @Override
    public void error(TransformerException error) {
      transforming.add(error);
    }

    @Override
    public void error(SAXParseException error) {
      errors.add(error);
    }

    @Override
    public void fatalError(TransformerException error) {
      transforming.add(error);
    }
  }
}
