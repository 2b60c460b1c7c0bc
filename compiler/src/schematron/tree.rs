//! The typed tree of a schema that has no static error. It has no abstract pattern or rule.

use xylon_runtime::schematron::{PatternSpec, PhaseSpec};
use xylon_xdm::{QName, SequenceType, Span};

use crate::pattern;
use crate::xslt::embedding::XPath;

pub(super) struct Schema<'a> {
    pub span: Span,
    /// The variables of the schema and of its phases, which are the first of the shared ones.
    pub variables: Vec<Variable<'a>>,
    /// The first is `#ALL`.
    pub phases: Vec<Phase<'a>>,
    pub default_phase: String,
    pub patterns: Vec<Pattern<'a>>,
}

/// All that the schema and its phases say of one name.
#[derive(Default)]
pub(super) struct Variable<'a> {
    /// The schema's own binding, which the caller may override.
    pub default: Option<Let<'a>>,
    /// By the position of the phase.
    pub in_phases: Vec<(usize, Let<'a>)>,
}

#[derive(Clone, Copy)]
pub(super) struct Let<'a> {
    pub span: Span,
    pub name: &'a QName,
    pub declared_type: Option<&'a SequenceType>,
    pub value: LetValue<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum LetValue<'a> {
    Select(XPath<'a>),
    Nodes(&'a [Content<'a>]),
    Document(&'a [Content<'a>]),
}

pub(super) struct Phase<'a> {
    pub name: String,
    /// The condition on which `#ANY` chooses it.
    pub when: Option<XPath<'a>>,
    /// The nodes at which its walk starts, if not at the root.
    pub from: Option<XPath<'a>>,
    /// It lists the active patterns.
    pub spec: PhaseSpec,
}

pub(super) struct Pattern<'a> {
    pub spec: PatternSpec,
    /// The URIs of the documents that it applies to, if not to the input.
    pub documents: Option<XPath<'a>>,
    /// Each with its position among the shared variables, unless another has its name there.
    pub variables: Vec<(Let<'a>, Option<usize>)>,
    pub rules: Vec<Rule<'a>>,
}

pub(super) struct Rule<'a> {
    pub span: Span,
    /// The context as it was written.
    pub description: &'a str,
    pub context: pattern::Pattern<'a>,
    pub visit_each: Option<XPath<'a>>,
    pub fired: Event<'a>,
    pub steps: &'a [Step<'a>],
}

#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    Let(&'a Let<'a>),
    Assertion(&'a Assertion<'a>),
}

/// An `assert` or a `report`.
#[derive(Clone, Copy)]
pub(super) struct Assertion<'a> {
    pub span: Span,
    pub test: XPath<'a>,
    pub is_report: bool,
    pub subject: Option<XPath<'a>>,
    pub found: Event<'a>,
}

/// What is logged for a rule or an assertion.
#[derive(Clone, Copy)]
pub(super) struct Event<'a> {
    /// The encoded static operand.
    pub spec: &'a [u8],
    /// The parts that the operand leaves to be computed, in the order of their indices.
    pub computed: &'a [Computed<'a>],
}

#[derive(Clone, Copy)]
pub(super) enum Computed<'a> {
    Attribute(XPath<'a>),
    Text(&'a [Content<'a>]),
}

/// A part of a message, or of the content of a `let`.
#[derive(Clone, Copy)]
pub(super) enum Content<'a> {
    Text(&'a str),
    /// `value-of`, or `name` with a path.
    Value(XPath<'a>),
    /// `xsl:copy-of`
    Copy(XPath<'a>),
    Element {
        name: &'a QName,
        attributes: &'a [(&'a QName, &'a str)],
        content: &'a [Content<'a>],
    },
}
