package xylon.jaxp;

import java.math.BigDecimal;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import javax.xml.namespace.QName;
import javax.xml.xpath.XPathEvaluationResult;
import javax.xml.xpath.XPathException;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathNodes;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import xylon.internal.dom.Nodes;
import xylon.internal.events.Names;

/** Results as the four types of XPath 1.0, by its conversions (section 4). */
final class XPathValues {
  private static final Pattern NUMBER = Pattern.compile("-?(\\d+\\.?\\d*|\\.\\d+)");

  /** A node-set, by the older interface and the newer. */
  record NodeSet(List<Node> nodes) implements NodeList, XPathNodes {
    @Override
    public Node item(int index) {
      return new Nodes(nodes).item(index);
    }

    @Override
    public int getLength() {
      return nodes.size();
    }

    @Override
    public Iterator<Node> iterator() {
      return nodes.iterator();
    }

    @Override
    public int size() {
      return nodes.size();
    }

    @Override
    public Node get(int index) throws XPathException {
      if (item(index) == null) {
        throw new XPathException("there is no node " + index + " among " + size());
      }
      return item(index);
    }
  }

  private record Typed(XPathResultType type, Object value)
      implements XPathEvaluationResult<Object> {}

  private XPathValues() {}

  /** The text of an atomic value, or of none for null. */
  static String string(Object atom) {
    if (atom instanceof Double number && Double.isFinite(number)) {
      return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    } else if (atom instanceof QName name) {
      return Names.qualified(name.getPrefix(), name.getLocalPart());
    }
    return atom instanceof BigDecimal exact ? exact.toPlainString() : Objects.toString(atom, "");
  }

  static Double number(Object atom) {
    if (atom instanceof Number number) {
      return number.doubleValue();
    } else if (atom instanceof Boolean truth) {
      return truth ? 1.0 : 0.0;
    }
    String text = string(atom).trim();
    return NUMBER.matcher(text).matches() ? Double.parseDouble(text) : Double.NaN;
  }

  static Boolean truth(List<Object> items) {
    Object first = items.isEmpty() ? Boolean.FALSE : items.get(0);
    if (first instanceof Number number) {
      return number.doubleValue() != 0 && !Double.isNaN(number.doubleValue());
    }
    return !first.equals(false) && !first.equals("");
  }

  static NodeSet nodes(List<Object> items) throws XPathExpressionException {
    if (natural(items) instanceof NodeSet nodes) {
      return nodes;
    }
    throw new XPathExpressionException("expected nodes, found " + items);
  }

  /** A value as a node-set or a double, if it is one. What XPath 1.0 lacks stays as it is. */
  static Object natural(Object value) {
    List<?> items = value instanceof List<?> sequence ? sequence : List.of(value);
    if (items.stream().allMatch(Node.class::isInstance)) {
      return new NodeSet(items.stream().map(Node.class::cast).toList());
    } else if (items.size() > 1) {
      return items;
    }
    return items.get(0) instanceof Number number ? (Object) number.doubleValue() : items.get(0);
  }

  static XPathEvaluationResult<Object> result(List<Object> items) {
    Object value = natural(items);
    XPathEvaluationResult.XPathResultType type = XPathEvaluationResult.XPathResultType.ANY;
    if (value instanceof NodeSet) {
      type = XPathEvaluationResult.XPathResultType.NODESET;
    } else if (value instanceof Double) {
      type = XPathEvaluationResult.XPathResultType.NUMBER;
    } else if (value instanceof Boolean) {
      type = XPathEvaluationResult.XPathResultType.BOOLEAN;
    } else if (value instanceof String) {
      type = XPathEvaluationResult.XPathResultType.STRING;
    }
    return new Typed(type, value);
  }
}
