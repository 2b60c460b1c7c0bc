//! Accumulators. A visit is an array of a node and whether it is the one after its descendants.

use std::cmp::Reverse;

use xylon_xdm::{Node, NodeKind, Result, Value, bail};

use super::{fields, members, row};
use crate::argument::stored;
use crate::builtin::{Builtin, builtin};

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "xylon:xsl-visits($starts as node()*, $ends as node()*) as array(*)*",
        visits(starts, ends)
    ),
    builtin!("xylon:xsl-accumulator-root($node as item()?) as node()", root(node)),
    builtin!(
        "xylon:xsl-accumulated($changes as array(*)*, $node as node(), $is-end as xs:boolean) as item()*",
        accumulated(changes, node, is_end)
    ),
];

/// When a visit happens in the traversal of its tree.
fn moment(node: &Node, is_end: bool) -> (u32, bool, Reverse<u32>) {
    let index = node.index();
    (if is_end { node.tree().end(index) } else { index }, !is_end, Reverse(index))
}

fn moment_of(visit: &Value) -> Option<(u32, bool, Reverse<u32>)> {
    match &members(visit).ok()?[..] {
        [Value::Node(node), Value::Boolean(is_end), ..] => Some(moment(node, *is_end)),
        _ => None,
    }
}

fn visits(starts: &Value, ends: &Value) -> Vec<Value> {
    let starts = starts.iter().map(|node| row([node.into_owned(), false.into()]));
    let mut visits: Vec<_> =
        starts.chain(ends.iter().map(|node| row([node.into_owned(), true.into()]))).collect();
    visits.sort_by_key(moment_of);
    visits.dedup_by_key(|visit| moment_of(visit));
    visits
}

fn root(item: &Value) -> Result<Node> {
    match item.as_node() {
        Some(node) if !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) => {
            Ok(node.root())
        }
        _ if item.is_empty() => bail!(XTDE3350, "an accumulator function needs a context item"),
        _ => bail!(XTTE3360, "expected a node that accumulators visit, found {}", item.describe()),
    }
}

/// A change is a visit and the value after it. The first has no node, and the initial value.
fn accumulated(changes: &Value, node: &Node, is_end: bool) -> Result<Value> {
    let (changes, now) = (stored(changes), Some(moment(node, is_end)));
    let past = changes.partition_point(|change| moment_of(change) <= now);
    changes[..past].last().map_or(Ok(Value::Empty), |change| Ok(fields::<3>(change)?[2].clone()))
}
