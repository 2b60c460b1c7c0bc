import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.ServiceLoader;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.Templates;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Document;
import org.w3c.dom.Node;

/**
 * {@code Race XYLON STYLESHEET INPUT}: warm medians through JAXP, for each {@link
 * TransformerFactory} on the class path, beside that of the command from bytes to bytes. The system
 * property {@code seconds} is the time for warming up, and then for measuring.
 */
public final class Race {
  private static final long NANOS = Long.getLong("seconds", 5) * 1_000_000_000;

  private Race() {}

  public static void main(String[] arguments) throws Exception {
    File stylesheet = new File(arguments[1]);
    File input = new File(arguments[2]);
    double command = commandMillis(arguments);
    System.out.printf("%-34s %12s %12s %12s%n", "", "stream ms", "of command", "DOM ms");
    System.out.printf("%-34s %12.4f%n", "xylon bench", command);

    byte[] bytes = Files.readAllBytes(input.toPath());
    String uri = input.toURI().toString();
    Document dom = DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(input);
    String firstText = null;
    for (TransformerFactory factory : ServiceLoader.load(TransformerFactory.class)) {
      Templates templates = factory.newTemplates(new StreamSource(stylesheet));
      ByteArrayOutputStream output = new ByteArrayOutputStream();
      Callable<Object> streams =
          () -> {
            output.reset();
            StreamSource source = new StreamSource(new ByteArrayInputStream(bytes), uri);
            templates.newTransformer().transform(source, new StreamResult(output));
            return output;
          };
      Callable<Node> trees =
          () -> {
            Document empty = dom.getImplementation().createDocument(null, null, null);
            DOMResult result = new DOMResult(empty.createDocumentFragment());
            templates.newTransformer().transform(new DOMSource(dom, uri), result);
            return result.getNode();
          };
      String text = trees.call().getTextContent();
      firstText = firstText == null ? text : firstText;
      if (!text.equals(firstText)) {
        throw new IllegalStateException("the text of the result differs for " + factory);
      }
      double stream = medianMillis(streams);
      String name = factory.getClass().getSimpleName();
      double share = 100 * command / stream;
      System.out.printf("%-34s %12.4f %11.0f%% %12.4f%n", name, stream, share, medianMillis(trees));
    }
  }

  private static double commandMillis(String[] arguments) throws Exception {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(1, "bench");
    command.addAll(List.of("--json", "--only", "unseen", "--seconds", "" + NANOS / 1e9));
    Process process =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    String report = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    Matcher time = Pattern.compile("\"unseen_ms\":([^,}]+)").matcher(report);
    if (!time.find()) {
      throw new IllegalStateException("the command has failed");
    }
    return Double.parseDouble(time.group(1));
  }

  private static double medianMillis(Callable<?> work) throws Exception {
    List<Long> times = new ArrayList<>();
    for (int round = 0; round < 2; round++) {
      times.clear();
      for (long start = System.nanoTime(); times.size() < 3 || System.nanoTime() - start < NANOS; ) {
        long before = System.nanoTime();
        work.call();
        times.add(System.nanoTime() - before);
      }
    }
    Collections.sort(times);
    return times.get(times.size() / 2) / 1e6;
  }
}
