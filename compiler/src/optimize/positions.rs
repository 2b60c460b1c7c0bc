//! Predicates that select by position become subscripts and slices.

use xylon_runtime::functions;
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{ItemType, Occurrence, SequenceType, Type};

use super::rewriting::{PINNED, call};
use crate::ir::{Builder, Constant, Expr, Focus, Kinds, Op, StaticType, Var};

/// Something better than a filter that reads the position.
pub(super) fn rewrite<'a>(b: Builder<'a>, focus: Focus, filter: Expr<'a>) -> Option<Expr<'a>> {
    let &[input, condition] = filter.args else { return None };
    let (op, position, bound) = match (condition.op, condition.args) {
        (Op::Compare(_, op), &[position, bound]) => (op, position, bound),
        (Op::PredicateTruth, &[bound, position]) => (Comparison::Equal, position, bound),
        _ => return None,
    };
    if !position.is_variable(focus.position?) || input.effects.intersects(PINNED) {
        return None;
    }
    match (op, bound.op) {
        // $a[position() = last()]  =>  $a[last()]
        (Comparison::Equal, Op::Variable(var)) if Some(var) == focus.size => {
            Some(b.make(Op::Last, &[input]))
        }
        // $a[position() = 3]  =>  $a[3]
        (Comparison::Equal, Op::Constant(Constant::Integer(_))) => {
            Some(b.make(Op::ItemAt, &[input, bound]))
        }
        (Comparison::Equal, Op::Variable(var)) if filter.op.bound().all(|own| own != var) => {
            subscript(b, filter, bound)
        }
        (Comparison::Greater, Op::Constant(Constant::Integer(skipped))) => {
            rest(b, input, skipped as f64 + 1.0)
        }
        (Comparison::NotEqual, Op::Constant(Constant::Integer(1))) => rest(b, input, 2.0),
        (Comparison::NotEqual, Op::Variable(var)) if Some(var) == focus.size => {
            slice(b, focus, input, Comparison::Less, bound)
        }
        (_, Op::Variable(_) | Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract)) => {
            slice(b, focus, input, op, bound)
        }
        _ => None,
    }
}

/// `$a[position() < $n]  =>  subsequence($a, 1, $n - 1)`, and so for the other orderings.
fn slice<'a>(
    b: Builder<'a>,
    focus: Focus,
    input: Expr<'a>,
    op: Comparison,
    bound: Expr<'a>,
) -> Option<Expr<'a>> {
    let is_own = |var: Var| var == focus.item || Some(var) == focus.position;
    let is_simple = |expr: Expr| match expr.op {
        Op::Variable(var) => !is_own(var) && expr.ty.is_one(Kinds::INTEGER),
        op => matches!(op, Op::Constant(Constant::Integer(_))),
    };
    let is_simple =
        is_simple(bound) || bound.args.len() == 2 && bound.args.iter().all(|it| is_simple(it));
    if !matches!(input.op, Op::Variable(_) | Op::Global(_)) || !is_simple {
        return None;
    }
    // An integer that a double cannot hold is beyond every position, and still is as a double.
    let from_bound = |offset: f64| {
        let number = b.make(Op::Cast(Type::Double, false), &[bound]);
        b.make(Op::Arithmetic(Arithmetic::Add), &[number, b.double(offset)])
    };
    let [start, length] = match op {
        Comparison::Less => [b.double(1.0), from_bound(-1.0)],
        Comparison::LessOrEqual => [b.double(1.0), from_bound(0.0)],
        Comparison::Greater => [from_bound(1.0), b.absent()],
        Comparison::GreaterOrEqual => [from_bound(0.0), b.absent()],
        _ => return None,
    };
    let part = call(b, &functions::SUBSEQUENCE, &[input, start, length]);
    let part = b.assume(part, StaticType { maybe_empty: true, ..input.ty });
    Some(
        focus.size.map_or(part, |size| b.make(Op::Let(size), &[b.make(Op::Count, &[input]), part])),
    )
}

/// `$a[position() = $n]  =>  $a[$n]`. XSLT 1.0 declares no types, so there this becomes
/// `if ($n instance of xs:numeric) then $a[$n] else $a[position() = $n]`.
fn subscript<'a>(b: Builder<'a>, filter: Expr<'a>, position: Expr<'a>) -> Option<Expr<'a>> {
    const NUMBER: &SequenceType = &ItemType::Atomic(Type::Numeric).times(Occurrence::One);
    let input = filter.args[0];
    if position.ty.is(Kinds::NUMERIC) && !position.ty.maybe_many {
        return Some(b.make(Op::ItemAt, &[input, position]));
    }
    let origin = if matches!(input.op, Op::Path(_)) { input.args[0] } else { input };
    let is_short = origin.unchecked_variable().is_some() || matches!(origin.op, Op::Global(_));
    (is_short && position.ty.kinds.intersects(Kinds::NUMERIC)).then(|| {
        let item =
            b.make(Op::ItemAt, &[input, b.assume(position, StaticType::one(Kinds::NUMERIC))]);
        b.make(Op::If, &[b.make(Op::InstanceOf(NUMBER), &[position]), item, filter])
    })
}

/// `$a[position() > 1]  =>  subsequence($a, 2)`, which shares.
fn rest<'a>(b: Builder<'a>, input: Expr<'a>, start: f64) -> Option<Expr<'a>> {
    matches!(input.op, Op::Variable(_)).then(|| {
        let rest = call(b, &functions::SUBSEQUENCE, &[input, b.double(start), b.absent()]);
        b.assume(rest, StaticType { maybe_empty: true, ..input.ty })
    })
}
