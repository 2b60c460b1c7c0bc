import java.io.File;
import java.io.OutputStream;
import javax.xml.transform.stream.StreamSource;
import net.sf.saxon.s9api.*;

/** Saxon, for stylesheets and queries. */
public class SaxonDriver extends Driver<Object, XdmNode> {
    private final Processor processor = new Processor(false);

    public static void main(String[] arguments) throws Exception {
        new SaxonDriver().serve();
    }

    @Override
    Object compile(File source) throws Exception {
        if (source.getName().endsWith(".xq")) {
            return processor.newXQueryCompiler().compile(source);
        }
        XsltCompiler compiler = processor.newXsltCompiler();
        compiler.setErrorReporter(error -> { });
        return compiler.compile(new StreamSource(source));
    }

    /** Saxon runs faster on a tree whose whitespace was stripped while it was parsed. */
    @Override
    XdmNode parse(Object program, File input) throws Exception {
        DocumentBuilder builder = processor.newDocumentBuilder();
        if (program instanceof XsltExecutable stylesheet) {
            builder.setWhitespaceStrippingPolicy(stylesheet.getWhitespaceStrippingPolicy());
        }
        return builder.build(input);
    }

    @Override
    void run(Object program, XdmNode document, OutputStream output) throws Exception {
        if (program instanceof XQueryExecutable executable) {
            XQueryEvaluator query = executable.load();
            query.setContextItem(document);
            query.run(processor.newSerializer(output));
        } else {
            Xslt30Transformer transformer = ((XsltExecutable) program).load30();
            transformer.setMessageHandler(message -> { });
            transformer.setErrorReporter(error -> { });
            transformer.setGlobalContextItem(document);
            transformer.applyTemplates(document, transformer.newSerializer(output));
        }
    }

    @Override
    boolean canRunAgain() {
        return true;
    }
}
