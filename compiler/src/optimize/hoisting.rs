//! Values that stay the same from one evaluation to the next are computed once.
//!
//! Nothing moves. Such an expression becomes a memo, which is filled where and when the expression
//! would first have run, so it raises no new error and stays inside its `try`.
//!
//! ```text
//! for $a in $as return $a/@n * sum($bs)  =>  scope $m: for $a in $as return $a/@n * memo($m, sum($bs))
//! count(//item), in a template           =>  memo(the root, count(//item))
//! ```

use smallvec::SmallVec;
use xylon_bytecode::Comparing;
use xylon_xdm::{Axis, depth};

use super::joins::Join;
use super::sharing::Slots;
use super::{Operands, PINNED, each_body, repeats, with_operands};
use crate::ir::{Effects, Expr, Kinds, Op, Unit, Var};

/// The cost from which a memo pays within a function, and from which one pays for each tree.
const WORTH_A_REGISTER: u32 = 2;
const WORTH_A_LOOKUP: u32 = 10;

/// An expression with more free variables than this is left alone, which keeps the pass linear.
const MOST_FREE: usize = 12;

pub(super) fn hoist<'a>(unit: &'a Unit<'a>) {
    let mut runs_once: Vec<u32> =
        unit.manifest.borrow().entries.iter().map(|entry| entry.function).collect();
    runs_once.extend(unit.globals.borrow().iter().map(|global| global.initializer.0));
    runs_once.sort_unstable();
    let mut hoister = Hoister {
        unit,
        levels: Vec::new(),
        loops: Vec::new(),
        runs_once: false,
        slots: Slots::default(),
    };
    each_body(unit, |function, body| {
        hoister.runs_once = runs_once.binary_search(&(function as u32)).is_ok();
        let body = hoister.visit(body, false);
        hoister.keep(&body, hoister.home(&body, false))
    });
}

/// An expression whose operands have been dealt with.
#[derive(Clone)]
struct Visited<'a> {
    expr: Expr<'a>,
    /// Its free variables, each with whether more than its root is read; `None` if there are many.
    free: Option<SmallVec<[(Var, bool); 4]>>,
    /// A rough measure of the work that it takes.
    cost: u32,
}

/// For how long a value holds. The longer-lived sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Home {
    /// For the run, or for the run and one tree.
    Run,
    /// While the enclosing loop at this level runs.
    Loop(usize),
    Nowhere,
}

struct Hoister<'a> {
    unit: &'a Unit<'a>,
    /// How many loops are around the binding of each variable.
    levels: Vec<u32>,
    /// For each enclosing loop, the memos that are to be cleared before it.
    loops: Vec<Vec<Var>>,
    runs_once: bool,
    slots: Slots<'a>,
}

impl<'a> Hoister<'a> {
    /// With `partly`, the consumer may stop before the last item.
    fn visit(&mut self, expr: Expr<'a>, partly: bool) -> Visited<'a> {
        if let Some((var, whole)) = variable_read(expr) {
            return Visited { expr, free: Some(SmallVec::from_slice(&[(var, whole)])), cost: 0 };
        }
        if expr.args.is_empty() {
            return Visited { expr, free: Some(SmallVec::new()), cost: 0 };
        }
        depth::nested(|| match Join::find(self.unit, expr).filter(|join| self.outlives(join)) {
            Some(join) => self.visit_operands(join.rewrite(self.unit), partly),
            None => self.visit_operands(expr, partly),
        })
    }

    fn visit_operands(&mut self, expr: Expr<'a>, partly: bool) -> Visited<'a> {
        let (is_loop, last) = (repeats(expr), expr.args.len() - 1);
        let mut operands = SmallVec::<[(Visited, Home); 3]>::new();
        let mut memos = Vec::new();
        for (at, arg) in expr.args.iter().enumerate() {
            let partly = takes_part(expr, at, partly);
            if at == last {
                self.loops.extend(is_loop.then(Vec::new));
                expr.op.bound().for_each(|var| self.set_level(var));
            }
            // The other branch of a join is the filter that it was made from.
            let mut operand = if Join::is_fallback(expr, at) {
                self.visit_operands(arg, partly)
            } else {
                self.visit(arg, partly)
            };
            let is_literal_list = matches!((expr.op, arg.op), (Op::Compare(..), Op::Sequence))
                && arg.args.iter().all(|item| item.constant().is_some());
            let is_kept = is_literal_list || matches!(expr.op, Op::NodeMemo(_) | Op::Memo(_));
            let mut home = if is_kept { Home::Nowhere } else { self.home(&operand, partly) };
            if at == last && is_loop {
                (operand.expr, home) = (self.keep(&operand, home), Home::Nowhere);
                memos = self.loops.pop().unwrap_or_default();
            }
            operands.push((operand, home));
        }
        let mut whole =
            Visited { expr, free: free_variables(expr, &operands), cost: own_cost(expr) };
        whole.cost = operands
            .iter()
            .fold(whole.cost, |cost, (operand, _)| cost.saturating_add(operand.cost));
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

    fn set_level(&mut self, var: Var) {
        let at = var.0 as usize;
        self.levels.resize(self.levels.len().max(at + 1), 0);
        self.levels[at] = self.loops.len() as u32;
    }

    fn level(&self, var: Var) -> usize {
        self.levels.get(var.0 as usize).map_or(0, |&level| level as usize)
    }

    fn home(&self, visited: &Visited<'a>, partly: bool) -> Home {
        let Visited { expr, free: Some(free), cost } = visited else { return Home::Nowhere };
        // Keeping a value means computing all of it, which may be more than the program would have.
        if *cost < WORTH_A_REGISTER
            || expr.effects.intersects(PINNED | Effects::NEW_NODES)
            || partly && !is_safe_to_finish(expr)
        {
            return Home::Nowhere;
        }
        let level = free.iter().map(|&(var, _)| self.level(var)).max().unwrap_or(0);
        let is_of_one_tree = free.is_empty()
            || matches!(free[..], [(var, false)] if first_root(expr).is_some_and(|root| root.reads(var)));
        if is_of_one_tree
            && (*cost >= WORTH_A_LOOKUP || free.is_empty())
            && (!self.runs_once || level > 0)
        {
            Home::Run
        } else if level < self.loops.len() {
            Home::Loop(level)
        } else {
            Home::Nowhere
        }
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
            Home::Run => {
                let is_closed = visited.free.as_ref().is_some_and(|free| free.is_empty());
                let Some(key) = (if is_closed { Some(builder.empty()) } else { first_root(expr) })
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
    let mut inner = if expr.op == Op::Root { expr.args[0] } else { expr };
    while expr.op == Op::Root && matches!(inner.op, Op::Present | Op::Coerce(_)) {
        inner = inner.args[0];
    }
    if let Op::Variable(var) = inner.op { Some((var, expr.op != Op::Root)) } else { None }
}

/// The `root($v)` that an expression evaluates before anything else.
fn first_root(mut expr: Expr<'_>) -> Option<Expr<'_>> {
    while expr.op != Op::Root {
        expr = expr.args.first().filter(|_| !matches!(expr.op, Op::Try(_)))?;
    }
    variable_read(expr).map(|_| expr)
}

fn free_variables(expr: Expr, operands: &[(Visited, Home)]) -> Option<SmallVec<[(Var, bool); 4]>> {
    let mut free = SmallVec::<[(Var, bool); 4]>::new();
    for (operand, _) in operands {
        for &(var, whole) in operand
            .free
            .as_ref()?
            .iter()
            .filter(|(var, _)| !expr.op.bound().any(|bound| bound == *var))
        {
            match free.iter_mut().find(|known| known.0 == var) {
                Some(known) => known.1 |= whole,
                None => free.push((var, whole)),
            }
        }
    }
    (free.len() <= MOST_FREE).then_some(free)
}

fn own_cost(expr: Expr) -> u32 {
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
        Op::For(_) | Op::Filter(_) | Op::Loop(_) | Op::Call(_) => 10,
        Op::Builtin(_) | Op::DocumentOrder | Op::Set(_) | Op::Closure(_) => 3,
        Op::Sequence | Op::Map | Op::Array | Op::Concat => expr.args.len() as u32,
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
    let is_textual = |operand: &Expr| operand.ty.is(Kinds::NODE | Kinds::TEXTUAL);
    !expr.ty.maybe_many
        || matches!(expr.op, Op::DocumentOrder | Op::Builtin(_) | Op::Call(_))
        || !expr.any(&mut |part| match part.op {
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
