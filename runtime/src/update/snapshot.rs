//! The end of a snapshot, at which a pending update list is checked and applied.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashSet;
use xylon_xdm::{Change, Changes, Error, Node, NodeKind, Result, Value, bail, limits};
use xylon_xml::ParameterDocument;

use super::{InsertPosition, Pending, Primitive};
use crate::argument::stored;
use crate::{Context, support};

/// A pending update list that has been checked, and sorted by tree.
pub struct Updates {
    /// By the identity of the tree, with the new root if that has had to be validated.
    trees: BTreeMap<u64, (Changes, Option<Node>)>,
    puts: Vec<(Node, String, Option<Node>)>,
    inherits: bool,
}

impl Updates {
    /// The updates in the result of a program's entry for them.
    pub fn of(result: &Value) -> Result<&Self> {
        match result {
            Value::Object(object) => object.downcast_ref(),
            _ => None,
        }
        .ok_or_else(|| Error::damaged("a query has given no updates"))
    }

    /// What is done to the tree of a node, if anything is.
    pub fn changes(&self, node: &Node) -> Option<&Changes> {
        self.trees.get(&node.identity().0).map(|(changes, _)| changes)
    }

    /// A node with the changes within it, as the root of a new tree if there are any.
    pub fn applied_to(&self, node: &Node) -> Result<Node> {
        match self.trees.get(&node.identity().0) {
            Some((_, Some(validated))) if node.parent().is_none() => Ok(validated.clone()),
            Some((changes, _)) => {
                changes.applied_to(&changes.root().at(node.index()), self.inherits)
            }
            None => Ok(node.clone()),
        }
    }

    /// Takes all but the first `kept` primitives off the list (`upd:compatibilityCheck`).
    fn take(cx: &mut Context, kept: usize, inherits: bool) -> Result<Self> {
        let pending = &mut cx.state::<Pending>().primitives;
        let mut updates = Self { trees: BTreeMap::new(), puts: Vec::new(), inherits };
        for (node, primitive) in pending.split_off(kept.min(pending.len())) {
            limits::tick()?;
            if let Primitive::Put(address, parameters) = primitive {
                updates.puts.push((node, address, parameters));
                continue;
            }
            let tree = updates
                .trees
                .entry(node.identity().0)
                .or_insert_with(|| (Changes::to(&node), None));
            if let Some((code, verb)) = merge(tree.0.of_mut(&node), primitive) {
                return Err(Error::new(code, format!("the update {verb} {node:?} twice")));
            }
        }
        updates.trees.values().try_for_each(|(changes, _)| changes.check()).map(|()| updates)
    }

    /// `upd:revalidate`, unless its mode is to skip.
    fn revalidate(&mut self, cx: &mut Context, schema: &Value, is_lax: Option<bool>) -> Result<()> {
        let Some(is_lax) = is_lax else { return Ok(()) };
        for (changes, validated) in self.trees.values_mut() {
            if matches!(changes.root().kind(), NodeKind::Document | NodeKind::Element)
                && changes.invalidate()
            {
                let root = changes.applied_to(changes.root(), self.inherits)?;
                *validated = Some(support::validate(cx, schema, &root.into(), is_lax, None)?);
            }
        }
        Ok(())
    }
}

/// Adds a primitive to the change of its target. If that has one of the kind, gives the code of the
/// error and what both do.
fn merge(change: &mut Change, primitive: Primitive) -> Option<(&'static str, &'static str)> {
    match primitive {
        Primitive::Insert(InsertPosition::Into, nodes) => change.into.extend(nodes),
        Primitive::Insert(InsertPosition::First, nodes) => change.first.extend(nodes),
        Primitive::Insert(InsertPosition::Last, nodes) => change.last.extend(nodes),
        Primitive::Insert(InsertPosition::Before, nodes) => change.before.extend(nodes),
        Primitive::Insert(InsertPosition::After, nodes) => change.after.extend(nodes),
        Primitive::InsertAttributes(nodes) => change.attributes.extend(nodes),
        Primitive::Delete => change.is_deleted = true,
        Primitive::Rename(name) => {
            return change.name.replace(name).map(|_| ("XUDY0015", "renames"));
        }
        Primitive::Replace(nodes) => {
            return change.replacement.replace(nodes).map(|_| ("XUDY0016", "replaces"));
        }
        Primitive::ReplaceValue(text) => {
            return change.value.replace(text).map(|_| ("XUDY0017", "sets the value of"));
        }
        Primitive::Put(..) => {}
    }
    None
}

/// Ends a `modify` clause, and gives the copies as it has left them.
pub(super) fn modify(
    cx: &mut Context,
    kept: i64,
    copies: &Value,
    schema: &Value,
    is_lax: Option<bool>,
    inherits: bool,
) -> Result<Value> {
    let mut updates = Updates::take(cx, kept as usize, inherits)?;
    let copies = || stored(copies).iter().filter_map(Value::as_node);
    if !updates.puts.is_empty() {
        bail!(XUDY0037, "a modify clause cannot call fn:put");
    } else if updates.trees.keys().any(|&tree| copies().all(|copy| copy.identity().0 != tree)) {
        bail!(XUDY0014, "a modify clause can change only the nodes of its copy clause");
    }
    updates.revalidate(cx, schema, is_lax)?;
    copies()
        .map(|copy| updates.applied_to(copy).map(Value::Node))
        .collect::<Result<_>>()
        .map(Value::from_items)
}

/// Ends an updating query, and gives its [`Updates`].
pub(super) fn finish(
    cx: &mut Context,
    schema: &Value,
    is_lax: Option<bool>,
    inherits: bool,
) -> Result<Value> {
    let (mut updates, mut addresses) = (Updates::take(cx, 0, inherits)?, HashSet::default());
    if let Some((_, address, _)) = updates.puts.iter().find(|it| !addresses.insert(it.1.clone())) {
        bail!(XUDY0031, "the update puts two nodes at {address}");
    }
    updates.revalidate(cx, schema, is_lax)?;
    for (node, address, given) in &updates.puts {
        let mut parameters = cx.default_parameters();
        if let Some(element) = given {
            ParameterDocument::read(element)?.apply(&mut parameters)?;
        }
        cx.host.result_document(address, updates.applied_to(node)?.into(), parameters)?;
    }
    Ok(Value::Object(Rc::new(updates)))
}
