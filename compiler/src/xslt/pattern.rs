//! Patterns (XSLT 3.0, 5.5), lowered to conditions that work outwards from the item.

use xylon_bytecode::{Comparing, SetOperator};
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{Axis, Error, ItemType, NodeKind, NodeTest, Occurrence, Result, depth, namespace};

use super::element::{Element, Text};
use super::place::{Place, singleton};
use super::typed_pattern::{Strictness, with_declarations};
use crate::ir::{Builder, Catching, Constant, Expr, Focus, Kinds, Node, Op, StaticType, Var};
use crate::lower::{FocusSource, Scope};
use crate::syntax::ast::{self, ExprKind, KindTest, NameTest, Operator};
use crate::syntax::{self};

/// One operand of the outermost unions of a pattern.
pub(super) struct Alternative<'a> {
    pub pattern: &'a ast::Expr<'a>,
    /// A simple test that every match passes; `None` if other items than nodes may match.
    pub test: Option<NodeTest>,
    pub kinds: Kinds,
    pub priority: f64,
}

impl Alternative<'_> {
    pub fn may_overlap(&self, other: &Self) -> bool {
        let named = |own: &Self| own.test.clone().filter(|test| test.local.is_some());
        self.kinds.intersects(other.kinds)
            && named(self).zip(named(other)).is_none_or(|(a, b)| a == b)
    }
}

/// A condition on the node from which a step starts; none if any node will do, or no node.
type Origin<'o, 'a> = Option<&'o dyn Fn(Var) -> Expr<'a>>;

fn is_predicate_pattern(pattern: &ast::Expr) -> bool {
    match pattern.kind {
        ExprKind::Filter(input, _) => depth::nested(|| is_predicate_pattern(input)),
        kind => matches!(kind, ExprKind::ContextItem),
    }
}

/// Whether this is a variable or a function call, with any predicates.
fn is_rooted(pattern: &ast::Expr) -> bool {
    match pattern.kind {
        ExprKind::Filter(input, _) => depth::nested(|| is_rooted(input)),
        kind => matches!(kind, ExprKind::Variable(_) | ExprKind::Call(..)),
    }
}

/// Checks that an expression is a `UnionExprP`.
fn check<'a>(scope: &Scope<'a, '_>, pattern: &ast::Expr<'a>, starts_path: bool) -> Result<()> {
    use ast::Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself, Namespace};
    let recur = |pattern, starts_path| depth::nested(|| check(scope, pattern, starts_path));
    let is_valid = match pattern.kind {
        ExprKind::Binary(Operator::Union | Operator::Intersect | Operator::Except, left, right) => {
            return recur(left, true).and_then(|()| recur(right, true));
        }
        ExprKind::Path(left, right) | ExprKind::DescendantPath(left, right) => {
            return recur(left, starts_path).and_then(|()| recur(right, false));
        }
        ExprKind::Filter(input, _) => return recur(input, starts_path),
        ExprKind::Sequence([inner]) => return recur(inner, true),
        ExprKind::Step(step) => matches!(
            step.axis,
            Child | Descendant | Attribute | Itself | DescendantOrSelf | Namespace
        ),
        ExprKind::Root | ExprKind::Variable(_) => starts_path,
        ExprKind::Call(name, arguments) => {
            let is_simple = |argument: &ast::Expr| {
                use ExprKind::{Decimal, Double, Integer, String, Variable};
                matches!(
                    argument.kind,
                    String(_) | Integer(_) | Decimal(_) | Double(_) | Variable(_)
                )
            };
            let is_allowed = matches!(
                (name.local, arguments),
                ("doc" | "id" | "element-with-id" | "key", _) | ("root", [])
            );
            starts_path
                && is_allowed
                && scope.qname(name, namespace::FN)?.uri() == namespace::FN
                && arguments.iter().all(is_simple)
        }
        _ => false,
    };
    let invalid = || {
        Error::new("XTSE0340", "expected a pattern, found another kind of expression")
            .at(pattern.span)
    };
    if is_valid { Ok(()) } else { Err(invalid()) }
}

fn split<'a>(pattern: &'a ast::Expr<'a>, alternatives: &mut Vec<&'a ast::Expr<'a>>) {
    match pattern.kind {
        ExprKind::Binary(Operator::Union, left, right) => {
            depth::nested(|| {
                [left, right].into_iter().for_each(|operand| split(operand, alternatives))
            });
        }
        ExprKind::Sequence([inner]) => depth::nested(|| split(inner, alternatives)),
        _ => alternatives.push(pattern),
    }
}

/// XSLT 3.0, 6.5.
fn default_priority(pattern: &ast::Expr) -> f64 {
    fn of_kind_test(test: &KindTest) -> f64 {
        match test {
            KindTest::Element { name, annotation, .. }
            | KindTest::Attribute { name, annotation } => {
                [-0.5, 0.0, 0.25][name.iter().chain(annotation).count()]
            }
            KindTest::SchemaElement(_) | KindTest::SchemaAttribute(_) => 0.25,
            KindTest::Document(Some(element)) => of_kind_test(element),
            KindTest::ProcessingInstruction(Some(_)) => 0.0,
            _ => -0.5,
        }
    }
    match pattern.kind {
        ExprKind::ContextItem => -1.0,
        _ if is_predicate_pattern(pattern) => 1.0,
        ExprKind::Binary(_, first, _) | ExprKind::Sequence([first]) => {
            depth::nested(|| default_priority(first))
        }
        ExprKind::Root => -0.5,
        ExprKind::Step(ast::Step { test, predicates: [], .. }) => match test {
            ast::NodeTest::Name(NameTest::Name(_)) => 0.0,
            ast::NodeTest::Name(NameTest::Any) => -0.5,
            ast::NodeTest::Name(_) => -0.25,
            ast::NodeTest::Kind(test) => of_kind_test(test),
        },
        _ => 0.5,
    }
}

/// The kinds of node that a step with this test can select.
fn step_kinds(step: &ast::Step, test: &NodeTest) -> Kinds {
    let on_axis = match step.axis {
        ast::Axis::Child if test.kind == Some(NodeKind::Document) && !step.names_axis => {
            Kinds::DOCUMENT
        }
        ast::Axis::Child | ast::Axis::Descendant => Kinds::CHILD,
        ast::Axis::Attribute => Kinds::ATTRIBUTE,
        ast::Axis::Namespace => Kinds::NAMESPACE,
        _ => Kinds::NODE,
    };
    on_axis & test.kind.map_or(Kinds::NODE, Kinds::of_node)
}

/// A simple test that every match passes, and the kinds that a match can have.
fn outline<'a>(scope: &Scope<'a, '_>, pattern: &ast::Expr<'a>) -> (NodeTest, Kinds) {
    match pattern.kind {
        ExprKind::Root => (NodeTest::of_kind(NodeKind::Document), Kinds::DOCUMENT),
        ExprKind::Path(_, last)
        | ExprKind::DescendantPath(_, last)
        | ExprKind::Filter(last, _)
        | ExprKind::Sequence([last])
        | ExprKind::Binary(Operator::Intersect | Operator::Except, last, _) => {
            depth::nested(|| outline(scope, last))
        }
        ExprKind::Step(step) => {
            let (test, _) = scope.lowering.tentatively(|| scope.node_test(step.axis, &step.test));
            let kind = test.kind.or(match step.axis {
                ast::Axis::Attribute => Some(NodeKind::Attribute),
                ast::Axis::Namespace => Some(NodeKind::Namespace),
                _ => None,
            });
            let kinds = step_kinds(step, &test);
            (
                if test.uri.is_some() == test.local.is_some() && !test.has_element {
                    NodeTest { kind, annotation: None, ..test }
                } else {
                    NodeTest { kind, ..NodeTest::default() }
                },
                kinds,
            )
        }
        _ => (NodeTest::default(), Kinds::NODE),
    }
}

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
            &[self.b.make(Op::Filter(singleton(item)), &[nodes, condition(item)])],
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
        let items = self.scope.with_focus(FocusSource::Loop(singleton(origin))).expression(pattern);
        let nodes = if items.ty.is(Kinds::NODE) {
            items
        } else {
            self.b.passing(items, &NodeTest::default())
        };
        let nodes = self.b.assume(nodes, StaticType::many(Kinds::NODE));
        // A key or a variable has its nodes at hand, so they can be searched by halves.
        if matches!(pattern.kind, ExprKind::Call(..) | ExprKind::Variable(..)) {
            let both = self.b.make(Op::Set(SetOperator::Intersect), &[self.b.read(node), nodes]);
            return self.b.make(Op::Exists, &[both]);
        }
        self.any(nodes, |other| self.is_same(other, node))
    }

    /// The same from any origin that qualifies, for what cannot be tested from the node outwards.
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
            ExprKind::Binary(Operator::Union, left, right) => {
                b.make(Op::Or, &[left, right].map(|operand| self.matches(operand, node, origin)))
            }
            ExprKind::Binary(operator, left, right) => {
                let both = |origin: Origin<'_, 'a>| {
                    let [left, right] =
                        [left, right].map(|operand| self.matches(operand, node, origin));
                    self.all([
                        left,
                        if operator == Operator::Except { self.not(right) } else { right },
                    ])
                };
                if origin.is_none() && [left, right].into_iter().all(has_one_origin) {
                    return both(None);
                }
                self.any(self.along(node, Axis::AncestorOrSelf), |from| {
                    let both = both(Some(&|other| self.is_same(other, from)));
                    self.all(origin.map(|test| test(from)).into_iter().chain([both]))
                })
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
        let counts_siblings =
            step.axis == ast::Axis::Child && predicates.iter().skip(1).all(|each| !each.2);
        if counts_siblings || predicates.iter().all(|each| !each.2) {
            conditions.extend(from(origin));
            conditions.extend(predicates.into_iter().map(|(focus, value, is_positional)| {
                if is_positional { self.among_siblings(&test, focus, value) } else { value }
            }));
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

    /// The truth of a positional predicate that is the first on a child step.
    fn among_siblings(&self, test: &NodeTest, focus: Focus, value: Expr<'a>) -> Expr<'a> {
        let b = self.b;
        let siblings = |axis| b.step(b.read(focus.item), axis, test);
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

/// Whether evaluating a condition can raise an error.
fn can_fail(condition: Expr) -> bool {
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
        Op::Constant(_) | Op::Variable(_) | Op::Let(_) => true,
        Op::Exists | Op::Count | Op::InstanceOf(_) => true,
        _ => false,
    };
    condition.any(&mut |expr| !is_safe(expr))
}

impl<'a> Place<'a, '_> {
    pub fn alternatives(
        &self,
        element: &Element<'a>,
        text: Text<'a>,
    ) -> Result<Vec<Alternative<'a>>> {
        let arena = &self.stylesheet.unit.arena;
        let parsed = syntax::parse_xpath(arena, text.value, text.origin());
        let pattern = &*arena
            .alloc(parsed.map_err(|e| if e.is("XPST0003") { e.with_code("XTSE0340") } else { e })?);
        if is_predicate_pattern(pattern) {
            return Ok(vec![Alternative {
                pattern,
                test: None,
                kinds: Kinds::all(),
                priority: default_priority(pattern),
            }]);
        }
        self.within(element, |scope| {
            check(scope, pattern, true)?;
            let mut patterns = Vec::new();
            split(pattern, &mut patterns);
            let alternative = |pattern| {
                let (test, kinds) = outline(scope, pattern);
                Alternative {
                    pattern,
                    test: Some(test),
                    kinds,
                    priority: default_priority(pattern),
                }
            };
            Ok(patterns.into_iter().map(alternative).collect())
        })
    }

    /// An alternative as a mode with `typed="strict"` or `"lax"` reads it. Its priority stays.
    pub fn typed_alternative(
        &self,
        element: &Element<'a>,
        alternative: &Alternative<'a>,
        strictness: Strictness,
    ) -> Result<Alternative<'a>> {
        self.within(element, |scope| {
            let arena = &self.stylesheet.unit.arena;
            let pattern = with_declarations(scope, arena, alternative.pattern, strictness)?;
            let test = alternative.test.as_ref().map(|_| outline(scope, pattern).0);
            Ok(Alternative { pattern, test, ..*alternative })
        })
    }

    /// What is left to test of an item that passes the alternative's own test, if anything.
    pub fn rest_of_match(
        &self,
        element: &Element<'a>,
        alternative: &Alternative<'a>,
        item: Var,
    ) -> Option<Expr<'a>> {
        let (b, pattern) = (self.at(alternative.pattern.span), alternative.pattern);
        let fresh = Self::new(self.stylesheet, self.package).detached();
        let place = Self { variables: self.variables, matched: Some(item), ..fresh };
        let condition = place.with_focus(singleton(item)).within(element, |scope| {
            let condition = match &alternative.test {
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
        });
        Some(condition).filter(|condition| condition.constant() != Some(Constant::Boolean(true)))
    }

    /// Whether any item matches a pattern.
    pub fn matches(
        &self,
        element: &Element<'a>,
        alternatives: &[Alternative<'a>],
        item: Var,
    ) -> Expr<'a> {
        let b = self.at(element.span);
        let whole = |alternative: &Alternative<'a>| {
            let wanted = alternative
                .test
                .clone()
                .map(|test| b.unit.keep(ItemType::Node(test).times(Occurrence::One)));
            let first = wanted.map(|wanted| b.make(Op::InstanceOf(wanted), &[b.read(item)]));
            let conditions =
                first.into_iter().chain(self.rest_of_match(element, alternative, item));
            conditions
                .reduce(|first, rest| b.make(Op::And, &[first, rest]))
                .unwrap_or(b.boolean(true))
        };
        alternatives
            .iter()
            .map(whole)
            .reduce(|a, other| b.make(Op::Or, &[a, other]))
            .unwrap_or(b.boolean(false))
    }

    /// The nodes of these kinds in the tree of `root` that match a pattern, in document order.
    pub fn matching_nodes(
        &self,
        element: &Element<'a>,
        text: Text<'a>,
        root: Var,
        kinds: Kinds,
    ) -> Result<Expr<'a>> {
        let b = self.at(text.span);
        let union = |a, other| b.make(Op::Set(SetOperator::Union), &[a, other]);
        let select = |alternative: &Alternative<'a>| {
            let (kinds, test) =
                (alternative.kinds & kinds, alternative.test.clone().unwrap_or_default());
            let below = |test: &NodeTest| b.step(b.read(root), Axis::DescendantOrSelf, test);
            let elements = || below(&NodeTest::of_kind(NodeKind::Element));
            let namespaces = || {
                b.passing(
                    b.for_each(elements(), |each| b.make(Op::Namespaces, &[b.read(each)])),
                    &test,
                )
            };
            let candidates = [
                Some(below(&test)),
                kinds
                    .contains(Kinds::ATTRIBUTE)
                    .then(|| b.step(elements(), Axis::Attribute, &test)),
                (kinds == Kinds::NAMESPACE).then(namespaces),
            ];
            let candidates = b.make(
                Op::DocumentOrder,
                &[candidates.into_iter().flatten().reduce(union).unwrap_or(b.empty())],
            );
            let item = b.unit.variable(candidates.ty.item());
            let rest = self.rest_of_match(element, alternative, item);
            rest.map_or(candidates, |rest| b.make(Op::Filter(singleton(item)), &[candidates, rest]))
        };
        Ok(self.alternatives(element, text)?.iter().map(select).reduce(union).unwrap_or(b.empty()))
    }
}
