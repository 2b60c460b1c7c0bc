package xylon.internal.dom;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.w3c.dom.Attr;
import org.w3c.dom.CDATASection;
import org.w3c.dom.Comment;
import org.w3c.dom.DOMConfiguration;
import org.w3c.dom.DOMImplementation;
import org.w3c.dom.Document;
import org.w3c.dom.DocumentFragment;
import org.w3c.dom.DocumentType;
import org.w3c.dom.Element;
import org.w3c.dom.EntityReference;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import org.w3c.dom.ProcessingInstruction;
import org.w3c.dom.Text;
import xylon.NativeDocument;
import xylon.internal.bridge.Handle;
import xylon.internal.events.EventSink;

/**
 * A native tree as a DOM. Its Java nodes are made when the first is asked for.
 *
 * <p>If the root of the tree is no document node, this owns the nodes but is not their parent.
 */
public final class TreeDocument extends TreeNode implements NativeDocument {
  private final Handle handle;
  private final boolean isRoot;
  private final String uri;
  private final Consumer<EventSink> content;
  private volatile TreeBuilder built;

  /** Owns a native tree, whose events {@code content} sends. */
  public TreeDocument(Handle handle, boolean isRoot, String uri, Consumer<EventSink> content) {
    this.handle = handle;
    this.isRoot = isRoot;
    this.uri = uri;
    this.content = content;
    owner = this;
  }

  public Handle handle() {
    return handle;
  }

  /** Whether this is the root of the native tree. */
  public boolean isRoot() {
    return isRoot;
  }

  /** The node with an index in the native tree. */
  public Node node(int at) {
    return isRoot && at == 0 ? this : built().nodes.get(at);
  }

  private TreeBuilder built() {
    if (built == null) {
      synchronized (handle) {
        if (built == null) {
          TreeBuilder builder = new TreeBuilder(this, isRoot);
          content.accept(builder);
          builder.finish();
          built = builder;
        }
      }
    }
    return built;
  }

  @Override
  TreeNode[] children() {
    built();
    return children;
  }

  @Override
  TreeNode scope() {
    return (TreeNode) getDocumentElement();
  }

  @Override
  public void close() {
    handle.close();
  }

  @Override
  public Element getDocumentElement() {
    Stream<TreeNode> elements = Arrays.stream(children()).filter(it -> it instanceof Element);
    return (Element) elements.findFirst().orElse(null);
  }

  @Override
  public void normalizeDocument() {
    normalize();
  }

  @Override
  public short getNodeType() {
    return DOCUMENT_NODE;
  }

  @Override
  public String getNodeName() {
    return "#document";
  }

  @Override
  public Document getOwnerDocument() {
    return null;
  }

  @Override
  public DocumentType getDoctype() {
    return null;
  }

  @Override
  public DOMImplementation getImplementation() {
    return TreeImplementation.INSTANCE;
  }

  @Override
  public Element getElementById(String id) {
    return built().identified.get(id);
  }

  @Override
  public NodeList getElementsByTagName(String name) {
    return elementsNamed(name);
  }

  @Override
  public NodeList getElementsByTagNameNS(String namespace, String local) {
    return elementsNamed(namespace, local);
  }

  @Override
  public String getDocumentURI() {
    return uri;
  }

  @Override
  public String getInputEncoding() {
    return null;
  }

  @Override
  public String getXmlEncoding() {
    return null;
  }

  @Override
  public boolean getXmlStandalone() {
    return false;
  }

  @Override
  public String getXmlVersion() {
    return "1.0";
  }

  @Override
  public boolean getStrictErrorChecking() {
    return true;
  }

  @Override
  public Element createElement(String name) {
    throw readOnly();
  }

  @Override
  public Element createElementNS(String namespace, String name) {
    throw readOnly();
  }

  @Override
  public Attr createAttribute(String name) {
    throw readOnly();
  }

  @Override
  public Attr createAttributeNS(String namespace, String name) {
    throw readOnly();
  }

  @Override
  public DocumentFragment createDocumentFragment() {
    throw readOnly();
  }

  @Override
  public Text createTextNode(String data) {
    throw readOnly();
  }

  @Override
  public Comment createComment(String data) {
    throw readOnly();
  }

  @Override
  public CDATASection createCDATASection(String data) {
    throw readOnly();
  }

  @Override
  public ProcessingInstruction createProcessingInstruction(String target, String data) {
    throw readOnly();
  }

  @Override
  public EntityReference createEntityReference(String name) {
    throw readOnly();
  }

  @Override
  public Node importNode(Node node, boolean isDeep) {
    throw readOnly();
  }

  @Override
  public Node adoptNode(Node node) {
    throw readOnly();
  }

  @Override
  public Node renameNode(Node node, String namespace, String name) {
    throw readOnly();
  }

  @Override
  public void setDocumentURI(String other) {
    throw readOnly();
  }

  @Override
  public void setXmlStandalone(boolean isStandalone) {
    throw readOnly();
  }

  @Override
  public void setXmlVersion(String version) {
    throw readOnly();
  }

  @Override
  public void setStrictErrorChecking(boolean isStrict) {
    throw readOnly();
  }

  @Override
  public DOMConfiguration getDomConfig() {
    throw readOnly();
  }
}
