//! The optimiser: one ordered list of passes over the IR, each linear in the program.
//!
//! No pass changes a result, raises an error that the program would not have raised, or moves one
//! across a `try`. A pass may spare the program an error in a value that it never needed.

mod anchors;
mod cues;
mod effects;
mod folding;
mod fragments;
mod hoisting;
mod idioms;
mod joins;
mod parameters;
mod positions;
mod sharing;
mod shortcuts;
mod simplification;

use smallvec::SmallVec;

use xylon_runtime::Builtin;
use xylon_xdm::{SequenceType, depth};

use crate::ir::{Builder, Effects, Expr, Op, Unit};

/// Optimises every function of the unit.
pub(crate) fn optimize<'a>(unit: &'a Unit<'a>) {
    parameters::drop_unread(unit);
    effects::infer(unit);
    simplification::simplify(unit);
    cues::extract(unit);
    shortcuts::find(unit);
    hoisting::hoist(unit);
}

/// The effects that tie an expression to its place and to each of its evaluations.
const PINNED: Effects = Effects::WORLD.union(Effects::UNKNOWN).union(Effects::JUMPS);

type Operands<'a> = SmallVec<[Expr<'a>; 6]>;

/// Replaces the body of each function by what `rewrite` makes of it.
fn each_body<'a>(unit: &'a Unit<'a>, mut rewrite: impl FnMut(usize, Expr<'a>) -> Expr<'a>) {
    let count = unit.functions.borrow().len();
    for function in 0..count {
        let body = unit.functions.borrow()[function].body;
        let body = body.map(|body| rewrite(function, body));
        unit.functions.borrow_mut()[function].body = body;
    }
}

/// `expr` with another operation and other operands that give the same value.
fn rebuilt<'a>(unit: &'a Unit<'a>, expr: Expr<'a>, op: Op<'a>, args: &[Expr<'a>]) -> Expr<'a> {
    let builder = unit.at(expr.span);
    let new = builder.make(op, args);
    if new.ty.and(expr.ty) == new.ty { new } else { builder.assume(new, expr.ty) }
}

/// The same, unless nothing has changed.
fn with_operands<'a>(unit: &'a Unit<'a>, expr: Expr<'a>, args: &[Expr<'a>]) -> Expr<'a> {
    let is_same = args.len() == expr.args.len()
        && args.iter().zip(expr.args).all(|(a, b)| std::ptr::eq(*a, *b));
    if is_same { expr } else { rebuilt(unit, expr, expr.op, args) }
}

/// Whether an expression has at most `limit` nodes.
fn is_small(expr: Expr, limit: usize) -> bool {
    let mut budget = 0..limit;
    !expr.any(&mut |_| budget.next().is_none())
}

/// Whether the last operand of an operation may be evaluated more than once.
fn repeats(expr: Expr) -> bool {
    match expr.op {
        Op::For(_) | Op::Filter(_) => expr.args[0].ty.maybe_many,
        op => matches!(op, Op::Loop(_)),
    }
}

/// The operands of a chain of `and`, in order.
fn conjuncts(condition: Expr<'_>) -> Operands<'_> {
    match condition.op {
        Op::And => {
            depth::nested(|| condition.args.iter().flat_map(|operand| conjuncts(operand)).collect())
        }
        _ => Operands::from_slice(&[condition]),
    }
}

/// The reverse, unless there are none.
fn conjunction<'a>(b: Builder<'a>, conditions: &[Expr<'a>]) -> Option<Expr<'a>> {
    conditions.iter().copied().reduce(|all, next| b.make(Op::And, &[all, next]))
}

/// The arguments, if this is a call of the built-in of that name.
fn arguments_of<'a>(expr: Expr<'a>, name: &str) -> Option<&'a [Expr<'a>]> {
    let is_named =
        |signature: &str| signature.strip_prefix(name).is_some_and(|rest| rest.starts_with('('));
    matches!(expr.op, Op::Builtin(builtin) if is_named(builtin.0.signature)).then_some(expr.args)
}

/// A call of a built-in, with an argument for every parameter.
fn call<'a>(b: Builder<'a>, name: &str, args: &[Expr<'a>]) -> Expr<'a> {
    b.builtin(
        Builtin::named(name).expect("the runtime has what the optimiser calls"),
        args,
        &SequenceType::ANY,
    )
}
