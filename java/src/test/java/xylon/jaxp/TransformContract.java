package xylon.jaxp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static xylon.jaxp.Fixtures.dom;
import static xylon.jaxp.Fixtures.input;
import static xylon.jaxp.Fixtures.markup;
import static xylon.jaxp.Fixtures.parser;
import static xylon.jaxp.Fixtures.root;
import static xylon.jaxp.Fixtures.run;
import static xylon.jaxp.Fixtures.stylesheet;
import static xylon.jaxp.Fixtures.text;
import static xylon.jaxp.Fixtures.valueOf;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.StringReader;
import java.io.StringWriter;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamReader;
import javax.xml.transform.OutputKeys;
import javax.xml.transform.Source;
import javax.xml.transform.Templates;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerConfigurationException;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXResult;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.sax.SAXTransformerFactory;
import javax.xml.transform.sax.TemplatesHandler;
import javax.xml.transform.sax.TransformerHandler;
import javax.xml.transform.stax.StAXResult;
import javax.xml.transform.stax.StAXSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.xml.sax.XMLFilter;
import org.xml.sax.XMLReader;

/** What {@code javax.xml.transform} promises of any processor. */
abstract class TransformContract {
  private static final String DOCUMENT =
      "<p:a xmlns:p=\"urn:p\" n=\"é\"><!--c--><b>x&lt;𝄞</b><?t d?></p:a>";
  private static final String COPY = root("<xsl:copy-of select='.'/>");

  private final SAXTransformerFactory factory = (SAXTransformerFactory) newFactory();

  abstract TransformerFactory newFactory();

  private Transformer compile(String declarations) throws TransformerException {
    return factory.newTransformer(text(stylesheet(declarations)));
  }

  private static List<Source> sources(String xml) throws Exception {
    XMLInputFactory stax = XMLInputFactory.newDefaultFactory();
    return List.of(
        text(xml),
        new StreamSource(new ByteArrayInputStream(xml.getBytes(StandardCharsets.UTF_16))),
        new SAXSource(input(xml)),
        new SAXSource(parser(), input(xml)),
        new DOMSource(dom(xml)),
        new StAXSource(stax.createXMLStreamReader(new StringReader(xml))),
        new StAXSource(stax.createXMLEventReader(new StringReader(xml))));
  }

  @Test
  void everySourceIsADocumentOrAStylesheet() throws Exception {
    String xml = "<p:a xmlns:p=\"urn:p\" n=\"é\"><b>x&lt;y</b><?t d?></p:a>";
    for (Source source : sources(xml)) {
      assertEquals(xml, run(compile(COPY), source));
    }
    for (Source source : sources(stylesheet(valueOf("count(//b)")))) {
      assertEquals("1", run(factory.newTransformer(source), text(xml)));
    }
  }

  @Test
  void everyResultGetsTheDocument(@TempDir Path folder) throws Exception {
    Transformer copy = compile(COPY);
    DOMResult tree = new DOMResult();
    copy.transform(text(DOCUMENT), tree);
    assertTrue(dom(DOCUMENT).isEqualNode(tree.getNode()));

    TransformerHandler sax =
        ((SAXTransformerFactory) TransformerFactory.newDefaultInstance()).newTransformerHandler();
    DOMResult bySax = new DOMResult();
    sax.setResult(bySax);
    SAXResult events = new SAXResult(sax);
    events.setLexicalHandler(sax);
    copy.transform(text(DOCUMENT), events);
    assertTrue(dom(DOCUMENT).isEqualNode(bySax.getNode()));

    File file = folder.resolve("a b.xml").toFile();
    copy.transform(text(DOCUMENT), new StreamResult(file));
    assertTrue(dom(DOCUMENT).isEqualNode(dom(Files.readString(file.toPath()))));

    String plain = "<p:a xmlns:p='urn:p' p:m='1' n='2'><b>x&lt;</b></p:a>";
    XMLOutputFactory stax = XMLOutputFactory.newDefaultFactory();
    StringWriter byCursor = new StringWriter();
    StringWriter byEvents = new StringWriter();
    copy.transform(text(plain), new StAXResult(stax.createXMLStreamWriter(byCursor)));
    copy.transform(text(plain), new StAXResult(stax.createXMLEventWriter(byEvents)));
    assertTrue(dom(plain).isEqualNode(dom(byCursor.toString())));
    assertTrue(dom(plain).isEqualNode(dom(byEvents.toString())));
  }

  @Test
  void aLargeDocumentCrossesInPieces() throws Exception {
    String xml = "<r>" + "<e n=\"é\">€uro</e>".repeat(20_000) + "é".repeat(100_000) + "</r>";
    assertEquals(xml, run(compile(COPY), new DOMSource(dom(xml))));
    DOMResult tree = new DOMResult();
    compile(COPY).transform(text(xml), tree);
    assertTrue(dom(xml).isEqualNode(tree.getNode()));
  }

  @Test
  void anInnerElementIsADocumentOfItsOwn() throws Exception {
    String xml = "<a xmlns:p='urn:p'><p:b>1</p:b><c>2</c></a>";
    Node inner = dom(xml).getDocumentElement().getFirstChild();
    assertEquals(
        "<p:b xmlns:p=\"urn:p\">1</p:b>", run(factory.newTransformer(), new DOMSource(inner)));
    XMLStreamReader cursor =
        XMLInputFactory.newDefaultFactory()
            .createXMLStreamReader(new StringReader("<a><b>1</b><c/></a>"));
    cursor.nextTag();
    cursor.nextTag();
    assertEquals("<b>1</b>", run(factory.newTransformer(), new StAXSource(cursor)));
    assertEquals("c", cursor.getLocalName());
  }

  @Test
  void aDomWithoutNamespacesIsUnderstood() throws Exception {
    Document plain =
        DocumentBuilderFactory.newDefaultInstance().newDocumentBuilder().parse(input(DOCUMENT));
    assertTrue(dom(DOCUMENT).isEqualNode(dom(run(factory.newTransformer(), new DOMSource(plain)))));
  }

  @Test
  void aResultIsAttachedWhereItIsAskedFor() throws Exception {
    Element target = dom("<t><first/><last/></t>").getDocumentElement();
    compile(root("<x/><y/>")).transform(text("<a/>"), new DOMResult(target, target.getLastChild()));
    assertEquals("<t><first/><x/><y/><last/></t>", markup(target));
  }

  @Test
  void idsAndUnparsedEntitiesComeFromAParser() throws Exception {
    String xml =
        "<!DOCTYPE a [<!ATTLIST b k ID #IMPLIED><!NOTATION n SYSTEM 'n'>"
            + "<!ENTITY e SYSTEM 'file:/e.png' NDATA n>]><a><b k='x'>found</b></a>";
    Transformer lookUp = compile(valueOf("concat(id('x'), ' ', unparsed-entity-uri('e'))"));
    assertEquals("found file:/e.png", run(lookUp, new SAXSource(parser(), input(xml))));
    assertEquals("found", run(compile(valueOf("id('x')")), new DOMSource(dom(xml))));
  }

  @Test
  void parametersAreSetAndCleared() throws Exception {
    Transformer transformer =
        compile(
            "<xsl:param name='n' select='1'/><xsl:param name='p:s' xmlns:p='urn:p'/>"
                + root("<xsl:value-of xmlns:p='urn:p' select='concat($n + 1, $p:s)'/>"));
    transformer.setParameter("n", 41);
    transformer.setParameter("{urn:p}s", "!");
    assertEquals(41, transformer.getParameter("n"));
    assertEquals("42!", run(transformer, text("<a/>")));
    transformer.clearParameters();
    assertEquals("2", run(transformer, text("<a/>")));
    assertThrows(IllegalArgumentException.class, () -> transformer.setParameter("n", null));
  }

  @Test
  void outputPropertiesOverrideTheStylesheet() throws Exception {
    Transformer transformer = compile("<xsl:output encoding='US-ASCII'/>" + COPY);
    assertEquals("US-ASCII", transformer.getOutputProperty(OutputKeys.ENCODING));
    assertEquals("no", transformer.getOutputProperties().getProperty(OutputKeys.INDENT));
    assertNull(transformer.getOutputProperties().get(OutputKeys.INDENT));
    transformer.setOutputProperty(OutputKeys.ENCODING, "ISO-8859-1");
    transformer.setOutputProperty(OutputKeys.CDATA_SECTION_ELEMENTS, "a");
    transformer.setOutputProperty("{urn:other}own", "ignored");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    transformer.transform(text("<a>é</a>"), new StreamResult(bytes));
    assertEquals("<a><![CDATA[é]]></a>", bytes.toString(StandardCharsets.ISO_8859_1));
    assertThrows(IllegalArgumentException.class, () -> transformer.setOutputProperty("no", "x"));
    assertThrows(IllegalArgumentException.class, () -> transformer.getOutputProperty("no"));

    Transformer identity = factory.newTransformer();
    identity.setOutputProperty(OutputKeys.INDENT, "yes");
    identity.setOutputProperty("{http://xml.apache.org/xslt}indent-amount", "1");
    assertEquals("<a>\n <b/>\n</a>", run(identity, text("<a><b/></a>")).strip());
  }

  @Test
  void aReaderIsNotDecodedAgain() throws Exception {
    String xml = "<?xml version='1.0' encoding='ISO-8859-1'?><a>é€</a>";
    assertEquals("é€", run(compile(valueOf(".")), text(xml)));
  }

  @Test
  void aResolverGetsReferencesAsWritten() throws Exception {
    List<String> asked = new ArrayList<>();
    Map<String, String> shelf =
        Map.of(
            "../one.xsl", stylesheet("<xsl:import href='two.xsl'/>"),
            "two.xsl", stylesheet(valueOf("document('data.xml')")),
            "data.xml", "<d>found</d>");
    factory.setURIResolver(
        (href, base) -> {
          asked.add(href + " from " + base);
          return new StreamSource(new StringReader(shelf.get(href)), "file:/shelf/" + asked.size());
        });
    String main = stylesheet("<xsl:include href='../one.xsl'/>");
    Transformer transformer =
        factory.newTransformer(new StreamSource(new StringReader(main), "file:/x/main.xsl"));
    assertEquals("found", run(transformer, text("<a/>")));
    assertEquals(
        List.of("../one.xsl from file:/x/main.xsl", "two.xsl from file:/shelf/1"),
        asked.subList(0, 2));
  }

  @Test
  void aListenerHearsOfMessagesAndErrors() throws Exception {
    Fixtures.Log log = new Fixtures.Log();
    Transformer transformer = compile(root("<xsl:message terminate='yes'>stop</xsl:message>"));
    transformer.setErrorListener(log);
    assertThrows(TransformerException.class, () -> run(transformer, text("<a/>")));
    assertEquals("stop", log.transforming.get(0).getMessage());

    log.transforming.clear();
    factory.setErrorListener(log);
    assertThrows(TransformerConfigurationException.class, () -> compile(valueOf("1 +")));
    assertFalse(log.transforming.isEmpty());
    assertThrows(IllegalArgumentException.class, () -> factory.setErrorListener(null));
  }

  @Test
  void handlersAndFiltersMakePipelines() throws Exception {
    String wrap = stylesheet(root("<w><xsl:copy-of select='*'/></w>"));
    TemplatesHandler compiler = factory.newTemplatesHandler();
    XMLReader parser = parser();
    parser.setContentHandler(compiler);
    parser.parse(input(wrap));
    Templates templates = compiler.getTemplates();

    TransformerHandler first = factory.newTransformerHandler(templates);
    TransformerHandler second = factory.newTransformerHandler(templates);
    StringWriter text = new StringWriter();
    second.setResult(new StreamResult(text));
    first.setResult(new SAXResult(second));
    parser.setContentHandler(first);
    parser.parse(input("<a/>"));
    assertEquals("<w><w><a/></w></w>", text.toString());

    XMLFilter filter = factory.newXMLFilter(templates);
    filter.setParent(parser());
    assertEquals(
        "<w><a/></w>", run(factory.newTransformer(), new SAXSource(filter, input("<a/>"))));
  }

  @Test
  void disabledEscapingSurvivesAHandler() throws Exception {
    TransformerHandler identity = factory.newTransformerHandler();
    identity.getTransformer().setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
    StringWriter text = new StringWriter();
    identity.setResult(new StreamResult(text));
    compile(root("<a><xsl:text disable-output-escaping='yes'>&lt;b/></xsl:text>&lt;</a>"))
        .transform(text("<a/>"), new SAXResult(identity));
    assertEquals("<a><b/>&lt;</a>", text.toString());
  }

  @Test
  void aDocumentNamesItsStylesheet(@TempDir Path folder) throws Exception {
    Files.writeString(folder.resolve("print.xsl"), stylesheet(root("print")));
    Path file = folder.resolve("a.xml");
    Files.writeString(
        file,
        "<?xml-stylesheet type='text/xsl' media='screen' href='screen.xsl'?>"
            + "<?xml-stylesheet type='text/xsl' media='print' href='print.xsl'?><a/>");
    Source found =
        factory.getAssociatedStylesheet(new StreamSource(file.toFile()), "print", null, null);
    assertEquals("print", run(factory.newTransformer(found), text("<a/>")));
    assertNull(factory.getAssociatedStylesheet(text("<a/>"), null, null, null));
  }

  @Test
  void accessCanBeRefused(@TempDir Path folder) throws Exception {
    URI module = Files.writeString(folder.resolve("m.xsl"), stylesheet(root("m"))).toUri();
    URI data = Files.writeString(folder.resolve("d.xml"), "<d>secret</d>").toUri();
    String importing = "<xsl:import href='" + module + "'/>";
    String reading = valueOf("document('" + data + "')");
    String entity = "<!DOCTYPE a [<!ENTITY e SYSTEM '" + data + "'>]><a>&e;</a>";
    factory.setErrorListener(new Fixtures.Log());
    assertEquals("secret", run(compile(reading), text("<a/>")));
    assertEquals("secret", run(compile(valueOf(".")), text(entity)));

    factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
    assertThrows(TransformerConfigurationException.class, () -> compile(importing));
    assertThrows(TransformerException.class, () -> run(compile(reading), text("<a/>")));
    assertThrows(TransformerException.class, () -> run(compile(valueOf(".")), text(entity)));

    factory.setAttribute(XMLConstants.ACCESS_EXTERNAL_STYLESHEET, "file");
    assertEquals("m", run(compile(importing), text("<a/>")));
    assertThrows(TransformerException.class, () -> run(compile(valueOf(".")), text(entity)));
    assertThrows(IllegalArgumentException.class, () -> factory.setAttribute("unknown", ""));
  }

  @Test
  void threadsShareTemplates() throws Exception {
    Templates templates = factory.newTemplates(text(stylesheet(valueOf("* * 2"))));
    IntStream.range(0, 400)
        .parallel()
        .forEach(
            n -> {
              try {
                assertEquals("" + 2 * n, run(templates.newTransformer(), text("<n>" + n + "</n>")));
              } catch (TransformerException error) {
                throw new AssertionError(error);
              }
            });
  }
}
