//! What is known of the order of the nodes that steps and loops give, by which sorts are left out.

use xylon_bytecode::Step;
use xylon_xdm::Axis;

use super::{Expr, Kinds, Op, Order, StaticType, Var};

/// The type of the nodes that a step gives from each of `from` in turn.
pub(super) fn step_type(from: StaticType, step: &Step) -> StaticType {
    let on_axis = match step.axis {
        Axis::Attribute | Axis::DescendantAttribute => Kinds::ATTRIBUTE,
        Axis::Members(kinds) => Kinds::from_bits_truncate(kinds.into()),
        Axis::Itself => from.kinds,
        Axis::DescendantOrSelf => from.kinds | Kinds::CHILD,
        Axis::Parent | Axis::Ancestor => Kinds::ELEMENT | Kinds::DOCUMENT,
        Axis::AncestorOrSelf => from.kinds | Kinds::ELEMENT | Kinds::DOCUMENT,
        _ => Kinds::CHILD,
    };
    let kinds = on_axis & step.kind.map_or(Kinds::NODE, Kinds::of_node);
    let is_unique = matches!(step.axis, Axis::Itself | Axis::Parent)
        || step.axis == Axis::Attribute && step.name.is_some();
    let mut order = if step.axis.is_reverse() { Order::REVERSED } else { Order::SORTED };
    let are_leaves = !kinds.intersects(Kinds::ELEMENT | Kinds::DOCUMENT);
    if are_leaves
        || matches!(
            step.axis,
            Axis::Child | Axis::Members(_) | Axis::FollowingSibling | Axis::PrecedingSibling
        )
    {
        order |= Order::PEERS;
    }
    let each = StaticType::new(kinds, true, !is_unique).with_order(order);
    combined(from, each, Reach::of(step.axis))
}

/// The type of `for $item in input return body`.
pub(super) fn loop_type(item: Var, input: Expr, body: Expr) -> StaticType {
    let reach = if body.ty.is(Kinds::NODE) { Reach::from(item, body) } else { Reach::Anywhere };
    combined(input.ty, body.ty, reach)
}

/// Where the nodes that are found from a node can be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    /// They are the node or its attributes.
    StartTag,
    Subtree,
    Anywhere,
}

impl Reach {
    fn of(axis: Axis) -> Self {
        match axis {
            Axis::Itself | Axis::Attribute => Self::StartTag,
            Axis::Child
            | Axis::Members(_)
            | Axis::Descendant
            | Axis::DescendantOrSelf
            | Axis::DescendantAttribute => Self::Subtree,
            _ => Self::Anywhere,
        }
    }

    fn from(origin: Var, mut nodes: Expr) -> Self {
        let mut reach = Self::StartTag;
        loop {
            match nodes.op {
                Op::Variable(var) if var == origin => return reach,
                Op::Path(steps) => {
                    reach = steps.iter().map(|step| Self::of(step.axis)).fold(reach, Self::max)
                }
                Op::Filter(_) | Op::ItemAt | Op::Last | Op::DocumentOrder => {}
                _ => return Self::Anywhere,
            }
            nodes = nodes.args[0];
        }
    }
}

/// The type of the results for each of `from`, one after the other.
fn combined(from: StaticType, each: StaticType, reach: Reach) -> StaticType {
    let all = StaticType::new(
        each.kinds,
        from.maybe_empty || each.maybe_empty,
        from.maybe_many || each.maybe_many,
    );
    let are_leaves = !each.kinds.intersects(Kinds::ELEMENT | Kinds::DOCUMENT);
    let kept = if !from.maybe_many {
        Order::all()
    } else if reach <= Reach::Subtree && from.order.contains(Order::SORTED | Order::PEERS) {
        Order::SORTED | Order::PEERS
    } else if reach == Reach::StartTag
        && from.order.contains(Order::SORTED)
        && !from.kinds.contains(Kinds::ATTRIBUTE)
    {
        Order::SORTED
    } else {
        Order::empty()
    };
    all.with_order(each.order & kept | if are_leaves { Order::PEERS } else { Order::empty() })
}
