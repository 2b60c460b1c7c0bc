//! Predicates that select by position become subscripts and slices.

use xylon_runtime::functions;
use xylon_runtime::support::{self, JoinTest};
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{Axis, ItemType, Occurrence, SequenceType, Type};

use super::key_comparison::test_for;
use super::lifetime::comes_again;
use super::rewriting::{PINNED, absent_on_error, call, conjuncts, is_small};
use crate::ir::{Builder, Constant, Expr, Focus, Kinds, Op, StaticType, Var};

/// The most nodes in a predicate that is rewritten, since the program then has its parts twice.
const LARGEST: usize = 60;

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

/// `$a[position() >= $m and position() < $n]`, for bounds of any type. It is a slice if they turn out to
/// be numbers, and is otherwise left to the filter.
pub(super) fn as_range<'a>(b: Builder<'a>, focus: Focus, filter: Expr<'a>) -> Option<Expr<'a>> {
    let (&[input, condition], position) = (filter.args, focus.position?) else { return None };
    // The children of a node are listed once for it, by a later pass.
    let is_step = matches!(input.op, Op::Path([step]) if step.axis == Axis::Child)
        && input.args[0].unchecked_variable().is_some()
        && !input.args[0].ty.maybe_many;
    if !(is_step || comes_again(input))
        || !is_small(condition, LARGEST)
        || condition.effects.intersects(PINNED)
    {
        return None;
    } else if condition.any(&mut |part| matches!(part.op, Op::Call(_))) {
        // Only the lack of an item, or an earlier condition, may keep a call from running for ever.
        return None;
    }
    let bound = |&conjunct: &Expr<'a>| {
        let (family, op, bound) = match (conjunct.op, conjunct.args) {
            (Op::Compare(family, op), &[own, bound]) if own.is_variable(position) => {
                (family, op, bound)
            }
            (Op::Compare(family, op), &[bound, own]) if own.is_variable(position) => {
                (family, op.swapped(), bound)
            }
            _ => return None,
        };
        let is_fixed = !bound.reads(position) && !bound.reads(focus.item);
        (is_fixed && op != Comparison::NotEqual).then(|| (bound, test_for(Some(family), op)))
    };
    let bounds = conjuncts(condition).iter().map(bound).collect::<Option<Vec<_>>>()?;
    // A loop does as well if it takes most of the items, or stops after a few.
    let needs_no_slice = |&(bound, test): &(Expr, JoinTest)| {
        bound.reads_only(focus.size.unwrap_or(position))
            && (is_step || !test.contains(JoinTest::GREATER))
    };
    if bounds.iter().all(needs_no_slice) {
        return None;
    }
    let sliced = |items: Expr<'a>| {
        let count = || b.make(Op::Count, &[items]);
        // No node has more children than this, and counting them would take a walk.
        let last = if is_step { b.integer(u32::MAX.into()) } else { count() };
        let all = b.make(Op::Range, &[b.integer(1), last]);
        let positions = bounds.iter().fold(all, |positions, &(bound, test)| {
            call(b, &support::POSITIONS_WHERE, &[positions, bound, b.integer(test.bits())])
        });
        let size = focus.size.map(|size| (size, count()));
        let positions = b.let_all(Vec::from_iter(size), positions);
        let slice = absent_on_error(b, call(b, &support::ITEMS_AT, &[items, positions]));
        b.assume(b.or_else(slice, b.make(filter.op, &[items, condition])), filter.ty)
    };
    Some(if is_step { sliced(input) } else { b.bind(input, |items| sliced(b.read(items))) })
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
