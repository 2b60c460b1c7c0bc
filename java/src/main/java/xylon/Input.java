package xylon;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.stream.XMLStreamException;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.stax.StAXSource;
import javax.xml.transform.stream.StreamSource;
import org.w3c.dom.Node;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import xylon.internal.bridge.MessageWriter;
import xylon.internal.dom.TreeDocument;
import xylon.internal.events.DomReader;
import xylon.internal.events.EventRecorder;
import xylon.internal.events.MarkupWriter;
import xylon.internal.events.SaxReader;
import xylon.internal.events.StaxReader;
import xylon.internal.events.Uris;

/** A document in one of the forms that {@code input.rs} takes. It can be read once. */
final class Input {
  private static final int LEAST_CHUNK = 8 << 10;
  private static final int MOST_CHUNK = 64 << 10;

  /** What an XML declaration says of the encoding is not true of text that has been decoded. */
  private static final Pattern DECLARED_ENCODING =
      Pattern.compile("\\A(\uFEFF?<\\?xml\\s[^>]*?\\bencoding\\s*=\\s*[\"'])[^\"'>]*");

  final String uri;

  // At most one of these is set. With none, the document is at its URI.
  private InputStream markup;
  private EventRecorder events;
  private TreeDocument tree;

  private boolean hasLines;
  private int batchesRead;

  private Input(String systemId) {
    uri = Uris.absolute(systemId);
  }

  static Input of(TreeDocument tree) {
    Input input = new Input(tree.getDocumentURI());
    input.tree = tree;
    return input;
  }

  /** A DOM, whose nodes are added by index to {@code nodes} unless that is null. */
  static Input of(Node top, String systemId, List<Node> nodes) {
    // An element's own xml:base is copied with it, and must not count twice.
    Node outer = top.getParentNode() != null ? top.getParentNode() : top.getOwnerDocument();
    Input input =
        new Input(systemId != null ? systemId : (outer != null ? outer : top).getBaseURI());
    try {
      input.events = DomReader.read(top, nodes);
    } catch (SAXException cause) {
      throw XylonException.unreadable("a DOM", cause);
    }
    return input;
  }

  /** A source of any kind. Unless it is a stream, it is read here. */
  static Input of(Source source, Engine engine) {
    String id = source.getSystemId();
    if (source instanceof DOMSource dom && dom.getNode() != null) {
      boolean isOwn =
          dom.getNode() instanceof TreeDocument own
              && own.isRoot()
              && (id == null || id.equals(own.getDocumentURI()));
      return isOwn ? of((TreeDocument) dom.getNode()) : of(dom.getNode(), id, null);
    }
    Input input = new Input(id);
    try {
      input.take(source, "keep".equals(engine.get(Setting.WHITESPACE)));
    } catch (IOException | SAXException | XMLStreamException cause) {
      throw XylonException.unreadable(input.uri, cause);
    }
    return input;
  }

  private void take(Source source, boolean keepsWhitespace)
      throws IOException, SAXException, XMLStreamException {
    if (source instanceof SaxReader recorded) {
      events = recorded.events();
    } else if (source instanceof SAXSource sax && sax.getXMLReader() != null) {
      SaxReader reader = new SaxReader(keepsWhitespace);
      reader.read(sax.getXMLReader(), sax.getInputSource());
      events = reader.events();
    } else if (source instanceof StAXSource stax) {
      events = StaxReader.read(stax);
    } else if (source instanceof DOMSource) {
      events = new EventRecorder();
    } else if (source instanceof SAXSource || source instanceof StreamSource) {
      open(Objects.requireNonNullElseGet(SAXSource.sourceToInputSource(source), InputSource::new));
    } else {
      throw new IllegalArgumentException("Xylon cannot read a " + source.getClass());
    }
    hasLines = events != null;
  }

  private void open(InputSource source) throws IOException {
    markup = source.getByteStream();
    if (source.getCharacterStream() != null) {
      StringWriter text = new StringWriter();
      try (Reader reader = source.getCharacterStream()) {
        reader.transferTo(text);
      }
      setText(text.toString());
    } else if (markup == null && source.getSystemId() == null) {
      // JAXP takes a source without content for an empty document.
      events = new EventRecorder();
    } else if (source.getEncoding() != null) {
      setText(new String(toBytes(), source.getEncoding()));
    } else if (markup == null && Uris.toPath(uri) == null) {
      markup = Resources.connect(uri).getInputStream();
    }
  }

  private void setText(String text) {
    Matcher encoding = DECLARED_ENCODING.matcher(text);
    String own = encoding.lookingAt() ? encoding.replaceFirst("$1UTF-8") : text;
    markup = new ByteArrayInputStream(MessageWriter.encode(own));
    events = null;
  }

  /** This input as XML, if it is events that have lines, which only XML can tell Xylon. */
  Input withLines() {
    return hasLines ? asMarkup() : this;
  }

  private Input asMarkup() {
    try {
      setText(MarkupWriter.write(tree != null ? DomReader.read(tree, null) : events));
    } catch (SAXException cause) {
      throw XylonException.unreadable(uri, cause);
    }
    return this;
  }

  /** The whole input as XML, or as whatever else its stream holds. */
  byte[] toBytes() throws IOException {
    if (tree != null || events != null) {
      asMarkup();
    }
    try (InputStream stream = markup != null ? markup : Resources.connect(uri).getInputStream()) {
      return stream.readAllBytes();
    }
  }

  /** Writes the input, whose chunks will be asked for by a number. */
  void writeTo(MessageWriter message, int number) {
    if (markup != null || events != null) {
      message.tag(markup != null ? 1 : 2).int32(number).text(uri);
    } else if (tree != null) {
      message.tag(3).int64(tree.handle().number());
    } else {
      message.tag(0).text(Uris.toPath(uri).toString());
    }
  }

  /** The next chunk of XML or batch of events. It is empty at the end. */
  byte[] nextChunk() {
    if (events != null) {
      List<byte[]> batches = events.batches();
      return batchesRead < batches.size() ? batches.get(batchesRead++) : new byte[0];
    }
    try {
      int first = markup.read();
      if (first < 0) {
        return new byte[0];
      }
      int ready = markup.available();
      byte[] chunk = new byte[Math.min(ready > 0 ? ready : LEAST_CHUNK, MOST_CHUNK) + 1];
      chunk[0] = (byte) first;
      int length = 1 + markup.readNBytes(chunk, 1, chunk.length - 1);
      return length == chunk.length ? chunk : Arrays.copyOf(chunk, length);
    } catch (IOException cause) {
      throw XylonException.unreadable(uri, cause);
    }
  }

  /** Closes the stream, as an XML parser does. */
  void close() {
    try {
      if (markup != null) {
        markup.close();
      }
    } catch (IOException ignored) {
      // All that is wanted has been read.
    }
  }
}
