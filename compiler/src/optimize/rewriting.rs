//! What the passes have in common: taking expressions apart and putting them together again.

use smallvec::SmallVec;
use xylon_runtime::Builtin;
use xylon_xdm::{Result, SequenceType, depth};

use crate::ir::{Builder, Catching, Effects, Expr, Op, StaticType, Unit};

/// The effects that tie an expression to its place and to each of its evaluations.
pub(super) const PINNED: Effects = Effects::WORLD.union(Effects::UNKNOWN).union(Effects::JUMPS);

pub(super) type Operands<'a> = SmallVec<[Expr<'a>; 6]>;

/// Replaces the body of each function by what `rewrite` makes of it.
pub(super) fn each_body<'a>(
    unit: &'a Unit<'a>,
    mut rewrite: impl FnMut(usize, Expr<'a>) -> Expr<'a>,
) -> Result<()> {
    let count = unit.functions.borrow().len();
    for function in 0..count {
        unit.tick()?;
        let body = unit.functions.borrow()[function].body;
        let body = body.map(|body| rewrite(function, body));
        unit.functions.borrow_mut()[function].body = body;
    }
    Ok(())
}

/// `expr` with another operation and other operands that give the same value.
pub(super) fn rebuilt<'a>(
    unit: &'a Unit<'a>,
    expr: Expr<'a>,
    op: Op<'a>,
    args: &[Expr<'a>],
) -> Expr<'a> {
    let builder = unit.at(expr.span);
    let new = builder.make(op, args);
    if new.ty.and(expr.ty) == new.ty { new } else { builder.assume(new, expr.ty) }
}

/// Rebuilds `expr` with these operands, or returns it if they are its own.
pub(super) fn with_operands<'a>(unit: &'a Unit<'a>, expr: Expr<'a>, args: &[Expr<'a>]) -> Expr<'a> {
    let is_same = args.len() == expr.args.len()
        && args.iter().zip(expr.args).all(|(a, b)| std::ptr::eq(*a, *b));
    if is_same { expr } else { rebuilt(unit, expr, expr.op, args) }
}

/// Whether an expression has at most `limit` nodes.
pub(super) fn is_small(expr: Expr, limit: usize) -> bool {
    let mut budget = 0..limit;
    !expr.any(&mut |_| budget.next().is_none())
}

/// The value of `attempt`, or no value if that fails.
pub(super) fn absent_on_error<'a>(b: Builder<'a>, attempt: Expr<'a>) -> Expr<'a> {
    b.make(Op::Try(b.unit.variable(StaticType::ANY), Catching::All), &[attempt, b.absent()])
}

/// Whether the last operand of an operation may be evaluated more than once.
pub(super) fn repeats(expr: Expr) -> bool {
    match expr.op {
        Op::For(_) | Op::Filter(_) => expr.args[0].ty.maybe_many,
        op => matches!(op, Op::Loop(_)),
    }
}

/// The operands of a chain of `and`, in order.
pub(super) fn conjuncts(condition: Expr<'_>) -> Operands<'_> {
    match condition.op {
        Op::And => {
            depth::nested(|| condition.args.iter().flat_map(|operand| conjuncts(operand)).collect())
        }
        _ => Operands::from_slice(&[condition]),
    }
}

/// The arguments, if this is a call of that built-in.
pub(super) fn arguments_of<'a>(
    expr: Expr<'a>,
    builtin: &'static Builtin,
) -> Option<&'a [Expr<'a>]> {
    matches!(expr.op, Op::Builtin(called) if called == builtin).then_some(expr.args)
}

/// A call of a built-in, with an argument for every parameter.
pub(super) fn call<'a>(b: Builder<'a>, builtin: &'static Builtin, args: &[Expr<'a>]) -> Expr<'a> {
    b.builtin(builtin, args, &SequenceType::ANY)
}
