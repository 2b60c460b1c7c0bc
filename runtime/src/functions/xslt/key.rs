//! The indexes behind `xsl:key`, and `fn:key`.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::HashMap;
use xylon_xdm::{Node, NodeKind, Result, Value, bail};

use super::grouping::{Keys, each_key};
use super::{fields, object};
use crate::Context;
use crate::argument::stored;
use crate::builtin::{Builtin, builtin};
use crate::context::Comparing;

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!("xylon:xsl-key-root($top as item()?) as document-node()", root(top)),
    builtin!("xylon:xsl-key-index($rows as array(*)*, $collation as xs:string?, $composite as xs:boolean, $textual as xs:boolean) as item()", index(cx; rows, collation, composite, textual), CONTEXT),
    builtin!(
        "xylon:xsl-key($index as item(), $values as xs:anyAtomicType*, $top as node()?) as node()*",
        find(index, values, top)
    ),
];

struct Index {
    /// The nodes of each key, in document order.
    nodes: HashMap<Keys, Value>,
    comparing: Comparing,
    composite: bool,
    /// Whether what is sought is first made a string, as in XSLT 1.0.
    textual: bool,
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
    rows: &Value,
    collation: Option<&str>,
    composite: bool,
    textual: bool,
) -> Result<Value> {
    let comparing = cx.comparing(collation)?;
    let mut nodes: HashMap<Keys, Vec<Node>> = HashMap::default();
    for row in stored(rows) {
        let [node, keys] = fields(row)?;
        for key in each_key(keys, composite).filter(|key| !key.iter().any(|part| part.is_nan())) {
            nodes
                .entry(Keys::new(&key, comparing.rules()))
                .or_default()
                .extend(node.as_node().cloned());
        }
    }
    let nodes = nodes.into_iter().map(|(key, nodes)| (key, in_document_order(nodes))).collect();
    Ok(Value::Object(Rc::new(Index { nodes, comparing, composite, textual })))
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
    let hits = |key: &Value| index.nodes.get(&Keys::new(key, index.comparing.rules()));
    let found = if index.composite || values.len() == 1 {
        hits(&values).map(Value::quick_clone).unwrap_or_default()
    } else {
        let all = values.iter().filter_map(|key| hits(&key)).flat_map(stored);
        in_document_order(all.filter_map(Value::as_node).cloned().collect())
    };
    let Some(top) = top.filter(|top| top.parent().is_some()) else { return Ok(found) };
    let (nodes, end) = (stored(&found), top.tree().end(top.index()));
    let first = nodes.partition_point(|node| node.as_node().is_some_and(|node| node < top));
    let last = nodes.partition_point(|node| node.as_node().is_some_and(|node| node.index() < end));
    Ok(found.slice(first..last.max(first)))
}
