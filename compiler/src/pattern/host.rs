//! The uses of a pattern: as a condition on one item, and as a selection from a tree.

use xylon_bytecode::SetOperator;
use xylon_xdm::{Axis, ItemType, NodeKind, NodeTest, Occurrence};

use super::alternative::{Alternative, Pattern};
use super::condition::condition;
use crate::ir::{Builder, Constant, Expr, Focus, Kinds, Op, Var};
use crate::xpath::{Scope, StaticContext};

/// A language that has patterns. It gives them their variables and functions.
pub trait PatternHost<'a> {
    /// Calls `lower` with the scope of a pattern that is being matched against `item`.
    fn in_pattern(
        &self,
        context: &StaticContext<'a>,
        item: Var,
        lower: impl FnOnce(&Scope<'a, '_>) -> Expr<'a>,
    ) -> Expr<'a>;

    /// What is left to test of an item that passes the alternative's own test, if anything.
    fn rest_of_match(
        &self,
        pattern: &Pattern<'a>,
        alternative: &Alternative<'a>,
        item: Var,
    ) -> Option<Expr<'a>> {
        let rest =
            self.in_pattern(pattern.context, item, |scope| condition(scope, alternative, item));
        Some(rest).filter(|rest| rest.constant() != Some(Constant::Boolean(true)))
    }

    /// Whether any item matches a pattern.
    fn matches(&self, b: Builder<'a>, pattern: &Pattern<'a>, item: Var) -> Expr<'a> {
        let whole = |alternative: &Alternative<'a>| {
            let passes = alternative.test.map(|test| {
                let wanted = b.unit.keep(ItemType::Node(test.clone()).times(Occurrence::One));
                b.make(Op::InstanceOf(wanted), &[b.read(item)])
            });
            let conditions =
                passes.into_iter().chain(self.rest_of_match(pattern, alternative, item));
            b.all(conditions).unwrap_or(b.boolean(true))
        };
        b.any(pattern.alternatives.iter().map(whole)).unwrap_or(b.boolean(false))
    }

    /// The nodes of these kinds in the tree of `root` that match a pattern, in document order.
    fn matching_nodes(
        &self,
        b: Builder<'a>,
        pattern: &Pattern<'a>,
        root: Var,
        kinds: Kinds,
    ) -> Expr<'a> {
        let b = b.at(pattern.span);
        let union = |a, other| b.make(Op::Set(SetOperator::Union), &[a, other]);
        let select = |alternative: &Alternative<'a>| {
            let (kinds, test) =
                (alternative.kinds & kinds, alternative.test.cloned().unwrap_or_default());
            let below = |test: &NodeTest| b.step(b.read(root), Axis::DescendantOrSelf, test);
            let elements = || below(&NodeTest::of_kind(NodeKind::Element));
            let mut candidates = below(&test);
            if kinds.contains(Kinds::ATTRIBUTE) {
                candidates = union(candidates, b.step(elements(), Axis::Attribute, &test));
            } else if kinds == Kinds::NAMESPACE {
                let all = b.for_each(elements(), |each| b.make(Op::Namespaces, &[b.read(each)]));
                candidates = union(candidates, b.passing(all, &test));
            }
            let candidates = b.make(Op::DocumentOrder, &[candidates]);
            let item = b.unit.variable(candidates.ty.item());
            match self.rest_of_match(pattern, alternative, item) {
                Some(rest) => b.make(Op::Filter(Focus::on(item)), &[candidates, rest]),
                None => candidates,
            }
        };
        pattern.alternatives.iter().map(select).reduce(union).unwrap_or(b.empty())
    }
}
