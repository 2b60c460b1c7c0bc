import java.io.File;
import java.io.OutputStream;
import java.nio.file.Files;
import org.basex.core.Context;
import org.basex.core.MainOptions;
import org.basex.io.IOFile;
import org.basex.io.serial.SerialMethod;
import org.basex.io.serial.Serializer;
import org.basex.io.serial.SerializerOptions;
import org.basex.query.QueryProcessor;
import org.basex.query.iter.Iter;
import org.basex.query.value.item.Item;
import org.basex.query.value.node.DBNode;

/** BaseX, for queries, on a document in memory. It optimises a query for its input, as part of a run. */
public class BasexDriver extends Driver<QueryProcessor, DBNode> {
    private final Context context = new Context(false);

    public static void main(String[] arguments) throws Exception {
        BasexDriver driver = new BasexDriver();
        driver.context.options.get(MainOptions.SERIALIZER).set(SerializerOptions.METHOD, SerialMethod.XML);
        driver.serve();
    }

    @Override
    QueryProcessor compile(File source) throws Exception {
        QueryProcessor query = new QueryProcessor(Files.readString(source.toPath()), source.getPath(), context, null);
        query.parse();
        return query;
    }

    @Override
    DBNode parse(QueryProcessor query, File input) throws Exception {
        return new DBNode(new IOFile(input));
    }

    @Override
    void run(QueryProcessor query, DBNode document, OutputStream output) throws Exception {
        try (query) {
            Iter items = query.context(document).iter();
            try (Serializer serializer = query.serializer(output)) {
                for (Item item; (item = items.next()) != null; ) {
                    serializer.serialize(item);
                }
            }
        }
    }

    @Override
    boolean canRunAgain() {
        return false;
    }
}
