//! `fn:deep-equal`.

use xylon_xdm::atomic::{self, Rules};
use xylon_xdm::{Content, Node, NodeKind, Result, Value, bail, depth, limits};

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
    limits::tick()?;
    let members_equal = |a: &Value, b: &Value| depth::nested(|| sequences_equal(a, b, rules));
    Ok(match (left, right) {
        (function @ Value::Function(_), _) | (_, function @ Value::Function(_)) => {
            bail!(FOTY0015, "expected items that can be compared, found {}", function.describe())
        }
        (Value::Node(a), Value::Node(b)) => nodes_equal(a, b, rules),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && all(a.iter().zip(b.iter()), |(a, b)| members_equal(a, b))?
        }
        (Value::Map(a), Value::Map(b)) => {
            a.len() == b.len()
                && all(a.iter(), |(key, a)| b.get(key).map_or(Ok(false), |b| members_equal(a, b)))?
        }
        _ => atomic::equal(left, right, rules) || left.is_nan() && right.is_nan(),
    })
}

fn is_typed(left: &Node, right: &Node) -> bool {
    left.annotation().is_some() || right.annotation().is_some()
}

fn values_equal(left: &Node, right: &Node, rules: Rules) -> bool {
    let [left, right] = [left, right].map(|node| Value::from(node.clone()).typed());
    left.and_then(|left| sequences_equal(&left, &right?, rules)).unwrap_or(false)
}

fn nodes_equal(left: &Node, right: &Node, rules: Rules) -> bool {
    let texts_equal =
        |a: &str, b: &str| rules.collation.map_or(a == b, |c| c.compare(a, b).is_eq());
    if left.kind() != right.kind() || left.name_id() != right.name_id() {
        return false;
    }
    match left.kind() {
        NodeKind::Document | NodeKind::Element => {}
        NodeKind::Attribute if is_typed(left, right) => return values_equal(left, right, rules),
        NodeKind::Namespace => return left.text() == right.text(),
        _ => return texts_equal(&left.text(), &right.text()),
    }
    let is_on_right = |attribute: Node| {
        let mut others = right.attributes();
        others.any(|other| nodes_equal(&attribute, &other, rules))
    };
    if left.attributes().count() != right.attributes().count()
        || !left.attributes().all(is_on_right)
    {
        return false;
    }
    if is_typed(left, right) {
        match (left.content(), right.content()) {
            (Content::Simple, Content::Simple) => return values_equal(left, right, rules),
            (a, b) if a == b => {}
            _ => return false,
        }
    }
    let content = |node: &Node| {
        node.children().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text))
    };
    let mut others = content(right);
    depth::nested(|| {
        content(left).all(|a| others.next().is_some_and(|b| nodes_equal(&a, &b, rules)))
    }) && others.next().is_none()
}
