package xylon;

import java.util.List;
import java.util.Objects;
import javax.xml.namespace.QName;
import org.xml.sax.SAXParseException;
import xylon.internal.bridge.MessageReader;

/** An error of any phase. If it came from Java code, that exception is its cause. */
public final class XylonException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** What kind of thing went wrong. */
  public enum Kind {
    /** The program is not valid. */
    STATIC,
    /** The program failed while it ran. */
    DYNAMIC,
    /** An input cannot be read or is not well-formed. */
    INPUT,
    /** A limit was reached or access was refused. */
    LIMIT
  }

  private final QName code;
  private final Kind kind;
  private final String description;
  private Location location;
  private XylonException[] others = {};

  /** A dynamic error, which an {@link ExtensionFunction} throws for a program to catch. */
  public XylonException(QName code, String description) {
    this(code, Kind.DYNAMIC, description);
  }

  XylonException(QName code, Kind kind, String description) {
    this.code = Objects.requireNonNull(code);
    this.kind = kind;
    this.description = Objects.requireNonNull(description);
  }

  /** An error with a code of the W3C's. */
  static XylonException of(String code, Kind kind, String description) {
    return new XylonException(
        new QName("http://www.w3.org/2005/xqt-errors", code, "err"), kind, description);
  }

  /** The error for an input that Java has failed to read. */
  static XylonException unreadable(String uri, Exception cause) {
    XylonException error = of("FODC0002", Kind.INPUT, "cannot read " + uri + ": " + cause);
    if (cause instanceof SAXParseException at) {
      String where = Objects.requireNonNullElse(at.getSystemId(), uri);
      error.location = new Location(where, at.getLineNumber(), at.getColumnNumber());
    }
    error.initCause(cause);
    return error;
  }

  /** The error for a checked exception of a destination or a callback. */
  static XylonException causedBy(Throwable cause) {
    XylonException error = of("FOER0000", Kind.DYNAMIC, cause.toString());
    error.initCause(cause);
    return error;
  }

  static XylonException read(MessageReader message) {
    QName code = message.name();
    Kind kind = Kind.valueOf(message.text());
    String text = message.text();
    String hint = message.optionalText();
    XylonException error = new XylonException(code, kind, hint == null ? text : text + "; " + hint);
    error.location = Location.read(message);
    error.others = message.list(() -> read(message)).toArray(error.others);
    return error;
  }

  /** The error code, such as {@code XPTY0004}. */
  public QName code() {
    return code;
  }

  /** What kind of thing went wrong. */
  public Kind kind() {
    return kind;
  }

  /** What was expected and what was found, without the code and the location. */
  public String description() {
    return description;
  }

  /** Where in the program or the input, or null. */
  public Location location() {
    return location;
  }

  /** The further faults that the same compilation or parse has found. */
  public List<XylonException> others() {
    return List.of(others);
  }

  @Override
  public String getMessage() {
    String place = location == null ? "" : " (at " + location + ")";
    return code.getLocalPart() + ": " + description + place;
  }
}
