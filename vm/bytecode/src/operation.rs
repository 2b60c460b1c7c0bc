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

/// Where a string must have another, by code points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are those of the functions")]
pub enum TextTest {
    Contains,
    StartsWith,
    EndsWith,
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

bitflags::bitflags! {
    /// What a loop that applies templates gives them, besides the item and the rule.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    pub struct Passing: u8 {
        /// The item's position.
        const POSITION = 1;
        /// The number of items.
        const SIZE = 2;
        /// The mode of the operand `rule`, in place of the operand `mode`.
        const CURRENT_MODE = 4;
        /// The operand `environment`.
        const ENVIRONMENT = 8;
        /// The operand `parameters`.
        const PARAMETERS = 16;
    }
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
