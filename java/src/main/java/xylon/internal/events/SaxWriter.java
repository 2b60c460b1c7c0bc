package xylon.internal.events;

import java.util.Map;
import java.util.Objects;
import javax.xml.transform.Result;
import javax.xml.transform.sax.SAXResult;
import org.xml.sax.Attributes;
import org.xml.sax.ContentHandler;
import org.xml.sax.SAXException;
import org.xml.sax.ext.LexicalHandler;
import org.xml.sax.helpers.LocatorImpl;

/** Sends events to the handlers of a {@link SAXResult}. */
public final class SaxWriter extends TagWriter {
  private final ContentHandler content;
  private final LexicalHandler lexical;
  private final LocatorImpl locator = new LocatorImpl();

  /** Without a lexical handler of its own, a result's content handler serves if it can. */
  public SaxWriter(SAXResult result) {
    content = Objects.requireNonNull(result.getHandler(), "the SAXResult has no handler");
    LexicalHandler given = result.getLexicalHandler();
    lexical = given == null && content instanceof LexicalHandler both ? both : given;
    locator.setSystemId(result.getSystemId());
    locator.setLineNumber(-1);
    locator.setColumnNumber(-1);
  }

  @Override
  public void startDocument() throws SAXException {
    content.setDocumentLocator(locator);
    content.startDocument();
  }

  @Override
  public void endDocument() throws SAXException {
    content.endDocument();
  }

  @Override
  void startTag(Tag tag, Attributes attributes) throws SAXException {
    for (Map.Entry<String, String> each : tag.namespaces().entrySet()) {
      content.startPrefixMapping(each.getKey(), each.getValue());
    }
    content.startElement(tag.uri(), local(tag.name()), tag.name(), attributes);
  }

  @Override
  void endTag(Tag tag) throws SAXException {
    content.endElement(tag.uri(), local(tag.name()), tag.name());
    for (String prefix : tag.namespaces().keySet()) {
      content.endPrefixMapping(prefix);
    }
  }

  @Override
  public void text(String text) throws SAXException {
    startContent();
    content.characters(text.toCharArray(), 0, text.length());
  }

  @Override
  public void unescapedText(String text) throws SAXException {
    processingInstruction(Result.PI_DISABLE_OUTPUT_ESCAPING, "");
    text(text);
    processingInstruction(Result.PI_ENABLE_OUTPUT_ESCAPING, "");
  }

  @Override
  public void comment(String text) throws SAXException {
    startContent();
    if (lexical != null) {
      lexical.comment(text.toCharArray(), 0, text.length());
    }
  }

  @Override
  public void processingInstruction(String target, String data) throws SAXException {
    startContent();
    content.processingInstruction(target, data);
  }
}
