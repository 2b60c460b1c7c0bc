//! The operators on nodes and on sets of nodes.

use std::cmp::Ordering;

use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Result, Value, bail};

/// Sorts nodes and drops duplicates. Items that are not nodes stay as they are, unless mixed.
pub fn document_order(value: &mut Value) -> Result<()> {
    let Value::Sequence(items) = value else { return Ok(()) };
    if items.is_sorted_by(|a, b| matches!((a, b), (Value::Node(a), Value::Node(b)) if a < b)) {
        return Ok(());
    }
    match items.iter().filter(|item| item.as_node().is_some()).count() {
        0 => return Ok(()),
        nodes if nodes < items.len() => {
            bail!(XPTY0018, "the last step of a path gives both nodes and other items")
        }
        _ => {}
    }
    let mut nodes = value.take().into_items()?;
    nodes.sort_by(|a, b| a.as_node().cmp(&b.as_node()));
    nodes.dedup_by(|a, b| a.as_node() == b.as_node());
    *value = Value::from_items(nodes);
    Ok(())
}

/// Those nodes of `a` and `b`, in document order, for which `keeps` holds. It is told whether a
/// node is in `a` only (`Less`), in both (`Equal`) or in `b` only (`Greater`).
#[inline]
pub fn merge(mut a: Value, mut b: Value, keeps: impl Fn(Ordering) -> bool) -> Result<Value> {
    for operand in [&mut a, &mut b] {
        if let Some(item) = operand.iter().find(|item| item.as_node().is_none()) {
            bail!(
                XPTY0004,
                "expected nodes as an operand of a set operator, found {}",
                item.describe()
            );
        }
        document_order(operand)?;
    }
    match (a.is_empty(), b.is_empty()) {
        (_, true) => return Ok(if keeps(Ordering::Less) { a } else { Value::Empty }),
        (true, _) => return Ok(if keeps(Ordering::Greater) { b } else { Value::Empty }),
        _ => {}
    }
    let (mut left, mut right) = (a.iter().peekable(), b.iter().peekable());
    let sides = std::iter::from_fn(|| {
        let side = match (left.peek(), right.peek()) {
            (Some(a), Some(b)) => a.as_node().cmp(&b.as_node()),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        let (a, b) = (left.next_if(|_| side.is_le()), right.next_if(|_| side.is_ge()));
        Some((side, a.or(b)?))
    });
    Ok(sides.filter(|&(side, _)| keeps(side)).map(|(_, node)| node.into_owned()).collect())
}

/// `a is b`, `a << b` or `a >> b`. There is no result if either is empty.
pub fn compare_nodes(op: Comparison, a: &Value, b: &Value) -> Result<Option<bool>> {
    if let Some(other) =
        [a, b].into_iter().find(|operand| !operand.is_empty() && operand.as_node().is_none())
    {
        bail!(
            XPTY0004,
            "expected at most one node as an operand of a node comparison, found {}",
            other.describe()
        );
    }
    Ok(a.as_node().zip(b.as_node()).map(|(a, b)| op.holds(a.cmp(b))))
}
