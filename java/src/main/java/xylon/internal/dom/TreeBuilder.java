package xylon.internal.dom;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.w3c.dom.Element;
import xylon.internal.events.EventSink;

/** Makes the Java nodes of a native tree from its events. */
final class TreeBuilder implements EventSink {
  /** The nodes by their indices in the native tree. */
  final List<TreeNode> nodes = new ArrayList<>();

  final Map<String, Element> identified = new HashMap<>();

  private final TreeDocument document;

  /** The children so far of all the open nodes. Each comes after its parent and elder siblings. */
  private final List<TreeNode> unattached = new ArrayList<>();

  private TreeNode parent;

  TreeBuilder(TreeDocument document, boolean isRoot) {
    this.document = document;
    if (isRoot) {
      parent = document;
      nodes.add(document);
    }
  }

  void finish() {
    if (parent != null) {
      endElement();
    } else if (nodes.isEmpty()) {
      // Only an empty text without a parent has no event.
      addChild(new TreeText(""));
    }
  }

  private void place(TreeNode node) {
    node.owner = document;
    node.parent = parent;
    node.index = nodes.size();
  }

  private void addChild(TreeNode node) {
    place(node);
    nodes.add(node);
    unattached.add(node);
  }

  private void addAttribute(TreeAttr attribute) {
    place(attribute);
    if (parent instanceof TreeElement element) {
      element.attributes = element.attributes.isEmpty() ? new ArrayList<>(2) : element.attributes;
      attribute.position = element.attributes.size();
      element.attributes.add(attribute);
    }
  }

  @Override
  public void startElement(String uri, String name) {
    TreeElement element = new TreeElement(uri, name);
    addChild(element);
    parent = element;
  }

  @Override
  public void namespace(String prefix, String uri) {
    TreeAttr declaration = TreeAttr.declaration(prefix, uri);
    addAttribute(declaration);
    declaration.index = parent.index;
  }

  @Override
  public void attribute(String uri, String name, String value, boolean isId) {
    TreeAttr attribute = new TreeAttr(uri, name, value, isId);
    addAttribute(attribute);
    nodes.add(attribute);
    if (isId && parent != null) {
      identified.putIfAbsent(value, (Element) parent);
    }
  }

  @Override
  public void endElement() {
    List<TreeNode> own = unattached.subList(unattached.lastIndexOf(parent) + 1, unattached.size());
    parent.children = own.toArray(parent.children);
    for (int i = 0; i < parent.children.length; i++) {
      parent.children[i].position = i;
    }
    own.clear();
    parent = parent.parent;
  }

  @Override
  public void text(String text) {
    TreeNode last = nodes.isEmpty() ? null : nodes.get(nodes.size() - 1);
    if (last instanceof TreeText earlier && last.parent == parent) {
      earlier.data += text;
    } else {
      addChild(new TreeText(text));
    }
  }

  @Override
  public void comment(String text) {
    addChild(new TreeComment(text));
  }

  @Override
  public void processingInstruction(String target, String data) {
    addChild(new TreeInstruction(target, data));
  }
}
