//! Where a program behaves as it does on another processor.

use serde::{Deserialize, Serialize};

/// Whose choices a serializer makes: of whitespace, character references and the like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SerializerStyle {
    /// Xylon's own, within Serialization 3.1.
    #[default]
    Standard,
    /// libxslt's, which follows XSLT 1.0 and recovers from its serialization errors.
    Libxslt,
    /// Saxon's.
    Saxon,
}

/// Each behaviour of another processor that a program can ask for. The default asks for none.
///
/// Bytecode files keep this as JSON for ever: a field may be added, but not renamed or removed,
/// and its default must be what Xylon did without it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Dialect {
    /// How results are serialized.
    pub serializer: SerializerStyle,
    /// Whether XSLT 1.0 and XPath 1.0 turn numbers into text as libxslt does.
    pub libxslt_numbers: bool,
    /// Whether an attribute that replaces another takes its place, instead of the last place.
    pub replaces_attributes_in_place: bool,
    /// Whether `format-number` and `xsl:number` round and read their formats as libxslt does.
    pub libxslt_number_formats: bool,
    /// Whether EXSLT's functions follow libexslt where it and their specification leave room.
    pub libexslt_functions: bool,
    /// Whether the URI of a secondary result is resolved against that of the one around it.
    pub nests_results: bool,
    /// Whether a secondary result may replace another, or a document that the run has read.
    pub replaces_results: bool,
    /// Whether `xsl:assert` does nothing.
    pub skips_assertions: bool,
    /// Whether `.` may be a step of a path in a pattern, as in `a/(.//b)`.
    pub allows_dot_in_patterns: bool,
    /// Whether `exsl:document` takes nothing from `xsl:output` but `cdata-section-elements`.
    pub isolates_results: bool,
    /// Whether a module of a version before 3.0 is read and run as XSLT 1.0, without what libxslt
    /// ignores in it.
    pub xslt_1: bool,
    /// Whether compatibility mode has the grammar and the conversions of XPath 1.0 itself.
    pub xpath_1: bool,
    /// Whether XSLT 1.0 fails on a name that is not declared only when that name is used.
    pub defers_faults: bool,
    /// Whether results have the namespace declarations and the prefixes that libxslt gives them.
    pub libxslt_namespaces: bool,
    /// Whether an attribute set has its own attributes first, and then those that it lacks from
    /// the sets that it uses.
    pub merges_attribute_sets: bool,
}

impl Dialect {
    /// That of libxslt and `xsltproc`.
    pub fn libxslt() -> Self {
        Self {
            serializer: SerializerStyle::Libxslt,
            libxslt_numbers: true,
            replaces_attributes_in_place: true,
            libxslt_number_formats: true,
            libexslt_functions: true,
            nests_results: true,
            replaces_results: true,
            isolates_results: true,
            xslt_1: true,
            xpath_1: true,
            defers_faults: true,
            libxslt_namespaces: true,
            merges_attribute_sets: true,
            ..Self::default()
        }
    }

    /// That of Saxon.
    pub fn saxon() -> Self {
        Self {
            serializer: SerializerStyle::Saxon,
            skips_assertions: true,
            allows_dot_in_patterns: true,
            replaces_attributes_in_place: true,
            ..Self::default()
        }
    }
}
