//! What the optimiser puts in place of operations on large sets of nodes.

use foldhash::{HashMap, HashSet};
use xylon_xdm::{Node, NodeKind, Result, Value};

use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::operators;

builtins! {
    COUNT_UNION = builtin!(
        "xylon:count-union($left as item()*, $right as item()*) as xs:integer",
        count_union(left, right)
    );
    ANCESTORS = builtin!(
        "xylon:ancestors($origins as node()*, $or-self as xs:boolean) as node()*",
        ancestors(origins, or_self)
    );
    NODES_BESIDE = builtin!(
        "xylon:nodes-beside($nodes as node()*, $node as node(), $before as xs:boolean) as node()*",
        beside(nodes, node, before)
    );
    COVERING = builtin!(
        "xylon:covering($origins as node()*, $siblings as xs:boolean, $backwards as xs:boolean) as node()*",
        covering(origins, siblings, backwards)
    );
}

fn count_union(left: Value, right: Value) -> Result<usize> {
    operators::count_union(left, right)
}

/// `$nodes[. << $node]` or `$nodes[. >> $node]`, which is a slice if they are in document order.
fn beside(nodes: &Value, node: &Node, before: bool) -> Value {
    let is_kept =
        |item: &Value| item.as_node().is_some_and(|it| if before { it < node } else { it > node });
    match nodes {
        Value::Sequence(items) if items.is_in_document_order() => {
            let turn = items.partition_point(|item| is_kept(item) == before);
            nodes.slice(if before { 0..turn } else { turn..items.len() })
        }
        _ => stored(nodes).iter().filter(|item| is_kept(item)).cloned().collect(),
    }
}

/// The ancestors of some nodes, each once and in no order. The walk up from a node ends at the first
/// ancestor that an earlier one has found, so the whole is linear.
fn ancestors(origins: &Value, or_self: bool) -> Result<Value> {
    let (mut found, mut seen) = (Value::Empty, HashSet::default());
    for origin in stored(origins).iter().filter_map(Value::as_node) {
        let first = if or_self { Some(origin.clone()) } else { origin.parent() };
        for node in
            std::iter::successors(first, Node::parent).take_while(|node| seen.insert(node.clone()))
        {
            found.append(node.into())?;
        }
    }
    Ok(found)
}

/// Those origins from which a sideways axis reaches all that it does from any of them: one for
/// each parent if it is a sibling axis, and else one for each tree.
fn covering(origins: Value, siblings: bool, backwards: bool) -> Value {
    if origins.len() < 2 {
        return origins;
    }
    let reach = |node: &Node| match backwards {
        true => i64::from(node.index()),
        false => -i64::from(node.tree().end(node.index())),
    };
    let (mut kept, mut places) = (Vec::<&Node>::new(), HashMap::default());
    for node in stored(&origins).iter().filter_map(Value::as_node) {
        if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) {
            kept.push(node);
            continue;
        }
        let group = (node.tree().id(), node.tree().parent(node.index()).filter(|_| siblings));
        let place = *places.entry(group).or_insert(kept.len());
        match kept.get_mut(place) {
            Some(best) if reach(node) > reach(best) => *best = node,
            Some(_) => {}
            None => kept.push(node),
        }
    }
    kept.into_iter().map(|node| node.clone().into()).collect()
}
