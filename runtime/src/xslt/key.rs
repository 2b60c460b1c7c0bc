//! The indexes behind `xsl:key`, and `fn:key`.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use smallvec::SmallVec;
use xylon_xdm::atomic::{Precision, Rules};
use xylon_xdm::{List, Node, NodeKind, Result, Text, Value, bail, limits};

use super::grouping::{Keys, each_key};
use super::row::{object, rows};
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::context::Comparing;

builtins! {
    KEY_ROOT = builtin!("xylon:xsl-key-root($top as item()?) as document-node()", root(top));
    KEY_INDEX = builtin!(
        "xylon:xsl-key-index($rows as array(*), $collation as xs:string?, $composite as xs:boolean, $textual as xs:boolean) as item()",
        index(cx; table, collation, composite, textual), CONTEXT
    );
    KEY = builtin!(
        "xylon:xsl-key($index as item(), $values as xs:anyAtomicType*, $top as node()?) as node()*",
        find(index, values, top)
    );
}

struct Index {
    /// The nodes of each key that is a string and is compared by code point, in document order.
    by_text: HashMap<Text, Value>,
    /// The nodes of each other key that has no number.
    nodes: HashMap<Keys, Value>,
    numeric: NumericKeys,
    comparing: Comparing,
    composite: bool,
    /// Whether what is sought is first made a string, as in XSLT 1.0.
    textual: bool,
}

/// The keys that have numbers. These need more than a table, since `eq` is not transitive between
/// numeric types: one double equals several large integers.
struct NumericKeys {
    /// Each key, and its nodes in document order.
    entries: Vec<(Value, Value)>,
    precision: Precision,
    hasher: FixedState,
    /// For each precision of a search, the positions of the entries by their hash at that precision.
    buckets: [OnceCell<HashMap<u64, Vec<usize>>>; 3],
}

impl NumericKeys {
    fn find(&self, sought: &Value, rules: Rules) -> Value {
        let precision = self.precision.max(Precision::of([sought]));
        let keys = |value| Keys::new(value, rules, precision);
        let buckets = self.buckets[precision as usize].get_or_init(|| {
            let mut buckets = HashMap::<u64, Vec<usize>>::default();
            for (at, (key, _)) in self.entries.iter().enumerate() {
                buckets.entry(self.hasher.hash_one(keys(key))).or_default().push(at);
            }
            buckets
        });
        let sought = keys(sought);
        let near = buckets.get(&self.hasher.hash_one(&sought)).into_iter().flatten();
        let equal = near.map(|&at| &self.entries[at]).filter(|(key, _)| keys(key) == sought);
        union(equal.map(|(_, nodes)| nodes.clone()).collect())
    }
}

fn has_number(key: &Value) -> bool {
    key.iter().any(|part| part.is_numeric())
}

/// The nodes of several sets, in document order.
fn union(mut sets: Vec<Value>) -> Value {
    if sets.len() < 2 {
        return sets.pop().unwrap_or_default();
    }
    in_document_order(sets.iter().flat_map(stored).filter_map(Value::as_node).cloned().collect())
}

fn root(top: &Value) -> Result<Node> {
    match top.as_node().map(Node::root) {
        Some(root) if root.kind() == NodeKind::Document => Ok(root),
        _ => bail!(XTDE1270, "expected a node in a document for key(), found {}", top.describe()),
    }
}

/// A row is a node and its keys.
fn index(
    cx: &mut Context,
    table: &List,
    collation: Option<&str>,
    composite: bool,
    textual: bool,
) -> Result<Value> {
    let comparing = cx.comparing(collation)?;
    let mut nodes: HashMap<Keys, Vec<Node>> = HashMap::default();
    // Numbers are told apart by their types too, and within one type `eq` is transitive.
    let mut numeric = HashMap::<_, (Value, Vec<Node>)>::default();
    let mut by_text = HashMap::<Text, Value>::default();
    for row in limits::ticking(rows(table)) {
        let [node, keys] = row?;
        for key in each_key(keys, composite).filter(|key| !key.iter().any(|part| part.is_nan())) {
            if let Some(text) = key.as_text().filter(|_| comparing.rules().collation.is_none()) {
                match by_text.get_mut(text.as_str()) {
                    Some(nodes) => nodes.append(node.quick_clone())?,
                    None => _ = by_text.insert(text.clone(), node.quick_clone()),
                }
                continue;
            }
            let hashed = Keys::new(&key, comparing.rules(), Precision::of([&*key]));
            let own = if has_number(&key) {
                let types: SmallVec<[_; 4]> = key.iter().map(|it| Precision::of([&*it])).collect();
                let entry = numeric.entry((hashed, types));
                &mut entry.or_insert_with(|| (key.into_owned(), Vec::new())).1
            } else {
                nodes.entry(hashed).or_default()
            };
            own.extend(node.as_node().cloned());
        }
    }
    by_text.values_mut().try_for_each(crate::operators::document_order)?;
    let nodes = nodes.into_iter().map(|(key, nodes)| (key, in_document_order(nodes))).collect();
    let entries: Vec<_> =
        numeric.into_values().map(|(key, nodes)| (key, in_document_order(nodes))).collect();
    let numeric = NumericKeys {
        precision: Precision::of(entries.iter().map(|(key, _)| key)),
        entries,
        hasher: FixedState::default(),
        buckets: Default::default(),
    };
    Ok(Value::Object(Rc::new(Index { by_text, nodes, numeric, comparing, composite, textual })))
}

pub(super) fn in_document_order(mut nodes: Vec<Node>) -> Value {
    nodes.sort();
    nodes.dedup();
    nodes.into_iter().map(Value::Node).collect()
}

fn find(index: &Value, values: &Value, top: Option<&Node>) -> Result<Value> {
    let index: &Index = object(index)?;
    let mut values = Cow::Borrowed(values);
    if index.textual && values.as_text().is_none() {
        values = Cow::Owned(
            values.iter().map(|value| value.string().map(Value::String)).collect::<Result<_>>()?,
        );
    }
    let rules = index.comparing.rules();
    let hits = |key: &Value| {
        if let Some(text) = key.as_text().filter(|_| rules.collation.is_none()) {
            return index.by_text.get(text.as_str()).map(Value::quick_clone).unwrap_or_default();
        } else if has_number(key) {
            return index.numeric.find(key, rules);
        }
        let found = index.nodes.get(&Keys::new(key, rules, Precision::Exact));
        found.map(Value::quick_clone).unwrap_or_default()
    };
    let found = if index.composite || values.len() == 1 {
        hits(&values)
    } else {
        union(values.iter().map(|key| hits(&key)).collect())
    };
    let Some(top) = top.filter(|top| top.parent().is_some()) else { return Ok(found) };
    let (nodes, end) = (stored(&found), top.tree().end(top.index()));
    let first = nodes.partition_point(|node| node.as_node().is_some_and(|node| node < top));
    let last = nodes.partition_point(|node| node.as_node().is_some_and(|node| node.index() < end));
    Ok(found.slice(first..last.max(first)))
}
