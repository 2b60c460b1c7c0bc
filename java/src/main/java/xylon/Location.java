package xylon;

import java.io.Serializable;
import javax.xml.transform.SourceLocator;
import org.xml.sax.Locator;
import xylon.internal.bridge.MessageReader;

/** A place in a program or a document. Lines and columns count from 1. */
public record Location(String uri, int line, int column)
    implements SourceLocator, Locator, Serializable {
  /** Reads a location, or that there is none. */
  static Location read(MessageReader message) {
    return message.flag() ? new Location(message.text(), message.int32(), message.int32()) : null;
  }

  @Override
  public String getPublicId() {
    return null;
  }

  @Override
  public String getSystemId() {
    return uri;
  }

  @Override
  public int getLineNumber() {
    return line;
  }

  @Override
  public int getColumnNumber() {
    return column;
  }

  @Override
  public String toString() {
    return uri + ":" + line + ":" + column;
  }
}
