//! Paths without predicates, which run natively over a tree's arrays.

use xylon_xdm::{Axis, BoundTree, Cursor, Error, Node, Result, Value, error};

use crate::links::Hop;

/// A cursor, and the node that it started from.
#[derive(Default)]
pub(crate) struct Walker {
    cursor: Cursor,
    origin: Option<Node>,
}

impl Walker {
    #[inline]
    pub fn open(&mut self, from: &Value, (axis, test): Hop) -> Result<()> {
        let from = node(from)?;
        self.cursor = Cursor::open(from, axis, test);
        match &mut self.origin {
            Some(origin) if !from.is_attached_namespace() => origin.move_to(from, from.index()),
            origin => *origin = Some(from.clone()),
        }
        Ok(())
    }

    /// Puts the next node in `register`, if there is one.
    #[inline]
    pub fn next(&mut self, register: &mut Value) -> bool {
        let Some(origin) = &self.origin else { return false };
        let Some(index) = self.cursor.next(origin.tree()) else { return false };
        match register {
            Value::Node(node) => node.move_to(origin, index),
            _ => register.set(Value::Node(origin.at(index))),
        }
        true
    }
}

/// The node that a step starts from.
#[inline]
pub(crate) fn node(from: &Value) -> Result<&Node> {
    from.as_node().ok_or_else(|| not_a_node(from))
}

#[cold]
fn not_a_node(found: &Value) -> Error {
    match found {
        Value::Absent => absent_focus(),
        _ => error!(
            XPTY0020,
            "expected a node as the context item of a step, found {}",
            found.describe()
        ),
    }
}

#[cold]
pub(crate) fn absent_focus() -> Error {
    error!(XPDY0002, "this needs a context item, and there is none")
}

/// Visits each node of `from/path`, given as for [`Node::at`], until `visit` returns true.
#[inline]
fn any(from: &Value, path: &[Hop], visit: &mut impl FnMut(&Node, u32) -> bool) -> Result<bool> {
    match from {
        Value::Node(origin) => Ok(from_node(origin, path, visit)),
        Value::Empty => Ok(false),
        Value::Sequence(items) => {
            for item in items.iter() {
                if from_node(node(item)?, path, visit) {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        other => Err(not_a_node(other)),
    }
}

#[inline]
fn from_node(origin: &Node, path: &[Hop], visit: &mut impl FnMut(&Node, u32) -> bool) -> bool {
    if origin.is_attached_namespace() {
        return from_namespace(origin, path, visit);
    }
    walk(origin.tree(), origin.index(), path, &mut |index| visit(origin, index))
}

#[cold]
fn from_namespace(
    origin: &Node,
    path: &[Hop],
    mut visit: &mut dyn FnMut(&Node, u32) -> bool,
) -> bool {
    match path {
        [] => visit(origin, Cursor::ORIGIN),
        [(axis, test), rest @ ..] => {
            origin.axis(*axis, *test).any(|next| from_node(&next, rest, &mut visit))
        }
    }
}

fn walk(tree: &BoundTree, from: u32, path: &[Hop], visit: &mut impl FnMut(u32) -> bool) -> bool {
    let [(axis, test), rest @ ..] = path else { return visit(from) };
    let Some(test) = test.within(tree) else { return false };
    let go_on = |node| if rest.is_empty() { visit(node) } else { walk(tree, node, rest, visit) };
    match axis {
        Axis::Child => tree.children(from, test).any(go_on),
        Axis::Attribute => tree.attributes(from, test).any(go_on),
        _ => {
            let mut cursor = Cursor::open_at(tree, from, *axis, test);
            std::iter::from_fn(|| cursor.next(tree)).any(go_on)
        }
    }
}

pub(crate) fn select(from: &Value, path: &[Hop]) -> Result<Value> {
    // Most paths give one node or none, which needs no vector.
    let (mut first, mut all) = (None, Vec::new());
    any(from, path, &mut |origin, index| {
        let node = Value::Node(origin.at(index));
        if first.is_none() && all.is_empty() {
            first = Some(node);
        } else {
            if let Some(first) = first.take() {
                all.reserve(8);
                all.push(first);
            }
            all.push(node);
        }
        all.len() > xylon_xdm::List::MAX_LEN
    })?;
    xylon_xdm::List::check_len(all.len())?;
    Ok(first.unwrap_or_else(|| Value::from_items(all)))
}

#[inline]
pub(crate) fn first(from: &Value, path: &[Hop]) -> Result<Value> {
    let mut first = Value::Empty;
    any(from, path, &mut |origin, index| {
        first.set(Value::Node(origin.at(index)));
        true
    })?;
    Ok(first)
}

#[inline]
pub(crate) fn exists(from: &Value, path: &[Hop]) -> Result<bool> {
    any(from, path, &mut |_, _| true)
}

#[inline]
pub(crate) fn any_equals(from: &Value, path: &[Hop], text: &str) -> Result<bool> {
    any(from, path, &mut |origin, index| {
        let simple = (index != Cursor::ORIGIN).then(|| origin.tree().simple_text(index)).flatten();
        simple.map_or_else(|| origin.at(index).text() == text, |simple| simple == text)
    })
}

pub(crate) fn count(from: &Value, path: &[Hop]) -> Result<usize> {
    let Some((&(axis, test), leading)) = path.split_last() else { return Ok(from.len()) };
    let mut count = 0;
    any(from, leading, &mut |origin, index| {
        count += Cursor::open(&origin.at(index), axis, test).count(origin.tree());
        false
    })?;
    Ok(count)
}
