//! `fn:deep-equal`.

use xylon_xdm::atomic::{self, Rules};
use xylon_xdm::{Content, Node, NodeKind, Result, Value, Walk, WalkStep, bail, limits};

use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    DEEP_EQUAL = builtin!(
        "fn:deep-equal($left as item()*, $right as item()*, $collation as xs:string := xylon:default-collation()) as xs:boolean",
        deep_equal(cx; left, right, collation), CONTEXT
    );
}

fn deep_equal(
    cx: &mut Context,
    left: &Value,
    right: &Value,
    collation: Option<&str>,
) -> Result<bool> {
    sequences_equal(left, right, cx.comparing(collation)?.rules())
}

fn sequences_equal(left: &Value, right: &Value, rules: Rules) -> Result<bool> {
    Ok(left.len() == right.len()
        && all(left.iter().zip(right.iter()), |(a, b)| items_equal(&a, &b, rules))?)
}

fn all<T>(items: impl Iterator<Item = T>, test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    items.map(test).find(|outcome| !matches!(outcome, Ok(true))).unwrap_or(Ok(true))
}

fn items_equal(left: &Value, right: &Value, rules: Rules) -> Result<bool> {
    if !matches!(left, Value::Array(_) | Value::Map(_)) {
        return leaves_equal(left, right, rules);
    }
    // The walk goes through `left`, and `others` has what stands for each open container in `right`.
    let (mut walk, mut others) = (Walk::default(), Vec::new());
    let (mut left, mut right) = (left, right);
    loop {
        limits::tick()?;
        let (is_equal, are_containers) = match (left, right) {
            (Value::Array(a), Value::Array(b)) | (Value::Sequence(a), Value::Sequence(b)) => {
                (a.len() == b.len(), true)
            }
            (Value::Map(a), Value::Map(b)) => (a.len() == b.len(), true),
            _ if left.len() == 1 && right.len() == 1 => (leaves_equal(left, right, rules)?, false),
            // One is empty or a range, or else the lengths differ, so this goes no deeper.
            _ => (sequences_equal(left, right, rules)?, false),
        };
        if !is_equal {
            return Ok(false);
        } else if are_containers {
            walk.enter(left);
            others.push(right);
        }
        (left, right) = loop {
            match walk.next() {
                None => return Ok(true),
                Some(WalkStep::End { .. }) => _ = others.pop(),
                Some(WalkStep::Member { index, key, value }) => {
                    let other = match (others.last(), key) {
                        (Some(Value::Map(map)), Some(key)) => map.get(key),
                        (Some(Value::Array(list) | Value::Sequence(list)), _) => list.get(index),
                        _ => None,
                    };
                    let Some(other) = other else { return Ok(false) };
                    break (value, other);
                }
            }
        };
    }
}

/// Compares two items that are not both arrays or both maps.
fn leaves_equal(left: &Value, right: &Value, rules: Rules) -> Result<bool> {
    limits::tick()?;
    match (left, right) {
        (function @ Value::Function(_), _) | (_, function @ Value::Function(_)) => {
            bail!(FOTY0015, "expected items that can be compared, found {}", function.describe())
        }
        (Value::Node(a), Value::Node(b)) => trees_equal(a, b, rules),
        _ => Ok(atomic::equal(left, right, rules) || left.is_nan() && right.is_nan()),
    }
}

fn is_typed(left: &Node, right: &Node) -> bool {
    left.annotation().is_some() || right.annotation().is_some()
}

fn values_equal(left: &Node, right: &Node, rules: Rules) -> bool {
    let [left, right] = [left, right].map(|node| Value::from(node.clone()).typed());
    left.and_then(|left| sequences_equal(&left, &right?, rules)).unwrap_or(false)
}

fn trees_equal(left: &Node, right: &Node, rules: Rules) -> Result<bool> {
    let content = |node: &Node| {
        node.children().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text))
    };
    // The children that are still to be compared, for each pair of open nodes.
    let mut open = Vec::new();
    let mut next = (Some(left.clone()), Some(right.clone()));
    loop {
        match next {
            (Some(left), Some(right)) => match compare_nodes(&left, &right, rules)? {
                Comparison::Different => return Ok(false),
                Comparison::Equal => {}
                Comparison::UpToChildren => open.push((content(&left), content(&right))),
            },
            (None, None) => _ = open.pop(),
            _ => return Ok(false),
        }
        let Some((left, right)) = open.last_mut() else { return Ok(true) };
        next = (left.next(), right.next());
    }
}

/// What can be said of two nodes without a look at their children.
#[derive(PartialEq, Eq)]
enum Comparison {
    Different,
    Equal,
    UpToChildren,
}

fn compare_nodes(left: &Node, right: &Node, rules: Rules) -> Result<Comparison> {
    limits::tick()?;
    let decided = |is_equal| Ok(if is_equal { Comparison::Equal } else { Comparison::Different });
    let texts_equal =
        |a: &str, b: &str| rules.collation.map_or(a == b, |c| c.compare(a, b).is_eq());
    if left.kind() != right.kind() || left.name_id() != right.name_id() {
        return decided(false);
    }
    match left.kind() {
        NodeKind::Document | NodeKind::Element => {}
        NodeKind::Attribute if is_typed(left, right) => {
            return decided(values_equal(left, right, rules));
        }
        NodeKind::Namespace => return decided(left.text() == right.text()),
        _ => return decided(texts_equal(&left.text(), &right.text())),
    }
    let is_on_right = |attribute: Node| {
        let other = right.attributes().find(|other| other.name_id() == attribute.name_id());
        other.map_or(Ok(false), |other| {
            Ok(compare_nodes(&attribute, &other, rules)? == Comparison::Equal)
        })
    };
    if left.attributes().count() != right.attributes().count()
        || !all(left.attributes(), is_on_right)?
    {
        return decided(false);
    }
    if is_typed(left, right) {
        match (left.content(), right.content()) {
            (Content::Simple, Content::Simple) => return decided(values_equal(left, right, rules)),
            (a, b) if a == b => {}
            _ => return decided(false),
        }
    }
    Ok(Comparison::UpToChildren)
}
