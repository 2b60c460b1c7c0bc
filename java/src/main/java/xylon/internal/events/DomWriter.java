package xylon.internal.events;

import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.transform.dom.DOMResult;
import org.w3c.dom.DOMException;
import org.w3c.dom.DOMImplementation;
import org.w3c.dom.Document;
import org.w3c.dom.DocumentFragment;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.w3c.dom.Text;
import org.xml.sax.SAXException;

/** Adds events to the DOM of a {@link DOMResult}, which changes only once the last has come. */
public final class DomWriter implements EventSink, AutoCloseable {
  private final DOMResult result;
  private final Node target;
  private final Document document;
  private final boolean wasStrict;
  private final DocumentFragment content;
  private Node parent;

  /** Makes a document if the result has no node. */
  public DomWriter(DOMResult result) {
    this.result = result;
    target = result.getNode() != null ? result.getNode() : newDocument();
    document = target instanceof Document own ? own : target.getOwnerDocument();
    content = document.createDocumentFragment();
    parent = content;
    // The names and the structure of a result are right already, and checking them takes long.
    wasStrict = document.getStrictErrorChecking();
    document.setStrictErrorChecking(false);
  }

  /** An empty document of the JDK's own DOM. */
  public static Document newDocument() {
    return Platform.DOM.createDocument(null, null, null);
  }

  private static final class Platform {
    static final DOMImplementation DOM = find();

    private static DOMImplementation find() {
      try {
        return DocumentBuilderFactory.newDefaultInstance()
            .newDocumentBuilder()
            .getDOMImplementation();
      } catch (ParserConfigurationException cause) {
        throw new IllegalStateException(cause);
      }
    }
  }

  @Override
  public void close() {
    document.setStrictErrorChecking(wasStrict);
  }

  @Override
  public void endDocument() throws SAXException {
    close();
    if (target == document) {
      fitToDocument();
    }
    try {
      target.insertBefore(content, result.getNextSibling());
    } catch (DOMException cause) {
      throw new SAXException(cause);
    }
    result.setNode(target);
  }

  /** A DOM document holds no text and one element at most. */
  private void fitToDocument() throws SAXException {
    boolean hasElement = document.getDocumentElement() != null;
    Node next;
    for (Node node = content.getFirstChild(); node != null; node = next) {
      next = node.getNextSibling();
      if (node instanceof Text text && text.getData().trim().isEmpty()) {
        content.removeChild(text);
      } else if (node instanceof Text || node instanceof Element && hasElement) {
        throw new SAXException(
            "a DOM document holds one element and no text:"
                + " give the DOMResult an element or a fragment");
      }
      hasElement |= node instanceof Element;
    }
  }

  @Override
  public void startElement(String uri, String name) {
    parent = parent.appendChild(document.createElementNS(uri.isEmpty() ? null : uri, name));
  }

  @Override
  public void namespace(String prefix, String uri) {
    if (prefix.isEmpty() || !uri.isEmpty()) {
      attribute(XMLConstants.XMLNS_ATTRIBUTE_NS_URI, Names.declaration(prefix), uri, false);
    }
  }

  @Override
  public void attribute(String uri, String name, String value, boolean isId) {
    Element element = (Element) parent;
    element.setAttributeNS(uri.isEmpty() ? null : uri, name, value);
    if (isId) {
      element.setIdAttribute(name, true);
    }
  }

  @Override
  public void endElement() {
    parent = parent.getParentNode();
  }

  @Override
  public void text(String text) {
    Node last = parent.getLastChild();
    if (last != null && last.getNodeType() == Node.TEXT_NODE) {
      ((Text) last).appendData(text);
    } else {
      parent.appendChild(document.createTextNode(text));
    }
  }

  @Override
  public void comment(String text) {
    parent.appendChild(document.createComment(text));
  }

  @Override
  public void processingInstruction(String target, String data) {
    parent.appendChild(document.createProcessingInstruction(target, data));
  }
}
