package xylon.jaxp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static xylon.jaxp.Fixtures.dom;
import static xylon.jaxp.Fixtures.input;
import static xylon.jaxp.Fixtures.markup;
import static xylon.jaxp.Fixtures.parser;
import static xylon.jaxp.Fixtures.text;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.SchemaFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.w3c.dom.ls.DOMImplementationLS;
import org.w3c.dom.ls.LSInput;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.XMLReader;

/** What {@code javax.xml.validation} and {@code javax.xml.parsers} promise of any processor. */
abstract class ValidationContract {
  private static final String ORDER =
      schema(
          "",
          "<xs:element name='order'><xs:complexType><xs:sequence>"
              + "<xs:element name='n' type='xs:int' maxOccurs='9'/></xs:sequence>"
              + "<xs:attribute name='unit' default='kg'/></xs:complexType></xs:element>");
  private static final String INVALID = "<order>\n<n>1</n>\n<n>x</n></order>";

  private final SchemaFactory factory = newSchemaFactory();
  private final DocumentBuilderFactory builders = newBuilderFactory();

  abstract SchemaFactory newSchemaFactory();

  abstract DocumentBuilderFactory newBuilderFactory();

  static String schema(String attributes, String content) {
    return "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' "
        + attributes
        + ">"
        + content
        + "</xs:schema>";
  }

  @Test
  void faultsHaveTheirLines() throws Exception {
    javax.xml.validation.Validator validator = factory.newSchema(text(ORDER)).newValidator();
    validator.validate(text("<order><n>1</n></order>"));
    for (Source source : List.of(text(INVALID), new SAXSource(parser(), input(INVALID)))) {
      assertEquals(
          3,
          assertThrows(SAXParseException.class, () -> validator.validate(source)).getLineNumber());
    }
    assertThrows(SAXException.class, () -> validator.validate(new DOMSource(dom(INVALID))));
    Fixtures.Log log = new Fixtures.Log();
    validator.setErrorHandler(log);
    validator.validate(text(INVALID));
    assertEquals(3, log.errors.get(0).getLineNumber());
    assertThrows(SAXParseException.class, () -> validator.validate(text("<order>")));
    assertThrows(
        IOException.class, () -> validator.validate(new StreamSource(new File("none.xml"))));
    assertThrows(SAXException.class, () -> factory.newSchema(text(schema("", "<xs:wrong/>"))));
  }

  @Test
  void aResultGetsDefaults() throws Exception {
    javax.xml.validation.Validator validator = factory.newSchema(text(ORDER)).newValidator();
    Document order = dom("<order><n>1</n></order>");
    DOMResult copy = new DOMResult();
    validator.validate(new DOMSource(order), copy);
    assertEquals("kg", ((Document) copy.getNode()).getDocumentElement().getAttribute("unit"));
    validator.validate(new DOMSource(order), new DOMResult(order));
    assertEquals("kg", order.getDocumentElement().getAttribute("unit"));
  }

  @Test
  void aHandlerValidatesEvents() throws Exception {
    XMLReader parser = parser();
    parser.setContentHandler(factory.newSchema(text(ORDER)).newValidatorHandler());
    parser.parse(input("<order><n>1</n></order>"));
    assertEquals(
        3,
        assertThrows(SAXParseException.class, () -> parser.parse(input(INVALID))).getLineNumber());
  }

  @Test
  void aResolverFindsImports() throws Exception {
    DOMImplementationLS inputs = (DOMImplementationLS) dom("<a/>").getImplementation();
    List<String> asked = new ArrayList<>();
    factory.setResourceResolver(
        (type, namespace, publicId, systemId, base) -> {
          asked.add(namespace + " " + systemId);
          LSInput input = inputs.createLSInput();
          input.setStringData(
              schema(
                  "targetNamespace='" + namespace + "'", "<xs:element name='e' type='xs:int'/>"));
          return input;
        });
    String imports =
        "<xs:import namespace='urn:a' schemaLocation='a.xsd'/><xs:import namespace='urn:b'/>";
    javax.xml.validation.Validator validator =
        factory.newSchema(text(schema("", imports))).newValidator();
    assertEquals(List.of("urn:a a.xsd", "urn:b null"), asked);
    validator.validate(text("<e xmlns='urn:a'>1</e>"));
    validator.validate(text("<e xmlns='urn:b'>1</e>"));
  }

  @Test
  void severalDocumentsOrHintsMakeASchema(@TempDir Path folder) throws Exception {
    Source[] both = {
      text(ORDER), text(schema("targetNamespace='urn:a'", "<xs:element name='e'/>"))
    };
    factory.newSchema(both).newValidator().validate(text("<e xmlns='urn:a'/>"));
    String start =
        "<order xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:noNamespaceSchemaLocation='"
            + Files.writeString(folder.resolve("o.xsd"), ORDER).toUri()
            + "'>";
    javax.xml.validation.Validator validator = factory.newSchema().newValidator();
    validator.validate(text(start + "<n>1</n></order>"));
    assertThrows(SAXException.class, () -> validator.validate(text(start + "<n>x</n></order>")));
  }

  @Test
  void aBuilderGivesADom() throws Exception {
    String xml = "<?t d?><p:a xmlns:p='urn:p' p:n='1'>x<b xmlns='urn:b'>y<c/></b><!--c--></p:a>";
    Document document = builders.newDocumentBuilder().parse(input(xml));
    assertTrue(document.isEqualNode(dom(xml)));
    assertTrue(dom(xml).isEqualNode(document));
    assertEquals(markup(dom(xml)), markup(document));
    Element top = document.getDocumentElement();
    Node inner = document.getElementsByTagNameNS("urn:b", "*").item(1);
    assertEquals("xy", top.getTextContent());
    assertEquals("1", top.getAttributeNS("urn:p", "n"));
    assertEquals("p", inner.lookupPrefix("urn:p"));
    assertEquals("y", inner.getPreviousSibling().getNodeValue());
    assertEquals(
        Node.DOCUMENT_POSITION_CONTAINS | Node.DOCUMENT_POSITION_PRECEDING,
        inner.compareDocumentPosition(top));
    assertTrue(top.isEqualNode(dom("<a/>").importNode(top, true)));
  }

  @Test
  void aBuilderReadsAndChecksADtd() throws Exception {
    builders.setValidating(true);
    DocumentBuilder builder = builders.newDocumentBuilder();
    Fixtures.Log log = new Fixtures.Log();
    builder.setErrorHandler(log);
    builder.setEntityResolver(
        (publicId, uri) -> input("<!ELEMENT a EMPTY><!ATTLIST a k ID #REQUIRED>"));
    String doctype = "<!DOCTYPE a PUBLIC 'own' 'none.dtd'>";
    Document valid = builder.parse(input(doctype + "<a k='x'/>"));
    assertSame(valid.getDocumentElement(), valid.getElementById("x"));
    assertEquals(List.of(), log.errors);
    assertNotNull(builder.parse(input(doctype + "<a/>")));
    assertEquals(1, log.errors.size());

    builders.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
    DocumentBuilder strict = builders.newDocumentBuilder();
    strict.setErrorHandler(log);
    assertThrows(SAXParseException.class, () -> strict.parse(input("<!DOCTYPE a><a/>")));
  }
}
