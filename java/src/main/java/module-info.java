/** XPath 3.1, XQuery 3.1, XSLT 3.0, XML Schema and Schematron, by JAXP or by Xylon's own API. */
module xylon {
  requires transitive java.xml;

  exports xylon;
  exports xylon.jaxp;

  provides javax.xml.transform.TransformerFactory with
      xylon.jaxp.XylonTransformerFactory;
}
