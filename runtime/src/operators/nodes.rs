//! The operators on nodes and on sets of nodes.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;

use xylon_xdm::atomic::Comparison;
use xylon_xdm::{List, Result, Threshold, Value, bail};

use crate::argument::stored;

/// How many steps of a merge take as long as a binary search.
const SEARCH_COST: Threshold = Threshold(16);

/// Sorts nodes and drops duplicates. Items that are not nodes stay as they are, unless mixed.
pub fn document_order(value: &mut Value) -> Result<()> {
    let Value::Sequence(items) = value else { return Ok(()) };
    if items.is_in_document_order() {
        return Ok(());
    }
    match items.iter().filter(|item| item.as_node().is_some()).count() {
        0 => return Ok(()),
        nodes if nodes < items.len() => {
            bail!(XPTY0018, "the last step of a path gives both nodes and other items")
        }
        _ => {}
    }
    items.edit(|nodes| {
        nodes.sort_by(order);
        nodes.dedup_by(|a, b| order(a, b).is_eq());
    });
    if let [only] = &items[..] {
        *value = only.clone();
    }
    Ok(())
}

/// The document order of two items that are nodes.
#[inline]
fn order(a: &Value, b: &Value) -> Ordering {
    a.as_node().zip(b.as_node()).map_or(Ordering::Equal, |(a, b)| a.document_order(b))
}

/// A part of a list's storage, and its nodes in document order.
#[derive(Default)]
struct Sorted(RefCell<(Range<usize>, Value)>);

/// Makes an operand of a set operator ready. A long list in another order is sorted only once.
fn as_set(operand: &mut Value) -> Result<()> {
    const LONG: Threshold = Threshold(32);
    match operand {
        Value::Sequence(items) if items.is_in_document_order() => Ok(()),
        Value::Sequence(items) if items.len() >= LONG.get() => {
            let (sorted, part) = (items.note::<Sorted>(), items.in_storage().1);
            if sorted.0.borrow().0 != part {
                let mut copy = Value::from_items(items.to_vec());
                sort_nodes(&mut copy)?;
                sorted.0.replace((part, copy));
            }
            *operand = sorted.0.borrow().1.clone();
            Ok(())
        }
        _ => sort_nodes(operand),
    }
}

fn sort_nodes(operand: &mut Value) -> Result<()> {
    match operand.iter().find(|item| item.as_node().is_none()) {
        Some(item) => bail!(
            XPTY0004,
            "expected nodes as an operand of a set operator, found {}",
            item.describe()
        ),
        None => document_order(operand),
    }
}

fn has(set: &Value, node: &Value) -> bool {
    stored(set).binary_search_by(|member| order(member, node)).is_ok()
}

/// Whether a search of `many` for each of `few` beats a merge.
fn is_much_shorter(few: &Value, many: &Value) -> bool {
    few.len().saturating_mul(SEARCH_COST.get()) < many.len()
}

/// `count(a | b)`
pub fn count_union(mut a: Value, mut b: Value) -> Result<usize> {
    as_set(&mut a)?;
    as_set(&mut b)?;
    let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
    Ok(many.len() + stored(&few).iter().filter(|node| !has(&many, node)).count())
}

/// Those nodes of `a` and `b`, in document order, for which `keeps` holds. It is told whether a
/// node is in `a` only (`Less`), in both (`Equal`) or in `b` only (`Greater`).
#[inline]
pub fn merge(mut a: Value, mut b: Value, keeps: impl Fn(Ordering) -> bool) -> Result<Value> {
    as_set(&mut a)?;
    as_set(&mut b)?;
    match (a.is_empty(), b.is_empty()) {
        (_, true) => return Ok(if keeps(Ordering::Less) { a } else { Value::Empty }),
        (true, _) => return Ok(if keeps(Ordering::Greater) { b } else { Value::Empty }),
        _ => {}
    }
    let is_union = keeps(Ordering::Less) && keeps(Ordering::Greater);
    if is_union
        && stored(&a).last().zip(stored(&b).first()).is_some_and(|(a, b)| order(a, b).is_lt())
    {
        return a.append(b).map(|()| a);
    } else if !keeps(Ordering::Greater) && is_much_shorter(&a, &b) {
        let side = |node| if has(&b, node) { Ordering::Equal } else { Ordering::Less };
        return Ok(stored(&a).iter().filter(|&node| keeps(side(node))).cloned().collect());
    } else if !keeps(Ordering::Less) && !keeps(Ordering::Greater) && is_much_shorter(&b, &a) {
        return Ok(stored(&b).iter().filter(|node| has(&a, node)).cloned().collect());
    }
    let (mut left, mut right) = (stored(&a), stored(&b));
    let mut kept = List::with_capacity(if is_union { left.len() + right.len() } else { 0 });
    while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
        let side = order(a, b);
        if keeps(side) {
            kept.push(if side.is_le() { a } else { b }.quick_clone());
        }
        left = if side.is_le() { after_a } else { left };
        right = if side.is_ge() { after_b } else { right };
    }
    for (rest, side) in [(left, Ordering::Less), (right, Ordering::Greater)] {
        if keeps(side) {
            rest.iter().for_each(|node| kept.push(node.quick_clone()));
        }
    }
    Ok(Value::from_list(kept))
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
    Ok(a.as_node().zip(b.as_node()).map(|(a, b)| op.holds(a.document_order(b))))
}
