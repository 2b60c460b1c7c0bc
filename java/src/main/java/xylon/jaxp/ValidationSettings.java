package xylon.jaxp;

import java.io.StringReader;
import java.util.Objects;
import javax.xml.XMLConstants;
import javax.xml.transform.Source;
import javax.xml.transform.sax.SAXSource;
import org.w3c.dom.ls.LSInput;
import org.w3c.dom.ls.LSResourceResolver;
import org.xml.sax.ErrorHandler;
import org.xml.sax.InputSource;
import xylon.Engine;
import xylon.Reference;
import xylon.internal.events.Uris;

/** The callbacks of {@code javax.xml.validation}, as Xylon calls them. */
final class ValidationSettings {
  private ValidationSettings() {}

  /** The engine of a configuration, with a handler and a resolver, either of which may be null. */
  static Engine engine(
      Configuration configuration, ErrorHandler handler, LSResourceResolver resolver) {
    Engine engine = SaxErrors.warning(configuration.engine(), handler);
    return resolver == null ? engine : engine.withResolver(it -> resolve(resolver, it));
  }

  private static Source resolve(LSResourceResolver resolver, Reference reference) {
    boolean isEntity = reference.kind() == Reference.Kind.ENTITY;
    LSInput found =
        resolver.resolveResource(
            isEntity ? XMLConstants.XML_DTD_NS_URI : XMLConstants.W3C_XML_SCHEMA_NS_URI,
            isEntity ? null : reference.id(),
            isEntity ? reference.id() : null,
            reference.written(),
            reference.base().isEmpty() ? null : reference.base());
    if (found == null) {
      return null;
    }
    InputSource input = new InputSource(found.getCharacterStream());
    input.setByteStream(found.getByteStream());
    input.setEncoding(found.getEncoding());
    boolean hasStream = input.getCharacterStream() != null || input.getByteStream() != null;
    if (!hasStream && found.getStringData() != null) {
      input.setCharacterStream(new StringReader(found.getStringData()));
    }
    if (found.getSystemId() != null) {
      String base = Objects.requireNonNullElse(found.getBaseURI(), reference.base());
      input.setSystemId(Uris.resolve(base, found.getSystemId()));
    }
    boolean isBlank = !hasStream && found.getStringData() == null && found.getSystemId() == null;
    return isBlank ? null : new SAXSource(input);
  }
}
