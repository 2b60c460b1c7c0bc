//! Values that stay the same from one evaluation to the next are computed once.
//!
//! Nothing moves. Such an expression becomes a memo, which is filled where and when the expression
//! would first have run, so it raises no new error and stays inside its `try`.
//!
//! ```text
//! for $a in $as return $a/@n * sum($bs)  =>  scope $m: for $a in $as return $a/@n * memo($m, sum($bs))
//! count(//item), in a template           =>  memo(the root, count(//item))
//! count(../item), in a template          =>  memo(the parent, count(../item))
//! ```

use smallvec::SmallVec;
use xylon_bytecode::Comparing;
use xylon_xdm::{Axis, Threshold, depth};

use super::anchors::Anchor;
use super::joins::Join;
use super::sharing::Slots;
use super::{Operands, PINNED, each_body, repeats, with_operands};
use crate::ir::{Effects, Expr, Kinds, Op, Unit, Var};

/// The cost from which a memo pays within a function, and from which one pays for each tree.
const WORTH_A_REGISTER: Threshold = Threshold(2);
const WORTH_A_LOOKUP: Threshold = Threshold(10);

pub(super) fn hoist<'a>(unit: &'a Unit<'a>) {
    let mut runs_once: Vec<u32> =
        unit.manifest.borrow().entries.iter().map(|entry| entry.function).collect();
    runs_once.extend(unit.globals.borrow().iter().map(|global| global.initializer.0));
    runs_once.sort_unstable();
    let mut hoister = Hoister {
        unit,
        places: Vec::new(),
        scope: Vec::new(),
        loops: Vec::new(),
        runs_once: false,
        slots: Slots::default(),
    };
    each_body(unit, |function, body| {
        hoister.runs_once = runs_once.binary_search(&(function as u32)).is_ok();
        if hoister.runs_once && !body.any(&mut |expr| repeats(expr)) {
            return body;
        }
        hoister.scope.clear();
        unit.functions.borrow()[function].parameters.iter().for_each(|&var| hoister.bind(var));
        let body = hoister.visit(body, false);
        hoister.keep(&body, hoister.home(&body, false))
    });
}

/// A set of the variables in scope, by their places. The last bit stands for all that are deeper.
type Variables = u64;

const DEEPEST: usize = Variables::BITS as usize - 1;

/// An expression whose operands have been dealt with.
#[derive(Clone, Copy)]
struct Visited<'a> {
    expr: Expr<'a>,
    /// Its free variables, and those of them of which more than the root is read.
    free: Variables,
    whole: Variables,
    /// A rough measure of the work that it takes.
    cost: usize,
}

/// For how long a value holds. The longer-lived sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Home {
    /// For the run, or for the run and one tree.
    Run,
    /// While the enclosing loop at this level runs.
    Loop(usize),
    /// For all the nodes below one [`Anchor`].
    Anchor,
    Nowhere,
}

struct Hoister<'a> {
    unit: &'a Unit<'a>,
    /// The variables in scope, outermost first, each with how many loops are around its binding.
    scope: Vec<(Var, usize)>,
    /// The place of each variable there.
    places: Vec<u8>,
    /// For each enclosing loop, the memos that are to be cleared before it.
    loops: Vec<Vec<Var>>,
    runs_once: bool,
    slots: Slots<'a>,
}

impl<'a> Hoister<'a> {
    /// With `partly`, the consumer may stop before the last item.
    fn visit(&mut self, expr: Expr<'a>, partly: bool) -> Visited<'a> {
        if let Some((var, whole)) = variable_read(expr) {
            let free = 1 << self.places.get(var.0 as usize).map_or(DEEPEST, |&place| place.into());
            return Visited { expr, free, whole: if whole { free } else { 0 }, cost: 0 };
        }
        if expr.args.is_empty() {
            return Visited { expr, free: 0, whole: 0, cost: 0 };
        }
        // A join takes all of its items at once.
        let may_join = |_: &Join| !partly || is_safe_to_finish(expr.args[0]);
        let join = Join::find(self.unit, expr).filter(may_join);
        depth::nested(|| match join.filter(|join| self.outlives(join)) {
            Some(join) => self.visit_operands(join.rewrite(self.unit), partly),
            None => self.visit_operands(expr, partly),
        })
    }

    fn visit_operands(&mut self, expr: Expr<'a>, partly: bool) -> Visited<'a> {
        let (is_loop, last) = (repeats(expr), expr.args.len() - 1);
        let mut operands = SmallVec::<[(Visited, Home); 3]>::new();
        let (mut memos, outside) = (Vec::new(), self.scope.len());
        let mut whole = Visited { expr, free: 0, whole: 0, cost: own_cost(expr) };
        for (at, arg) in expr.args.iter().enumerate() {
            let partly = takes_part(expr, at, partly);
            if at == last {
                self.loops.extend(is_loop.then(Vec::new));
                expr.op.bound().for_each(|var| self.bind(var));
            }
            let mut operand = self.visit(arg, partly);
            let is_literal_list = matches!((expr.op, arg.op), (Op::Compare(..), Op::Sequence))
                && arg.args.iter().all(|item| item.constant().is_some());
            let is_kept = is_literal_list || matches!(expr.op, Op::NodeMemo(_) | Op::Memo(_));
            let mut home = match self.home(&operand, partly) {
                _ if is_kept => Home::Nowhere,
                Home::Anchor if is_searched_in_place(expr, arg) => Home::Nowhere,
                Home::Nowhere if at == 0 && self.is_subscripted(expr, &operand) => Home::Anchor,
                home => home,
            };
            if at == last && is_loop {
                (operand.expr, home) = (self.keep(&operand, home), Home::Nowhere);
                memos = self.loops.pop().unwrap_or_default();
            }
            (whole.free, whole.whole) = (whole.free | operand.free, whole.whole | operand.whole);
            whole.cost = whole.cost.saturating_add(operand.cost);
            operands.push((operand, home));
        }
        self.scope.truncate(outside);
        if outside <= DEEPEST {
            whole.free &= (1 << outside) - 1;
            whole.whole &= whole.free;
        }
        // An operand needs a memo of its own only if it outlives the whole.
        let outer = self.home(&whole, partly);
        let args: Operands = operands
            .iter()
            .map(
                |(operand, home)| {
                    if *home < outer { self.keep(operand, *home) } else { operand.expr }
                },
            )
            .collect();
        let builder = self.unit.at(expr.span);
        whole.expr = memos.into_iter().fold(with_operands(self.unit, expr, &args), |body, memo| {
            builder.make(Op::Scope(memo), &[body])
        });
        whole
    }

    fn bind(&mut self, var: Var) {
        let at = var.0 as usize;
        self.places.resize(self.places.len().max(at + 1), DEEPEST as u8);
        self.places[at] = self.scope.len().min(DEEPEST) as u8;
        self.scope.push((var, self.loops.len()));
    }

    #[inline]
    fn home(&self, visited: &Visited<'a>, partly: bool) -> Home {
        let &Visited { expr, free, whole, cost } = visited;
        if cost < WORTH_A_REGISTER.get().max(1)
            || expr.effects.intersects(PINNED | Effects::NEW_NODES)
        {
            return Home::Nowhere;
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
        let home = if (!self.runs_once || level > 0)
            && (free == 0 || cost >= WORTH_A_LOOKUP.get() && is_of_one_tree())
        {
            Home::Run
        } else if level < self.loops.len() {
            Home::Loop(level)
        } else if reads_many(visited, partly)
            && self.anchor(visited).is_some_and(|(anchor, var)| anchor.determines(expr, var))
        {
            Home::Anchor
        } else {
            return Home::Nowhere;
        };
        // Keeping a value means computing all of it, which may be more than the program would have.
        if partly && !is_safe_to_finish(expr) { Home::Nowhere } else { home }
    }

    /// The anchor and the free variable of an expression that has one of each, and may run again.
    fn anchor(&self, &Visited { expr, free, .. }: &Visited<'a>) -> Option<(Anchor<'a>, Var)> {
        (free.is_power_of_two() && free >> DEEPEST == 0).then_some(())?;
        let &(var, level) = self.scope.get(free.ilog2() as usize)?;
        (!self.runs_once || level > 0).then_some(())?;
        Some((Anchor::first_in(expr)?, var))
    }

    /// Whether `expr` is like `$row/cell[$n]`, which in a loop would count the cells again and again.
    fn is_subscripted(&self, expr: Expr<'a>, items: &Visited<'a>) -> bool {
        expr.op == Op::ItemAt
            && expr.args[1].constant().is_none()
            && self.anchor(items).is_some_and(|(anchor, var)| anchor.is_parent_of(items.expr, var))
    }

    fn keep(&mut self, visited: &Visited<'a>, home: Home) -> Expr<'a> {
        let (expr, builder) = (visited.expr, self.unit.at(visited.expr.span));
        match home {
            Home::Nowhere => expr,
            Home::Loop(level) => {
                builder.note("once for the loop");
                let memo = self.unit.variable(expr.ty);
                self.loops[level].push(memo);
                builder.make(Op::Memo(memo), &[expr])
            }
            Home::Anchor => Anchor::first_in(expr).map_or(expr, |anchor| {
                builder.note("once for the ancestor");
                let slot = self.slots.slot(builder, expr);
                builder.make(Op::NodeMemo(slot), &[anchor.node(builder), expr])
            }),
            Home::Run => {
                let Some(key) =
                    (if visited.free == 0 { Some(builder.empty()) } else { first_root(expr) })
                else {
                    return expr;
                };
                builder.note("once for the run");
                builder.make(Op::NodeMemo(self.slots.slot(builder, expr)), &[key, expr])
            }
        }
    }

    /// Whether the index of a join would serve more than one evaluation.
    fn outlives(&mut self, join: &Join<'a>) -> bool {
        // This is a trial, whose memos and notes are dropped.
        let spare = vec![Vec::new(); self.loops.len()];
        let (loops, slots) =
            (std::mem::replace(&mut self.loops, spare), std::mem::take(&mut self.slots));
        let notes = self.unit.rewrites.borrow().len();
        let visited = self.visit_operands(join.index, false);
        (self.loops, self.slots) = (loops, slots);
        self.unit.rewrites.borrow_mut().truncate(notes);
        self.home(&Visited { expr: join.index, ..visited }, false) != Home::Nowhere
    }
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
fn first_root(mut expr: Expr<'_>) -> Option<Expr<'_>> {
    while !matches!(expr.op, Op::Root) {
        expr = expr.args.first().filter(|_| !matches!(expr.op, Op::Try(..)))?;
    }
    variable_read(expr).map(|_| expr)
}

/// Whether the work may grow with the number of nodes that a path in the expression finds.
fn reads_many(&Visited { expr, cost, .. }: &Visited, partly: bool) -> bool {
    let is_aggregate = matches!(expr.op, Op::Count | Op::Last | Op::Builtin(_))
        && expr.args.iter().any(|arg| arg.ty.maybe_many);
    cost >= WORTH_A_LOOKUP.get() || is_aggregate || expr.ty.maybe_many && !partly
}

/// Whether this is like `../title = 'x'`, for which there is an instruction that stops early.
fn is_searched_in_place(expr: Expr, operand: Expr) -> bool {
    matches!((expr.op, operand.op), (Op::Compare(..), Op::Path(_)))
        && expr.args.iter().any(|arg| arg.constant().is_some())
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
        Op::Path(steps) => steps.iter().map(|step| axis_cost(step.axis)).sum(),
        Op::For(_) | Op::Filter(_) | Op::Loop(_) | Op::Call(_) | Op::JoinIndex(_) => 10,
        Op::Builtin(_) | Op::DocumentOrder | Op::Set(_) | Op::Closure(_) => 3,
        Op::Sequence | Op::Map | Op::Array | Op::Concat => expr.args.len(),
        Op::Cast(..) | Op::Arithmetic(_) | Op::Atomize | Op::StringValue | Op::Lookup => 1,
        _ => 0,
    }
}

/// Whether an operation may take only the first items of an operand.
fn takes_part(expr: Expr, at: usize, partly: bool) -> bool {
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
fn is_safe_to_finish(expr: Expr) -> bool {
    match (expr.op, expr.args) {
        // These are computed whole before they give their first item.
        _ if !expr.ty.maybe_many => true,
        (Op::DocumentOrder | Op::Builtin(_) | Op::Call(_), _) => true,
        (Op::Path(_) | Op::Filter(_) | Op::For(_), [input, each @ ..]) => {
            each.iter().all(|each| cannot_fail(each)) && depth::nested(|| is_safe_to_finish(input))
        }
        _ => cannot_fail(expr),
    }
}

fn cannot_fail(expr: Expr) -> bool {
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
