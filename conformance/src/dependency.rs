//! Which of the dependencies that catalogs declare Xylon meets.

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
        ],
    ),
    ("format-integer-sequence", &["Α", "α", "١", "①", "⑴", "⒈", "一"]),
    ("language", &["en", "de"]),
    ("limits", &["year_lt_0"]),
    ("unicode-normalization-form", &["NFC", "NFD", "NFKC", "NFKD", "FULLY-NORMALIZED"]),
    ("xml-version", &["1.0", "1.0:5+"]),
    ("xsd-version", &["1.1"]),
];

/// Why a dependency of this type rules a case out, if it does. `also_met` adds to the list.
pub fn unmet(kind: &str, dependency: &Element, also_met: &[(&str, &[&str])]) -> Option<String> {
    let value = dependency.get("value").unwrap_or_default();
    let mut met =
        MET.iter().chain(also_met).filter(|(other, _)| *other == kind).flat_map(|(_, met)| *met);
    let is_met = met.any(|met| {
        value == *met || value.split_whitespace().any(|alternative| alternative == *met)
    });
    let is_wanted = dependency.flag("satisfied").unwrap_or(true);
    (is_met != is_wanted).then(|| format!("{kind} {}{value}", if is_wanted { "" } else { "not " }))
}
