package xylon.internal.dom;

import java.util.List;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;

/** A list as the DOM has it. */
public record Nodes(List<? extends Node> nodes) implements NodeList {
  @Override
  public int getLength() {
    return nodes.size();
  }

  @Override
  public Node item(int index) {
    return index >= 0 && index < nodes.size() ? nodes.get(index) : null;
  }
}
