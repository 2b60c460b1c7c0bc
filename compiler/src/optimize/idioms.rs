//! What people write for something that the VM has a shorter way to do.

use smallvec::SmallVec;
use xylon_bytecode::{Comparing, SetOperator, Step};
use xylon_runtime::{functions, support, vendor};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, ItemType, Occurrence, Type, depth};

use super::lifetime::{cannot_fail, comes_again};
use super::rewriting::{Operands, PINNED, arguments_of, call, conjuncts};
use super::{duplicates, entries, positions, running_totals};
use crate::ir::{Builder, Constant, Effects, Expr, Focus, Kinds, Op, StaticType};

/// Something better than `expr`, whose operands have been rewritten.
pub(super) fn rewrite<'a>(b: Builder<'a>, expr: Expr<'a>) -> Option<Expr<'a>> {
    let named = |name| move |_: &Expr| b.note(name);
    match (expr.op, expr.args) {
        (Op::Compare(_, op), &[left, right]) => count_as_exists(b, op, left, right)
            .or_else(|| count_as_exists(b, op.swapped(), right, left))
            .inspect(named("count as exists"))
            .or_else(|| identity(b, op, left, right).inspect(named("node identity")))
            .or_else(|| membership(b, expr).inspect(named("count of union"))),
        (Op::Set(SetOperator::Union) | Op::Sequence, &[left, right]) => {
            members(b, expr.op, left, right).inspect(named("one step"))
        }
        (Op::Filter(focus @ Focus { position: None, size: None, .. }), &[input, condition]) => {
            let step = tested_step(b, focus, input, condition).inspect(named("test in step"));
            step.or_else(|| one_side(b, focus, input, condition).inspect(named("one side")))
        }
        (Op::Filter(focus), _) => positions::rewrite(b, focus, expr)
            .inspect(named("position"))
            .or_else(|| positions::as_range(b, focus, expr).inspect(named("range of positions"))),
        (Op::DocumentOrder, &[nodes]) => duplicates::avoid(b, nodes)
            .map(|nodes| b.assume(b.make(expr.op, &[nodes]), expr.ty))
            .inspect(named("covering origins")),
        (Op::Exists, &[items]) => longer_path(b, items)
            .inspect(named("predicate as step"))
            .or_else(|| either_path(b, items).inspect(named("union as or"))),
        (Op::ItemAt, &[items, at])
            if items.op == Op::Sequence && at.constant() == Some(Constant::Integer(1)) =>
        {
            first_present(b, items).inspect(named("first present"))
        }
        (Op::Builtin(called), &[values, zero]) if called == &functions::SUM => {
            let total = running_totals::split(b, values, zero).inspect(named("total so far"));
            total.map(|total| b.assume(total, expr.ty))
        }
        (Op::Coerce(_), &[value]) if matches!(value.op, Op::Sequence | Op::If) => {
            converted_apart(b, expr, value).inspect(named("converted apart"))
        }
        (Op::Builtin(called), &[nodes]) if called == &vendor::EXSLT_NODE_SET => {
            nodes.ty.is(Kinds::NODE).then_some(nodes).inspect(named("nodes as they are"))
        }
        (Op::Builtin(_), _) => entries::tabulate(b, expr).inspect(named("map from rows")),
        _ => None,
    }
}

/// `count($a) > 0  =>  exists($a)`, and `string-length($a) > 0  =>  boolean($a)`
fn count_as_exists<'a>(
    b: Builder<'a>,
    op: Comparison,
    count: Expr<'a>,
    number: Expr<'a>,
) -> Option<Expr<'a>> {
    let Some(Constant::Integer(number @ 0..=1)) = number.constant() else { return None };
    let (test, counted) = match count.op {
        Op::Count => (Op::Exists, count.args),
        _ => (Op::Boolean, arguments_of(count, &functions::STRING_LENGTH)?),
    };
    let [none, one, two] = [0, 1, 2].map(|count: i64| op.holds(count.cmp(&number)));
    if none == one || one != two || count.effects.intersects(PINNED) {
        return None;
    }
    let exists = b.make(test, counted);
    Some(if one { exists } else { b.make(Op::Not, &[exists]) })
}

/// `generate-id(.) = generate-id($a)  =>  . is $a`
fn identity<'a>(
    b: Builder<'a>,
    op: Comparison,
    left: Expr<'a>,
    right: Expr<'a>,
) -> Option<Expr<'a>> {
    let nodes = [
        arguments_of(left, &functions::GENERATE_ID)?[0],
        arguments_of(right, &functions::GENERATE_ID)?[0],
    ];
    // Two empty sequences have the same identifier.
    if !nodes.iter().any(|node| node.ty.is_single()) {
        return None;
    }
    let is_same = b.make(Op::Boolean, &[b.make(Op::CompareNodes(Comparison::Equal), &nodes)]);
    match op {
        Comparison::Equal => Some(is_same),
        Comparison::NotEqual => Some(b.make(Op::Not, &[is_same])),
        _ => None,
    }
}

/// `count(. | $a) = count($a)`, XSLT 1.0's test of membership, needs no union to be made.
fn membership<'a>(b: Builder<'a>, comparison: Expr<'a>) -> Option<Expr<'a>> {
    let counts_union =
        |count: Expr| count.op == Op::Count && count.args[0].op == Op::Set(SetOperator::Union);
    let counted = |&count: &Expr<'a>| match count.args {
        [union] if counts_union(count) => {
            b.assume(call(b.at(union.span), &support::COUNT_UNION, union.args), StaticType::INTEGER)
        }
        _ => count,
    };
    if !comparison.args.iter().any(|operand| counts_union(operand)) {
        return None;
    }
    // count(. | $one) = 1  =>  . is $one
    if let (Op::Compare(_, Comparison::Equal), &[count, one]) = (comparison.op, comparison.args)
        && one.constant() == Some(Constant::Integer(1))
        && count.args[0].args.iter().all(|node| node.ty.is_one(Kinds::NODE))
    {
        return Some(b.make(Op::CompareNodes(Comparison::Equal), count.args[0].args));
    }
    Some(b.make(comparison.op, &comparison.args.iter().map(counted).collect::<Operands>()))
}

/// `($a, 0)[1]  =>  if (exists($a)) then $a[1] else 0`
fn first_present<'a>(b: Builder<'a>, members: Expr<'a>) -> Option<Expr<'a>> {
    let (last, others) = members.args.split_last().filter(|(_, others)| others.len() < 8)?;
    if members.args[1..].iter().any(|member| member.effects.intersects(PINNED)) {
        return None;
    }
    Some(others.iter().rfold(b.first(last), |otherwise, member| {
        b.bind(b.first(member), |first| {
            b.make(Op::If, &[b.make(Op::Exists, &[b.read(first)]), b.read(first), otherwise])
        })
    }))
}

/// Converts each member of `($list, $item)` by itself, so that a list that needs no conversion is
/// not copied for the sake of the item.
fn converted_apart<'a>(b: Builder<'a>, whole: Expr<'a>, value: Expr<'a>) -> Option<Expr<'a>> {
    let Op::Coerce(to) = whole.op else { return None };
    if !to.converts
        || to.wanted.occurrence != Occurrence::ZeroOrMore
        || to.wanted.item == ItemType::Atomic(Type::AnyAtomic)
        || value.effects.intersects(PINNED | Effects::NEW_NODES)
    {
        return None;
    }
    let is_list = |member: &Expr| matches!(member.op, Op::Variable(_)) && member.ty.maybe_many;
    let convert = |part: Expr<'a>| b.make(whole.op, &[part]);
    let parts: Operands = match (value.op, value.args) {
        (Op::Sequence, members) if members.len() <= 4 && members.iter().any(is_list) => {
            members.iter().map(|member| convert(member)).collect()
        }
        (Op::If, &[condition, then, otherwise]) => {
            let apart = |branch| depth::nested(|| converted_apart(b, whole, branch));
            let (first, second) = (apart(then), apart(otherwise));
            first.or(second)?;
            let then = first.unwrap_or_else(|| convert(then));
            Operands::from_slice(&[condition, then, second.unwrap_or_else(|| convert(otherwise))])
        }
        _ => return None,
    };
    Some(b.assume(b.make(value.op, &parts), whole.ty))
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
        path.args[0].unchecked_variable().filter(|_| !path.args[0].ty.maybe_many)
    };
    let is_in_order = left.ty.is(Kinds::ATTRIBUTE) && right.ty.is(Kinds::CHILD);
    if origin(left)? != origin(right)? || op == Op::Sequence && !is_in_order {
        return None;
    }
    let axis = Axis::Members((left.ty.kinds | right.ty.kinds).bits() as u16);
    let step = b.intern(Step { axis, kind: None, name: None });
    Some(b.make(Op::Path(b.unit.arena.alloc([step])), left.args))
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
    let is_narrower = (last.name.is_none() || last.name == step.name)
        && (last.kind.is_none() || last.kind == step.kind);
    if !node.is_variable(focus.item) || !is_narrower || matches!(last.axis, Axis::Members(_)) {
        return None;
    }
    let steps: SmallVec<[&Step; 4]> = leading.iter().copied().chain([b.intern(step)]).collect();
    let nodes = b.make(Op::Path(b.unit.arena.alloc_slice_copy(&steps)), input.args);
    Some(
        b.all(rest.iter().copied()).map_or(nodes, |rest| b.make(Op::Filter(focus), &[nodes, rest])),
    )
}

/// `$a[. << $node]`, which in a list in document order is a slice.
fn one_side<'a>(
    b: Builder<'a>,
    focus: Focus,
    input: Expr<'a>,
    condition: Expr<'a>,
) -> Option<Expr<'a>> {
    let (op, node) = match (condition.op, condition.args) {
        (Op::CompareNodes(op), &[item, node]) if item.is_variable(focus.item) => (op, node),
        (Op::CompareNodes(op), &[node, item]) if item.is_variable(focus.item) => {
            (op.swapped(), node)
        }
        _ => return None,
    };
    let is_outside = matches!(node.op, Op::Variable(var) if var != focus.item);
    let is_wanted = op != Comparison::Equal && is_outside && comes_again(input);
    (is_wanted && node.ty.is_one(Kinds::NODE) && input.ty.is(Kinds::NODE)).then(|| {
        let side =
            call(b, &support::NODES_BESIDE, &[input, node, b.boolean(op == Comparison::Less)]);
        b.assume(side, StaticType { maybe_empty: true, ..input.ty })
    })
}

/// `exists(a[b])  =>  exists(a/b)`, and `exists(a[b = $x])  =>  a/b = $x`
fn longer_path<'a>(b: Builder<'a>, items: Expr<'a>) -> Option<Expr<'a>> {
    let (Op::Filter(Focus { item, position: None, size: None }), &[input, condition]) =
        (items.op, items.args)
    else {
        return None;
    };
    let path = *condition.args.first().filter(|_| matches!(input.op, Op::Path(_)))?;
    let whole = || match path.op {
        Op::Path(_) if path.args[0].is_variable(item) => Some(b.make(path.op, &[input])),
        _ => path.is_variable(item).then_some(input),
    };
    // It is evaluated once in any case, and XPath 1.0 would compare a boolean with the path as a whole.
    let is_plain = |probe: Expr| match probe.op {
        Op::Constant(Constant::String(_)) => true,
        _ => probe.ty.is(Kinds::NODE) && !probe.reads(item) && cannot_fail(probe),
    };
    match (condition.op, condition.args) {
        (Op::Exists, _) => Some(b.make(Op::Exists, &[whole()?])),
        (
            Op::Compare(Comparing::General | Comparing::Compatible, Comparison::Equal),
            &[_, probe],
        ) if is_plain(probe) => Some(b.make(condition.op, &[whole()?, probe])),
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
