//! The parts of patterns that the VM tests without a guard.

use xylon_bytecode::{IndexPredicate, PredicateOperand, PredicateTest};
use xylon_xdm::{Names, Result, Value, chars};

use crate::links::{LinkedStep, linked};
use crate::path;

/// An [`IndexPredicate`] with its names turned into numbers.
pub(crate) struct LinkedPredicate {
    path: Box<[LinkedStep]>,
    operand: PredicateOperand,
    test: PredicateTest,
    is_negated: bool,
}

impl LinkedPredicate {
    pub fn new(predicate: &IndexPredicate, names: &Names) -> Self {
        Self {
            path: predicate.path.iter().map(|step| linked(step, names)).collect(),
            operand: predicate.operand,
            test: predicate.test.clone(),
            is_negated: predicate.is_negated,
        }
    }

    /// Whether it holds for a node.
    #[inline(always)]
    pub fn holds(&self, node: &Value) -> Result<bool> {
        let Self { path, test, .. } = self;
        let is_met = match (self.operand, test, node.as_node()) {
            (_, PredicateTest::Exists, _) => path::exists(node, path)?,
            (PredicateOperand::String, ..) => {
                path::any_text(node, path, |text| passes(test, text))?
            }
            (PredicateOperand::Name, _, Some(node)) if needs_prefix(test) && node.has_prefix() => {
                passes(test, &[node.prefix(), ":", node.local_name()].concat())
            }
            (.., node) => node.is_some_and(|node| passes(test, node.local_name())),
        };
        Ok(is_met != self.is_negated)
    }

    /// Whether it holds for the nodes of a local name, if it asks about nothing else.
    pub fn holds_for_name(&self, local: &str) -> Option<bool> {
        self.asks_only_local_name().then(|| passes(&self.test, local) != self.is_negated)
    }

    pub fn asks_only_local_name(&self) -> bool {
        match self.operand {
            PredicateOperand::Name => !needs_prefix(&self.test),
            operand => operand == PredicateOperand::LocalName,
        }
    }
}

#[inline]
fn passes(test: &PredicateTest, text: &str) -> bool {
    match test {
        PredicateTest::Exists => true,
        PredicateTest::IsNotBlank => !chars::is_blank(text),
        PredicateTest::IsAmong(values) => values.iter().any(|value| chars::same(text, value)),
        PredicateTest::Contains(part) => chars::find(text, part).is_some(),
        PredicateTest::StartsWith(part) => text.starts_with(&**part),
        PredicateTest::EndsWith(part) => text.ends_with(&**part),
    }
}

/// Whether the prefix of a name can make a difference.
fn needs_prefix(test: &PredicateTest) -> bool {
    !matches!(test, PredicateTest::EndsWith(part) if !part.bytes().any(|byte| byte == b':'))
}
