//! The elements and attributes of XSLT 1.0, as far as libxslt reads them.

use super::element::{Element, Text, parse_decimal};

/// The attributes that libxslt reads, if XSLT 1.0 has the element.
pub(super) fn attributes_of(kind: &str) -> Option<&'static [&'static str]> {
    Some(match kind {
        "apply-imports" | "choose" | "comment" | "fallback" | "otherwise" => &[],
        "apply-templates" => &["select", "mode"],
        "attribute" => &["name", "namespace"],
        "attribute-set" => &["name", "use-attribute-sets"],
        "call-template" | "processing-instruction" => &["name"],
        "copy" => &["use-attribute-sets"],
        "copy-of" | "for-each" => &["select"],
        "decimal-format" => &[
            "name",
            "decimal-separator",
            "grouping-separator",
            "infinity",
            "minus-sign",
            "NaN",
            "percent",
            "per-mille",
            "zero-digit",
            "digit",
            "pattern-separator",
        ],
        "element" => &["name", "namespace", "use-attribute-sets"],
        "if" | "when" => &["test"],
        "import" | "include" => &["href"],
        "key" => &["name", "match", "use"],
        "message" => &["terminate"],
        "namespace-alias" => &["stylesheet-prefix", "result-prefix"],
        "number" => {
            &["level", "count", "from", "value", "format", "grouping-separator", "grouping-size"]
        }
        "output" => &[
            "method",
            "version",
            "encoding",
            "omit-xml-declaration",
            "standalone",
            "doctype-public",
            "doctype-system",
            "cdata-section-elements",
            "indent",
            "media-type",
        ],
        "param" | "variable" | "with-param" => &["name", "select"],
        "preserve-space" | "strip-space" => &["elements"],
        "sort" => &["select", "data-type", "order"],
        "stylesheet" | "transform" => {
            &["id", "extension-element-prefixes", "exclude-result-prefixes"]
        }
        "template" => &["match", "name", "priority", "mode"],
        "text" => &["disable-output-escaping"],
        "value-of" => &["select", "disable-output-escaping"],
        _ => return None,
    })
}

/// The attributes in the XSLT namespace that libxslt reads on any other element.
pub(super) const LITERAL_ATTRIBUTES: [&str; 3] =
    ["use-attribute-sets", "extension-element-prefixes", "exclude-result-prefixes"];

/// Whether XSLT 1.0 has an element of this local name.
pub(super) fn has_element(kind: &str) -> bool {
    attributes_of(kind).is_some()
}

/// Whether XSLT 1.0 has a top-level element of this local name.
pub(super) fn has_declaration(kind: &str) -> bool {
    has_element(kind) && super::grammar::is_declaration(kind)
}

/// Whether XSLT 1.0 has an element of this local name that can stand within a template.
pub fn is_in_templates(kind: &str) -> bool {
    let is_outside = has_declaration(kind) || matches!(kind, "stylesheet" | "transform");
    has_element(kind) && !is_outside || matches!(kind, "variable" | "param")
}

/// Whether libxslt understands the value of an attribute that it reads.
pub(super) fn is_understood(element: &Element, name: &str, text: &Text) -> bool {
    let is_among = |values: &[&str]| values.contains(&text.value);
    match (element.kind(), name) {
        (_, "disable-output-escaping") => is_among(&["yes", "no"]),
        ("number", "level") => is_among(&["single", "multiple", "any"]),
        ("output", "method") => is_among(&["xml", "html", "text"]) || text.value.contains(':'),
        ("output", "encoding") => !text.value.is_empty(),
        ("sort", _) if text.value.contains('{') => true,
        ("sort", "order") => is_among(&["ascending", "descending"]),
        ("sort", "data-type") => is_among(&["text", "number"]),
        ("template", "priority") => parse_decimal(text.value).is_some(),
        _ => true,
    }
}

/// Whether XSLT 1.0 allows an attribute that has no effect in libxslt.
pub(super) fn is_without_effect(element: &Element, name: &str) -> bool {
    match (element.kind(), name) {
        ("number", "lang" | "letter-value") | ("sort", "lang" | "case-order") => true,
        ("number", "level" | "count" | "from") => element.has("value"),
        ("template", "mode" | "priority") => !element.has("match"),
        _ => false,
    }
}
