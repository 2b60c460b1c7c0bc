import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import javax.xml.transform.stream.StreamSource;
import net.sf.saxon.s9api.*;

/** Answers one request a line: a phase, a program, an input, and seconds or a file for the output. */
public class SaxonDriver {
    static final Processor PROCESSOR = new Processor(false);

    public static void main(String[] arguments) throws Exception {
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = requests.readLine()) != null; ) {
            String[] request = line.split("\t");
            try {
                System.out.println(answer(request[0], new File(request[1]), new File(request[2]), request[3]));
            } catch (Exception error) {
                System.out.println("error " + error.toString().replace('\n', ' '));
            }
        }
    }

    static Object answer(String phase, File source, File input, String argument) throws Exception {
        Object program = compile(source);
        XdmNode document = parse(program, input);
        ByteArrayOutputStream output = new ByteArrayOutputStream();
        switch (phase) {
            case "compile": return median(() -> compile(source), argument);
            case "parse": return median(() -> parse(program, input), argument);
            case "run": return median(() -> run(program, document, output), argument);
            default: return Files.write(Path.of(argument), run(program, document, output).toByteArray());
        }
    }

    static Object compile(File source) throws Exception {
        if (source.getName().endsWith(".xq")) {
            return PROCESSOR.newXQueryCompiler().compile(source);
        }
        XsltCompiler compiler = PROCESSOR.newXsltCompiler();
        compiler.setErrorReporter(error -> { });
        return compiler.compile(new StreamSource(source));
    }

    /** Saxon runs faster on a tree whose whitespace was stripped while it was parsed. */
    static XdmNode parse(Object program, File input) throws Exception {
        DocumentBuilder builder = PROCESSOR.newDocumentBuilder();
        if (program instanceof XsltExecutable) {
            builder.setWhitespaceStrippingPolicy(((XsltExecutable) program).getWhitespaceStrippingPolicy());
        }
        return builder.build(input);
    }

    static ByteArrayOutputStream run(Object program, XdmNode document, ByteArrayOutputStream output) throws Exception {
        output.reset();
        if (program instanceof XQueryExecutable) {
            XQueryEvaluator query = ((XQueryExecutable) program).load();
            query.setContextItem(document);
            query.run(PROCESSOR.newSerializer(output));
        } else {
            Xslt30Transformer transformer = ((XsltExecutable) program).load30();
            transformer.setMessageHandler(message -> { });
            transformer.setGlobalContextItem(document);
            transformer.applyTemplates(document, transformer.newSerializer(output));
        }
        return output;
    }

    /** The median in milliseconds, after three times as long, and two seconds at least, for the JIT. */
    static double median(Callable<Object> action, String seconds) throws Exception {
        double budget = Double.parseDouble(seconds);
        List<Long> times = new ArrayList<>();
        for (double share : new double[] {Math.max(3 * budget, 2), budget}) {
            times.clear();
            long end = System.nanoTime() + (long) (share * 1e9);
            while (times.size() < 3 || System.nanoTime() < end) {
                long start = System.nanoTime();
                action.call();
                times.add(System.nanoTime() - start);
            }
        }
        Collections.sort(times);
        return times.get(times.size() / 2) / 1e6;
    }
}
