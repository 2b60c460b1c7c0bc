package xylon.jaxp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static xylon.jaxp.Fixtures.run;
import static xylon.jaxp.Fixtures.text;

import java.io.ByteArrayInputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.stream.StreamSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Stylesheets that declare streaming. */
class StreamingTest {
  private static final int ITEMS = 200_000;
  private static final byte[] LARGE =
      ("<all>" + ("<item n='7'>" + "x".repeat(100) + "</item>").repeat(ITEMS) + "</all>")
          .getBytes(StandardCharsets.UTF_8);

  private final XylonTransformerFactory factory = new XylonTransformerFactory();

  private Transformer transformer(String streamable, String select) throws TransformerException {
    String stylesheet =
        """
        <xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
          <xsl:output method="text"/>
          <xsl:mode streamable="%s"/>
          <xsl:template match="item"><xsl:value-of select="%s"/></xsl:template>
        </xsl:stylesheet>
        """;
    return factory.newTransformer(text(stylesheet.formatted(streamable, select)));
  }

  @Test
  void aStreamableStylesheetReadsMoreThanItMayHold(@TempDir Path folder) throws Exception {
    factory.setAttribute("xylon.max-memory", LARGE.length / 2);
    StreamSource file = new StreamSource(Files.write(folder.resolve("in.xml"), LARGE).toFile());
    Transformer streaming = transformer("yes", "@n");
    assertEquals("7".repeat(ITEMS), run(streaming, file));
    assertEquals(
        "7".repeat(ITEMS), run(streaming, new StreamSource(new ByteArrayInputStream(LARGE))));
    Transformer whole = transformer("no", "@n");
    assertThrows(TransformerException.class, () -> run(whole, file));
  }

  @Test
  void aFaultInTheStreamHasItsLine() throws Exception {
    Transformer streaming = transformer("yes", "@n");
    TransformerException error =
        assertThrows(TransformerException.class, () -> run(streaming, text("<a>\n\n<item></a>")));
    assertEquals(3, error.getLocator().getLineNumber());
  }

  @Test
  void strictStreamingRefusesWhatCannotStream() throws Exception {
    assertEquals("1", run(transformer("yes", "preceding::a/@n"), text("<r><a n='1'/><item/></r>")));
    factory.setAttribute("xylon.strict-streaming", true);
    TransformerException error =
        assertThrows(TransformerException.class, () -> transformer("yes", "preceding::a/@n"));
    assertTrue(error.getMessage().contains("XTSE3430"), error.getMessage());
  }
}
