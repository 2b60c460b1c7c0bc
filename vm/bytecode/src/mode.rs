//! Modes and their template rules.

use serde::{Deserialize, Serialize};
use xylon_xdm::{NodeTest, named_fields};

use crate::Step;

/// A part of a pattern that needs no code, and by which rules can be indexed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IndexPredicate {
    /// A path from the node that is being matched.
    pub path: Vec<Step>,
    /// What is looked at in the nodes that it gives.
    pub operand: PredicateOperand,
    /// What that must be like, in one of them.
    pub test: PredicateTest,
    /// Whether it must instead be so in none of them.
    pub is_negated: bool,
}

/// A string that a node has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are those of the functions")]
pub enum PredicateOperand {
    String,
    Name,
    LocalName,
}

/// What an [`IndexPredicate`] asks of a string.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are those of the functions")]
pub enum PredicateTest {
    /// Nothing.
    Exists,
    /// More than whitespace.
    IsNotBlank,
    /// That it equals one of these.
    IsAmong(Vec<Box<str>>),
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
    Descend(Descent),
}

/// How a template applies its own mode to the attributes and children of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Descent {
    /// The kinds of member, as for `Axis::Members`.
    pub kinds: u16,
    /// Whether it does so inside a shallow copy of the node, as an identity template does.
    pub copies: bool,
    /// Whether it passes its parameters on, or no rule reads any.
    pub keeps_parameters: bool,
    /// Whether it applies the mode to the attributes and to the children as two sequences.
    pub is_split: bool,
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
    pub predicates: Vec<IndexPredicate>,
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
    /// Two rules have the same rank exactly if they have the same precedence and priority.
    pub rank: u32,
    /// Its place among all the rules of the program, the best first.
    pub order: u32,
}

impl Rule {
    /// The [`kinds`](Self::kinds) of a rule whose test is all there is to say.
    pub const ALL_KINDS: u16 = u16::MAX;
    /// The rank and the order from which the built-in rules count, which is after all others.
    pub const FIRST_BUILT_IN: u32 = 1 << 31;
}

named_fields! {
    /// The arguments of a template rule and of a guard.
    RuleArguments[6] {
        /// The context item.
        item,
        /// The context position.
        position,
        /// The context size.
        size,
        /// The current template rule, which dispatch sets. It also tells the current mode.
        rule,
        /// The bindings of the tunnel parameters, the current group and the like.
        environment,
        /// The bindings of the other parameters.
        parameters,
    }
}

/// The position of each of the [`RuleArguments`].
pub const RULE_ARGUMENT: RuleArguments<usize> = RuleArguments::from_array([0, 1, 2, 3, 4, 5]);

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
    /// The modes whose rules this one has too, each in its [`order`](Rule::order). They have no
    /// built-in rules: they hold those for `#all` modes, or are the patterns of a Schematron phase.
    pub includes: Vec<u32>,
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
