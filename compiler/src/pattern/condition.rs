//! Lowers one alternative of a pattern to a condition that works outwards from the item.

use xylon_bytecode::{Comparing, SetOperator};
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{Axis, ItemType, NodeKind, NodeTest, Occurrence, depth};

use super::alternative::{Alternative, is_rooted, outline, step_kinds};
use crate::ir::{
    Builder, Catching, Constant, Effects, Expr, Focus, Kinds, Node, Op, StaticType, Var,
};
use crate::syntax::ast::{self, ExprKind, Operator};
use crate::xpath::{FocusSource, Scope};

/// Whether an item that passes the alternative's own test matches. It is the focus of `scope`.
pub(super) fn condition<'a>(
    scope: &Scope<'a, '_>,
    alternative: &Alternative<'a>,
    item: Var,
) -> Expr<'a> {
    let (b, pattern) = (scope.at(alternative.syntax.span), alternative.syntax);
    let condition = match alternative.test {
        None if matches!(pattern.kind, ExprKind::ContextItem) => b.boolean(true),
        None => b.make(Op::Exists, &[scope.expression(pattern)]),
        Some(test) => {
            let kinds = test.kind.map_or(Kinds::NODE, Kinds::of_node);
            b.bind(b.assume(b.read(item), StaticType::one(kinds)), |node| {
                Matcher { scope, b, known: (node, test) }.matches(pattern, node, None)
            })
        }
    };
    if !can_fail(condition) {
        return condition;
    }
    let attempt = Op::Try(b.unit.variable(StaticType::ANY), Catching::Pattern);
    b.make(attempt, &[condition, b.boolean(false)])
}

/// A condition on the node from which a step starts; none if any node will do, or no node.
type Origin<'o, 'a> = Option<&'o dyn Fn(Var) -> Expr<'a>>;

/// Lowers the conditions of one pattern.
struct Matcher<'a, 'm> {
    scope: &'m Scope<'a, 'm>,
    b: Builder<'a>,
    /// The item being matched, and the test that it is known to pass.
    known: (Var, &'m NodeTest),
}

impl<'a> Matcher<'a, '_> {
    fn all(&self, conditions: impl IntoIterator<Item = Expr<'a>>) -> Expr<'a> {
        let open =
            conditions.into_iter().filter(|each| each.constant() != Some(Constant::Boolean(true)));
        open.reduce(|a, b| self.b.make(Op::And, &[a, b])).unwrap_or(self.b.boolean(true))
    }

    fn not(&self, condition: Expr<'a>) -> Expr<'a> {
        self.b.make(Op::Not, &[condition])
    }

    fn passes(&self, node: Var, test: &NodeTest) -> Expr<'a> {
        let (b, wanted) = (self.b, ItemType::Node(test.clone()).times(Occurrence::One));
        if (node, test) == self.known || b.unit.type_of(node).satisfies(&wanted) {
            return b.boolean(true);
        }
        b.make(Op::InstanceOf(b.unit.keep(wanted)), &[b.read(node)])
    }

    fn any(&self, nodes: Expr<'a>, condition: impl FnOnce(Var) -> Expr<'a>) -> Expr<'a> {
        let item = self.b.unit.variable(nodes.ty.item());
        self.b.make(
            Op::Exists,
            &[self.b.make(Op::Filter(Focus::on(item)), &[nodes, condition(item)])],
        )
    }

    fn along(&self, node: Var, axis: Axis) -> Expr<'a> {
        self.b.step(self.b.read(node), axis, &NodeTest::default())
    }

    fn is_same(&self, a: Var, b: Var) -> Expr<'a> {
        self.b.make(Op::CompareNodes(Comparison::Equal), &[self.b.read(a), self.b.read(b)])
    }

    /// Whether `pattern`, evaluated as an expression from `origin`, selects `node`.
    fn selects(&self, pattern: &ast::Expr<'a>, origin: Var, node: Var) -> Expr<'a> {
        let items = self.scope.with_focus(FocusSource::Loop(Focus::on(origin))).expression(pattern);
        let nodes = if items.ty.is(Kinds::NODE) {
            items
        } else {
            self.b.passing(items, &NodeTest::default())
        };
        let nodes = self.b.assume(nodes, StaticType::many(Kinds::NODE));
        // What one origin selects is kept, since each node below it will ask.
        let is_kept = origin != node
            && (nodes.effects - Effects::CONTEXT).is_empty()
            && nodes.reads_only(origin);
        let nodes = match is_kept {
            true => {
                self.b.make(Op::NodeMemo(self.b.unit.memo_slot()), &[self.b.read(origin), nodes])
            }
            false => nodes,
        };
        // That, a key or a variable has its nodes at hand, so they can be searched by halves.
        if is_kept || matches!(pattern.kind, ExprKind::Call(..) | ExprKind::Variable(..)) {
            let both = self.b.make(Op::Set(SetOperator::Intersect), &[self.b.read(node), nodes]);
            return self.b.make(Op::Exists, &[both]);
        }
        self.any(nodes, |other| self.is_same(other, node))
    }

    /// Whether `pattern` selects `node` from any origin that qualifies. This is for what cannot be tested from the node outwards.
    fn is_selected(
        &self,
        pattern: &ast::Expr<'a>,
        node: Var,
        axis: Axis,
        origin: Origin<'_, 'a>,
    ) -> Expr<'a> {
        self.any(self.along(node, axis), |from| {
            self.all(
                origin
                    .map(|test| test(from))
                    .into_iter()
                    .chain([self.selects(pattern, from, node)]),
            )
        })
    }

    fn matches(&self, pattern: &ast::Expr<'a>, node: Var, origin: Origin<'_, 'a>) -> Expr<'a> {
        depth::nested(|| self.form(pattern, node, origin))
    }

    fn form(&self, pattern: &ast::Expr<'a>, node: Var, origin: Origin<'_, 'a>) -> Expr<'a> {
        let (b, document) = (self.b, NodeTest::of_kind(NodeKind::Document));
        match pattern.kind {
            _ if is_rooted(pattern) => self.selects(pattern, node, node),
            ExprKind::Root => self.passes(node, &document),
            ExprKind::ContextItem => origin.map_or(b.boolean(true), |test| test(node)),
            ExprKind::Sequence([inner]) => self.matches(inner, node, origin),
            ExprKind::Step(step) => self.step(pattern, step, node, origin),
            ExprKind::Path(left, right) => {
                self.matches(right, node, Some(&|from| self.matches(left, from, origin)))
            }
            ExprKind::DescendantPath(ast::Expr { kind: ExprKind::Root, .. }, right) => {
                let is_in_document = |from| {
                    b.bind(b.make(Op::Root, &[b.read(from)]), |root| self.passes(root, &document))
                };
                self.matches(right, node, Some(&is_in_document))
            }
            ExprKind::DescendantPath(left, right) => {
                let (test, _) = outline(self.scope, left);
                let is_below = |from| {
                    self.any(b.step(b.read(from), Axis::AncestorOrSelf, &test), |above| {
                        self.matches(left, above, origin)
                    })
                };
                self.matches(right, node, Some(&is_below))
            }
            ExprKind::Binary(operator, left, right) => {
                let both = |origin: Origin<'_, 'a>| {
                    let [left, right] =
                        [left, right].map(|operand| self.matches(operand, node, origin));
                    match operator {
                        Operator::Union => b.make(Op::Or, &[left, right]),
                        Operator::Except => self.all([left, self.not(right)]),
                        _ => self.all([left, right]),
                    }
                };
                // The origin is tested once and not in each operand, which in a chain of unions
                // would double the code at every step.
                match origin {
                    None if operator == Operator::Union || has_one_origin(pattern) => both(None),
                    Some(test) if starts_at_parent(pattern) => {
                        self.all([both(None), self.any(self.along(node, Axis::Parent), test)])
                    }
                    _ => self.any(self.along(node, Axis::AncestorOrSelf), |from| {
                        let both = both(Some(&|other| self.is_same(other, from)));
                        self.all([both].into_iter().chain(origin.map(|test| test(from))))
                    }),
                }
            }
            ExprKind::Filter(input, predicate) => match self.predicate(predicate, node) {
                (_, truth, false) => self.all([self.matches(input, node, origin), truth]),
                _ => self.is_selected(pattern, node, Axis::AncestorOrSelf, origin),
            },
            _ => b.boolean(false),
        }
    }

    /// A predicate on a node, its focus, and whether it depends on more of that than the node.
    fn predicate(&self, predicate: &ast::Expr<'a>, node: Var) -> (Focus, Expr<'a>, bool) {
        let focus = Focus { item: node, ..self.b.focus(self.b.empty()) };
        let value = self.scope.with_focus(FocusSource::Loop(focus)).expression(predicate);
        let counts = [focus.position, focus.size]
            .into_iter()
            .flatten()
            .any(|var| self.b.unit.reads(var) > 0);
        let is_positional = counts || value.ty.kinds.intersects(Kinds::NUMERIC);
        (
            focus,
            if is_positional { value } else { self.b.make(Op::Boolean, &[value]) },
            is_positional,
        )
    }

    fn step(
        &self,
        pattern: &ast::Expr<'a>,
        step: &ast::Step<'a>,
        node: Var,
        origin: Origin<'_, 'a>,
    ) -> Expr<'a> {
        let (b, test) = (self.b, self.scope.node_test(step.axis, &step.test));
        let off_axis = (b.unit.type_of(node).kinds & test.kind.map_or(Kinds::NODE, Kinds::of_node))
            - step_kinds(step, &test);
        let excluded =
            NodeKind::ALL.into_iter().filter(|&kind| off_axis.contains(Kinds::of_node(kind)));
        let mut conditions = vec![self.passes(node, &test)];
        conditions
            .extend(excluded.map(|kind| self.not(self.passes(node, &NodeTest::of_kind(kind)))));
        let axis = match step.axis {
            ast::Axis::Itself => Axis::Itself,
            ast::Axis::Descendant => Axis::Ancestor,
            ast::Axis::DescendantOrSelf => Axis::AncestorOrSelf,
            _ => Axis::Parent,
        };
        let any_origin = |_| b.boolean(true);
        let origin = origin.or((axis == Axis::Ancestor).then_some(&any_origin));
        let from =
            |origin: Origin<'_, 'a>| origin.map(|test| self.any(self.along(node, axis), test));
        // An attribute or a namespace node is a descendant of nothing, and so its own only origin.
        if axis == Axis::AncestorOrSelf && !b.unit.type_of(node).is(Kinds::CHILD | Kinds::DOCUMENT)
        {
            conditions.push(self.is_selected(pattern, node, axis, origin));
            return self.all(conditions);
        }
        let predicates: Vec<_> =
            step.predicates.iter().map(|each| self.predicate(each, node)).collect();
        let positional = predicates.iter().filter(|each| each.2).count();
        if positional == 0 || positional == 1 && step.axis == ast::Axis::Child {
            conditions.extend(from(origin));
            for (at, (focus, value, is_positional)) in predicates.into_iter().enumerate() {
                let earlier = &step.predicates[..at];
                conditions.push(match is_positional {
                    true => self.among_siblings(&test, earlier, focus, value),
                    false => value,
                });
            }
            return self.all(conditions);
        }
        let mut selected = self.is_selected(pattern, node, axis, origin);
        if origin.is_none() && axis == Axis::Parent {
            let alone = step
                .predicates
                .iter()
                .fold(b.read(node), |nodes, each| self.scope.filter(nodes, each));
            selected =
                b.make(Op::If, &[self.along(node, axis), selected, b.make(Op::Exists, &[alone])]);
        }
        conditions.push(selected);
        self.all(conditions)
    }

    /// The truth of a positional predicate on a child step, after others that are not positional.
    fn among_siblings(
        &self,
        test: &NodeTest,
        earlier: &[ast::Expr<'a>],
        focus: Focus,
        value: Expr<'a>,
    ) -> Expr<'a> {
        let b = self.b;
        let siblings = |axis| {
            let all = b.step(b.read(focus.item), axis, test);
            earlier.iter().fold(all, |nodes, predicate| self.scope.filter(nodes, predicate))
        };
        let (Some(position), Some(size)) = (focus.position, focus.size) else { return value };
        if value.constant() == Some(Constant::Integer(1)) {
            return self.not(siblings(Axis::PrecedingSibling));
        } else if value.is_variable(size) {
            return self.not(siblings(Axis::FollowingSibling));
        }
        let plus = |start, axis| {
            b.make(Op::Arithmetic(Arithmetic::Add), &[start, b.make(Op::Count, &[siblings(axis)])])
        };
        let truth = b.make(Op::PredicateTruth, &[value, b.read(position)]);
        let sized = b.make(Op::Let(size), &[plus(b.read(position), Axis::FollowingSibling), truth]);
        b.make(Op::Let(position), &[plus(b.integer(1), Axis::PrecedingSibling), sized])
    }
}

/// Whether a node's parent is the only origin from which the pattern can select it, or none counts.
fn has_one_origin(pattern: &ast::Expr) -> bool {
    depth::nested(|| match pattern.kind {
        ExprKind::Step(step) => matches!(step.axis, ast::Axis::Child | ast::Axis::Attribute),
        ExprKind::Binary(_, left, right) => has_one_origin(left) && has_one_origin(right),
        ExprKind::Sequence([inner]) => has_one_origin(inner),
        _ => is_rooted(pattern),
    })
}

/// Whether every operand of a pattern is one step from the parent of the node that it selects.
fn starts_at_parent(pattern: &ast::Expr) -> bool {
    depth::nested(|| match pattern.kind {
        ExprKind::Step(step) => matches!(step.axis, ast::Axis::Child | ast::Axis::Attribute),
        ExprKind::Binary(_, left, right) => starts_at_parent(left) && starts_at_parent(right),
        ExprKind::Sequence([inner]) => starts_at_parent(inner),
        _ => false,
    })
}

/// Whether evaluating an expression may raise an error.
pub fn can_fail(condition: Expr) -> bool {
    let is_truth = |test: &Expr| test.ty.is(Kinds::BOOLEAN) && !test.ty.maybe_many;
    let are = |operands: &[Expr], kinds| operands.iter().all(|operand| operand.ty.is(kinds));
    let are_single = |operands: &[Expr]| operands.iter().all(|operand| !operand.ty.maybe_many);
    let is_safe = |&Node { op, args, .. }: &Node| match op {
        Op::Compare(family, _) => {
            are(args, Kinds::NODE | Kinds::STRING | Kinds::UNTYPED)
                && (family != Comparing::Values || are_single(args))
        }
        Op::Boolean | Op::Not | Op::And | Op::Or => args.iter().all(is_truth),
        Op::Filter(_) => is_truth(&args[1]),
        Op::CompareNodes(_) | Op::Root => are(args, Kinds::NODE) && are_single(args),
        Op::Path(_) | Op::DocumentOrder | Op::Set(_) => are(args, Kinds::NODE),
        Op::Constant(_) | Op::Variable(_) | Op::Let(_) | Op::Sequence => true,
        Op::Exists | Op::Count | Op::InstanceOf(_) => true,
        _ => false,
    };
    condition.any(&mut |expr| !is_safe(expr))
}
