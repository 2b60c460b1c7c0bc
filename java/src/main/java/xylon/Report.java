package xylon;

import java.util.List;
import java.util.Locale;
import xylon.internal.bridge.MessageReader;

/**
 * What validation has found in one document.
 *
 * @param isValid whether no fault is an error
 * @param isTruncated whether there are more faults than are listed
 * @param faults the first thousand faults
 */
public record Report(boolean isValid, boolean isTruncated, List<Fault> faults) {
  /** How much a fault matters. */
  public enum Severity {
    INFO,
    WARNING,
    ERROR
  }

  /** Whose rule a document has broken: that of XML or a DTD, an XML Schema, or Schematron. */
  public enum Kind {
    XML,
    XSD,
    SCHEMATRON
  }

  /**
   * One thing that is wrong with a document.
   *
   * @param kind whose rule it breaks
   * @param id the ID of an assertion, the name of a constraint, the code of an error, or null
   * @param severity how much it matters
   * @param message what is wrong
   * @param location the place in the document, or null
   * @param path the path of the node, or null
   */
  public record Fault(
      Kind kind, String id, Severity severity, String message, Location location, String path) {}

  static Report read(MessageReader reply) {
    return new Report(reply.flag(), reply.flag(), List.copyOf(reply.list(() -> readFault(reply))));
  }

  private static Fault readFault(MessageReader reply) {
    return new Fault(
        Kind.valueOf(reply.text().toUpperCase(Locale.ROOT)),
        reply.optionalText(),
        Severity.valueOf(reply.text().toUpperCase(Locale.ROOT)),
        reply.text(),
        Location.read(reply),
        reply.optionalText());
  }
}
