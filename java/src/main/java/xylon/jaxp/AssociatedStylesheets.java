package xylon.jaxp;

import java.io.StringReader;
import java.util.List;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Element;
import xylon.Engine;
import xylon.NativeDocument;
import xylon.Program;
import xylon.Reference;
import xylon.Run;

/** The stylesheets that a document names with {@code <?xml-stylesheet?>}. */
final class AssociatedStylesheets {
  /**
   * Gives, for each instruction that fits, its reference and the URI or the element that it names.
   */
  private static final Program QUERY =
      new Engine()
          .xquery(
              """
              declare variable $media external;
              declare variable $title external;
              declare variable $charset external;
              for $instruction in /processing-instruction(xml-stylesheet)[following-sibling::*]
              let $it := try { parse-xml('<it ' || $instruction || '/>')/* } catch * { () }
              where $it/@type = ('text/xsl', 'application/xslt+xml', 'text/xml', 'application/xml')
              where $it/@href and (if (exists($title)) then $it/@title = $title
                                   else not($it/@alternate = 'yes'))
              where (empty($media) or tokenize($it/@media, '[,\\s]+') = $media)
                and (empty($charset) or $it/@charset = $charset)
              let $href := string($it/@href)
              let $embedded := if (starts-with($href, '#'))
                               then (//*[(@id, @xml:id) = substring($href, 2)])[1] else ()
              return [$href, string(resolve-uri($href, base-uri(/))), $embedded]
              """);

  private AssociatedStylesheets() {}

  /** The stylesheet that fits, one that imports all that do, or null. Null fits anything. */
  static Source find(Engine engine, Source source, String media, String title, String charset) {
    NativeDocument document = engine.parse(source);
    Run run = QUERY.run().input(document);
    List<Object> found =
        run.param("media", media).param("title", title).param("charset", charset).toList();
    if (found.size() > 1) {
      return importing(found, document.getDocumentURI());
    } else if (found.isEmpty()) {
      return null;
    }
    Object[] only = (Object[]) found.get(0);
    if (only[2] instanceof Element embedded) {
      return new DOMSource(embedded, document.getDocumentURI());
    }
    String base = document.getDocumentURI();
    return engine.open(
        new Reference(Reference.Kind.MODULE, (String) only[0], base, null, (String) only[1]));
  }

  private static Source importing(List<Object> found, String base) {
    StringBuilder text =
        new StringBuilder("<transform xmlns='http://www.w3.org/1999/XSL/Transform' version='1.0'>");
    for (Object each : found) {
      Object[] parts = (Object[]) each;
      String href = (String) parts[parts[2] instanceof Element ? 1 : 0];
      String escaped = href.replace("&", "&amp;").replace("<", "&lt;").replace("'", "&apos;");
      text.append("<import href='").append(escaped).append("'/>");
    }
    // It needs a URI of its own, as it may import one that is embedded in the document.
    String uri = base + "(stylesheets)";
    return new StreamSource(new StringReader(text + "</transform>"), uri);
  }
}
