//! How an expression that consumes a stream is evaluated.
//!
//! A stream is read as a series of chunks, each a tree with the ancestors of what it holds. A path that
//! only goes down, and tests only start tags, selects in each chunk just what it would of the whole.
//! So such a path is evaluated for each chunk, together with whatever maps its nodes one by one.
//! Where an expression has no such form, its context node is first read to its end.

use xylon_xdm::{QName, SequenceType, depth, namespace};

use super::{
    Analysis, Components, Environment, FunctionCategory, Posture, Properties, Trace, Usage,
};
use crate::ir::Kinds;
use crate::syntax::ast::{Axis, Expr, ExprKind, Name, Operator, Qualifier, Step};
use crate::xpath::Resolver;

/// What is wanted of the nodes that an expression gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// All of them.
    Whole,
    /// Their atomized values.
    Atoms,
    /// Only whether there are any, if there can be nothing but nodes.
    Truth,
}

impl<'a> Analysis<'a, '_> {
    fn keep(&self, kind: ExprKind<'a>, like: &Expr<'a>) -> &'a Expr<'a> {
        self.resolver.compilation.unit.arena.alloc(Expr { kind, span: like.span })
    }

    fn applied(&self, function: &'static str, argument: &'a Expr<'a>) -> &'a Expr<'a> {
        let name =
            Name { qualifier: Qualifier::Uri(namespace::FN), local: function, span: argument.span };
        let name = self.resolver.compilation.unit.arena.alloc(name);
        self.keep(ExprKind::Call(name, std::slice::from_ref(argument)), argument)
    }

    /// What gives the part of an expression's value that comes from one chunk, if the value is made
    /// of such parts. With `waits`, the nodes in it are whole.
    pub fn by_chunk(
        &self,
        expression: &Expr<'a>,
        waits: bool,
        at: Environment<'a>,
    ) -> Option<&'a Expr<'a>> {
        let keep = |kind| Some(self.keep(kind, expression));
        if self.scanned(expression, at).is_some() {
            return keep(ExprKind::Offered { path: self.keep(expression.kind, expression), waits });
        }
        let recur = |operand, waits| depth::nested(|| self.by_chunk(operand, waits, at));
        // The operand on the right, and whether the nodes on the left must be whole for it.
        let mapping = |left: &Expr<'a>, right: &Expr<'a>| {
            let (left, ascents) = (self.of(left, at), self.trace.ascents.get());
            let mapped = self.of(right, at.at_each(left));
            let gives_ancestors = self.trace.ascents.get() != ascents && !mapped.is_grounded();
            let is_safe = !gives_ancestors && !self.reads_position(right) && !left.is_motionless();
            is_safe.then_some((
                left,
                mapped,
                waits && !mapped.is_grounded() || !mapped.is_motionless(),
            ))
        };
        if let Some((items, position, counts_siblings)) = self.subscripted(expression, at) {
            return keep(ExprKind::Nth { items: recur(items, waits)?, position, counts_siblings });
        }
        match expression.kind {
            ExprKind::Sequence([only]) => recur(only, waits),
            ExprKind::Call(name, [argument]) => match self.standard_function(expression)?.0 {
                "copy-of" | "snapshot" | "data" => {
                    keep(ExprKind::Call(name, std::slice::from_ref(recur(argument, true)?)))
                }
                // What is outermost in a chunk is so in the stream, once it is whole.
                "outermost" => {
                    keep(ExprKind::Call(name, std::slice::from_ref(self.whole_path(argument, at)?)))
                }
                _ => None,
            },
            ExprKind::Filter(base, predicate) => {
                let (_, test, _) =
                    mapping(base, predicate).filter(|it| !it.1.kinds.intersects(Kinds::NUMERIC))?;
                keep(ExprKind::Filter(recur(base, waits || !test.is_motionless())?, predicate))
            }
            ExprKind::Binary(Operator::SimpleMap, left, right) => keep(ExprKind::Binary(
                Operator::SimpleMap,
                recur(left, mapping(left, right)?.2)?,
                right,
            )),
            ExprKind::Path(left, right) | ExprKind::DescendantPath(left, right) => {
                let (origins, mapped, needs_whole) = mapping(left, right)?;
                let is_copy = self
                    .standard_function(right)
                    .is_some_and(|it| matches!(it.0, "copy-of" | "snapshot"));
                // Other nodes might be reached from several chunks, and would then come twice.
                let is_own = |it: Properties| {
                    it.is_grounded() == origins.is_grounded()
                        && matches!(right.kind, ExprKind::Step(_))
                };
                if mapped.kinds.intersects(Kinds::NODE) && !is_copy && !is_own(mapped) {
                    return None;
                }
                match expression.kind {
                    ExprKind::Path(..) => keep(ExprKind::Path(recur(left, needs_whole)?, right)),
                    _ => keep(ExprKind::DescendantPath(recur(left, true)?, right)),
                }
            }
            _ => None,
        }
    }

    /// An expression without the constant subscript that it ends in, that position, and whether it is
    /// one among siblings.
    fn subscripted(
        &self,
        expression: &Expr<'a>,
        at: Environment<'a>,
    ) -> Option<(&'a Expr<'a>, u32, bool)> {
        let constant = |predicate: &Expr| {
            if let ExprKind::Integer(digits) = predicate.kind { digits.parse().ok() } else { None }
        };
        let without = |expression: &Expr<'a>| {
            let ExprKind::Step(
                step @ Step { axis: Axis::Child, predicates: [predicates @ .., last], .. },
            ) = expression.kind
            else {
                return None;
            };
            let step = self.resolver.compilation.unit.arena.alloc(Step { predicates, ..*step });
            Some((self.keep(ExprKind::Step(step), expression), constant(last)?))
        };
        match expression.kind {
            ExprKind::Filter(base, predicate) => Some((base, constant(predicate)?, false)),
            ExprKind::Call(_, [base]) if self.standard_function(expression)?.0 == "head" => {
                Some((base, 1, false))
            }
            ExprKind::Path(left, right) => {
                let (step, position) =
                    without(right).filter(|_| self.of(left, at).posture == Posture::Striding)?;
                Some((self.keep(ExprKind::Path(left, step), expression), position, true))
            }
            _ => without(expression).map(|(step, position)| (step, position, true)),
        }
    }

    fn whole_path(&self, path: &Expr<'a>, at: Environment<'a>) -> Option<&'a Expr<'a>> {
        self.scanned(path, at).and_then(|_| self.by_chunk(path, true, at))
    }

    /// A call of an aggregate function, in a form that does not keep the items.
    fn aggregated(&self, call: &Expr<'a>, at: Environment<'a>) -> Option<&'a Expr<'a>> {
        let ExprKind::Call(name, [items, others @ ..]) = call.kind else { return None };
        let function = self.standard_function(call)?.0;
        let atoms = || Some(self.applied("data", self.by_chunk(items, true, at)?));
        let with_items = |items: ExprKind<'a>| {
            let arguments = [&[*self.keep(items, call)], others].concat();
            let arena = &self.resolver.compilation.unit.arena;
            Some(self.keep(ExprKind::Call(name, arena.alloc_slice_copy(&arguments)), call))
        };
        match (function, others) {
            ("count", []) => {
                let part = self.applied("count", self.by_chunk(items, false, at)?);
                Some(
                    self.applied(
                        "sum",
                        self.keep(ExprKind::Totalled { part, averages: false }, call),
                    ),
                )
            }
            ("sum", _)
                if others.iter().all(|zero| {
                    self.of(zero, at).is_grounded() && self.of(zero, at).is_motionless()
                }) =>
            {
                with_items(ExprKind::Totalled { part: atoms()?, averages: false })
            }
            ("avg", []) => {
                Some(self.keep(ExprKind::Totalled { part: atoms()?, averages: true }, call))
            }
            ("max" | "min" | "distinct-values", []) => {
                with_items(ExprKind::Chunked(with_items(atoms()?.kind)?))
            }
            _ => None,
        }
    }

    /// An expression that has the value of a consuming one, and reads the stream chunk by chunk.
    pub fn chunked(
        &self,
        expression: &Expr<'a>,
        need: Need,
        at: Environment<'a>,
    ) -> Option<&'a Expr<'a>> {
        let properties = self.of(expression, at);
        let keep = |kind| Some(self.keep(kind, expression));
        let is_of_nodes = Kinds::NODE.contains(properties.kinds);
        let waits =
            need == Need::Whole || need == Need::Atoms || need == Need::Truth && !is_of_nodes;
        if let Some(part) = self.by_chunk(expression, waits, at) {
            return match need {
                Need::Atoms => keep(ExprKind::Chunked(self.applied("data", part))),
                Need::Truth if is_of_nodes => {
                    let found = self.applied("boolean", part);
                    let found = self.keep(
                        ExprKind::Filter(found, self.keep(ExprKind::ContextItem, part)),
                        part,
                    );
                    Some(self.applied("head", self.keep(ExprKind::Chunked(found), part)))
                }
                _ => keep(ExprKind::Chunked(part)),
            };
        }
        // Any operand that neither moves the stream nor has its content read stays as it is.
        let operand = |operand: &Expr<'a>, need| {
            let usage = if need == Need::Truth { Usage::Inspection } else { Usage::Absorption };
            match self.operand(operand, usage, at).adjusted().is_motionless() {
                true => Some(self.keep(operand.kind, operand)),
                false => depth::nested(|| self.chunked(operand, need, at)),
            }
        };
        let arena = &self.resolver.compilation.unit.arena;
        let all = |operands: &[Expr<'a>], need: &dyn Fn(usize) -> Need| {
            let planned =
                operands.iter().enumerate().map(|(at, it)| operand(it, need(at)).copied());
            Some(&*arena.alloc_slice_copy(&planned.collect::<Option<Vec<_>>>()?))
        };
        let passed = if need == Need::Atoms { Need::Atoms } else { Need::Whole };
        match expression.kind {
            ExprKind::Sequence([only]) => operand(only, need),
            ExprKind::Sequence(members) => keep(ExprKind::Sequence(all(members, &|_| passed)?)),
            ExprKind::Call(name, arguments @ [_, ..]) => {
                let target = self.target(name, arguments.len())?;
                // It skips the content of its node by itself.
                if target.standard == Some("accumulator-after") {
                    return keep(expression.kind);
                } else if let Some(aggregate) = self.aggregated(expression, at) {
                    return Some(aggregate);
                }
                let need = |at| match (
                    target.standard,
                    Usage::of_type(target.signature.parameters.get(at)),
                ) {
                    (Some("boolean" | "empty" | "exists" | "not"), _) => Need::Truth,
                    (_, Usage::Absorption) => Need::Atoms,
                    _ => Need::Whole,
                };
                // Nodes from several chunks have ancestors that are not the same nodes.
                let takes_nodes_apart = target.standard.is_none()
                    || matches!(target.standard, Some("outermost" | "root"));
                let is_safe =
                    (0..arguments.len()).all(|at| !takes_nodes_apart || need(at) == Need::Atoms);
                keep(ExprKind::Call(name, all(arguments, &need).filter(|_| is_safe)?))
            }
            ExprKind::Binary(operator, left, right) => {
                let need = match operator {
                    Operator::And | Operator::Or => Need::Truth,
                    Operator::Is | Operator::Precedes | Operator::Follows | Operator::SimpleMap => {
                        return None;
                    }
                    Operator::Union | Operator::Intersect | Operator::Except => return None,
                    _ => Need::Atoms,
                };
                keep(ExprKind::Binary(operator, operand(left, need)?, operand(right, need)?))
            }
            ExprKind::If { condition, then, otherwise } => keep(ExprKind::If {
                condition: operand(condition, Need::Truth)?,
                then: operand(then, passed)?,
                otherwise: operand(otherwise, passed)?,
            }),
            ExprKind::CastAs(value, target) => {
                keep(ExprKind::CastAs(operand(value, Need::Atoms)?, target))
            }
            ExprKind::UnaryMinus(value) => keep(ExprKind::UnaryMinus(operand(value, Need::Atoms)?)),
            _ => None,
        }
    }
}

/// XPath by itself declares nothing.
struct Undeclared;

impl<'a> Components<'a> for Undeclared {
    fn category(&self, _: &QName, _: usize) -> Option<FunctionCategory> {
        None
    }

    fn type_of(&self, _: &QName) -> Option<&'a SequenceType> {
        None
    }
}

/// The form of a whole program that streams its input, if it gives no node of that.
pub fn of_program<'a>(resolver: Resolver<'a, '_>, expression: &Expr<'a>) -> Option<&'a Expr<'a>> {
    let (trace, at) = (&Trace::default(), Environment::new(Posture::Striding, Kinds::DOCUMENT));
    let analysis = Analysis { resolver, components: &Undeclared, trace };
    let properties = analysis.of(expression, at);
    let is_fit = properties.is_grounded() && !properties.is_motionless();
    is_fit.then(|| analysis.chunked(expression, Need::Whole, at)).flatten()
}
