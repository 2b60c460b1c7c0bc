//! Classifying patterns (XSLT 3.0, 19.8.10), and the paths that select as a motionless one does.

use xylon_xdm::{Span, depth, namespace};

use super::path::step_kinds;
use super::{Analysis, Environment, Posture, Properties, Sweep};
use crate::ir::Kinds;
use crate::syntax::ast::{Axis, Clause, Expr, ExprKind, Operator};

/// The operands of an expression that have its own focus.
fn with_own_focus<'e, 'a>(expression: &'e Expr<'a>) -> Vec<&'e Expr<'a>> {
    match &expression.kind {
        ExprKind::Sequence(all)
        | ExprKind::Call(_, all)
        | ExprKind::Map(all)
        | ExprKind::SquareArray(all) => all.iter().collect(),
        ExprKind::Path(one, _)
        | ExprKind::DescendantPath(one, _)
        | ExprKind::Filter(one, _)
        | ExprKind::Binary(Operator::SimpleMap, one, _)
        | ExprKind::UnaryMinus(one)
        | ExprKind::UnaryPlus(one)
        | ExprKind::InstanceOf(one, _)
        | ExprKind::TreatAs(one, _)
        | ExprKind::CastableAs(one, _)
        | ExprKind::CastAs(one, _)
        | ExprKind::CurlyArray(one) => vec![one],
        ExprKind::Binary(_, left, right) => vec![left, right],
        ExprKind::DynamicCall(function, arguments) => arguments.iter().chain([*function]).collect(),
        ExprKind::Lookup(base, key) => key.iter().copied().chain([*base]).collect(),
        ExprKind::If { condition, then, otherwise } => vec![condition, then, otherwise],
        ExprKind::Quantified { bindings, test, .. } => {
            bindings.iter().map(|it| &it.1).chain([*test]).collect()
        }
        ExprKind::Flwor(clauses, result) => {
            let values = clauses.iter().filter_map(|clause| match clause {
                Clause::For { input: value, .. } | Clause::Let(_, value) => Some(value),
                _ => None,
            });
            values.chain([*result]).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether `test` holds for an expression, or for an operand at any depth that has its focus.
fn any_with_focus<'a>(expression: &Expr<'a>, test: &dyn Fn(&Expr<'a>) -> bool) -> bool {
    test(expression)
        || depth::nested(|| with_own_focus(expression).iter().any(|it| any_with_focus(it, test)))
}

impl<'a> Analysis<'a, '_> {
    /// The local name and the arity of the standard function that an expression calls or refers to.
    pub(super) fn standard_function(&self, expression: &Expr<'a>) -> Option<(&'a str, usize)> {
        let (name, arity) = match expression.kind {
            ExprKind::Call(name, arguments) => (name, arguments.len()),
            ExprKind::FunctionReference(name, arity) => (name, arity.parse().ok()?),
            _ => return None,
        };
        let uri = self
            .resolver
            .namespace_of(name, self.resolver.context.default_function_namespace)
            .ok()?;
        (uri == namespace::FN).then_some((name.local, arity))
    }

    pub(super) fn depends_on_focus(&self, expression: &Expr<'a>) -> bool {
        any_with_focus(expression, &|part| {
            matches!(part.kind, ExprKind::ContextItem | ExprKind::Step(_) | ExprKind::Root)
                || self.standard_function(part).is_some_and(super::call::is_focus_dependent)
        })
    }

    /// Whether an expression may read the context position or size.
    pub(super) fn reads_position(&self, expression: &Expr<'a>) -> bool {
        let is_counter = |(name, _)| matches!(name, "position" | "last" | "function-lookup");
        any_with_focus(expression, &|part| self.standard_function(part).is_some_and(is_counter))
    }

    /// Whether a predicate, which has these properties, selects by position.
    pub(super) fn is_positional(&self, predicate: &Expr<'a>, properties: Properties) -> bool {
        properties.kinds.intersects(Kinds::NUMERIC) || self.reads_position(predicate)
    }

    /// The properties of one alternative of a pattern, which matches some kinds of item.
    pub fn pattern(
        &self,
        pattern: &Expr<'a>,
        kinds: Kinds,
        outer: Environment<'a>,
    ) -> Properties<'a> {
        let current = Properties::new(Posture::Climbing, Sweep::Motionless, kinds);
        let anything = Properties::new(Posture::Striding, Sweep::Motionless, Kinds::all());
        let mut at = outer.at_each(anything);
        at.current = current;
        self.selected(pattern, at).err().unwrap_or(Properties::still(Kinds::BOOLEAN))
    }

    /// The kinds of node in a path that only goes down from a striding context item, and only tests
    /// what start tags show. Such a path is a scanning expression.
    pub(super) fn scanned(&self, path: &Expr<'a>, at: Environment<'a>) -> Option<Kinds> {
        let is_rooted = any_with_focus(path, &|part| matches!(part.kind, ExprKind::Root));
        let may_scan = at.focus.posture == Posture::Striding
            && (!is_rooted || at.focus.kinds == Kinds::DOCUMENT);
        self.selected(path, at).ok().filter(|_| may_scan)
    }

    /// The kinds of item in a part of a pattern, or the properties of what is not motionless in it.
    fn selected(&self, part: &Expr<'a>, at: Environment<'a>) -> Result<Kinds, Properties<'a>> {
        let from = |kinds| at.at_each(Properties::new(Posture::Striding, Sweep::Motionless, kinds));
        let recur = |part, at| depth::nested(|| self.selected(part, at));
        let tested = |kinds, predicate: &Expr<'a>| match self.of(predicate, from(kinds)) {
            test if !test.is_motionless() => Err(test.or_roaming(
                predicate.span,
                "a predicate of a pattern reads the content of the node",
                "match by name and attributes, and test a copy of the node in the body",
            )),
            test if self.is_positional(predicate, test) => Err(by_position(predicate.span)),
            _ => Ok(kinds),
        };
        match part.kind {
            ExprKind::Root => Ok(Kinds::DOCUMENT),
            ExprKind::ContextItem => Ok(at.focus.kinds),
            ExprKind::Sequence([inner]) => recur(inner, at),
            ExprKind::Filter(base, predicate) => tested(recur(base, at)?, predicate),
            ExprKind::Step(step) if is_downward(step.axis) => {
                // As a pattern, `document-node()` is on the self axis.
                let kinds = Some(step_kinds(step, at.focus.kinds)).filter(|it| !it.is_empty());
                step.predicates.iter().try_fold(kinds.unwrap_or(Kinds::DOCUMENT), tested)
            }
            ExprKind::Path(left, right) => recur(right, from(recur(left, at)?)),
            ExprKind::DescendantPath(left, right) => {
                recur(right, from(recur(left, at)? | Kinds::CHILD))
            }
            ExprKind::Binary(Operator::Union, left, right) => {
                Ok(recur(left, at)? | recur(right, at)?)
            }
            ExprKind::Binary(Operator::Intersect | Operator::Except, left, right) => {
                recur(right, at).and(recur(left, at))
            }
            _ => Err(Properties::roaming(
                part.span,
                "a pattern starts at a variable or a call",
                "test that in the body",
            )),
        }
    }
}

fn is_downward(axis: Axis) -> bool {
    use Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself, Namespace};
    matches!(axis, Child | Descendant | DescendantOrSelf | Attribute | Namespace | Itself)
}

fn by_position<'a>(span: Span) -> Properties<'a> {
    Properties::roaming(
        span,
        "a pattern selects by position",
        "test position() in the body, or wrap the predicate in boolean()",
    )
}
