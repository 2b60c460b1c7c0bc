package xylon.internal.events;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import javax.xml.transform.Result;
import javax.xml.transform.Source;
import org.xml.sax.Attributes;
import org.xml.sax.InputSource;
import org.xml.sax.Locator;
import org.xml.sax.SAXException;
import org.xml.sax.SAXNotRecognizedException;
import org.xml.sax.SAXNotSupportedException;
import org.xml.sax.XMLReader;
import org.xml.sax.ext.DefaultHandler2;
import org.xml.sax.ext.LexicalHandler;

/** A source that is made of the SAX events that it has been given. */
public class SaxReader extends DefaultHandler2 implements Source {
  /** The property of an {@link XMLReader} that holds its {@link LexicalHandler}. */
  public static final String LEXICAL_HANDLER = "http://xml.org/sax/properties/lexical-handler";

  /** The feature of an {@link XMLReader} that makes it aware of namespaces. */
  public static final String NAMESPACES = "http://xml.org/sax/features/namespaces";

  private final Map<String, String> declarations = new LinkedHashMap<>();

  /** The text since the last other event. A parser may split it within a surrogate pair. */
  private final StringBuilder text = new StringBuilder();

  private final boolean keepsIgnorableWhitespace;
  private EventRecorder events = new EventRecorder();
  private NamespaceScope scope = new NamespaceScope();
  private String systemId;
  private Locator locator;
  private boolean isInDtd;
  private boolean isUnescaped;

  public SaxReader(boolean keepsIgnorableWhitespace) {
    this.keepsIgnorableWhitespace = keepsIgnorableWhitespace;
  }

  /** Takes the events that a parser gives for an input. */
  public void read(XMLReader parser, InputSource input) throws IOException, SAXException {
    parser.setContentHandler(this);
    parser.setDTDHandler(this);
    offer(() -> parser.setFeature(NAMESPACES, true));
    offer(() -> parser.setProperty(LEXICAL_HANDLER, this));
    parser.parse(input);
  }

  private interface Option {
    void set() throws SAXNotRecognizedException, SAXNotSupportedException;
  }

  private static void offer(Option option) {
    try {
      option.set();
    } catch (SAXNotRecognizedException | SAXNotSupportedException ignored) {
      // This class resolves prefixes if it must, and can do without comments.
    }
  }

  /** Forgets the events so far, to be ready for another document. */
  public void clear() {
    events = new EventRecorder();
    scope = new NamespaceScope();
    declarations.clear();
    text.setLength(0);
  }

  /** The events so far. */
  public EventRecorder events() {
    if (text.length() > 0) {
      if (isUnescaped) {
        events.unescapedText(text.toString());
      } else {
        events.text(text.toString());
      }
      text.setLength(0);
    }
    return events;
  }

  @Override
  public void setSystemId(String systemId) {
    this.systemId = systemId;
  }

  @Override
  public String getSystemId() {
    return systemId;
  }

  @Override
  public boolean isEmpty() {
    return events().batches().isEmpty();
  }

  @Override
  public void setDocumentLocator(Locator locator) {
    this.locator = locator;
    if (systemId == null && locator != null) {
      systemId = locator.getSystemId();
    }
  }

  @Override
  public void startPrefixMapping(String prefix, String uri) {
    declarations.put(Names.orEmpty(prefix), Names.orEmpty(uri));
  }

  @Override
  public void startElement(String uri, String local, String name, Attributes attributes)
      throws SAXException {
    int count = attributes == null ? 0 : attributes.getLength();
    for (int i = 0; i < count; i++) {
      String prefix = Names.declaredPrefix(Names.orEmpty(attributes.getQName(i)));
      if (prefix != null) {
        declarations.put(prefix, attributes.getValue(i));
      }
    }
    scope.enter();
    declarations.forEach(scope::declare);
    if (locator != null) {
      events().line(locator.getLineNumber());
    }
    events().startElement(namespace(uri, name, true), qualified(uri, local, name, true));
    declarations.forEach(events::namespace);
    declarations.clear();
    for (int i = 0; i < count; i++) {
      String given = attributes.getURI(i);
      String own = qualified(given, attributes.getLocalName(i), attributes.getQName(i), false);
      if (Names.declaredPrefix(own) == null) {
        boolean isId = "ID".equals(attributes.getType(i));
        String value = Names.orEmpty(attributes.getValue(i));
        events.attribute(namespace(given, own, false), own, value, isId);
      }
    }
  }

  /** Programs that make events often give only qualified names, and parsers may give none. */
  private String namespace(String uri, String name, boolean isElement) throws SAXException {
    if (uri != null && !uri.isEmpty()) {
      return uri;
    }
    return name == null || name.isEmpty() ? "" : scope.resolve(name, isElement);
  }

  private String qualified(String uri, String local, String name, boolean isElement) {
    boolean isGiven = name != null && !name.isEmpty();
    return isGiven ? name : Names.qualified(scope.prefix(Names.orEmpty(uri), isElement), local);
  }

  @Override
  public void endElement(String uri, String local, String name) {
    events().endElement();
    scope.leave();
  }

  @Override
  public void characters(char[] characters, int start, int length) {
    text.append(characters, start, length);
  }

  @Override
  public void ignorableWhitespace(char[] characters, int start, int length) {
    if (keepsIgnorableWhitespace) {
      characters(characters, start, length);
    }
  }

  @Override
  public void comment(char[] characters, int start, int length) {
    if (!isInDtd) {
      events().comment(new String(characters, start, length));
    }
  }

  @Override
  public void processingInstruction(String target, String data) {
    EventRecorder sink = events();
    if (target.equals(Result.PI_DISABLE_OUTPUT_ESCAPING)) {
      isUnescaped = true;
    } else if (target.equals(Result.PI_ENABLE_OUTPUT_ESCAPING)) {
      isUnescaped = false;
    } else if (!isInDtd) {
      sink.processingInstruction(target, Names.orEmpty(data));
    }
  }

  @Override
  public void startDTD(String name, String publicId, String uri) {
    isInDtd = true;
  }

  @Override
  public void endDTD() {
    isInDtd = false;
  }

  @Override
  public void unparsedEntityDecl(String name, String publicId, String uri, String notation) {
    events().unparsedEntity(name, Names.orEmpty(uri), Names.orEmpty(publicId));
  }
}
