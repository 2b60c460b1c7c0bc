//! A step from many nodes may reach one node many times over. In a path that will be sorted, the
//! origins of such a step are first cut down to those that reach something of their own.
//!
//! ```text
//! $many/following::a   =>  covering($many)/following::a
//! $many/descendant::a  =>  outermost($many)/descendant::a
//! $many/ancestor::a    =>  ancestors($many)/self::a
//! $many/../a           =>  (the sorted nodes of $many/..)/a
//! ```

use xylon_bytecode::Step;
use xylon_runtime::{functions, support};
use xylon_xdm::{Axis, depth};

use super::rewriting::{PINNED, call};
use crate::ir::{Builder, Expr, Focus, Kinds, Op, Order, StaticType};

/// The nodes of a path with fewer duplicates, if any of its steps allows that.
pub(super) fn avoid<'a>(b: Builder<'a>, nodes: Expr<'a>) -> Option<Expr<'a>> {
    match (nodes.op, nodes.args) {
        _ if nodes.effects.intersects(PINNED) => None,
        (Op::Filter(Focus { position: None, size: None, .. }), &[input, condition]) => {
            let input = depth::nested(|| avoid(b, input))?;
            Some(b.at(nodes.span).exactly(nodes.op, &[input, condition]))
        }
        (Op::Path(steps), &[origin]) if origin.ty.is(Kinds::NODE) => {
            let (b, mut path, mut has_changed) = (b.at(nodes.span), origin, false);
            for (at, step) in steps.iter().enumerate() {
                let is_last = at + 1 == steps.len();
                let better =
                    if path.ty.maybe_many { from_many(b, path, step, is_last) } else { None };
                has_changed |= better.is_some();
                path = better.unwrap_or_else(|| take(b, path, step));
            }
            has_changed.then_some(path)
        }
        _ => None,
    }
}

fn take<'a>(b: Builder<'a>, origins: Expr<'a>, step: &'a Step) -> Expr<'a> {
    b.make(Op::Path(b.unit.arena.alloc([step])), &[origins])
}

fn from_many<'a>(
    b: Builder<'a>,
    origins: Expr<'a>,
    step: &'a Step,
    is_last: bool,
) -> Option<Expr<'a>> {
    let (axis, some_origins) = (step.axis, StaticType::many(origins.ty.kinds));
    Some(match axis {
        _ if axis.goes_sideways() => {
            let siblings = matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling);
            let arguments = [origins, b.boolean(siblings), b.boolean(axis.is_reverse())];
            take(b, b.assume(call(b, &support::COVERING, &arguments), some_origins), step)
        }
        // An attribute is within an element, but is not found by going down from that.
        Axis::Descendant | Axis::DescendantOrSelf | Axis::DescendantAttribute
            if !origins.ty.order.contains(Order::PEERS)
                && (axis != Axis::DescendantOrSelf
                    || origins.ty.is(Kinds::CHILD | Kinds::DOCUMENT)) =>
        {
            let outermost = call(b, &functions::OUTERMOST, &[origins]);
            take(
                b,
                b.assume(outermost, some_origins.with_order(Order::SORTED | Order::PEERS)),
                step,
            )
        }
        Axis::Ancestor | Axis::AncestorOrSelf => {
            let all =
                call(b, &support::ANCESTORS, &[origins, b.boolean(axis == Axis::AncestorOrSelf)]);
            let kinds = take(b, origins, b.intern(Step { axis, kind: None, name: None })).ty.kinds;
            take(
                b,
                b.assume(all, StaticType::many(kinds)),
                b.intern(Step { axis: Axis::Itself, ..step.clone() }),
            )
        }
        Axis::Parent if !is_last => b.make(Op::DocumentOrder, &[take(b, origins, step)]),
        _ => return None,
    })
}
