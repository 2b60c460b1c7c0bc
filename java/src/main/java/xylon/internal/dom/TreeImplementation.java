package xylon.internal.dom;

import java.util.Set;
import org.w3c.dom.DOMImplementation;
import org.w3c.dom.Document;
import org.w3c.dom.DocumentType;
import xylon.internal.events.Names;

/** What the read-only DOM can do. */
enum TreeImplementation implements DOMImplementation {
  INSTANCE;

  @Override
  public boolean hasFeature(String feature, String version) {
    return ("Core".equalsIgnoreCase(feature) || "XML".equalsIgnoreCase(feature))
        && Set.of("", "1.0", "2.0").contains(Names.orEmpty(version));
  }

  @Override
  public Object getFeature(String feature, String version) {
    return hasFeature(feature, version) ? this : null;
  }

  @Override
  public DocumentType createDocumentType(String name, String publicId, String systemId) {
    throw TreeNode.readOnly();
  }

  @Override
  public Document createDocument(String uri, String name, DocumentType type) {
    throw TreeNode.readOnly();
  }
}
