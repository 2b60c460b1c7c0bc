//! What people write for something that the VM has a shorter way to do.

use smallvec::SmallVec;
use xylon_bytecode::{Comparing, SetOperator, Step};
use xylon_xdm::Axis;
use xylon_xdm::atomic::Comparison;

use super::{PINNED, arguments_of, call, conjunction, conjuncts};
use crate::ir::{Builder, Constant, Expr, Focus, Kinds, Op, StaticType, Var};

/// Something better than `expr`, whose operands have been rewritten.
pub(super) fn rewrite<'a>(b: Builder<'a>, expr: Expr<'a>) -> Option<Expr<'a>> {
    let named = |name| move |_: &Expr| b.note(name);
    match (expr.op, expr.args) {
        (Op::Compare(_, op), &[left, right]) => count_as_exists(b, op, left, right)
            .or_else(|| count_as_exists(b, op.swapped(), right, left))
            .inspect(named("count as exists"))
            .or_else(|| identity(b, op, left, right).inspect(named("node identity"))),
        (Op::Set(SetOperator::Union) | Op::Sequence, &[left, right]) => {
            members(b, expr.op, left, right).inspect(named("one step"))
        }
        (Op::Filter(focus @ Focus { position: None, size: None, .. }), &[input, condition]) => {
            tested_step(b, focus, input, condition).inspect(named("test in step"))
        }
        (Op::Filter(focus), &[input, condition]) => {
            positions(b, focus, input, condition).inspect(named("position"))
        }
        (Op::Exists, &[items]) => longer_path(b, items)
            .inspect(named("predicate as step"))
            .or_else(|| either_path(b, items).inspect(named("union as or"))),
        (Op::ItemAt, &[items, at])
            if items.op == Op::Sequence && at.constant() == Some(Constant::Integer(1)) =>
        {
            first_present(b, items).inspect(named("first present"))
        }
        _ => None,
    }
}

/// `count($a) > 0  =>  exists($a)`
fn count_as_exists<'a>(
    b: Builder<'a>,
    op: Comparison,
    count: Expr<'a>,
    number: Expr<'a>,
) -> Option<Expr<'a>> {
    let (Op::Count, Some(Constant::Integer(number))) = (count.op, number.constant()) else {
        return None;
    };
    let [none, one, two] = [0, 1, 2].map(|count: i64| op.holds(count.cmp(&number)));
    if !(0..=1).contains(&number) || none == one || one != two || count.effects.intersects(PINNED) {
        return None;
    }
    let exists = b.make(Op::Exists, count.args);
    Some(if one { exists } else { b.make(Op::Not, &[exists]) })
}

/// `generate-id(.) = generate-id($a)  =>  . is $a`
fn identity<'a>(
    b: Builder<'a>,
    op: Comparison,
    left: Expr<'a>,
    right: Expr<'a>,
) -> Option<Expr<'a>> {
    let nodes =
        [arguments_of(left, "fn:generate-id")?[0], arguments_of(right, "fn:generate-id")?[0]];
    // Two empty sequences have the same identifier.
    nodes.iter().any(|node| node.ty.is_single()).then_some(())?;
    let is_same = b.make(Op::Boolean, &[b.make(Op::CompareNodes(Comparison::Equal), &nodes)]);
    match op {
        Comparison::Equal => Some(is_same),
        Comparison::NotEqual => Some(b.make(Op::Not, &[is_same])),
        _ => None,
    }
}

/// `($a, 0)[1]  =>  if (exists($a)) then $a[1] else 0`
fn first_present<'a>(b: Builder<'a>, members: Expr<'a>) -> Option<Expr<'a>> {
    let (last, others) = members.args.split_last().filter(|(_, others)| others.len() < 8)?;
    members.args[1..].iter().all(|member| !member.effects.intersects(PINNED)).then_some(())?;
    Some(others.iter().rfold(b.first(last), |otherwise, member| {
        b.bind(b.first(member), |first| {
            b.make(Op::If, &[b.make(Op::Exists, &[b.read(first)]), b.read(first), otherwise])
        })
    }))
}

/// `@* | node()`, and any other union of kinds on those two axes, as one step.
fn members<'a>(b: Builder<'a>, op: Op, left: Expr<'a>, right: Expr<'a>) -> Option<Expr<'a>> {
    let origin = |path: Expr| {
        let Op::Path(
            [Step { axis: Axis::Child | Axis::Attribute | Axis::Members(_), name: None, .. }],
        ) = path.op
        else {
            return None;
        };
        unchecked_variable(path.args[0]).filter(|_| !path.args[0].ty.maybe_many)
    };
    let is_in_order = left.ty.is(Kinds::ATTRIBUTE) && right.ty.is(Kinds::CHILD);
    if origin(left)? != origin(right)? || op == Op::Sequence && !is_in_order {
        return None;
    }
    let axis = Axis::Members((left.ty.kinds | right.ty.kinds).bits() as u16);
    let step = b.intern(Step { axis, kind: None, name: None });
    Some(b.make(Op::Path(b.unit.arena.alloc([step])), left.args))
}

/// The variable that an expression gives, if that passes its checks.
fn unchecked_variable(expr: Expr) -> Option<Var> {
    match expr.op {
        Op::Variable(var) => Some(var),
        Op::Present => unchecked_variable(expr.args[0]),
        Op::Coerce(coercion) if !coercion.converts => unchecked_variable(expr.args[0]),
        _ => None,
    }
}

/// `..[. instance of element(a)]  =>  parent::a`, as patterns have it; and so for `*[self::a]`.
fn tested_step<'a>(
    b: Builder<'a>,
    focus: Focus,
    input: Expr<'a>,
    condition: Expr<'a>,
) -> Option<Expr<'a>> {
    let Op::Path([leading @ .., last]) = input.op else { return None };
    let conditions = conjuncts(condition);
    let (first, rest) = conditions.split_first()?;
    let (step, node) = match (first.op, first.args.first().map(|arg| arg.op)) {
        (Op::Exists, Some(Op::Path([step @ Step { axis: Axis::Itself, .. }]))) => {
            (Step { axis: last.axis, ..Step::clone(step) }, first.args[0].args[0])
        }
        _ => (Step::new(last.axis, first.node_test()?), first.args[0]),
    };
    let is_narrower = last.name.is_none() && (last.kind.is_none() || last.kind == step.kind);
    if !node.is_variable(focus.item) || !is_narrower || matches!(last.axis, Axis::Members(_)) {
        return None;
    }
    let steps: SmallVec<[&Step; 4]> = leading.iter().copied().chain([b.intern(step)]).collect();
    let nodes = b.make(Op::Path(b.unit.arena.alloc_slice_copy(&steps)), input.args);
    Some(conjunction(b, rest).map_or(nodes, |rest| b.make(Op::Filter(focus), &[nodes, rest])))
}

/// `exists(a[b])  =>  exists(a/b)`, and `exists(a[b = 'x'])  =>  a/b = 'x'`
fn longer_path<'a>(b: Builder<'a>, items: Expr<'a>) -> Option<Expr<'a>> {
    let (Op::Filter(Focus { item, position: None, size: None }), &[input, condition]) =
        (items.op, items.args)
    else {
        return None;
    };
    let path = *condition.args.first()?;
    if !matches!((input.op, path.op), (Op::Path(_), Op::Path(_))) || !path.args[0].is_variable(item)
    {
        return None;
    }
    let whole = || b.make(path.op, &[input]);
    match (condition.op, condition.args) {
        (Op::Exists, _) => Some(b.make(Op::Exists, &[whole()])),
        (
            Op::Compare(Comparing::General | Comparing::Compatible, Comparison::Equal),
            &[_, text],
        ) if matches!(text.constant(), Some(Constant::String(_))) => {
            Some(b.make(condition.op, &[whole(), text]))
        }
        _ => None,
    }
}

/// `exists((a | b)/c)  =>  exists(a/c) or exists(b/c)`
fn either_path<'a>(b: Builder<'a>, items: Expr<'a>) -> Option<Expr<'a>> {
    let (Op::Path(_), &[union]) = (items.op, items.args) else { return None };
    let (Op::Set(SetOperator::Union), &[left, right]) = (union.op, union.args) else { return None };
    let exists = |origin: Expr<'a>| {
        matches!(origin.op, Op::Path(_)).then(|| b.make(Op::Exists, &[b.make(items.op, &[origin])]))
    };
    Some(b.make(Op::Or, &[exists(left)?, exists(right)?]))
}

/// `$a[position() = 3]  =>  $a[3]`, and `$a[position() > 1]  =>  subsequence($a, 2)`, which shares.
fn positions<'a>(
    b: Builder<'a>,
    focus: Focus,
    input: Expr<'a>,
    condition: Expr<'a>,
) -> Option<Expr<'a>> {
    let (Op::Compare(_, op), &[position, bound]) = (condition.op, condition.args) else {
        return None;
    };
    if !position.is_variable(focus.position?) || input.effects.intersects(PINNED) {
        return None;
    }
    let start = match (op, bound.constant()) {
        (Comparison::Equal, _) if focus.size.is_some_and(|size| bound.is_variable(size)) => {
            return Some(b.make(Op::Last, &[input]));
        }
        (Comparison::Equal, Some(Constant::Integer(_))) => {
            return Some(b.make(Op::ItemAt, &[input, bound]));
        }
        (Comparison::Greater, Some(Constant::Integer(skipped))) => skipped as f64 + 1.0,
        (Comparison::NotEqual, Some(Constant::Integer(1))) => 2.0,
        _ => return None,
    };
    matches!(input.op, Op::Variable(_)).then(|| {
        let rest = call(b, "fn:subsequence", &[input, b.double(start), b.absent()]);
        b.assume(rest, StaticType { maybe_empty: true, ..input.ty })
    })
}
