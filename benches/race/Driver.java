import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;

/** Answers one request a line: a phase, a program, an input, and seconds or a file for the output. */
abstract class Driver<Program, Document> {
    abstract Program compile(File source) throws Exception;

    abstract Document parse(Program program, File input) throws Exception;

    abstract void run(Program program, Document document, OutputStream output) throws Exception;

    /** Whether a compiled program can run more than once. If not, each run gets its own, untimed. */
    abstract boolean canRunAgain();

    interface Action<Program> {
        void perform(Program program) throws Exception;
    }

    void serve() throws Exception {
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

    private Object answer(String phase, File source, File input, String argument) throws Exception {
        Program compiled = compile(source);
        Document document = parse(compiled, input);
        ByteArrayOutputStream output = new ByteArrayOutputStream();
        if (phase.equals("output")) {
            run(compiled, document, output);
            return Files.write(Path.of(argument), output.toByteArray());
        }
        Action<Program> action = switch (phase) {
            case "compile" -> program -> compile(source);
            case "parse" -> program -> parse(program, input);
            case "run" -> program -> run(program, document, output);
            default -> program -> run(program, parse(program, input), output);
        };
        Callable<Program> prepare = () -> {
            output.reset();
            return canRunAgain() ? compiled : compile(source);
        };
        return median(prepare, action, Double.parseDouble(argument));
    }

    /** The median in milliseconds, after three times as long, and two seconds at least, for the JIT. */
    private double median(Callable<Program> prepare, Action<Program> action, double seconds) throws Exception {
        List<Long> times = new ArrayList<>();
        for (double share : new double[] {Math.max(3 * seconds, 2), seconds}) {
            times.clear();
            long end = System.nanoTime() + (long) (share * 1e9);
            while (times.size() < 3 || System.nanoTime() < end) {
                Program program = prepare.call();
                long start = System.nanoTime();
                action.perform(program);
                times.add(System.nanoTime() - start);
            }
        }
        Collections.sort(times);
        return times.get(times.size() / 2) / 1e6;
    }
}
