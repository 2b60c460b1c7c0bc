//! A sum over the preceding nodes and this one is split, so that the first part can be a window.
//!
//! ```text
//! sum((preceding-sibling::a | .)/@v)  =>  sum((sum(preceding-sibling::a/@v, ()), @v))
//! ```
//!
//! The additions keep their order.

use xylon_bytecode::SetOperator;
use xylon_runtime::functions;
use xylon_xdm::Axis;

use super::rewriting::{PINNED, call, is_small};
use super::sideways_path::SidewaysPath;
use crate::ir::{Builder, Contents, Effects, Expr, Kinds, Op, Order, StaticType, Var};

/// The most nodes in a sum that is looked into.
const LARGEST: usize = 60;

/// `sum(values, zero)` in two parts, if it has them.
pub(super) fn split<'a>(b: Builder<'a>, values: Expr<'a>, zero: Expr<'a>) -> Option<Expr<'a>> {
    let is_candidate = matches!(values.op, Op::Coerce(_) | Op::Atomize)
        && values.contents.contains(Contents::SIDEWAYS_STEP)
        && !values.effects.intersects(PINNED | Effects::NEW_NODES)
        && is_small(values, LARGEST);
    let [earlier, own] = parts(b, values.args.first().filter(|_| is_candidate)?)?
        .map(|nodes| b.make(values.op, &[nodes]));
    let sum = |values, zero| {
        b.assume(call(b, &functions::SUM, &[values, zero]), StaticType::optional(Kinds::ATOMIC))
    };
    Some(sum(b.make(Op::Sequence, &[sum(earlier, b.empty()), own]), zero))
}

/// The nodes that come before some origin, and then those within it, each in document order.
fn parts<'a>(b: Builder<'a>, nodes: Expr<'a>) -> Option<[Expr<'a>; 2]> {
    match (nodes.op, nodes.args) {
        (Op::DocumentOrder, &[inner]) => parts(b, inner),
        (Op::Path(steps), &[origins]) if steps.iter().all(|it| it.axis == Axis::Attribute) => {
            Some(parts(b, origins)?.map(|part| b.make(nodes.op, &[part])))
        }
        (Op::Path(steps), &[origins])
            if steps.iter().all(|it| matches!(it.axis, Axis::Child | Axis::Attribute)) =>
        {
            let parts =
                parts(b, origins).filter(|[earlier, _]| earlier.ty.order.contains(Order::PEERS))?;
            Some(parts.map(|part| b.make(nodes.op, &[part])))
        }
        (Op::Sequence, &[earlier, own]) => in_order(b, earlier, own),
        (Op::Set(SetOperator::Union), &[left, right]) => {
            in_order(b, left, right).or_else(|| in_order(b, right, left))
        }
        _ => None,
    }
}

fn in_order<'a>(b: Builder<'a>, earlier: Expr<'a>, own: Expr<'a>) -> Option<[Expr<'a>; 2]> {
    let path = SidewaysPath::of(b, earlier).filter(|path| path.axis().is_reverse())?;
    let is_sorted =
        |nodes: Expr| nodes.ty.is(Kinds::NODE) && nodes.ty.order.contains(Order::SORTED);
    let origin = path.origin.unchecked_variable().filter(|_| !path.origin.ty.maybe_many)?;
    (is_sorted(earlier) && is_sorted(own) && is_within(own, origin)).then_some([earlier, own])
}

/// Whether nodes are an origin, or its children or their like at one depth.
fn is_within(nodes: Expr, origin: Var) -> bool {
    match nodes.op {
        Op::Path(steps) => {
            steps.iter().all(|it| matches!(it.axis, Axis::Itself | Axis::Child | Axis::Attribute))
                && is_within(nodes.args[0], origin)
        }
        _ => nodes.unchecked_variable() == Some(origin),
    }
}
