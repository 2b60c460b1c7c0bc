package xylon;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.StringReader;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Collator;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicReference;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.DOMException;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** Xylon's own API. */
class EngineTest {
  private final Engine engine = new Engine();

  private static Source text(String text) {
    return new StreamSource(new StringReader(text));
  }

  @Test
  void valuesComeBackAsTheyWent() {
    Program same = engine.compiler().variable("v").xpath("$v");
    List<Object> values =
        List.of(
            "é𝄞",
            true,
            -1L,
            1.5,
            Float.NEGATIVE_INFINITY,
            new BigDecimal("0.1"),
            BigInteger.TEN.pow(30),
            new QName("urn:p", "n", "p"),
            new Atomic("date", "2030-01-31"),
            Map.of("k", List.of(1L, 2L)));
    assertEquals(values, same.run().param("v", values).toList());
    Object[] array = {1L, List.of()};
    assertArrayEquals(array, (Object[]) same.run().param("v", array).toAtom());
    assertEquals(List.of(), same.run().param("v", null).toList());
  }

  @Test
  void nodesKeepTheirIdentity() {
    NativeDocument document =
        engine.parse(text("<a xmlns:p='urn:p' n='1'>x<b m='2'/><!--c-->y<?t?></a>"));
    Element top = document.getDocumentElement();
    List<Object> found = engine.xpath("/, @n, node()").run().input(top).toList();
    assertEquals(
        List.of(document, top.getAttributeNode("n"), top.getFirstChild()), found.subList(0, 3));
    assertSame(top.getLastChild(), found.get(6));
    assertEquals("2", engine.xpath("@m").run().input(found.get(3)).toAtom());
    DOMException refusal = assertThrows(DOMException.class, () -> top.setAttribute("n", "2"));
    assertEquals(DOMException.NO_MODIFICATION_ALLOWED_ERR, refusal.code);
  }

  @Test
  void nodesNeedNoParent() {
    List<Object> made =
        engine
            .xquery("<e>1</e>, attribute a {2}, text {''}, comment {4}, namespace p {'5'}")
            .run()
            .toList();
    assertEquals(
        List.of("1", "2", "", "4", "5"),
        made.stream().map(it -> ((Node) it).getTextContent()).toList());
    assertTrue(made.stream().allMatch(it -> ((Node) it).getParentNode() == null));
    assertEquals("e", engine.xpath("name()").run().input(made.get(0)).toAtom());
  }

  @Test
  void aFunctionMayFailOrCallBack() {
    Program twice = engine.compiler().variable("n").xpath("$n * 2");
    IllegalStateException fault = new IllegalStateException();
    Engine own =
        engine
            .withFunction(
                "Q{urn:x}twice($n as xs:integer)", it -> twice.run().param("n", it.get(0)).toList())
            .withFunction("Q{urn:x}same($n as node()) as node()", it -> it.get(0))
            .withFunction(
                "Q{urn:x}fail($caught as xs:boolean)",
                it -> {
                  throw (Boolean) it.get(0) ? new XylonException(new QName("own"), "no") : fault;
                });
    assertEquals(42L, own.xpath("Q{urn:x}twice(21)").run().toAtom());
    assertEquals(true, own.xquery("let $e := <e/> return Q{urn:x}same($e) is $e").run().toAtom());
    assertEquals(
        "no",
        own.xquery("try { Q{urn:x}fail(true()) } catch own { $err:description }").run().toAtom());
    Program uncaught = own.xquery("try { Q{urn:x}fail(false()) } catch * { 1 }");
    assertSame(fault, assertThrows(IllegalStateException.class, () -> uncaught.run().toAtom()));
  }

  @Test
  void javaCanBeCalledFromDeepRecursion() throws Exception {
    String stylesheet =
        "<transform xmlns='http://www.w3.org/1999/XSL/Transform' version='3.0'>"
            + "<include href='%d'/></transform>";
    List<Thread> askers = new ArrayList<>();
    Engine own =
        engine.withResolver(
            reference -> {
              askers.add(Thread.currentThread());
              String module = stylesheet.formatted(askers.size());
              return text(askers.size() < 600 ? module : module.replaceAll("<include.*?>", ""));
            });
    FutureTask<Program> task =
        new FutureTask<>(() -> own.compile(Language.XSLT, text(stylesheet.formatted(0))));
    new Thread(null, task, "small", 300 << 10).start();
    assertEquals(Language.XSLT, task.get().language());
    assertEquals(600, askers.size());
    assertEquals("small", askers.get(0).getName());
    assertNotEquals(askers.get(0), askers.get(599));
  }

  @Test
  void anyComparatorSorts() {
    List<String> words = new Random(1).ints(2000, 0, 1500).mapToObj(Integer::toString).toList();
    Comparator<String> backwards =
        Comparator.comparing(it -> new StringBuilder(it).reverse().toString());
    Engine own =
        engine
            .withCollation("urn:back", backwards)
            .withCollation("urn:de", Collator.getInstance(Locale.GERMAN));
    Program sort = own.compiler().variable("w").xpath("sort($w, 'urn:back')");
    assertEquals(words.stream().sorted(backwards).toList(), sort.run().param("w", words).toList());
    assertEquals(-1L, own.xpath("compare('ä', 'b', 'urn:de')").run().toAtom());
  }

  @Test
  void bytecodeIsSavedAndLoaded(@TempDir Path folder) {
    Program program = engine.xquery("<a>{ 6 * 7 }</a>");
    program.save(folder.resolve("a.xbc"));
    for (Program loaded :
        List.of(engine.load(folder.resolve("a.xbc")), engine.load(program.toBytes()))) {
      assertEquals("42", loaded.run().toAtom());
    }
    assertThrows(XylonException.class, () -> engine.load(new byte[] {1, 2, 3}));
  }

  @Test
  void limitsAndRulesHold(@TempDir Path folder) throws IOException {
    Program endless =
        engine
            .with(Setting.TIMEOUT, Duration.ofMillis(50))
            .xquery(
                "declare function local:f($n) { if ($n < 0) then 0 else local:f($n + 1) }; local:f(1)");
    assertEquals(
        "XYLM0001",
        assertThrows(XylonException.class, () -> endless.run().toAtom()).code().getLocalPart());
    URI file = Files.writeString(folder.resolve("e"), "secret").toUri();
    Source entity = text("<!DOCTYPE a [<!ENTITY e SYSTEM '" + file + "'>]><a>&e;</a>");
    assertEquals(
        XylonException.Kind.LIMIT,
        assertThrows(XylonException.class, () -> engine.parse(entity)).kind());
  }

  @Test
  void theFileModuleObeysTheRules() {
    String reading = "contains(Q{http://expath.org/ns/file}read-text('bill.xml'), 'yeast')";
    assertEquals(true, engine.xquery(reading).run().toAtom());
    Program refused = engine.with(Setting.ACCESS_EXTERNAL_STYLESHEET, "").xquery(reading);
    assertThrows(XylonException.class, () -> refused.run().toAtom());
  }

  @Test
  void aProgramMayBeClosedWhileItRuns() {
    AtomicReference<Program> program = new AtomicReference<>();
    ExtensionFunction close =
        arguments -> {
          Thread other = new Thread(program.get()::close);
          other.start();
          other.join();
          return 1;
        };
    program.set(engine.withFunction("Q{urn:x}close()", close).xpath("Q{urn:x}close() + 1"));
    assertEquals(2L, program.get().run().toAtom());
    assertThrows(IllegalStateException.class, () -> program.get().run().toAtom());
    program.get().close();
  }
}
