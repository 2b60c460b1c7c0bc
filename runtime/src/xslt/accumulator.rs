//! Accumulators (XSLT 3.0, 18.2). Each has a slot, and for each tree a history that grows only as
//! far as it is asked about. So a rule can read the earlier values of its own accumulator.

use std::cmp::Reverse;

use foldhash::HashMap;
use xylon_xdm::{Axis, Error, Matcher, Node, NodeKind, Result, Value, bail};

use super::row::row;
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};

builtins! {
    LIMIT_ACCUMULATORS = builtin!(
        "xylon:xsl-limit-accumulators($items as item()*, $slots as xs:integer*) as item()*",
        limit(cx; items, slots), WORLD
    );
    COPY_ACCUMULATORS = builtin!(
        "xylon:xsl-copy-accumulators($copy as item(), $original as item()) as item()",
        note_copy(cx; copy, original), CONTEXT
    );
    ACCUMULATOR_NODE = builtin!(
        "xylon:xsl-accumulator-node($slot as xs:integer, $node as item()?) as node()",
        subject(cx; slot, node), WORLD
    );
    IS_UNPLANNED = builtin!(
        "xylon:xsl-is-unplanned($slot as xs:integer, $root as node()) as xs:boolean",
        is_unplanned(cx; slot, root), WORLD
    );
    PLAN = builtin!(
        "xylon:xsl-plan($slot as xs:integer, $root as node(), $starts as node()*, $ends as node()*, $initial as item()*) as empty-sequence()",
        plan(cx; slot, root, starts, ends, initial), WORLD
    );
    NEXT_VISIT = builtin!(
        "xylon:xsl-next-visit($slot as xs:integer, $node as node(), $is-end as xs:boolean) as array(*)?",
        next_visit(cx; slot, node, is_end), WORLD
    );
    RECORD = builtin!(
        "xylon:xsl-record($slot as xs:integer, $root as node(), $value as item()*) as empty-sequence()",
        record(cx; slot, root, value), WORLD
    );
    ACCUMULATED = builtin!(
        "xylon:xsl-accumulated($slot as xs:integer, $node as node(), $is-end as xs:boolean) as item()*",
        accumulated(cx; slot, node, is_end), WORLD
    );
}

/// What a run knows of its accumulators. Trees are known by their roots.
#[derive(Default)]
struct Accumulators {
    histories: HashMap<(i64, Node), History>,
    /// The slots of those that apply to a tree, unless all do.
    applicable: HashMap<Node, Value>,
    /// For a tree that is a copy or a snapshot, a node in it and the node that that is a copy of.
    copies: HashMap<Node, (Node, Node)>,
}

struct History {
    /// The nodes that match a rule, each with whether the visit is the one after its descendants.
    visits: Vec<(Node, bool)>,
    /// The initial value, and then that after each visit so far.
    values: Vec<Value>,
}

/// When a visit happens in the traversal of its tree.
fn moment(node: &Node, is_end: bool) -> (u32, bool, Reverse<u32>) {
    let index = node.index();
    (if is_end { node.tree().end(index) } else { index }, !is_end, Reverse(index))
}

impl History {
    /// How many visits there are up to and with this one.
    fn count(&self, node: &Node, is_end: bool) -> usize {
        self.visits.partition_point(|visit| moment(&visit.0, visit.1) <= moment(node, is_end))
    }
}

fn history<'c>(cx: &'c mut Context, slot: i64, node: &Node) -> Result<&'c mut History> {
    let found = cx.state::<Accumulators>().histories.get_mut(&(slot, node.root()));
    found.ok_or_else(|| Error::damaged("an accumulator has no history"))
}

fn limit(cx: &mut Context, items: Value, slots: &Value) -> Value {
    let roots = stored(&items).iter().filter_map(Value::as_node).map(Node::root);
    cx.state::<Accumulators>().applicable.extend(roots.map(|root| (root, slots.clone())));
    items
}

fn note_copy(cx: &mut Context, copy: Value, original: &Value) -> Value {
    if let Some((copy, original)) = copy.as_node().zip(original.as_node()) {
        cx.state::<Accumulators>().copies.insert(copy.root(), (copy.clone(), original.clone()));
    }
    copy
}

/// The node whose values an item has: itself, or that which it was copied from with them.
fn subject(cx: &mut Context, slot: i64, item: &Value) -> Result<Node> {
    let mut node = match item.as_node() {
        Some(node) if !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) => {
            node.clone()
        }
        _ if item.is_empty() => bail!(XTDE3350, "an accumulator function needs a context item"),
        _ => bail!(XTTE3360, "expected a node that accumulators visit, found {}", item.describe()),
    };
    let Accumulators { copies, applicable, .. } = &*cx.state();
    let outwards = |node: &Node| std::iter::successors(Some(node.clone()), Node::parent);
    while let Some((copy, original)) =
        copies.get(&node.root()).filter(|(_, original)| original.root() < node.root())
    {
        let below = node.index().checked_sub(copy.index()).map(|offset| original.index() + offset);
        let below =
            below.filter(|&index| index < original.tree().size()).map(|index| original.at(index));
        // Validation drops whitespace and adds attributes, but leaves the elements as they are.
        let size = |root: &Node| root.tree().end(root.index()) - root.index();
        let elements =
            |root: &Node| root.axis(Axis::DescendantOrSelf, Matcher::kind(NodeKind::Element));
        let below = if size(copy) == size(original) || node == *copy {
            below
        } else {
            let twins = elements(copy).zip(elements(original));
            twins.take_while(|(own, _)| *own <= node).last().map(|(_, twin)| twin)
        };
        let above = || {
            outwards(copy)
                .zip(outwards(original))
                .find(|(own, _)| *own == node)
                .map(|(_, twin)| twin)
        };
        node =
            below.or_else(above).ok_or_else(|| Error::damaged("a copy is unlike its original"))?;
    }
    let is_listed =
        |slots: &Value| slots.iter().any(|listed| listed.as_saturated_integer() == Some(slot));
    if !applicable.get(&node.root()).is_none_or(is_listed) {
        let error = Error::new("XTDE3362", "the accumulator does not apply to this document");
        return Err(error.with_hint(
            "name it in use-accumulators on the xsl:mode, xsl:source-document or xsl:merge-source",
        ));
    }
    Ok(node)
}

fn is_unplanned(cx: &mut Context, slot: i64, root: &Node) -> bool {
    !cx.state::<Accumulators>().histories.contains_key(&(slot, root.clone()))
}

fn plan(
    cx: &mut Context,
    slot: i64,
    root: &Node,
    starts: &Value,
    ends: &Value,
    initial: Value,
) -> Value {
    let phases = [(starts, false), (ends, true)].into_iter();
    let mut visits: Vec<_> = phases
        .flat_map(|(nodes, is_end)| {
            stored(nodes).iter().filter_map(Value::as_node).map(move |node| (node.clone(), is_end))
        })
        .collect();
    visits.sort_by_key(|(node, is_end)| moment(node, *is_end));
    visits.dedup();
    cx.state::<Accumulators>()
        .histories
        .insert((slot, root.clone()), History { visits, values: vec![initial] });
    Value::Empty
}

/// The node and the phase of the first visit that this one still waits for, and the value before it.
fn next_visit(cx: &mut Context, slot: i64, node: &Node, is_end: bool) -> Result<Option<Value>> {
    let history = history(cx, slot, node)?;
    let done = history.values.len() - 1;
    let pending = history.visits[..history.count(node, is_end)].get(done);
    Ok(pending.map(|(node, is_end)| {
        row([node.clone().into(), (*is_end).into(), history.values[done].clone()])
    }))
}

fn record(cx: &mut Context, slot: i64, root: &Node, value: Value) -> Result<Value> {
    history(cx, slot, root)?.values.push(value);
    Ok(Value::Empty)
}

fn accumulated(cx: &mut Context, slot: i64, node: &Node, is_end: bool) -> Result<Value> {
    let history = history(cx, slot, node)?;
    Ok(history.values.get(history.count(node, is_end)).cloned().unwrap_or_default())
}
