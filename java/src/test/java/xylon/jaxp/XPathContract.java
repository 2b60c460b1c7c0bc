package xylon.jaxp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static xylon.jaxp.Fixtures.dom;
import static xylon.jaxp.Fixtures.input;

import java.io.StringReader;
import javax.xml.stream.XMLInputFactory;
import javax.xml.xpath.XPath;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathFactory;
import javax.xml.xpath.XPathNodes;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

/** What {@code javax.xml.xpath} promises of any processor. */
abstract class XPathContract {
  private final XPath xpath = newFactory().newXPath();

  abstract XPathFactory newFactory();

  @Test
  void theCallersOwnNodesComeBack() throws Exception {
    Element top =
        dom("<a xmlns:p='urn:p' n='1'>x<![CDATA[y]]><b/><!--c--><b m='2'/></a>")
            .getDocumentElement();
    NodeList found = (NodeList) xpath.evaluate("b", top, XPathConstants.NODESET);
    assertEquals(2, found.getLength());
    assertSame(top.getLastChild(), found.item(1));
    assertSame(
        top.getAttributeNode("n"), xpath.evaluate("../@n", found.item(0), XPathConstants.NODE));
    assertSame(top.getFirstChild(), xpath.evaluate("text()", top, XPathConstants.NODE));
    assertSame(
        top.getAttributeNode("xmlns:p"), xpath.evaluate("namespace::p", top, XPathConstants.NODE));
    assertSame(
        top.getParentNode(), xpath.evaluate("/", top.getAttributeNode("n"), XPathConstants.NODE));
    assertNull(xpath.evaluate("none", top, XPathConstants.NODE));
    assertEquals("xy", xpath.evaluate("text()", top));
  }

  @Test
  void resultsAreConvertedAsInVersionOne() throws Exception {
    Document numbers = dom("<r><n>1000000</n><n>234567</n></r>");
    assertEquals("1234567", xpath.evaluate("sum(//n)", numbers));
    assertEquals("1234567!", xpath.evaluate("concat(sum(//n), '!')", numbers));
    assertEquals(1e6, xpath.evaluate("//n", numbers, XPathConstants.NUMBER));
    assertEquals(Double.NaN, xpath.evaluate("//none", numbers, XPathConstants.NUMBER));
    assertEquals(true, xpath.evaluate("//n", numbers, XPathConstants.BOOLEAN));
    assertEquals(false, xpath.evaluate("''", numbers, XPathConstants.BOOLEAN));
    assertEquals(2, xpath.evaluateExpression("count(//n)", numbers, Integer.class));
    assertEquals(2, xpath.evaluateExpression("//n", numbers, XPathNodes.class).size());
    assertEquals(2.0, xpath.evaluateExpression("1 + 1", numbers).value());
    assertEquals("x", xpath.evaluate("a/@b", input("<a b='x'/>")));
    assertThrows(XPathExpressionException.class, () -> xpath.compile("1 +"));
    assertThrows(
        XPathExpressionException.class, () -> xpath.evaluate("1", numbers, XPathConstants.NODESET));
  }

  @Test
  void resolversGiveNames() throws Exception {
    Document document = dom("<a xmlns='urn:p'><b>1</b><b>2</b></a>");
    xpath.setNamespaceContext(
        XMLInputFactory.newDefaultFactory()
            .createXMLEventReader(new StringReader("<a xmlns:q='urn:p'/>"))
            .nextTag()
            .asStartElement()
            .getNamespaceContext());
    xpath.setXPathVariableResolver(name -> name.getLocalPart().equals("n") ? 2 : null);
    xpath.setXPathFunctionResolver(
        (name, arity) ->
            arguments -> ((NodeList) arguments.get(0)).getLength() * (Double) arguments.get(1));
    assertEquals("2$x", xpath.evaluate("concat(//q:b[. = $n], '$x')", document));
    assertEquals("6", xpath.evaluate("q:times(//q:b, number(concat('', 3)))", document));
    assertThrows(XPathExpressionException.class, () -> xpath.evaluate("$other", document));
  }
}
