//! Which of the dependencies that catalogs declare Xylon meets.

use std::sync::Arc;

use xylon::XmlVersion;

use crate::catalog::Element;

/// Each type of dependency, with the values of it that are met. The language's own version is
/// given by each suite.
const MET: &[(&str, &[&str])] = &[
    ("calendar", &["AD", "ISO"]),
    ("default-language", &["en"]),
    (
        "feature",
        &[
            "advanced-uca-fallback",
            "arbitraryPrecisionDecimal",
            "collection-stability",
            "directory-as-collection-uri",
            "fn-format-integer-CLDR",
            "fn-load-xquery-module",
            "fn-transform-XSLT",
            "fn-transform-XSLT30",
            "higherOrderFunctions",
            "infoset-dtd",
            "moduleImport",
            "non_empty_sequence_collection",
            "non_unicode_codepoint_collation",
            "olson-timezone",
            "schemaImport",
            "schemaValidation",
            "schema-location-hint",
            "serialization",
            "simple-uca-fallback",
            "typedData",
            "XQUpdate",
            "binary",
            "expath-file",
        ],
    ),
    ("format-integer-sequence", &["Α", "α", "١", "①", "⑴", "⒈", "一"]),
    ("language", &["en", "de", "es", "fr", "it", "nl", "pt"]),
    ("limits", &["year_lt_0"]),
    ("revalidation", &["strict", "lax", "skip"]),
    ("unicode-normalization-form", &["NFC", "NFD", "NFKC", "NFKD", "FULLY-NORMALIZED"]),
    ("xml-version", &["1.0", "1.0:5+", "1.1"]),
    ("xsd-version", &["1.1"]),
];

/// The version of XML that must be selected for a case with these dependencies, if one must.
pub fn xml_version<'e>(
    mut dependencies: impl Iterator<Item = &'e Arc<Element>>,
) -> Option<XmlVersion> {
    let is_on_xml_11 = |dependency: &Arc<Element>| {
        let on = (dependency.get("type").unwrap_or(&dependency.name), dependency.get("value"));
        matches!(on, ("xml-version", Some("1.1")) | ("feature", Some("XML_1.1")))
            && dependency.flag("satisfied") != Some(false)
    };
    dependencies.any(is_on_xml_11).then_some(XmlVersion::Xml11)
}

/// Why a dependency of this type rules a case out, if it does. `also_met` adds to the list.
pub fn unmet(kind: &str, dependency: &Element, also_met: &[(&str, &[&str])]) -> Option<String> {
    let value = dependency.get("value").unwrap_or_default();
    // XML 1.1 is selected case by case, so Xylon can be with it or without.
    if (kind, value) == ("feature", "XML_1.1") {
        return None;
    }
    let mut met =
        MET.iter().chain(also_met).filter(|(other, _)| *other == kind).flat_map(|(_, met)| *met);
    let is_met = met.any(|met| {
        value == *met || value.split_whitespace().any(|alternative| alternative == *met)
    });
    let is_wanted = dependency.flag("satisfied").unwrap_or(true);
    (is_met != is_wanted).then(|| format!("{kind} {}{value}", if is_wanted { "" } else { "not " }))
}
