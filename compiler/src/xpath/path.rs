//! Paths, steps and predicates.

use xylon_xdm::{Axis, ItemType, NodeKind, NodeTest, Occurrence, SequenceType};

use super::{FocusSource, Scope};
use crate::ir::{Builder, Expr, Op};
use crate::syntax::ast;

/// The axis in the data model, which does not walk to namespace nodes.
fn tree_axis(axis: ast::Axis) -> Option<Axis> {
    Some(match axis {
        ast::Axis::Namespace => return None,
        ast::Axis::Child => Axis::Child,
        ast::Axis::Descendant => Axis::Descendant,
        ast::Axis::Attribute => Axis::Attribute,
        ast::Axis::Itself => Axis::Itself,
        ast::Axis::DescendantOrSelf => Axis::DescendantOrSelf,
        ast::Axis::FollowingSibling => Axis::FollowingSibling,
        ast::Axis::Following => Axis::Following,
        ast::Axis::Parent => Axis::Parent,
        ast::Axis::Ancestor => Axis::Ancestor,
        ast::Axis::PrecedingSibling => Axis::PrecedingSibling,
        ast::Axis::Preceding => Axis::Preceding,
        ast::Axis::AncestorOrSelf => Axis::AncestorOrSelf,
    })
}

impl<'a> Scope<'a, '_> {
    fn context_node(&self, b: Builder<'a>) -> Expr<'a> {
        b.check(self.context_item(b), &SequenceType::NODE, "XPTY0020", "the context item of a step")
    }

    /// A leading slash.
    pub(super) fn root(&self, b: Builder<'a>) -> Expr<'a> {
        let document = ItemType::Node(NodeTest::of_kind(NodeKind::Document)).times(Occurrence::One);
        let root = b.make(Op::Root, &[self.context_node(b)]);
        b.check(root, &document, "XPDY0050", "the root of the context node")
    }

    pub(super) fn path(
        &self,
        b: Builder<'a>,
        left: &ast::Expr<'a>,
        right: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let input = self.at(left.span).path_input(self.expression(left));
        let focus = b.focus(input);
        b.path(focus, input, self.with_focus(FocusSource::Loop(focus)).expression(right))
    }

    pub(super) fn descendant_path(
        &self,
        b: Builder<'a>,
        left: &ast::Expr<'a>,
        right: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let input = self.at(left.span).path_input(self.expression(left));
        let focus = b.node_focus();
        b.descendant_path(focus, input, self.with_focus(FocusSource::Loop(focus)).expression(right))
    }

    pub(super) fn step(&self, b: Builder<'a>, step: &ast::Step<'a>) -> Expr<'a> {
        let (origin, test) = (self.context_node(b), self.node_test(step.axis, &step.test));
        let nodes = match tree_axis(step.axis) {
            Some(axis) => b.step(origin, axis, &test),
            None => b.passing(b.make(Op::Namespaces, &[origin]), &test),
        };
        let nodes = step.predicates.iter().fold(nodes, |nodes, test| self.filter(nodes, test));
        b.make(Op::DocumentOrder, &[nodes])
    }

    /// `input[predicate]`
    pub fn filter(&self, input: Expr<'a>, predicate: &ast::Expr<'a>) -> Expr<'a> {
        let b = self.at(predicate.span);
        let focus = b.focus(input);
        b.filter(focus, input, self.with_focus(FocusSource::Loop(focus)).expression(predicate))
    }
}
