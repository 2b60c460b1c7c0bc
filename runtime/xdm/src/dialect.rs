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
    /// Whether `format-number` rounds and reads its picture as libxslt does.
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
