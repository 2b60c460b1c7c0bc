//! The details of operations, which the compiler's IR and the bytecode have in common.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xylon_xdm::{Axis, NodeKind, NodeTest, QName, SequenceType};

/// An axis and a test of kind and name. What is absent is not tested.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Step {
    /// The axis.
    pub axis: Axis,
    /// The kind.
    pub kind: Option<NodeKind>,
    /// The name, which needs a kind.
    pub name: Option<QName>,
}

impl Step {
    /// How many steps one instruction may take, since the VM recurses over them.
    pub const MOST_IN_A_PATH: usize = 32;

    /// The step with as much of a test as a step can do: all of a [simple](NodeTest::is_simple) one.
    pub fn new(axis: Axis, test: &NodeTest) -> Self {
        let name = match (&test.uri, &test.local) {
            (Some(uri), Some(local)) if !test.has_element => Some(QName::new("", uri, local)),
            _ => None,
        };
        Self { axis, kind: test.kind, name }
    }
}

/// A type that a value must have, and what to say if it has not.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coercion {
    /// The type.
    pub wanted: SequenceType,
    /// Whether to atomize, cast and promote first, by the function conversion rules.
    pub converts: bool,
    /// The code of the error.
    pub code: Box<str>,
    /// What the value is, such as `argument 1 of fn:abs`.
    pub role: Box<str>,
}

/// The three families of comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparing {
    /// `eq` and its kin.
    Values,
    /// `=` and its kin.
    General,
    /// `=` and its kin in XPath 1.0 compatibility mode.
    Compatible,
}

/// The operators on sets of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are XPath's")]
pub enum SetOperator {
    Union,
    Intersect,
    Except,
}

/// Which errors a handler catches. None catches the end of the run's time or memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Catching {
    /// Those that `try` and `xsl:try` do: not an error in the value of a global variable.
    Local,
    /// Those that make a pattern not match (XSLT 3.0, 5.5.4): any but a circularity or a limit.
    /// The first that each pattern catches is a warning.
    Pattern,
    /// All, for a handler that cleans up and rethrows, or that does the same work in another way.
    All,
}

/// What a catch clause can ask about its error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are those of the variables in the err: namespace")]
pub enum ErrorField {
    Code,
    Description,
    Value,
    Module,
    LineNumber,
    ColumnNumber,
}

/// What an element or document constructor knows before it runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ElementOptions {
    /// The prefixes and URIs of the namespaces that it gets. An empty URI removes the prefix.
    pub namespaces: Vec<(Arc<str>, Arc<str>)>,
    /// Whether its children do without its namespaces (`inherit-namespaces="no"`).
    pub withholds_namespaces: bool,
    /// Its base URI, should it be the root of a tree.
    pub base_uri: Option<Arc<str>>,
}

/// How nodes are copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CopyOptions {
    /// Whether elements keep the namespaces that their names do not need.
    pub keeps_namespaces: bool,
    /// For a deep copy, whether it goes without its new parent's namespaces (`no-inherit`). For a
    /// shallow one, whether its children go without its own (`inherit-namespaces="no"`).
    pub withholds_namespaces: bool,
}

/// A part of a pattern that needs no code, and by which rules can be indexed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cue {
    /// A path from the node that is being matched.
    pub path: Vec<Step>,
    /// What is looked at in the nodes that it gives.
    pub aspect: Aspect,
    /// What that must be like, in one of them.
    pub demand: Demand,
}

/// A string that a node has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are those of the functions")]
pub enum Aspect {
    String,
    Name,
    LocalName,
}

/// What a [`Cue`] asks of a string.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are those of the functions")]
pub enum Demand {
    /// Nothing.
    Exists,
    Equals(Box<str>),
    Contains(Box<str>),
    StartsWith(Box<str>),
    EndsWith(Box<str>),
}

/// All that a template does with a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shortcut {
    /// Nothing.
    Skip,
    /// It writes the string value as a text node.
    Text,
    /// It copies the node, if that is neither an element nor a document.
    Copy,
    /// It applies the same mode to some of the node's members.
    Descend {
        /// Their kinds, as for `Axis::Members`.
        kinds: u16,
        /// Whether it passes its parameters on, or no rule reads any.
        keeps_parameters: bool,
    },
}

/// A template rule with one alternative of its pattern.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    /// The kind and name that an item must have, by which rules are indexed; absent for any item.
    /// It must be [simple](NodeTest::is_simple).
    pub test: Option<NodeTest>,
    /// The kinds of node that it may match: bit `kind as u32` for each.
    pub kinds: u16,
    /// What else a node must meet. The optimiser takes these out of the guard.
    pub cues: Vec<Cue>,
    /// The function that tests the rest of the pattern. It has the parameters of a template.
    pub guard: Option<u32>,
    /// The template.
    pub template: u32,
    /// What the template does, if the VM can do that by itself.
    pub shortcut: Option<Shortcut>,
    /// The import precedence, for `xsl:apply-imports`.
    pub precedence: u32,
    /// The lowest precedence among the modules that the rule's own module imports.
    pub lowest_imported: u32,
    /// The same for two rules of a mode exactly if their precedence and priority are.
    pub rank: u32,
}

/// What happens when two rules of one rank match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Conflicts {
    /// The caller's recovery policy decides.
    #[default]
    Recoverable,
    /// The first is used.
    Ignored,
    /// The first is used, with a warning.
    Warn,
    /// `XTDE0540`
    Fail,
}

/// The template rules of a mode.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mode {
    /// The name, for messages.
    pub name: String,
    /// The rules, best first. The built-in ones come last, with precedence zero; the very last
    /// matches any item.
    pub rules: Vec<Rule>,
    /// What happens when two rules of one rank match.
    pub conflicts: Conflicts,
}

/// Where the search for a template rule starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Search {
    /// At the best rule of this mode. The current rule plays no part.
    Mode(u32),
    /// At the best rule of the current rule's mode, or of the first mode if there is no such rule.
    CurrentMode,
    /// After the current rule, for `xsl:next-match`.
    NextMatch,
    /// Among the rules that the current rule's module imports, and the built-in ones.
    Imports,
}
