//! Accumulators (XSLT 3.0, 18.2). Each has a slot, and for each tree a history that grows only as
//! far as it is asked about. So a rule can read the earlier values of its own accumulator.
//!
//! Each chunk of a stream has a history of its own, which is made in full when the chunk comes, and
//! starts from the value that the one before has left.

use std::cmp::Reverse;
use std::sync::Weak;

use foldhash::HashMap;
use xylon_xdm::{Axis, Error, Matcher, Node, NodeKind, Result, Tree, Value, bail};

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
    NEW_CHUNK = builtin!(
        "xylon:xsl-new-chunk($slot as xs:integer, $item as item()?) as node()?",
        new_chunk(cx; slot, item), WORLD
    );
    DISCARD = builtin!("xylon:xsl-discard($value as item()*) as empty-sequence()", discard(value), WORLD);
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

/// What a run knows of its accumulators. Trees are known by their numbers.
#[derive(Default)]
struct Accumulators {
    histories: HashMap<(i64, u64), History>,
    /// The slots of those that apply to a document, unless all do.
    applicable: HashMap<u64, Value>,
    /// The trees that are copies or snapshots.
    copies: HashMap<u64, Twin>,
    /// What the chunks so far have left, by slot and stream.
    carried: HashMap<(i64, u64), Carried>,
}

/// A node in a tree that is a copy, and the node that it is a copy of.
struct Twin {
    tree: Weak<Tree>,
    index: u32,
    original: Node,
}

struct Carried {
    value: Value,
    /// The value at the start of each node that is still open, the outermost first.
    ancestors: Vec<Value>,
}

struct History {
    tree: Weak<Tree>,
    /// The nodes that match a rule, each with whether the visit is the one after its descendants.
    visits: Vec<(u32, bool)>,
    /// The initial value, and then that after each visit so far.
    values: Vec<Value>,
    /// The value at the start of each node that an earlier chunk has begun, the outermost first.
    ancestors: Vec<Value>,
}

/// When a visit happens in the traversal of its tree.
fn visit_order(tree: &Tree, (index, is_end): (u32, bool)) -> (u32, bool, Reverse<u32>) {
    (if is_end { tree.end(index) } else { index }, !is_end, Reverse(index))
}

/// Whether a node is in its chunk only as an ancestor.
fn has_started_earlier(node: &Node) -> bool {
    node.chunk().is_some() && node.ordinal().is_none()
}

fn outwards(node: &Node) -> impl Iterator<Item = Node> + use<> {
    std::iter::successors(Some(node.clone()), Node::parent)
}

impl History {
    /// How many visits there are up to and with this one.
    fn count(&self, node: &Node, is_end: bool) -> usize {
        let own = visit_order(node.tree(), (node.index(), is_end));
        self.visits.partition_point(|&visit| visit_order(node.tree(), visit) <= own)
    }

    fn value(&self, node: &Node, is_end: bool) -> Value {
        let found = match !is_end && has_started_earlier(node) {
            true => self.ancestors.get(outwards(node).count() - 1),
            false => self.values.get(self.count(node, is_end)),
        };
        found.cloned().unwrap_or_default()
    }
}

fn history<'c>(cx: &'c mut Context, slot: i64, node: &Node) -> Result<&'c mut History> {
    let found = cx.state::<Accumulators>().histories.get_mut(&(slot, node.tree().id()));
    found.ok_or_else(|| Error::damaged("an accumulator has no history"))
}

/// Notes the values with which the chunk after `latest` starts. That has all of the node `kept` again.
pub(crate) fn carry_over(cx: &mut Context, latest: &Node, kept: Option<&Node>) {
    let Accumulators { histories, copies, carried, .. } = cx.state();
    copies.retain(|_, twin| twin.tree.strong_count() > 0);
    histories.retain(|_, history| history.tree.strong_count() > 0);
    let (tree, next) = (latest.tree(), kept.map_or(latest.tree().size(), Node::index));
    for (&(slot, _), history) in histories.iter().filter(|(key, _)| key.1 == tree.id()) {
        let count = history
            .visits
            .partition_point(|&it| visit_order(tree, it) < visit_order(tree, (next, false)));
        let open = outwards(&latest.at(tree.size() - 1))
            .filter(|it| it.is_unfinished() && it.index() < next);
        let mut ancestors: Vec<_> = open.map(|node| history.value(&node, false)).collect();
        ancestors.reverse();
        let value = history.values.get(count).cloned().unwrap_or_default();
        carried.insert((slot, latest.document_id()), Carried { value, ancestors });
    }
}

fn limit(cx: &mut Context, items: Value, slots: &Value) -> Value {
    let documents = stored(&items).iter().filter_map(Value::as_node).map(Node::document_id);
    cx.state::<Accumulators>().applicable.extend(documents.map(|id| (id, slots.clone())));
    items
}

fn applies(cx: &mut Context, slot: i64, node: &Node) -> bool {
    let is_listed =
        |slots: &Value| slots.iter().any(|listed| listed.as_saturated_integer() == Some(slot));
    cx.state::<Accumulators>().applicable.get(&node.document_id()).is_none_or(is_listed)
}

/// The root of the chunk that an item is in, if an accumulator applies to it and has not yet seen it.
fn new_chunk(cx: &mut Context, slot: i64, item: &Value) -> Option<Node> {
    let node = item.as_node().filter(|node| node.chunk().is_some())?;
    (applies(cx, slot, node) && is_unplanned(cx, slot, node)).then(|| node.root())
}

/// Takes a value that has been computed only to bring a history up to date.
fn discard(_value: &Value) -> Value {
    Value::Empty
}

fn note_copy(cx: &mut Context, copy: Value, original: &Value) -> Value {
    if let Some((copy, original)) = copy.as_node().zip(original.as_node()) {
        let twin = Twin { tree: copy.weak_tree(), index: copy.index(), original: original.clone() };
        cx.state::<Accumulators>().copies.insert(copy.tree().id(), twin);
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
    let copies = &cx.state::<Accumulators>().copies;
    while let Some(Twin { index, original, .. }) =
        copies.get(&node.tree().id()).filter(|twin| twin.original.root() < node.root())
    {
        let copy = &node.at(*index);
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
    if !applies(cx, slot, &node) {
        let error = Error::new("XTDE3362", "the accumulator does not apply to this document");
        return Err(error.with_hint(
            "name it in use-accumulators on the xsl:mode, xsl:source-document or xsl:merge-source",
        ));
    }
    Ok(node)
}

fn is_unplanned(cx: &mut Context, slot: i64, root: &Node) -> bool {
    !cx.state::<Accumulators>().histories.contains_key(&(slot, root.tree().id()))
}

fn plan(
    cx: &mut Context,
    slot: i64,
    root: &Node,
    starts: &Value,
    ends: &Value,
    initial: Value,
) -> Value {
    let nodes = |all| stored(all).iter().filter_map(Value::as_node);
    let starts = nodes(starts).filter(|it| !has_started_earlier(it)).map(|it| (it.index(), false));
    let ends = nodes(ends).filter(|it| !it.is_unfinished()).map(|it| (it.index(), true));
    let mut visits: Vec<_> = starts.chain(ends).collect();
    visits.sort_by_key(|&visit| visit_order(root.tree(), visit));
    visits.dedup();
    let Accumulators { histories, carried, .. } = cx.state();
    let carried = carried.remove(&(slot, root.document_id()));
    let Carried { value, ancestors } =
        carried.unwrap_or(Carried { value: initial, ancestors: Vec::new() });
    let history = History { tree: root.weak_tree(), visits, values: vec![value], ancestors };
    histories.insert((slot, root.tree().id()), history);
    Value::Empty
}

/// The node and the phase of the first visit that this one still waits for, and the value before it.
fn next_visit(cx: &mut Context, slot: i64, node: &Node, is_end: bool) -> Result<Option<Value>> {
    let history = history(cx, slot, node)?;
    let done = history.values.len() - 1;
    let pending = history.visits[..history.count(node, is_end)].get(done);
    Ok(pending.map(|&(index, is_end)| {
        row([node.at(index).into(), is_end.into(), history.values[done].clone()])
    }))
}

fn record(cx: &mut Context, slot: i64, root: &Node, value: Value) -> Result<Value> {
    let values = &mut history(cx, slot, root)?.values;
    // An error that has been kept as a value spoils all that follows (XSLT 3.0, 18.2).
    let failure = values.last().filter(|last| matches!(last, Value::Object(_))).cloned();
    values.push(failure.unwrap_or(value));
    Ok(Value::Empty)
}

fn accumulated(cx: &mut Context, slot: i64, node: &Node, is_end: bool) -> Result<Value> {
    Ok(history(cx, slot, node)?.value(node, is_end))
}
