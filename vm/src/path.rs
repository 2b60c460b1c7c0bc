//! Paths without predicates, which run natively over a tree's arrays.
//!
//! Going down by children takes time in proportion to the tree. Any other step can multiply the
//! work, so it ticks. At a limit the walk stops as if it had found its node, and [`finished`] then
//! gives the error.

use std::cmp::Ordering;

use xylon_bytecode::SetOperator;
use xylon_runtime::cache::SiblingCounts;
use xylon_runtime::operators;
use xylon_xdm::{
    Axis, BoundTree, Cursor, Error, List, Matcher, Node, Result, Text, Value, atomic, chars, error,
    limits,
};

use crate::descent::Progress;
use crate::kept_paths;
use crate::links::LinkedStep;

/// A cursor, and the node that it started from.
#[derive(Default)]
pub(crate) struct AxisIterator {
    pub cursor: Cursor,
    pub origin: Option<Node>,
    /// For a loop that applies templates.
    pub progress: Progress,
}

impl AxisIterator {
    #[inline(never)]
    pub fn open(&mut self, from: &Value, (axis, test): LinkedStep) -> Result<()> {
        let from = node(from)?;
        self.cursor = Cursor::open(from, axis, test);
        self.progress.restart();
        match &mut self.origin {
            Some(origin) if !from.is_attached_namespace() => origin.move_to(from, from.index()),
            origin => *origin = Some(from.clone()),
        }
        Ok(())
    }

    /// Puts the next node in `register`, if there is one.
    #[inline(always)]
    pub fn next(&mut self, register: &mut Value) -> bool {
        let Some(origin) = &self.origin else { return false };
        let Some(index) = self.cursor.next(origin.tree()) else { return false };
        register.set_node(origin, index);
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

/// The result of a walk, unless a limit has cut that short.
#[inline(always)]
fn finished<T>(result: T) -> Result<T> {
    if limits::has_ended() { limits::check().map(|()| result) } else { Ok(result) }
}

/// Visits each node of `from/path`, given as for [`Node::at`], until `visit` returns true.
#[inline]
fn any(
    from: &Value,
    path: &[LinkedStep],
    visit: &mut impl FnMut(&Node, u32) -> bool,
) -> Result<bool> {
    match from {
        Value::Node(origin) => finished(from_node(origin, path, visit)),
        Value::Empty => Ok(false),
        Value::Sequence(items) => {
            for item in limits::ticking(items.iter()) {
                if from_node(node(item?)?, path, visit) {
                    return finished(true);
                }
            }
            Ok(false)
        }
        other => Err(not_a_node(other)),
    }
}

#[inline]
fn from_node(
    origin: &Node,
    path: &[LinkedStep],
    visit: &mut impl FnMut(&Node, u32) -> bool,
) -> bool {
    if origin.is_attached_namespace() {
        return from_namespace(origin, path, visit);
    }
    walk(origin.tree(), origin.index(), path, &mut |index| visit(origin, index))
}

#[cold]
fn from_namespace(
    origin: &Node,
    path: &[LinkedStep],
    mut visit: &mut dyn FnMut(&Node, u32) -> bool,
) -> bool {
    match path {
        [] => visit(origin, Cursor::ORIGIN),
        [(axis, test), rest @ ..] => {
            origin.axis(*axis, *test).any(|next| from_node(&next, rest, &mut visit))
        }
    }
}

fn walk(
    tree: &BoundTree,
    from: u32,
    path: &[LinkedStep],
    visit: &mut impl FnMut(u32) -> bool,
) -> bool {
    let [(axis, test), rest @ ..] = path else { return visit(from) };
    let Some(test) = test.within(tree) else { return false };
    let mut go_on = |node| match *rest {
        [] => visit(node),
        [(Axis::Attribute, test)] if test.has_name() => {
            first_attribute(tree, node, test).is_some_and(&mut *visit)
        }
        _ => walk(tree, node, rest, visit),
    };
    match axis {
        Axis::Child => tree.find_in_children(from, test, |it| go_on(it).then_some(it)).is_some(),
        Axis::Attribute => tree.attributes(from, test).any(go_on),
        _ if limits::tick().is_err() => true,
        _ => {
            let mut cursor = Cursor::open_at(tree, from, *axis, test);
            std::iter::from_fn(|| cursor.next(tree)).any(go_on)
        }
    }
}

/// Sets `dst` to the nodes of a path.
#[inline(never)]
pub(crate) fn select(
    dst: &mut Value,
    from: &Value,
    path: &[LinkedStep],
    found: &mut Vec<u32>,
) -> Result<()> {
    let Some(origin) = indexed(from) else {
        return select_from_any(from, path).map(|nodes| dst.set(nodes));
    };
    found.clear();
    let tree = origin.tree();
    match *path {
        [(Axis::Child, test)] => {
            let keep = |child| keep_index(found, child).then_some(());
            test.within(tree).and_then(|test| tree.find_in_children(origin.index(), test, keep));
        }
        _ if may_reach(tree, path) => gather(tree, origin.index(), path, found),
        _ => {}
    }
    match found[..] {
        [] => dst.set(Value::Empty),
        [only] => dst.set_node(origin, only),
        _ => dst.set(Value::Sequence(list(origin, found)?)),
    }
    finished(())
}

/// The node that a value is, if that has an index in its tree.
#[inline(always)]
fn indexed(value: &Value) -> Option<&Node> {
    match value {
        Value::Node(node) if !node.is_attached_namespace() => Some(node),
        _ => None,
    }
}

/// Whether the tree has every name in a path. Rules often ask for what a document must not have.
#[inline(always)]
fn may_reach(tree: &BoundTree, path: &[LinkedStep]) -> bool {
    path.len() == 1 || path.iter().skip(1).rev().all(|(_, test)| test.within(tree).is_some())
}

fn gather(tree: &BoundTree, from: u32, path: &[LinkedStep], found: &mut Vec<u32>) {
    walk(tree, from, path, &mut |index| keep_index(found, index));
}

/// Adds a node to those found, and returns whether they have become too many for a list.
#[inline(always)]
fn keep_index(found: &mut Vec<u32>, index: u32) -> bool {
    found.push(index);
    found.len() == found.capacity() && List::check_len(found.len()).is_err()
}

/// The origin and any node of one step to an attribute or a child, unless there may be more.
#[inline(always)]
pub(crate) fn at_most_one<'v>(
    from: &'v Value,
    path: &[LinkedStep],
) -> Option<(&'v Node, Option<u32>)> {
    let origin = indexed(from)?;
    let (tree, from) = (origin.tree(), origin.index());
    let only = match *path {
        [(Axis::Attribute, test)] if test.has_name() => first_attribute(tree, from, test),
        [(Axis::Child, test)] => {
            let mut only = None;
            let second = |child| only.replace(child);
            if test
                .within(tree)
                .and_then(|test| tree.find_in_children(from, test, second))
                .is_some()
            {
                return None;
            }
            only
        }
        _ => return None,
    };
    Some((origin, only))
}

fn list(origin: &Node, found: &[u32]) -> Result<List> {
    List::check_len(found.len())?;
    Ok(found.iter().map(|&index| Value::Node(origin.at(index))).collect())
}

#[inline(never)]
fn select_from_any(from: &Value, path: &[LinkedStep]) -> Result<Value> {
    if let Some(nodes) = kept_paths::select(from, path)? {
        return Ok(nodes);
    }
    let (mut all, mut outcome) = (Value::Empty, Ok(()));
    any(from, path, &mut |origin, index| {
        outcome = all.append(Value::Node(origin.at(index)));
        outcome.is_err()
    })?;
    outcome.map(|()| all)
}

/// Sets `dst` to the first node of a path, or to the empty sequence.
#[inline(never)]
pub(crate) fn select_first(dst: &mut Value, from: &Value, path: &[LinkedStep]) -> Result<()> {
    match indexed(from) {
        Some(origin) => match first_index(origin, path)? {
            Some(index) => dst.set_node(origin, index),
            None => dst.set(Value::Empty),
        },
        None => dst.set(first_from_any(from, path)?.into()),
    }
    Ok(())
}

/// Sets `dst` to the string value of the first node of a path.
#[inline(never)]
pub(crate) fn select_string(dst: &mut Value, from: &Value, path: &[LinkedStep]) -> Result<()> {
    first_string(from, path).map(|text| dst.set_string(text))
}

/// The first node of a path, as a number.
#[inline(never)]
pub(crate) fn first_number(from: &Value, path: &[LinkedStep]) -> Result<f64> {
    with_first_text(from, path, |text| Ok(text.and_then(atomic::parse_double).unwrap_or(f64::NAN)))
}

/// Has `read` see the string value of the first node of a path, if there is one.
#[inline(always)]
pub(crate) fn with_first_text<T>(
    from: &Value,
    path: &[LinkedStep],
    read: impl FnOnce(Option<&str>) -> Result<T>,
) -> Result<T> {
    let first = match indexed(from) {
        Some(origin) => match first_index(origin, path)? {
            Some(index) if let Some(text) = origin.tree().simple_text(index) => {
                return read(Some(text));
            }
            index => index.map(|index| origin.at(index)),
        },
        None => first_from_any(from, path)?,
    };
    read(first.map(|node| node.string_value()).transpose()?.as_deref())
}

/// The string value of the first node of a path, or the empty string.
#[inline(always)]
pub(crate) fn first_string(from: &Value, path: &[LinkedStep]) -> Result<Text> {
    match indexed(from) {
        Some(origin) => match first_index(origin, path)? {
            Some(index) => origin.string_value_at(index),
            None => Ok(Text::EMPTY),
        },
        None => first_from_any(from, path)?.map_or(Ok(Text::EMPTY), |node| node.string_value()),
    }
}

#[inline(never)]
fn first_from_any(from: &Value, path: &[LinkedStep]) -> Result<Option<Node>> {
    let mut first = None;
    any(from, path, &mut |origin, index| {
        first = Some(origin.at(index));
        true
    })?;
    Ok(first)
}

/// The first node of a path from one node: the commonest question of all, and mostly of one step.
#[inline(always)]
fn first_index(origin: &Node, path: &[LinkedStep]) -> Result<Option<u32>> {
    match *path {
        [(Axis::Attribute, test)] => Ok(first_attribute(origin.tree(), origin.index(), test)),
        [(Axis::Child, test)] => Ok(first_child(origin.tree(), origin.index(), test)),
        _ => finished(first_from(origin.tree(), origin.index(), path)),
    }
}

#[inline(always)]
fn first_attribute(tree: &BoundTree, from: u32, test: Matcher) -> Option<u32> {
    tree.attribute(from, test.within(tree)?)
}

#[inline(always)]
fn first_child(tree: &BoundTree, from: u32, test: Matcher) -> Option<u32> {
    tree.child(from, test.within(tree)?)
}

fn first_from(tree: &BoundTree, mut from: u32, mut path: &[LinkedStep]) -> Option<u32> {
    while let Some(&(axis, test)) = path.split_off_first() {
        let test = test.within(tree)?;
        from = match axis {
            Axis::Attribute if path.is_empty() => tree.attribute(from, test)?,
            Axis::Child if path.is_empty() => tree.child(from, test)?,
            Axis::Child => {
                return tree.find_in_children(from, test, |child| first_from(tree, child, path));
            }
            Axis::Parent if path.is_empty() || limits::tick().is_ok() => {
                tree.parent(from).filter(|&parent| tree.passes(parent, test))?
            }
            _ if limits::tick().is_err() => return Some(from),
            _ => {
                let mut cursor = Cursor::open_at(tree, from, axis, test);
                return std::iter::from_fn(|| cursor.next(tree))
                    .find_map(|node| first_from(tree, node, path));
            }
        };
    }
    Some(from)
}

#[inline(never)]
pub(crate) fn exists(from: &Value, path: &[LinkedStep]) -> Result<bool> {
    match indexed(from) {
        Some(origin) => Ok(may_reach(origin.tree(), path) && first_index(origin, path)?.is_some()),
        None => first_from_any(from, path).map(|first| first.is_some()),
    }
}

#[inline(never)]
pub(crate) fn any_equals(from: &Value, path: &[LinkedStep], text: &str) -> Result<bool> {
    any_text(from, path, |found| chars::same(found, text))
}

/// Whether `holds` for the string value of some node of `from/path`.
#[inline(always)]
pub(crate) fn any_text(
    from: &Value,
    path: &[LinkedStep],
    mut holds: impl FnMut(&str) -> bool,
) -> Result<bool> {
    if let (Some(origin), &[(Axis::Attribute, test)]) = (indexed(from), path)
        && test.has_name()
    {
        let tree = origin.tree();
        return Ok(
            first_attribute(tree, origin.index(), test).is_some_and(|it| holds(tree.leaf(it)))
        );
    }
    any_text_along(from, path, holds)
}

#[inline(never)]
fn any_text_along(
    from: &Value,
    path: &[LinkedStep],
    mut holds: impl FnMut(&str) -> bool,
) -> Result<bool> {
    any(from, path, &mut |origin, index| match index {
        Cursor::ORIGIN => holds(&origin.text()),
        _ => holds(&origin.tree().text(index)),
    })
}

#[inline(never)]
pub(crate) fn count(
    from: &Value,
    path: &[LinkedStep],
    sibling_counts: &mut SiblingCounts,
) -> Result<usize> {
    if let (Value::Node(node), &[(axis, test)]) = (from, path) {
        match axis {
            Axis::PrecedingSibling => return Ok(sibling_counts.preceding_siblings(node, test)),
            Axis::FollowingSibling => return Ok(sibling_counts.following_siblings(node, test)),
            _ => {}
        }
    }
    let Some((&(axis, test), leading)) = path.split_last() else { return Ok(from.len()) };
    let mut count = 0;
    any(from, leading, &mut |origin, index| {
        count += Cursor::open(&origin.at(index), axis, test).count(origin.tree());
        !matches!(axis, Axis::Child | Axis::Attribute) && limits::tick().is_err()
    })?;
    Ok(count)
}

/// A union, an intersection or a difference of two operands, which are taken.
#[inline]
pub(crate) fn combine(op: SetOperator, operands: &mut [Value]) -> Result<Value> {
    match (op, operands) {
        (
            SetOperator::Union,
            [Value::Empty, one @ (Value::Empty | Value::Node(_))]
            | [one @ Value::Node(_), Value::Empty],
        ) => Ok(one.take()),
        (_, [a, b]) => operators::merge(a.take(), b.take(), |side| match op {
            SetOperator::Union => true,
            SetOperator::Intersect => side == Ordering::Equal,
            SetOperator::Except => side == Ordering::Less,
        }),
        _ => Err(Error::damaged("a set operator lacks an operand")),
    }
}
