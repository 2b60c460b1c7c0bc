package xylon;

/** A language that Xylon compiles. */
public enum Language {
  XPATH,
  XQUERY,
  XSLT,
  SCHEMATRON,
  XSD
}
