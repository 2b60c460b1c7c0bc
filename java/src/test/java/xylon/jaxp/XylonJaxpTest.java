package xylon.jaxp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static xylon.jaxp.Fixtures.dom;
import static xylon.jaxp.Fixtures.input;
import static xylon.jaxp.Fixtures.parser;
import static xylon.jaxp.Fixtures.root;
import static xylon.jaxp.Fixtures.run;
import static xylon.jaxp.Fixtures.stylesheet;
import static xylon.jaxp.Fixtures.text;
import static xylon.jaxp.Fixtures.valueOf;

import com.sun.net.httpserver.HttpServer;
import java.io.File;
import java.lang.reflect.Proxy;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.ErrorListener;
import javax.xml.transform.Result;
import javax.xml.transform.Source;
import javax.xml.transform.SourceLocator;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXResult;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.Schema;
import javax.xml.validation.SchemaFactory;
import javax.xml.xpath.XPath;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.xml.sax.ContentHandler;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;
import xylon.Engine;

/** What Xylon does where JAXP leaves the choice to a processor. */
public class XylonJaxpTest {
  private final XylonTransformerFactory factory = new XylonTransformerFactory();

  /** A collation that a stylesheet names by its class. */
  public static final class ByLength implements Comparator<String> {
    @Override
    public int compare(String left, String right) {
      return left.length() - right.length();
    }
  }

  private Transformer compile(String declarations) throws TransformerException {
    return factory.newTransformer(text(stylesheet(declarations)));
  }

  @Test
  void onlyTheTransformerIsFoundUnasked() {
    assertFalse(DocumentBuilderFactory.newInstance() instanceof XylonDocumentBuilderFactory);
    assertFalse(XPathFactory.newInstance() instanceof XylonXPathFactory);
    assertFalse(
        SchemaFactory.newInstance(XMLConstants.W3C_XML_SCHEMA_NS_URI)
            instanceof XylonSchemaFactory);
  }

  @Test
  void errorsHaveTheirLinesFromAnyParser() throws Exception {
    String text = stylesheet("\n<!--\n-->\n" + root("a\nb<xsl:value-of select='$missing'/>"));
    for (Source source : List.of(text(text), new SAXSource(parser(), input(text)))) {
      source.setSystemId("file:/s.xsl");
      SourceLocator at =
          assertThrows(TransformerException.class, () -> factory.newTemplates(source)).getLocator();
      assertEquals("file:/s.xsl 5", at.getSystemId() + " " + at.getLineNumber());
    }
  }

  @Test
  void recoveryFollowsThePolicyAndTheListener() throws Exception {
    String late = root("<a><b/><xsl:attribute name='{name(*)}'/></a>");
    Fixtures.Log log = new Fixtures.Log();
    factory.setErrorListener(log);
    assertEquals("<a><b/></a>", run(compile(late), text("<n/>")));
    assertEquals(1, log.transforming.size());

    TransformerException own = new TransformerException("no warnings here");
    Transformer strict = compile(late);
    strict.setErrorListener(
        (ErrorListener)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {ErrorListener.class},
                (proxy, method, arguments) -> {
                  throw own;
                }));
    assertSame(own, assertThrows(TransformerException.class, () -> run(strict, text("<n/>"))));

    factory.setAttribute("xylon.recovery", "fail");
    assertThrows(TransformerException.class, () -> run(compile(late), text("<n/>")));
    assertThrows(IllegalArgumentException.class, () -> factory.setAttribute("xylon.recovery", "x"));
  }

  @Test
  void theCallersExceptionsAreCauses() throws Exception {
    SAXException refusal = new SAXException("full");
    ContentHandler failing =
        new DefaultHandler() {
          @Override
          public void characters(char[] text, int start, int length) throws SAXException {
            throw refusal;
          }
        };
    Transformer identity = factory.newTransformer();
    assertSame(
        refusal,
        assertThrows(
                TransformerException.class,
                () -> identity.transform(text("<a>x</a>"), new SAXResult(failing)))
            .getCause());
    TransformerException missing = new TransformerException("not on the shelf");
    factory.setURIResolver(
        (href, base) -> {
          throw missing;
        });
    TransformerException error =
        assertThrows(TransformerException.class, () -> compile("<xsl:import href='m'/>"));
    assertSame(missing, error.getCause().getCause());
  }

  @Test
  void aFailureLeavesTheResultAsItWas(@TempDir Path folder) throws Exception {
    Transformer failing = compile(root("<a/><xsl:value-of select='error()'/>"));
    Element target = dom("<t/>").getDocumentElement();
    assertThrows(
        TransformerException.class, () -> failing.transform(text("<a/>"), new DOMResult(target)));
    assertFalse(target.hasChildNodes());
    assertTrue(target.getOwnerDocument().getStrictErrorChecking());
    Path file = Files.writeString(folder.resolve("old.xml"), "old");
    assertThrows(
        TransformerException.class,
        () -> failing.transform(text("<a/>"), new StreamResult(file.toFile())));
    assertEquals("old", Files.readString(file));
  }

  @Test
  void whatIsNotXmlIsRefused() throws Exception {
    Document document = dom("<a/>");
    for (String wrong : List.of("\0", "x\uD800y")) {
      document.getDocumentElement().setTextContent(wrong);
      assertThrows(
          TransformerException.class, () -> run(factory.newTransformer(), new DOMSource(document)));
    }
  }

  @Test
  void aDeepDomNeedsNoDeepStack() throws Exception {
    Document document = new Engine().parse(text("<a>".repeat(50_000) + "</a>".repeat(50_000)));
    DOMResult copy = new DOMResult();
    factory.newTransformer().transform(new DOMSource(document.getDocumentElement()), copy);
    assertEquals("50000", run(compile(valueOf("count(//a)")), new DOMSource(copy.getNode())));
  }

  @Test
  void theNetworkIsOffUntilItIsAllowed() throws Exception {
    InetSocketAddress loopback = new InetSocketAddress("127.0.0.1", 0);
    HttpServer server = HttpServer.create(loopback, 0);
    AtomicLong requests = new AtomicLong();
    server.createContext(
        "/",
        exchange -> {
          requests.incrementAndGet();
          exchange.sendResponseHeaders(200, 0);
          exchange.getResponseBody().write("<d>far</d>".getBytes(StandardCharsets.UTF_8));
          exchange.close();
        });
    server.start();
    try {
      String uri = "http://127.0.0.1:" + server.getAddress().getPort() + "/d";
      String reading = valueOf("doc('" + uri + "')");
      factory.setErrorListener(new Fixtures.Log());
      assertThrows(TransformerException.class, () -> run(compile(reading), text("<a/>")));
      assertEquals(
          "<a/>", run(factory.newTransformer(), text("<!DOCTYPE a SYSTEM '" + uri + "'><a/>")));
      assertEquals(0, requests.get());
      factory.setAttribute(XMLConstants.ACCESS_EXTERNAL_STYLESHEET, "file,http");
      assertEquals("far", run(compile(reading), text("<a/>")));
    } finally {
      server.stop(0);
    }
  }

  @Test
  void secureProcessingHidesTheSystem(@TempDir Path folder) throws Exception {
    URI file = Files.writeString(folder.resolve("t.txt"), "secret").toUri();
    factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
    assertEquals(
        "0", run(compile(valueOf("count(available-environment-variables())")), text("<a/>")));
    for (String declarations :
        List.of(
            valueOf("unparsed-text('" + file + "')"),
            valueOf("uri-collection('" + folder.toUri() + "')"),
            root("<xsl:result-document href='" + file + "'>new</xsl:result-document>"))) {
      Transformer transformer = compile(declarations);
      Result result = new StreamResult(folder.resolve("out.xml").toFile());
      assertThrows(TransformerException.class, () -> transformer.transform(text("<a/>"), result));
    }
    assertEquals("secret", Files.readString(Path.of(file)));
  }

  @Test
  void aCollationClassMustBeAllowed() throws Exception {
    String uri = "http://saxon.sf.net/collation?class=" + ByLength.class.getName();
    String sorting = valueOf("string-join(sort(('bbb', 'c', 'aa'), '" + uri + "'))");
    assertThrows(TransformerException.class, () -> run(compile(sorting), text("<a/>")));
    factory.setAttribute("xylon.collation-classes", ByLength.class.getName());
    assertEquals("caabbb", run(compile(sorting), text("<a/>")));
  }

  @Test
  void stylesheetsMayBeEmbeddedOrSeveral(@TempDir Path folder) throws Exception {
    Files.writeString(folder.resolve("first.xsl"), stylesheet(root("<xsl:apply-templates/>!")));
    String embedded =
        stylesheet("<xsl:template match='a'>own</xsl:template>")
            .replace(" version", " xml:id='s' version");
    Path file = folder.resolve("a.xml");
    Files.writeString(
        file,
        "<?xml-stylesheet type='text/xsl' href='first.xsl'?>"
            + "<?xml-stylesheet type='text/xsl' title='own' href='#s'?><a>"
            + embedded
            + "</a>");
    Source source = new StreamSource(file.toFile());
    assertEquals(
        "own",
        run(
            factory.newTransformer(factory.getAssociatedStylesheet(source, null, "own", null)),
            source));
    assertEquals(
        "own!",
        run(
            factory.newTransformer(factory.getAssociatedStylesheet(source, null, null, null)),
            source));
  }

  @Test
  void theLanguageOfASchemaIsChosenByName() throws Exception {
    String name = XylonSchemaFactory.class.getName();
    String asserting =
        ValidationContract.schema(
            "",
            "<xs:element name='a'><xs:complexType><xs:assert test='false()'/></xs:complexType></xs:element>");
    SchemaFactory old = SchemaFactory.newInstance(XMLConstants.W3C_XML_SCHEMA_NS_URI, name, null);
    assertTrue(old.isSchemaLanguageSupported(XylonSchemaFactory.XSD_1_1));
    assertThrows(SAXException.class, () -> old.newSchema(text(asserting)));
    Schema schema =
        SchemaFactory.newInstance(XylonSchemaFactory.XSD_1_1, name, null)
            .newSchema(text(asserting));
    assertThrows(SAXException.class, () -> schema.newValidator().validate(text("<a/>")));

    SchemaFactory rules = SchemaFactory.newInstance(XylonSchemaFactory.SCHEMATRON, name, null);
    rules.setProperty(XylonSchemaFactory.PHASE, "draft");
    javax.xml.validation.Validator validator = rules.newSchema(new File("bill.sch")).newValidator();
    Fixtures.Log log = new Fixtures.Log();
    validator.setErrorHandler(log);
    validator.validate(new StreamSource(new File("bill.xml")));
    assertEquals(List.of(4), log.errors.stream().map(SAXParseException::getLineNumber).toList());
  }

  @Test
  void anExpressionMayBindVariables() throws Exception {
    XPath xpath = new XylonXPathFactory().newXPath();
    xpath.setXPathVariableResolver(name -> name.getLocalPart().equals("n") ? 3 : null);
    assertEquals("12", xpath.evaluate("sum(for $i in 1 to $n return $i * 2)", (Object) null));
  }
}
