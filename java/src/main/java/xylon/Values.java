package xylon;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Attr;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import xylon.internal.bridge.Handle;
import xylon.internal.bridge.MessageReader;
import xylon.internal.bridge.MessageWriter;
import xylon.internal.bridge.Request;
import xylon.internal.dom.TreeAttr;
import xylon.internal.dom.TreeDocument;
import xylon.internal.dom.TreeNode;
import xylon.internal.events.EventDecoder;
import xylon.internal.events.Names;

/** Values in the messages of one call. {@code values.rs} is the other end, and tells of trees. */
final class Values {
  private static final int SEQUENCE = 0;
  private static final int BOOLEAN = 1;
  private static final int INTEGER = 2;
  private static final int DOUBLE = 3;
  private static final int STRING = 4;
  private static final int QNAME = 5;
  private static final int ATOMIC = 6;
  private static final int NODE = 7;
  private static final int ARRAY = 8;
  private static final int MAP = 9;
  private static final int SOURCE = 10;
  private static final int NAMESPACE = 11;

  /** As in the native library, which recurses over values. */
  private static final int MOST_DEPTH = 500;

  private final Call call;
  private final Map<Integer, IntFunction<Node>> nodesByTree = new HashMap<>();
  private final Map<Node, Integer> treesByRoot = new IdentityHashMap<>(2);
  private final Map<Integer, CopiedDom> copies = new HashMap<>();

  Values(Call call) {
    this.call = call;
  }

  /** Reads a tree that the native library has handed over. */
  static TreeDocument readTree(MessageReader message) {
    Handle handle = new Handle(message.int64(), message.int64());
    return new TreeDocument(
        handle,
        message.flag(),
        message.optionalText(),
        sink -> {
          Call sending = new Call(new Engine(), Request.SEND);
          sending.add(handle);
          sending.send(new EventDecoder(sink)::decode);
        });
  }

  Object read(MessageReader message) {
    int tag = message.tag();
    return switch (tag) {
      case SEQUENCE -> message.list(() -> read(message));
      case BOOLEAN -> message.flag();
      case INTEGER -> message.int64();
      case DOUBLE -> Double.longBitsToDouble(message.int64());
      case STRING -> message.text();
      case QNAME -> message.name();
      case ATOMIC -> atomic(message.text(), message.text());
      case NODE -> readNode(message);
      case ARRAY -> message.list(() -> read(message)).toArray();
      case MAP -> {
        Map<Object, Object> map = new LinkedHashMap<>();
        for (int count = message.int32(); count > 0; count--) {
          map.put(read(message), read(message));
        }
        yield map;
      }
      case NAMESPACE -> declaration(message.text(), message.text(), read(message));
      default -> throw new IllegalStateException("there is no kind of value " + tag);
    };
  }

  private static Object atomic(String type, String text) {
    return switch (type) {
      case "decimal" -> new BigDecimal(text);
      case "float" -> Float.valueOf(text.replace("INF", "Infinity"));
      case "integer",
          "long",
          "int",
          "short",
          "byte",
          "nonNegativeInteger",
          "positiveInteger",
          "nonPositiveInteger",
          "negativeInteger",
          "unsignedLong",
          "unsignedInt",
          "unsignedShort",
          "unsignedByte" -> {
        BigInteger integer = new BigInteger(text);
        yield integer.bitLength() < Long.SIZE ? (Object) integer.longValue() : integer;
      }
      case "untypedAtomic",
              "anyURI",
              "normalizedString",
              "token",
              "language",
              "NMTOKEN",
              "Name",
              "NCName",
              "ID",
              "IDREF",
              "ENTITY" ->
          text;
      default -> new Atomic(type, text);
    };
  }

  private Node readNode(MessageReader message) {
    int number = message.int32();
    if (message.flag()) {
      TreeDocument tree = readTree(message);
      treesByRoot.put(tree, number);
      nodesByTree.put(number, tree::node);
    }
    return nodesByTree.get(number).apply(message.int32());
  }

  /** The DOM has no namespace nodes, so the attribute that declares one stands for it. */
  private static Attr declaration(String prefix, String uri, Object element) {
    for (Object node = element; node instanceof Element each; node = each.getParentNode()) {
      Attr declared = each.getAttributeNode(Names.declaration(prefix));
      if (declared != null && declared.getValue().equals(uri)) {
        return declared;
      }
    }
    return TreeAttr.declaration(prefix, uri);
  }

  void write(MessageWriter message, Object value) {
    write(message, value, 0);
  }

  private void write(MessageWriter message, Object value, int depth) {
    if (depth > MOST_DEPTH) {
      throw new IllegalArgumentException("a value is nested more than " + MOST_DEPTH + " deep");
    } else if (value == null) {
      message.tag(SEQUENCE).int32(0);
    } else if (value instanceof Node node) {
      writeNode(message, node);
    } else if (value instanceof Source source) {
      call.write(message.tag(SOURCE), Input.of(source, call.engine));
    } else if (value instanceof Path file) {
      write(message, new StreamSource(file.toFile()), depth);
    } else if (value instanceof NodeList nodes) {
      write(message, IntStream.range(0, nodes.getLength()).mapToObj(nodes::item).toList(), depth);
    } else if (value instanceof Iterable<?> sequence) {
      List<Object> items = new ArrayList<>();
      sequence.forEach(items::add);
      writeAll(message.tag(SEQUENCE).int32(items.size()), items, depth);
    } else if (value instanceof Object[] members) {
      writeAll(message.tag(ARRAY).int32(members.length), Arrays.asList(members), depth);
    } else if (value instanceof Map<?, ?> map) {
      message.tag(MAP).int32(map.size());
      map.forEach((key, member) -> writeAll(message, Arrays.asList(key, member), depth));
    } else {
      writeAtomic(message, value);
    }
  }

  private void writeAll(MessageWriter message, List<?> values, int depth) {
    for (Object value : values) {
      write(message, value, depth + 1);
    }
  }

  private static void writeAtomic(MessageWriter message, Object value) {
    if (value instanceof Boolean truth) {
      message.tag(BOOLEAN).flag(truth);
    } else if (value instanceof Double number) {
      message.tag(DOUBLE).int64(Double.doubleToLongBits(number));
    } else if (value instanceof Float number) {
      message.tag(ATOMIC).text("float").text(number.toString().replace("Infinity", "INF"));
    } else if (value instanceof BigDecimal number) {
      message.tag(ATOMIC).text("decimal").text(number.toPlainString());
    } else if (value instanceof BigInteger number) {
      message.tag(ATOMIC).text("integer").text(number.toString());
    } else if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte) {
      message.tag(INTEGER).int64(((Number) value).longValue());
    } else if (value instanceof QName name) {
      message.tag(QNAME).name(name);
    } else if (value instanceof Atomic atomic) {
      message.tag(ATOMIC).text(atomic.type()).text(atomic.text());
    } else {
      message.tag(STRING).text(value.toString());
    }
  }

  private void writeNode(MessageWriter message, Node node) {
    Node root = node instanceof TreeNode own ? own.tree() : CopiedDom.root(node);
    // A namespace node without an element is in no tree.
    if (root == null) {
      write(message, node.getNodeValue());
      return;
    }
    boolean isNew = !treesByRoot.containsKey(root);
    int number = treesByRoot.computeIfAbsent(root, it -> 2 * nodesByTree.size());
    message.tag(NODE).int32(number).flag(isNew);
    if (isNew && root instanceof TreeDocument tree) {
      nodesByTree.put(number, tree::node);
      call.write(message, Input.of(tree));
    } else if (isNew) {
      CopiedDom copy = new CopiedDom();
      copies.put(number, copy);
      nodesByTree.put(number, copy.nodes::get);
      call.write(message, Input.of(root, null, copy.nodes));
    }
    message.int32(node instanceof TreeNode own ? own.index() : copies.get(number).index(node));
  }
}
