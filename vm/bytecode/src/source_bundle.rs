//! What a program was compiled from: enough to compile it again.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use xylon_xdm::{Dialect, LineIndex, Location, Span};

use crate::Language;

/// The text of one module.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    /// Its absolute URI, or the empty string.
    pub uri: String,
    /// Its text.
    pub text: Arc<String>,
}

/// The options of a compilation. Names are written `Q{uri}local`.
///
/// Bytecode files keep these as JSON for ever: a field may be added, but not renamed or removed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// The language of the principal module.
    pub language: Language,
    /// Whether to leave out the optimiser.
    pub unoptimized: bool,
    /// Prefixes and their URIs. The empty prefix gives the default namespace of elements.
    pub namespaces: Vec<(String, String)>,
    /// External variables that the source may use without declaring them.
    pub variables: Vec<String>,
    /// The default collation, if it is not by code point.
    pub default_collation: Option<String>,
    /// The URIs of the collations that the caller will supply when the program runs.
    pub collations: Vec<String>,
    /// Decimal formats by name, the empty string for the default one, with their properties.
    pub decimal_formats: Vec<(String, Vec<(String, String)>)>,
    /// Whether XPath is in 1.0 compatibility mode.
    pub compatible: bool,
    /// Where the program behaves as it does on another processor.
    pub dialect: Dialect,
    /// [`Dialect::libxslt_numbers`] where a file of format 1 has it. Loading moves it to `dialect`.
    #[serde(rename = "libxslt_numbers")]
    pub format_1_libxslt_numbers: bool,
    /// The namespaces of XQuery modules and the names of XSLT packages, each with a URI for it.
    pub libraries: Vec<(String, String)>,
    /// XSLT's static parameters, each with an XPath expression for its value.
    pub static_parameters: Vec<(String, String)>,
    /// Whether nodes that have been validated atomize to their typed values.
    pub schema_aware: bool,
    /// Whether schemas are XSD 1.0 rather than 1.1.
    pub xsd_10: bool,
    /// Whether characters, line ends and namespace declarations are those of XML 1.1.
    pub xml_11: bool,
    /// How many sources are the principal documents of a schema: the first ones if that is what is
    /// compiled, and else those after the principal module.
    pub schema_documents: usize,
    /// Whether a pattern in a schema may escape a character that needs no escape.
    pub allows_needless_escapes: bool,
    /// Whether each template and each declared function says that it has been called.
    pub traces_calls: bool,
    /// Whether `xsl:result-document` and its kin are static errors.
    pub forbids_result_documents: bool,
    /// Whether it is an error to declare streaming for what cannot stream.
    pub has_strict_streaming: bool,
    /// Whether an XPath expression is to read its input as a stream, if it can.
    pub streams_input: bool,
    /// The URIs that a catalog or a redirect has led elsewhere, each with that of its source. With
    /// these the sources compile again where there is neither the catalog nor the network.
    pub locations: Vec<(String, String)>,
}

/// The sources and options of a program.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SourceBundle {
    /// The options.
    pub options: Options,
    /// The modules, the principal one first.
    pub sources: Vec<Source>,
}

/// Finds lines and columns in the sources of a source bundle, each of which it reads through once.
#[derive(Clone, Debug, Default)]
pub struct Locator(OnceLock<Box<[OnceLock<LineIndex>]>>);

impl Locator {
    /// The line and column of a span, unless it is in the standard library.
    pub fn locate(&self, bundle: &SourceBundle, span: Span) -> Option<Location> {
        let indexes =
            self.0.get_or_init(|| bundle.sources.iter().map(|_| OnceLock::new()).collect());
        let Source { uri, text } = bundle.sources.get(span.module as usize)?;
        let lines = indexes.get(span.module as usize)?.get_or_init(|| LineIndex::new(text));
        Some(lines.locate(uri, text, span.start as usize, span.end as usize))
    }
}
