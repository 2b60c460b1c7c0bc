package xylon;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Compiles and runs each example of the manual, and compares what it prints with its comments. */
class ManualTest {
  private static final Pattern EXAMPLE = Pattern.compile("```java\n(.*?)```", Pattern.DOTALL);
  private static final Pattern PRINTED = Pattern.compile("// prints (.*)");
  private static final String IMPORTS =
      Stream.of(
              "java.io",
              "java.nio.file",
              "java.time",
              "java.util",
              "javax.xml.parsers",
              "javax.xml.transform",
              "javax.xml.transform.stream",
              "javax.xml.validation",
              "javax.xml.xpath",
              "org.w3c.dom",
              "xylon",
              "xylon.jaxp")
          .map(it -> "import " + it + ".*;")
          .collect(Collectors.joining());

  @Test
  void theExamplesRun(@TempDir Path folder) throws Exception {
    String page = Files.readString(Path.of("../docs/java.md"));
    List<String> examples = EXAMPLE.matcher(page).results().map(it -> it.group(1)).toList();
    assertFalse(examples.isEmpty());
    String blocks = examples.stream().collect(Collectors.joining("} {", "{", "}"));
    Path program = folder.resolve("Manual.java");
    Files.writeString(
        program,
        IMPORTS
            + "class Manual { public static void main(String[] a) throws Exception {"
            + blocks
            + "}}");
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Path classes =
        Path.of(Engine.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    Process process =
        new ProcessBuilder(java, "-cp", classes.toString(), program.toString())
            .redirectErrorStream(true)
            .start();
    String printed = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertEquals(
        PRINTED.matcher(blocks).results().map(it -> it.group(1)).toList(),
        printed.lines().toList());
    assertEquals(0, process.waitFor());
  }
}
