//! The syntax of patterns: which expressions are patterns, and what their alternatives can match.

use xylon_xdm::{Error, NodeKind, NodeTest, Result, Span, depth, namespace};

use crate::ir::Kinds;
use crate::syntax::ast::{self, ExprKind, KindTest, NameTest, Operator};
use crate::xpath::{Resolver, StaticContext};

/// A pattern.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub span: Span,
    pub context: &'a StaticContext<'a>,
    pub alternatives: &'a [Alternative<'a>],
}

/// One operand of the outermost unions of a pattern.
#[derive(Clone, Copy)]
pub struct Alternative<'a> {
    pub syntax: &'a ast::Expr<'a>,
    /// A simple test that every match passes; `None` if other items than nodes may match.
    pub test: Option<&'a NodeTest>,
    pub kinds: Kinds,
    /// The default priority.
    pub priority: f64,
}

impl<'a> Pattern<'a> {
    /// Reads an expression as a pattern, or gives `XTSE0340`. Its names are not checked here.
    pub fn new(
        resolver: &Resolver<'a, '_>,
        context: &'a StaticContext<'a>,
        syntax: &'a ast::Expr<'a>,
        span: Span,
    ) -> Result<Self> {
        let unit = resolver.compilation.unit;
        if is_predicate_pattern(syntax) {
            let priority = default_priority(syntax);
            let only = Alternative { syntax, test: None, kinds: Kinds::all(), priority };
            return Ok(Self { span, context, alternatives: unit.arena.alloc([only]) });
        }
        check(resolver, syntax, true)?;
        let mut operands = Vec::new();
        split(syntax, &mut operands);
        let alternatives = operands.into_iter().map(|syntax| {
            let (test, kinds) = outline(resolver, syntax);
            Alternative {
                syntax,
                test: Some(unit.keep(test)),
                kinds,
                priority: default_priority(syntax),
            }
        });
        Ok(Self { span, context, alternatives: unit.arena.alloc_slice_fill_iter(alternatives) })
    }

    /// The kinds of item that it can match.
    pub fn kinds(&self) -> Kinds {
        self.alternatives.iter().fold(Kinds::empty(), |all, alternative| all | alternative.kinds)
    }
}

impl Alternative<'_> {
    /// Whether one item may match both.
    pub fn may_overlap(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|it| it.test.filter(|test| test.local.is_some()));
        self.kinds.intersects(other.kinds) && own.zip(others).is_none_or(|(a, b)| a == b)
    }
}

fn is_predicate_pattern(pattern: &ast::Expr) -> bool {
    match pattern.kind {
        ExprKind::Filter(input, _) => depth::nested(|| is_predicate_pattern(input)),
        kind => matches!(kind, ExprKind::ContextItem),
    }
}

/// Whether this is a variable or a function call, with any predicates.
pub(super) fn is_rooted(pattern: &ast::Expr) -> bool {
    match pattern.kind {
        ExprKind::Filter(input, _) => depth::nested(|| is_rooted(input)),
        kind => matches!(kind, ExprKind::Variable(_) | ExprKind::Call(..)),
    }
}

/// Checks that an expression is a `UnionExprP`.
fn check<'a>(
    resolver: &Resolver<'a, '_>,
    pattern: &ast::Expr<'a>,
    starts_path: bool,
) -> Result<()> {
    use ast::Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself, Namespace};
    let recur = |pattern, starts_path| depth::nested(|| check(resolver, pattern, starts_path));
    let is_valid = match pattern.kind {
        ExprKind::Binary(Operator::Union | Operator::Intersect | Operator::Except, left, right) => {
            return recur(left, true).and_then(|()| recur(right, true));
        }
        ExprKind::Path(left, right) | ExprKind::DescendantPath(left, right) => {
            let allows_dot = resolver.compilation.options.dialect.allows_dot_in_patterns;
            let step = |step, starts_path| match allows_dot && is_predicate_pattern(step) {
                true => Ok(()),
                false => recur(step, starts_path),
            };
            return step(left, starts_path).and_then(|()| step(right, false));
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
                && resolver.qname(name, namespace::FN)?.uri() == namespace::FN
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
                for operand in [left, right] {
                    split(operand, alternatives);
                }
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
pub(super) fn step_kinds(step: &ast::Step, test: &NodeTest) -> Kinds {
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
pub(super) fn outline<'a>(
    resolver: &Resolver<'a, '_>,
    pattern: &ast::Expr<'a>,
) -> (NodeTest, Kinds) {
    match pattern.kind {
        ExprKind::Root => (NodeTest::of_kind(NodeKind::Document), Kinds::DOCUMENT),
        ExprKind::Path(_, last)
        | ExprKind::DescendantPath(_, last)
        | ExprKind::Filter(last, _)
        | ExprKind::Sequence([last])
        | ExprKind::Binary(Operator::Intersect | Operator::Except, last, _) => {
            depth::nested(|| outline(resolver, last))
        }
        ExprKind::Step(step) => {
            let (test, _) =
                resolver.compilation.tentatively(|| resolver.node_test(step.axis, &step.test));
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
