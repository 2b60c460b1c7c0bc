//! For how long the value of an expression stays the same, judged by the variables that it reads.
//!
//! Hoisting, joins and anchors all decide by this whether a value is worth keeping.

use xylon_bytecode::{Comparing, RULE_ARGUMENT};
use xylon_xdm::{Axis, Result, Threshold, depth};

use super::ascent::{Anchor, searches_from_above};
use super::rewriting::{Operands, PINNED, each_body, repeats, with_operands};
use crate::ir::{Contents, Effects, Expr, FunctionKind, Kinds, Op, Unit, Var};

/// The cost from which a memo pays within a function, and from which one pays for each tree.
const WORTH_A_REGISTER: Threshold = Threshold(2);
const WORTH_A_LOOKUP: Threshold = Threshold(10);

/// A set of the variables in scope, by their places. The last bit stands for all that are deeper.
type Variables = u64;

const DEEPEST: usize = Variables::BITS as usize - 1;

/// What an expression reads, and what it costs.
#[derive(Clone, Copy)]
pub(super) struct Summary<'a> {
    pub expr: Expr<'a>,
    /// Its free variables, and those of them of which more than the root is read.
    free: Variables,
    whole: Variables,
    /// A rough measure of the work that it takes.
    cost: usize,
}

impl<'a> Summary<'a> {
    /// The summary of an operation before its operands are [added](Self::add).
    pub fn of_operation(expr: Expr<'a>) -> Self {
        Self { expr, free: 0, whole: 0, cost: own_cost(expr) }
    }

    pub fn add(&mut self, operand: &Self) {
        (self.free, self.whole) = (self.free | operand.free, self.whole | operand.whole);
        self.cost = self.cost.saturating_add(operand.cost);
    }

    /// Whether it has no free variable.
    pub fn is_closed(&self) -> bool {
        self.free == 0
    }
}

/// For how long a value holds. The longer-lived sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Lifetime {
    /// For the run, or for the run and one tree.
    Run,
    /// While the enclosing loop at this level runs.
    Loop(usize),
    /// For one evaluation, or it is not worth keeping.
    Evaluation,
}

/// The variables and the loops around the expression that a pass has come to.
#[derive(Default)]
pub(super) struct Scopes {
    /// The variables in scope, outermost first, each with how many loops are around its binding.
    scope: Vec<(Var, usize)>,
    /// The place of each variable there.
    places: Vec<u8>,
    loops: usize,
    /// Whether the function is called at most once in a run.
    pub runs_once: bool,
    /// Whether it is a template rule or the guard of one.
    is_rule: bool,
}

/// The state of [`Scopes`] outside an operation.
#[derive(Clone, Copy)]
pub(super) struct Outside {
    variables: usize,
    loops: usize,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Position<'a> {
    /// The operation that it is an operand of, and which operand it is.
    pub parent: Option<(Expr<'a>, usize)>,
    /// Whether its consumer may stop before the last item.
    pub partly: bool,
}

/// Replaces each body by what `rewrite` makes of it, with the function's parameters in scope.
pub(super) fn each_body_in_scope<'a>(
    unit: &'a Unit<'a>,
    mut rewrite: impl FnMut(&mut Scopes, Expr<'a>) -> Expr<'a>,
) -> Result<()> {
    let mut runs_once: Vec<u32> =
        unit.manifest.borrow().entries.iter().map(|entry| entry.function).collect();
    // The entry of a piece is a template like any other.
    runs_once.retain(|_| !unit.is_partial.get());
    runs_once.extend(unit.globals.borrow().iter().map(|global| global.initializer.0));
    runs_once.sort_unstable();
    let mut scopes = Scopes::default();
    each_body(unit, |function, body| {
        scopes.runs_once = runs_once.binary_search(&(function as u32)).is_ok();
        let kind = unit.functions.borrow()[function].kind.clone();
        scopes.is_rule = matches!(kind, FunctionKind::Template | FunctionKind::Guard);
        scopes.scope.clear();
        for &parameter in &unit.functions.borrow()[function].parameters {
            scopes.bind(parameter);
        }
        rewrite(&mut scopes, body)
    })
}

/// Offers `rewrite` each expression that has the `wanted` contents, and each operand of one, from
/// the outside in. The walk goes on within what it gives.
pub(super) fn rewrite_downwards<'a>(
    unit: &'a Unit<'a>,
    wanted: Contents,
    mut rewrite: impl FnMut(&mut Scopes, Position<'a>, Expr<'a>) -> Option<Expr<'a>>,
) -> Result<()> {
    fn walk<'a>(
        (unit, wanted): (&'a Unit<'a>, Contents),
        scopes: &mut Scopes,
        (position, expr): (Position<'a>, Expr<'a>),
        rewrite: &mut impl FnMut(&mut Scopes, Position<'a>, Expr<'a>) -> Option<Expr<'a>>,
    ) -> Expr<'a> {
        let expr = rewrite(scopes, position, expr).unwrap_or(expr);
        if !expr.contents.intersects(wanted) {
            return expr;
        }
        let (outside, mut operands) = (scopes.outside(), Operands::new());
        for (at, &arg) in expr.args.iter().enumerate() {
            scopes.enter(expr, at);
            let inner = Position {
                parent: Some((expr, at)),
                partly: takes_part(expr, at, position.partly),
            };
            operands.push(depth::nested(|| walk((unit, wanted), scopes, (inner, arg), rewrite)));
        }
        scopes.restore(outside);
        with_operands(unit, expr, &operands)
    }
    let top = Position { parent: None, partly: false };
    each_body_in_scope(unit, |scopes, body| walk((unit, wanted), scopes, (top, body), &mut rewrite))
}

impl Scopes {
    fn bind(&mut self, var: Var) {
        let at = var.0 as usize;
        self.places.resize(self.places.len().max(at + 1), DEEPEST as u8);
        self.places[at] = self.scope.len().min(DEEPEST) as u8;
        self.scope.push((var, self.loops));
    }

    /// Whether the expression here may be evaluated more than once in a run.
    pub fn may_repeat(&self) -> bool {
        !self.runs_once || self.loops > 0
    }

    /// How many loops are around the binding of a variable.
    pub fn level_of(&self, var: Var) -> usize {
        self.scope.iter().rfind(|(own, _)| *own == var).map_or(self.loops, |&(_, level)| level)
    }

    /// Whether a variable is the item that the function, a template rule, has been chosen for.
    pub fn is_matched_item(&self, var: Var) -> bool {
        self.is_rule && self.scope.get(RULE_ARGUMENT.item).is_some_and(|(own, _)| *own == var)
    }

    pub fn outside(&self) -> Outside {
        Outside { variables: self.scope.len(), loops: self.loops }
    }

    /// Goes on to the operand of `expr` at a position. Operands must be entered in order.
    #[inline]
    pub fn enter(&mut self, expr: Expr, at: usize) {
        if at + 1 == expr.args.len() {
            self.loops += usize::from(repeats(expr));
            for var in expr.op.bound() {
                self.bind(var);
            }
        }
    }

    fn restore(&mut self, outside: Outside) {
        self.scope.truncate(outside.variables);
        self.loops = outside.loops;
    }

    /// Leaves an operation, whose own variables are then no longer free in its summary.
    pub fn leave(&mut self, outside: Outside, summary: &mut Summary) {
        self.restore(outside);
        if outside.variables <= DEEPEST {
            summary.free &= (1 << outside.variables) - 1;
            summary.whole &= summary.free;
        }
    }

    /// The summary of `$v`, of `root($v)`, or of an operation without operands.
    #[inline]
    pub fn leaf<'a>(&self, expr: Expr<'a>) -> Option<Summary<'a>> {
        let Some((var, whole)) = variable_read(expr) else {
            return expr.args.is_empty().then_some(Summary { expr, free: 0, whole: 0, cost: 0 });
        };
        let free = 1 << self.places.get(var.0 as usize).map_or(DEEPEST, |&place| place.into());
        Some(Summary { expr, free, whole: if whole { free } else { 0 }, cost: 0 })
    }

    /// The summary of an expression that is known to be small.
    pub fn summarize<'a>(&mut self, expr: Expr<'a>) -> Summary<'a> {
        self.leaf(expr).unwrap_or_else(|| {
            let (outside, mut summary) = (self.outside(), Summary::of_operation(expr));
            for (at, arg) in expr.args.iter().enumerate() {
                self.enter(expr, at);
                summary.add(&self.summarize(arg));
            }
            self.leave(outside, &mut summary);
            summary
        })
    }

    /// For how long a value is worth keeping. With `partly`, its consumer may stop early.
    #[inline]
    pub fn lifetime(&self, summary: &Summary, partly: bool) -> Lifetime {
        let &Summary { expr, free, whole, cost } = summary;
        if !is_worth_keeping(summary) {
            return Lifetime::Evaluation;
        }
        let innermost = match free.checked_ilog2().map(|place| place as usize) {
            Some(DEEPEST) => self.scope.last(),
            place => place.and_then(|place| self.scope.get(place)),
        };
        let level = innermost.map_or(0, |&(_, level)| level);
        let is_of_one_tree = || {
            let is_root_of =
                |&(var, _): &(Var, usize)| first_root(expr).is_some_and(|root| root.reads(var));
            whole == 0
                && free.is_power_of_two()
                && free >> DEEPEST == 0
                && innermost.is_some_and(is_root_of)
        };
        let lifetime = if (!self.runs_once || level > 0)
            && (free == 0 || cost >= WORTH_A_LOOKUP.get() && is_of_one_tree())
        {
            Lifetime::Run
        } else if level < self.loops {
            Lifetime::Loop(level)
        } else {
            return Lifetime::Evaluation;
        };
        // Keeping a value means computing all of it, which may be more than the program would have.
        if partly && !is_safe_to_finish(expr) { Lifetime::Evaluation } else { lifetime }
    }

    /// The anchor and the free variable of an expression that has one of each, and may run again.
    pub fn anchor<'a>(
        &self,
        &Summary { expr, free, .. }: &Summary<'a>,
    ) -> Option<(Anchor<'a>, Var)> {
        if !free.is_power_of_two() || free >> DEEPEST != 0 {
            return None;
        }
        let &(var, level) = self.scope.get(free.ilog2() as usize)?;
        if self.runs_once && level == 0 { None } else { Some((Anchor::first_in(expr)?, var)) }
    }

    /// Whether a value is worth keeping for all the nodes below its anchor.
    pub fn lasts_for_anchor(&self, summary: &Summary, partly: bool) -> bool {
        is_worth_keeping(summary)
            && reads_many(summary, partly)
            && self
                .anchor(summary)
                .is_some_and(|(anchor, var)| anchor.determines(summary.expr, var))
            && (!partly || is_safe_to_finish(summary.expr))
    }
}

fn is_worth_keeping(summary: &Summary) -> bool {
    summary.cost >= WORTH_A_REGISTER.get().max(1)
        && !summary.expr.effects.intersects(PINNED | Effects::NEW_NODES)
}

/// The variable of `$v` or `root($v)`, and whether it is the former.
fn variable_read(expr: Expr) -> Option<(Var, bool)> {
    let is_root = matches!(expr.op, Op::Root);
    let mut inner = if is_root { expr.args[0] } else { expr };
    while is_root && matches!(inner.op, Op::Present | Op::Coerce(_)) {
        inner = inner.args[0];
    }
    if let Op::Variable(var) = inner.op { Some((var, !is_root)) } else { None }
}

/// The `root($v)` that an expression evaluates before anything else.
pub(super) fn first_root(mut expr: Expr<'_>) -> Option<Expr<'_>> {
    while !matches!(expr.op, Op::Root) {
        expr = expr.args.first().filter(|_| !matches!(expr.op, Op::Try(..)))?;
    }
    variable_read(expr).map(|_| expr)
}

/// Whether the work may grow with the number of nodes that a path in the expression finds.
fn reads_many(&Summary { expr, cost, .. }: &Summary, partly: bool) -> bool {
    let is_aggregate = matches!(expr.op, Op::Count | Op::Last | Op::Builtin(_))
        && expr.args.iter().any(|arg| arg.ty.maybe_many);
    let is_search = matches!(expr.op, Op::Exists | Op::Compare(..))
        && matches!(expr.args[0].op, Op::Path(steps) if searches_from_above(steps));
    cost >= WORTH_A_LOOKUP.get() || is_aggregate || is_search || expr.ty.maybe_many && !partly
}

fn own_cost(expr: Expr) -> usize {
    let axis_cost = |axis| match axis {
        Axis::Itself | Axis::Parent | Axis::Attribute => 1,
        Axis::Descendant
        | Axis::DescendantOrSelf
        | Axis::DescendantAttribute
        | Axis::Following
        | Axis::Preceding => 10,
        _ => 2,
    };
    match expr.op {
        Op::Path(steps) => {
            let origins = usize::from(expr.args[0].ty.maybe_many);
            origins + steps.iter().map(|step| axis_cost(step.axis)).sum::<usize>()
        }
        Op::Coerce(to) if to.converts && expr.ty.maybe_many => 2,
        Op::For(_) | Op::Filter(_) | Op::Loop(_) | Op::Call(_) | Op::JoinIndex(_) => 10,
        Op::Builtin(_) | Op::DocumentOrder | Op::Reverse | Op::Set(_) | Op::Closure(_) => 3,
        Op::Sequence | Op::Map | Op::Array | Op::Concat => expr.args.len(),
        Op::Cast(..) | Op::Arithmetic(_) | Op::Atomize | Op::StringValue | Op::Lookup => 1,
        _ => 0,
    }
}

/// Whether an operation may take only the first items of an operand.
pub(super) fn takes_part(expr: Expr, at: usize, partly: bool) -> bool {
    match expr.op {
        Op::Exists | Op::ItemAt => at == 0,
        Op::Filter(_) => partly && at == 0,
        Op::Let(_) | Op::If => partly && at > 0,
        Op::For(_)
        | Op::Sequence
        | Op::Path(_)
        | Op::Set(_)
        | Op::Scope(_)
        | Op::Atomize
        | Op::Coerce(_) => partly,
        _ => false,
    }
}

/// Whether computing all of a value cannot fail where computing its first item would not.
pub(super) fn is_safe_to_finish(expr: Expr) -> bool {
    match (expr.op, expr.args) {
        // These are computed whole before they give their first item.
        _ if !expr.ty.maybe_many => true,
        (Op::DocumentOrder | Op::Reverse | Op::Builtin(_) | Op::Call(_), _) => true,
        (Op::Path(_) | Op::Filter(_) | Op::For(_), [input, each @ ..]) => {
            each.iter().all(|each| cannot_fail(each)) && depth::nested(|| is_safe_to_finish(input))
        }
        _ => cannot_fail(expr),
    }
}

pub(super) fn cannot_fail(expr: Expr) -> bool {
    let is_textual = |operand: &Expr| operand.ty.is(Kinds::NODE | Kinds::TEXTUAL);
    !expr.any(&mut |part| match part.op {
        Op::Compare(Comparing::General, _) => !part.args.iter().all(is_textual),
        Op::Coerce(_) => part.ty.maybe_many || part.args[0].op != Op::Root,
        op => !matches!(
            op,
            Op::Path(_)
                | Op::Filter(_)
                | Op::For(_)
                | Op::Exists
                | Op::Not
                | Op::And
                | Op::Or
                | Op::Root
                | Op::Variable(_)
                | Op::Constant(_)
                | Op::Global(_)
        ),
    })
}

/// Whether a sequence is a list already, or the same for many nodes, so that nothing is lost by taking it whole.
pub(super) fn comes_again(items: Expr) -> bool {
    match items.op {
        Op::Path(steps) => {
            steps[0].axis == Axis::Parent && !steps.iter().any(|it| it.axis.goes_sideways())
                || items.args[0].any(&mut |part| part.op == Op::Root) && is_safe_to_finish(items)
        }
        Op::Builtin(_) | Op::DocumentOrder => !items.effects.intersects(PINNED),
        op => matches!(op, Op::Variable(_) | Op::Global(_)),
    }
}
