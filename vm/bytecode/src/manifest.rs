//! What a program tells its caller: how to start it, what to give it, how to write its result.

use serde::{Deserialize, Serialize};
use xylon_xdm::{Dialect, NodeTest, QName};

/// The language of a program's source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Language {
    /// XPath 3.1
    #[default]
    XPath,
    /// XQuery 3.1
    XQuery,
    /// XSLT 3.0
    Xslt,
    /// XML Schema, which is no program to run but can be saved as one.
    Xsd,
    /// ISO Schematron, whose result is a report in SVRL.
    Schematron,
}

impl Language {
    /// Whether its expressions have XSLT's functions, and its constructors XSLT's rules.
    #[doc(hidden)]
    pub fn builds_on_xslt(self) -> bool {
        matches!(self, Self::Xslt | Self::Schematron)
    }
}

/// A way to start a program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EntryKind {
    /// The expression, the query body, or templates applied to the input in the default mode.
    Main,
    /// A named template.
    Template(QName),
    /// Templates applied to the input in a named mode.
    Mode(QName),
    /// A function of this arity. It is the only kind of entry that takes arguments.
    Function(QName, usize),
    /// A Schematron schema, for its findings as they are and not as SVRL.
    Findings,
    /// An updating query, for its updates.
    Updates,
}

/// A way to start a program, and the function that does it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// How the caller asks for it.
    pub kind: EntryKind,
    /// The function's position in the program.
    pub function: u32,
}

/// One name test of `xsl:strip-space` or `xsl:preserve-space`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpaceRule {
    /// The elements that it applies to.
    pub test: NodeTest,
    /// Whether they lose their whitespace.
    pub strips: bool,
}

/// The outside of a program.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    /// The language of the source.
    pub language: Language,
    /// The ways to start it.
    pub entries: Vec<Entry>,
    /// The names of its parameters and external variables.
    pub externals: Vec<QName>,
    /// The names of its phases, if it is a Schematron schema.
    pub phases: Vec<String>,
    /// Its serialization parameters, by name and lexical value.
    pub output: Vec<(String, String)>,
    /// The character map of its principal result.
    pub character_map: Vec<(char, String)>,
    /// The rules for whitespace in source documents. The first that applies decides.
    pub space_rules: Vec<SpaceRule>,
    /// The URIs of the principal documents of the schema that it imports, among its sources.
    pub schema: Vec<String>,
    /// Whether source documents lose their types.
    pub strips_types: bool,
    /// Whether a library package has other rules for the documents that it reads.
    pub has_other_space_rules: bool,
    /// Whether it reads its input, the initial context item.
    pub reads_input: bool,
    /// The entries whose input may be a stream.
    pub streamed_entries: Vec<EntryKind>,
    /// Whether it has an `xsl:result-document`, which may take the place of its principal result.
    pub makes_result_documents: bool,
    /// Whether it is a stylesheet that declares version 1.0.
    pub is_backwards: bool,
    /// Whether it was compiled for XML 1.1.
    pub xml_11: bool,
    /// Where it behaves as it does on another processor.
    pub dialect: Dialect,
    /// The collations that it has named, each with the URI that it stands for.
    pub collations: Vec<(String, String)>,
    /// The namespaces in scope at its general comparisons.
    pub comparison_prefixes: crate::ComparisonPrefixes,
}

/// The externals through which a caller gives an entry more than its input.
#[derive(Clone, Copy, Debug)]
pub enum EntryExternal {
    /// The initial match selection, if it is not the input.
    Selection,
    /// A map from QName to value, for the first templates.
    TemplateParameters,
    /// A map from QName to value, for the tunnel parameters of the first templates.
    TunnelParameters,
    /// The name of a Schematron schema's phase.
    Phase,
    /// Present if the rules that fire need not be among a Schematron schema's findings.
    OmitsFiredRules,
}

impl EntryExternal {
    /// The name of the external.
    pub fn name(self) -> QName {
        let local = match self {
            Self::Selection => "selection",
            Self::TemplateParameters => "template-parameters",
            Self::TunnelParameters => "tunnel-parameters",
            Self::Phase => "phase",
            Self::OmitsFiredRules => "omits-fired-rules",
        };
        QName::new("xylon", xylon_xdm::namespace::XYLON, local)
    }
}
