//! The namespace URIs that the specifications reserve.

/// Bound to the prefix `xml`.
pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
/// Bound to the prefix `xmlns`.
pub const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
/// XML Schema's types.
pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
/// XML Schema's instance attributes.
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// XSLT's elements.
pub const XSL: &str = "http://www.w3.org/1999/XSL/Transform";
/// The standard functions.
pub const FN: &str = "http://www.w3.org/2005/xpath-functions";
/// The mathematical functions.
pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
/// The functions on maps.
pub const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
/// The functions on arrays.
pub const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
/// The standard error codes.
pub const ERR: &str = "http://www.w3.org/2005/xqt-errors";
/// Serialization parameters.
pub const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";
/// XQuery's local functions.
pub const LOCAL: &str = "http://www.w3.org/2005/xquery-local-functions";
/// XQuery's options and annotations.
pub const XQUERY: &str = "http://www.w3.org/2012/xquery";
/// XHTML.
pub const XHTML: &str = "http://www.w3.org/1999/xhtml";
/// Xylon's own error codes and internal functions.
pub const XYLON: &str = "urn:xylon";
/// The Schematron Validation Report Language
pub const SVRL: &str = "http://purl.oclc.org/dsdl/svrl";
