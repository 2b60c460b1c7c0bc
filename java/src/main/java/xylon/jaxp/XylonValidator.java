package xylon.jaxp;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.transform.Result;
import javax.xml.transform.Source;
import javax.xml.transform.TransformerException;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import org.w3c.dom.Attr;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import org.w3c.dom.ls.LSResourceResolver;
import org.xml.sax.ErrorHandler;
import org.xml.sax.SAXException;
import org.xml.sax.SAXNotRecognizedException;
import org.xml.sax.SAXNotSupportedException;
import org.xml.sax.SAXParseException;
import xylon.Engine;
import xylon.NativeDocument;
import xylon.Report;
import xylon.Validator;
import xylon.XylonException;

/** The settings with which one thread validates. */
final class XylonValidator extends javax.xml.validation.Validator {
  private final Validator validator;
  private final Configuration inherited;
  private Configuration configuration;
  private ErrorHandler handler;
  private LSResourceResolver resolver;

  XylonValidator(Validator validator, Configuration inherited) {
    this.validator = validator;
    this.inherited = inherited;
    reset();
  }

  @Override
  public void reset() {
    configuration = inherited.copy();
    handler = null;
    resolver = null;
  }

  @Override
  public void validate(Source source, Result result) throws SAXException, IOException {
    Objects.requireNonNull(source);
    Engine engine = ValidationSettings.engine(configuration, handler, resolver);
    Validator own = validator.withAccessOf(engine);
    try {
      if (result == null) {
        tell(own.validate(source));
        return;
      }
      Supplier<Source> again = Sources.repeatable(source);
      Report report = own.validate(again.get());
      tell(report);
      try (NativeDocument copy =
          report.isValid() ? own.augment(again.get()) : engine.parse(again.get())) {
        deliver(copy, source, result);
      }
    } catch (XylonException error) {
      throw SaxErrors.fatal(error, handler);
    } catch (TransformerException error) {
      throw SaxErrors.of(error);
    }
  }

  /** Without a handler, the first error is thrown. XML that is not well-formed always is. */
  private void tell(Report report) throws SAXException {
    for (Report.Fault fault : report.faults()) {
      String id = fault.id() == null ? "" : fault.id() + ": ";
      String path = fault.path() == null ? "" : " (at " + fault.path() + ")";
      SAXParseException error =
          new SAXParseException(id + fault.message() + path, fault.location());
      boolean isError = fault.severity() == Report.Severity.ERROR;
      boolean isFatal = fault.kind() == Report.Kind.XML;
      if (handler != null && isFatal) {
        handler.fatalError(error);
      } else if (handler != null && isError) {
        handler.error(error);
      } else if (handler != null) {
        handler.warning(error);
      }
      if (isFatal || isError && handler == null) {
        throw error;
      }
    }
    // The list may have been cut before the first error.
    if (!report.isValid()
        && report.faults().stream().allMatch(it -> it.severity() != Report.Severity.ERROR)) {
      throw new SAXException("the document has an error after more warnings than are listed");
    }
  }

  private static void deliver(Document copy, Source source, Result result)
      throws TransformerException {
    if (source instanceof DOMSource from
        && result instanceof DOMResult to
        && from.getNode() == to.getNode()) {
      Node top = to.getNode() instanceof Document own ? own.getDocumentElement() : to.getNode();
      addDefaults(copy.getDocumentElement(), (Element) top);
    } else {
      new XylonTransformerFactory().newTransformer().transform(new DOMSource(copy), result);
    }
  }

  /** Gives the elements of a DOM the attributes and the text that only their copies have. */
  private static void addDefaults(Element copy, Element original) {
    List<Element> originals = elements(original);
    List<Element> copies = elements(copy);
    for (int i = 0; i < copies.size(); i++) {
      Element target = originals.get(i);
      NamedNodeMap attributes = copies.get(i).getAttributes();
      for (int j = 0; j < attributes.getLength(); j++) {
        Attr each = (Attr) attributes.item(j);
        if (!target.hasAttribute(each.getName())) {
          target.setAttributeNS(each.getNamespaceURI(), each.getName(), each.getValue());
        }
      }
      if (!target.hasChildNodes() && copies.get(i).hasChildNodes()) {
        target.setTextContent(copies.get(i).getTextContent());
      }
    }
  }

  private static List<Element> elements(Element top) {
    NodeList inner = top.getElementsByTagName("*");
    Stream<Node> below = IntStream.range(0, inner.getLength()).mapToObj(inner::item);
    return Stream.concat(Stream.of(top), below).map(Element.class::cast).toList();
  }

  @Override
  public void setErrorHandler(ErrorHandler other) {
    handler = other;
  }

  @Override
  public ErrorHandler getErrorHandler() {
    return handler;
  }

  @Override
  public void setResourceResolver(LSResourceResolver other) {
    resolver = other;
  }

  @Override
  public LSResourceResolver getResourceResolver() {
    return resolver;
  }

  @Override
  public void setFeature(String name, boolean value) throws SAXNotRecognizedException {
    SaxErrors.setFeature(configuration, name, value);
  }

  @Override
  public boolean getFeature(String name) throws SAXNotRecognizedException {
    return SaxErrors.getFeature(configuration, name);
  }

  @Override
  public void setProperty(String name, Object value)
      throws SAXNotRecognizedException, SAXNotSupportedException {
    SaxErrors.setProperty(configuration, name, value);
  }

  @Override
  public Object getProperty(String name) throws SAXNotRecognizedException {
    return SaxErrors.getProperty(configuration, name);
  }
}
