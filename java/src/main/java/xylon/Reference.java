package xylon;

/**
 * A reference from a program or a document to a resource.
 *
 * @param kind what it asks for
 * @param written the URI reference without its fragment; null for an {@code xs:import} that has
 *     none
 * @param base the base URI, or the empty string
 * @param id the public identifier of an entity, the namespace of an {@code xs:import}, or null
 * @param uri what {@code written} resolves to, or null
 */
public record Reference(Kind kind, String written, String base, String id, String uri) {
  /** What a reference asks for. */
  public enum Kind {
    /** The module of an {@code xsl:include} or an {@code xsl:import}. */
    MODULE,
    /** The document of {@code fn:doc} or {@code fn:document}. */
    DOCUMENT,
    /** A schema document that another includes or imports. */
    SCHEMA,
    /** A DTD, an external entity or an inclusion. Its URI is absolute as written. */
    ENTITY
  }
}
