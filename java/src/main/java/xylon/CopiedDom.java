package xylon;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.w3c.dom.Node;
import xylon.internal.events.DomReader;

/** Which node of a caller's DOM is which of the native copy. */
final class CopiedDom {
  /** After so many searches of the list, a table is cheaper. */
  private static final int MOST_SEARCHES = 8;

  /** The DOM's nodes by their indices in the copy. */
  final List<Node> nodes = new ArrayList<>();

  private final Map<Node, Integer> indices = new IdentityHashMap<>(2);
  private int searches;

  /** The root of the DOM that a node is in. */
  static Node root(Node node) {
    Node root = node;
    while (DomReader.parent(root) != null) {
      root = DomReader.parent(root);
    }
    return root;
  }

  /**
   * The index of a node. One that XPath lacks, such as the second of two adjacent texts, has that
   * of the nearest one before it.
   */
  int index(Node node) {
    for (Node near = node; near != null; ) {
      int index = find(near);
      if (index >= 0) {
        return index;
      }
      near = near.getPreviousSibling() != null ? near.getPreviousSibling() : DomReader.parent(near);
    }
    return 0;
  }

  /** A root that is no document is in the list twice: for the copy's document, and for itself. */
  private int find(Node node) {
    if (searches++ < MOST_SEARCHES) {
      return nodes.lastIndexOf(node);
    }
    if (indices.isEmpty()) {
      for (int i = 0; i < nodes.size(); i++) {
        indices.put(nodes.get(i), i);
      }
    }
    return indices.getOrDefault(node, -1);
  }
}
