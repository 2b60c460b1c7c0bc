package xylon.internal.events;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.w3c.dom.Attr;
import org.w3c.dom.DocumentType;
import org.w3c.dom.Entity;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.xml.sax.SAXException;

/** Turns any DOM into the events of a document. */
public final class DomReader {
  private final EventRecorder events = new EventRecorder();
  private final NamespaceScope scope = new NamespaceScope();

  /** The DOM's node for each of the tree that the events make, or null if nobody wants them. */
  private final List<Node> nodes;

  private boolean isInText;

  private DomReader(List<Node> nodes) {
    this.nodes = nodes;
  }

  /**
   * The events of a document, or of one that holds a copy of some other node.
   *
   * @param nodes null, or a list that gets the DOM's node for each node of that document, by its
   *     index. Adjacent texts are one node there, for which the first stands.
   */
  public static EventRecorder read(Node top, List<Node> nodes) throws SAXException {
    DomReader reader = new DomReader(nodes);
    reader.note(top);
    reader.walk(top);
    return reader.events;
  }

  /** The parent of a node, or the element of an attribute. */
  public static Node parent(Node node) {
    return node.getNodeType() == Node.ATTRIBUTE_NODE
        ? ((Attr) node).getOwnerElement()
        : node.getParentNode();
  }

  /** This does not recurse, as a DOM may be deeper than the stack. */
  private void walk(Node top) throws SAXException {
    Node node = top;
    while (true) {
      Node next = enter(node, node == top) ? node.getFirstChild() : null;
      while (next == null) {
        if (node.getNodeType() == Node.ELEMENT_NODE) {
          events.endElement();
          scope.leave();
          isInText = false;
        }
        if (node == top) {
          return;
        }
        next = node.getNextSibling();
        if (next == null) {
          node = node.getParentNode();
        }
      }
      node = next;
    }
  }

  private void note(Node node) {
    isInText = false;
    if (nodes != null) {
      nodes.add(node);
    }
  }

  /** Sends what comes before a node's children, and says whether those are wanted. */
  private boolean enter(Node node, boolean isTop) throws SAXException {
    switch (node.getNodeType()) {
      case Node.ELEMENT_NODE -> {
        startElement(node, isTop);
        return true;
      }
      case Node.TEXT_NODE, Node.CDATA_SECTION_NODE, Node.ATTRIBUTE_NODE -> text(node);
      case Node.COMMENT_NODE -> {
        note(node);
        events.comment(Names.orEmpty(node.getNodeValue()));
      }
      case Node.PROCESSING_INSTRUCTION_NODE -> {
        note(node);
        events.processingInstruction(node.getNodeName(), Names.orEmpty(node.getNodeValue()));
      }
      case Node.DOCUMENT_TYPE_NODE -> declareEntities(((DocumentType) node).getEntities());
      default -> {
        return true;
      }
    }
    return false;
  }

  private void text(Node node) {
    String text = Names.orEmpty(node.getNodeValue());
    if (!text.isEmpty()) {
      if (!isInText) {
        note(node);
      }
      events.text(text);
      isInText = true;
    }
  }

  private void declareEntities(NamedNodeMap entities) {
    for (int i = 0; entities != null && i < entities.getLength(); i++) {
      Entity entity = (Entity) entities.item(i);
      if (entity.getNotationName() != null) {
        String uri = Uris.resolve(entity.getBaseURI(), Names.orEmpty(entity.getSystemId()));
        events.unparsedEntity(entity.getNodeName(), uri, Names.orEmpty(entity.getPublicId()));
      }
    }
  }

  private void startElement(Node element, boolean isTop) throws SAXException {
    note(element);
    scope.enter();
    NamedNodeMap attributes = element.hasAttributes() ? element.getAttributes() : null;
    Map<String, String> declared = declarations(attributes, Map.of());
    for (Node outer = isTop ? parent(element) : null; outer != null; outer = parent(outer)) {
      declared = declarations(outer.getAttributes(), declared);
    }
    declared.forEach(scope::declare);
    String name = element.getNodeName();
    String uri = namespace(element, true);
    events.startElement(uri, name);
    for (Map.Entry<String, String> each : declared.entrySet()) {
      // In a DOM the name of an element need not agree with the declarations, and the name counts.
      boolean isOwn = each.getKey().equals(Names.prefix(name));
      events.namespace(each.getKey(), isOwn ? uri : each.getValue());
    }
    for (int i = 0; attributes != null && i < attributes.getLength(); i++) {
      Attr each = (Attr) attributes.item(i);
      if (Names.declaredPrefix(each.getName()) == null) {
        note(each);
        String value = Names.orEmpty(each.getValue());
        events.attribute(namespace(each, false), each.getName(), value, each.isId());
      }
    }
  }

  /** The bindings in {@code inner}, and those of other prefixes that some attributes declare. */
  private static Map<String, String> declarations(
      NamedNodeMap attributes, Map<String, String> inner) {
    Map<String, String> all = inner;
    for (int i = 0; attributes != null && i < attributes.getLength(); i++) {
      String prefix = Names.declaredPrefix(attributes.item(i).getNodeName());
      if (prefix != null) {
        all = all.isEmpty() ? new LinkedHashMap<>() : all;
        all.putIfAbsent(prefix, attributes.item(i).getNodeValue());
      }
    }
    return all;
  }

  /** A node that was made without regard to namespaces has no local name. */
  private String namespace(Node node, boolean isElement) throws SAXException {
    return node.getLocalName() == null
        ? scope.resolve(node.getNodeName(), isElement)
        : Names.orEmpty(node.getNamespaceURI());
  }
}
