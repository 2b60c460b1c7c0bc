import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.Result;
import javax.xml.transform.Source;
import javax.xml.transform.Templates;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Document;

/**
 * {@code Soak STYLESHEET INPUT}: prints the resident memory after each tenth of a million
 * transformations on eight threads. One in ten goes to a DOM, and one in a thousand compiles the
 * stylesheet again and leaves it to the cleaner.
 */
public final class Soak {
  private static final int THREADS = 8;
  private static final int ROUNDS = 10;
  private static final int EACH = 1_000_000 / THREADS / ROUNDS;

  private Soak() {}

  public static void main(String[] arguments) throws Exception {
    Source stylesheet = new StreamSource(new File(arguments[0]));
    byte[] input = Files.readAllBytes(Path.of(arguments[1]));
    Templates shared = TransformerFactory.newInstance().newTemplates(stylesheet);
    Callable<Void> work =
        () -> {
          Document owner =
              DocumentBuilderFactory.newDefaultInstance().newDocumentBuilder().newDocument();
          for (int i = 0; i < EACH; i++) {
            Templates templates =
                i % 1000 == 0 ? TransformerFactory.newInstance().newTemplates(stylesheet) : shared;
            Result result =
                i % 10 == 0
                    ? new DOMResult(owner.createDocumentFragment())
                    : new StreamResult(OutputStream.nullOutputStream());
            Source source = new StreamSource(new ByteArrayInputStream(input));
            templates.newTransformer().transform(source, result);
          }
          return null;
        };
    ExecutorService pool = Executors.newFixedThreadPool(THREADS);
    try {
      for (int round = 1; round <= ROUNDS; round++) {
        for (Future<Void> done : pool.invokeAll(Collections.nCopies(THREADS, work))) {
          done.get();
        }
        for (String line : Files.readAllLines(Path.of("/proc/self/status"))) {
          if (line.startsWith("VmRSS")) {
            System.out.printf("%9d  %s%n", round * THREADS * EACH, line);
          }
        }
      }
    } finally {
      pool.shutdown();
    }
  }
}
