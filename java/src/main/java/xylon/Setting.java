package xylon;

import java.time.Duration;
import java.util.Locale;

/** A setting of an {@link Engine}. A value may be any object whose text has the right form. */
public enum Setting {
  /** How long a compilation, a parse or a run may take: seconds or a {@link Duration}. */
  TIMEOUT,
  /** How many bytes of native memory a run may hold at once. */
  MAX_MEMORY,
  /** How many calls may be in progress at once. */
  MAX_DEPTH,
  /** How deeply documents may nest. */
  MAX_NESTING,
  /** How many bytes a document may have. */
  MAX_DOCUMENT_SIZE,
  /** How many bytes entities and inclusions may add to a document, beyond ten times its size. */
  MAX_EXPANSION,
  /** Whether programs go without the environment, and without files unless a setting gives them. */
  SANDBOX,
  /**
   * The protocols by which DTDs, entities and inclusions may be read, with commas between them. The
   * word {@code all} stands for any, and {@code local} for any that does not use the network. By
   * default there is none.
   */
  ACCESS_EXTERNAL_DTD,
  /** The protocols for modules and for what programs read. By default it is {@code local}. */
  ACCESS_EXTERNAL_STYLESHEET,
  /** The protocols for schema documents. By default it is {@code local}. */
  ACCESS_EXTERNAL_SCHEMA,
  /** A folder to which stylesheets may write, besides that of the result and the working folder. */
  ALLOW_WRITE,
  /** The path of an XML catalog. */
  CATALOG,
  /** Whether an input that has a DOCTYPE is refused. */
  FORBID_DOCTYPE,
  /** Whether the external subset of a DTD is read, where that is allowed. It is by default. */
  EXTERNAL_DTD,
  /** Whether documents must be valid against their DTDs. */
  VALIDATE_DTD,
  /** Whether {@code xi:include} elements are replaced. */
  XINCLUDE,
  /**
   * Which whitespace the parser drops: {@code keep}, {@code ignorable} (default), {@code strip}.
   */
  WHITESPACE,
  /** What a recoverable error does: {@code silent}, {@code warn} (default) or {@code fail}. */
  RECOVERY,
  /** Whose ways programs have: {@code standard} (default), {@code saxon} or {@code libxslt}. */
  DIALECT,
  /** Whether it is an error, not a warning, to declare streaming for what cannot stream. */
  STRICT_STREAMING,
  /** The version of XML Schema: {@code 1.0} or {@code 1.1} (default). */
  XSD_VERSION,
  /** The current date and time, as an {@code xs:dateTime}. */
  NOW,
  /** The implicit time zone: an offset, a name or {@code local}. */
  TIMEZONE;

  /** Its name as text, such as {@code max-memory}. */
  public String key() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
