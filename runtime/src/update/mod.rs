//! XQuery Update: the primitives, which an updating expression adds to the run's pending update list.
//!
//! There is one list. The `modify` clause of a `copy` notes its length, and takes what is added after.

mod snapshot;

use xylon_xdm::limits::Charge;
use xylon_xdm::{
    Change, Error, Node, NodeKind, QName, Result, Sink, Text, TreeBuilder, Value, bail, depth,
    limits, uri,
};

pub use self::snapshot::Updates;
use self::snapshot::{finish, modify};
use crate::Context;
use crate::builtin::{builtin, builtins};

pub(crate) static TABLES: &[&[&crate::Builtin]] = &[FUNCTIONS];

builtins! {
    INSERT = builtin!(
        "xylon:insert($content as item()*, $target as item()*, $place as xs:integer) as empty-sequence()",
        insert(cx; content, target, place), WORLD
    );
    DELETE = builtin!("xylon:delete($targets as item()*) as empty-sequence()", delete(cx; targets), WORLD);
    REPLACE = builtin!(
        "xylon:replace($target as item()*, $content as item()*) as empty-sequence()",
        replace(cx; target, content), WORLD
    );
    REPLACE_VALUE = builtin!(
        "xylon:replace-value($target as item()*, $value as xs:string) as empty-sequence()",
        replace_value(cx; target, value), WORLD
    );
    RENAMED = builtin!("xylon:renamed($target as item()*) as node()", renamed(target));
    RENAME = builtin!(
        "xylon:rename($target as node(), $name as xs:QName) as empty-sequence()",
        rename(cx; target, name), WORLD
    );
    PUT = builtin!(
        "fn:put($node as node(), $uri as xs:string, $params as element()? := (); $base as xs:anyURI? := static-base-uri()) as empty-sequence()",
        put(cx; node, address, parameters, base), WORLD
    );
    COPY = builtin!("xylon:copy-to-modify($source as item()*) as node()", copy(source), NEW_NODES);
    COUNT = builtin!("xylon:count-updates() as xs:integer", count(cx;), WORLD);
    DISCARD = builtin!("xylon:discard-updates($kept as xs:integer) as empty-sequence()", discard(cx; kept), WORLD);
    MODIFY = builtin!(
        "xylon:modify($kept as xs:integer, $copies as node()*, $schema as xs:string*, $is-lax as xs:boolean?, $inherits as xs:boolean) as node()*",
        modify(cx; kept, copies, schema, is_lax, inherits), WORLD | NEW_NODES
    );
    FINISH = builtin!(
        "xylon:finish-updates($schema as xs:string*, $is-lax as xs:boolean?, $inherits as xs:boolean) as item()",
        finish(cx; schema, is_lax, inherits), WORLD
    );
    INVOKING = builtin!("xylon:invoking($is-so as xs:boolean) as empty-sequence()", invoking(cx; is_so), WORLD);
    REQUIRE_INVOKING = builtin!("xylon:require-invoking() as empty-sequence()", require_invoking(cx;), WORLD);
}

/// Where an insert expression puts its nodes. [`INSERT`] takes the number of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InsertPosition {
    /// `into`
    Into,
    /// `as first into`
    First,
    /// `as last into`
    Last,
    /// `before`
    Before,
    /// `after`
    After,
}

enum Primitive {
    Insert(InsertPosition, Vec<Node>),
    InsertAttributes(Vec<Node>),
    Delete,
    Replace(Vec<Node>),
    ReplaceValue(Text),
    Rename(QName),
    Put(String, Option<Node>),
}

/// The pending update list: each primitive with its target.
#[derive(Default)]
struct Pending {
    primitives: Vec<(Node, Primitive)>,
    /// Whether the function item that is being entered has been called by `invoke updating`.
    is_invoking: bool,
    charge: Charge,
}

fn add(cx: &mut Context, target: &Node, primitive: Primitive) -> Result<Value> {
    let Pending { primitives, charge, .. } = cx.state();
    if primitives.len() == primitives.capacity() {
        charge.raise_to(
            2 * primitives.len() * (size_of::<(Node, Primitive)>() + size_of::<Change>()),
        )?;
    }
    primitives.push((target.clone(), primitive));
    Ok(Value::Empty)
}

/// The one node that a target must be. It is the error `code` if that has none of the `kinds`.
fn target<'v>(value: &'v Value, kinds: &[NodeKind], code: &str) -> Result<&'v Node> {
    if value.is_empty() {
        bail!(XUDY0027, "expected a node to update, found an empty sequence");
    }
    value.as_node().filter(|node| kinds.contains(&node.kind())).ok_or_else(|| {
        let kinds: Vec<_> = kinds.iter().map(|kind| kind.keyword()).collect();
        Error::new(
            code,
            format!("expected one {} to update, found {}", kinds.join(" or "), value.describe()),
        )
    })
}

/// The kinds of node that can be replaced. All but the first have siblings.
const MEMBERS: [NodeKind; 5] = [
    NodeKind::Attribute,
    NodeKind::Element,
    NodeKind::Text,
    NodeKind::Comment,
    NodeKind::ProcessingInstruction,
];

fn is_attribute(node: &Node) -> bool {
    node.kind() == NodeKind::Attribute
}

/// The nodes that some items are as the content of an element. None needs copying before it is used.
fn content(cx: &Context, items: &Value) -> Result<Vec<Node>> {
    fn flatten(items: &Value, flat: &mut Vec<Value>) -> Result<()> {
        items.iter().try_for_each(|item| match &*item {
            Value::Array(members) => {
                members.iter().try_for_each(|it| depth::nested(|| flatten(it, flat)))
            }
            Value::Map(_) | Value::Function(_) => {
                bail!(XQTY0105, "expected content, found {}", item.describe())
            }
            _ => limits::afford(size_of_val(&flat[..])).map(|()| flat.push(item.into_owned())),
        })
    }
    let (mut flat, mut nodes) = (Vec::new(), Vec::new());
    flatten(items, &mut flat)?;
    for run in flat.chunk_by(|a, b| a.as_node().is_none() && b.as_node().is_none()) {
        match run[0].as_node() {
            Some(node) if node.kind() == NodeKind::Document => nodes.extend(node.children()),
            Some(node) if node.kind() == NodeKind::Namespace => {
                bail!(XUTY0004, "expected content, found a namespace node")
            }
            Some(node) => nodes.push(node.clone()),
            None => {
                let words = run
                    .iter()
                    .map(|it| Ok(it.string()?.to_string()))
                    .collect::<Result<Vec<_>>>()?;
                let mut tree = TreeBuilder::new(cx.names.clone(), None);
                tree.text(&words.join(" "))?;
                nodes.push(tree.finish());
            }
        }
    }
    nodes.retain(|node| node.kind() != NodeKind::Text || !node.text().is_empty());
    Ok(nodes)
}

fn insert(cx: &mut Context, items: &Value, targets: &Value, place: i64) -> Result<Value> {
    let places = [
        InsertPosition::Into,
        InsertPosition::First,
        InsertPosition::Last,
        InsertPosition::Before,
        InsertPosition::After,
    ];
    let place = places
        .into_iter()
        .find(|it| *it as i64 == place)
        .ok_or_else(|| Error::damaged("a place is unknown"))?;
    let mut attributes = content(cx, items)?;
    let children =
        attributes.split_off(attributes.iter().take_while(|it| is_attribute(it)).count());
    if children.iter().any(is_attribute) {
        bail!(XUTY0004, "expected the attributes to insert before any other node");
    }
    let (node, parent, code) = if matches!(place, InsertPosition::Before | InsertPosition::After) {
        let node = target(targets, &MEMBERS[1..], "XUTY0006")?;
        let Some(parent) = node.parent() else {
            bail!(XUDY0029, "{node:?} has no parent, and so no siblings")
        };
        (node, parent, "XUDY0030")
    } else {
        let node = target(targets, &[NodeKind::Element, NodeKind::Document], "XUTY0005")?;
        (node, node.clone(), "XUTY0022")
    };
    if !attributes.is_empty() {
        if parent.kind() != NodeKind::Element {
            return Err(Error::new(code, "a document node cannot have attributes"));
        }
        add(cx, &parent, Primitive::InsertAttributes(attributes))?;
    }
    if children.is_empty() {
        Ok(Value::Empty)
    } else {
        add(cx, node, Primitive::Insert(place, children))
    }
}

fn delete(cx: &mut Context, targets: &Value) -> Result<Value> {
    for item in limits::ticking(targets.iter()) {
        match item?.as_node() {
            None => bail!(XUTY0007, "expected nodes to delete, found {}", targets.describe()),
            Some(node) if node.parent().is_none() || node.kind() == NodeKind::Namespace => {}
            Some(node) => _ = add(cx, node, Primitive::Delete)?,
        }
    }
    Ok(Value::Empty)
}

fn replace(cx: &mut Context, targets: &Value, items: &Value) -> Result<Value> {
    let (nodes, node) = (content(cx, items)?, target(targets, &MEMBERS, "XUTY0008")?);
    if node.parent().is_none() {
        bail!(XUDY0009, "{node:?} has no parent, and so cannot be replaced");
    }
    match nodes.iter().find(|it| is_attribute(it) != is_attribute(node)) {
        Some(other) if is_attribute(node) => {
            bail!(XUTY0011, "expected attributes in place of one, found {other:?}")
        }
        Some(other) => {
            bail!(XUTY0010, "expected no attribute in place of {node:?}, found {other:?}")
        }
        None => add(cx, node, Primitive::Replace(nodes)),
    }
}

fn replace_value(cx: &mut Context, targets: &Value, value: Text) -> Result<Value> {
    let node = target(targets, &MEMBERS, "XUTY0008")?;
    let value = match node.kind() {
        NodeKind::Comment if value.contains("--") || value.ends_with('-') => {
            bail!(XQDY0072, "a comment cannot hold -- or end in -")
        }
        NodeKind::ProcessingInstruction if value.contains("?>") => {
            bail!(XQDY0026, "a processing instruction cannot hold ?>")
        }
        NodeKind::ProcessingInstruction => {
            Text::new(value.trim_start_matches([' ', '\t', '\n', '\r']))?
        }
        _ => value,
    };
    add(cx, node, Primitive::ReplaceValue(value))
}

/// The target of a rename expression, whose kind decides how the name is read.
fn renamed(targets: &Value) -> Result<Node> {
    target(
        targets,
        &[NodeKind::Element, NodeKind::Attribute, NodeKind::ProcessingInstruction],
        "XUTY0012",
    )
    .cloned()
}

fn rename(cx: &mut Context, node: &Node, name: &QName) -> Result<Value> {
    let mut name = name.clone();
    if is_attribute(node) && name.prefix().is_empty() && !name.uri().is_empty() {
        let element = node.parent().unwrap_or_else(|| node.clone());
        let bound =
            element.namespaces().find(|(prefix, uri)| !prefix.is_empty() && *uri == name.uri());
        let fresh =
            || (0..).map(|n| format!("ns{n}")).find(|it| element.namespace_for(it).is_none());
        let prefix = bound.map(|it| it.0.to_owned()).or_else(fresh).unwrap_or_default();
        name = QName::new(&prefix, name.uri(), name.local());
    }
    add(cx, node, Primitive::Rename(name))
}

fn put(
    cx: &mut Context,
    node: &Node,
    address: &str,
    parameters: Option<&Node>,
    base: Option<&str>,
) -> Result<Value> {
    if !matches!(node.kind(), NodeKind::Document | NodeKind::Element) {
        bail!(FOUP0001, "expected a document or an element to put, found {node:?}");
    } else if address.contains(['\\', '<', '>', '"', '#']) {
        bail!(FOUP0002, "expected the URI of a resource, found \"{address}\"");
    }
    add(
        cx,
        node,
        Primitive::Put(uri::resolve(base.unwrap_or_default(), address), parameters.cloned()),
    )
}

fn copy(source: &Value) -> Result<Node> {
    match source.as_node() {
        Some(node) => node.untyped_copy(),
        None => bail!(XUTY0013, "expected one node to copy, found {}", source.describe()),
    }
}

fn count(cx: &mut Context) -> i64 {
    cx.state::<Pending>().primitives.len() as i64
}

fn discard(cx: &mut Context, kept: i64) -> Value {
    cx.state::<Pending>().primitives.truncate(kept as usize);
    Value::Empty
}

fn invoking(cx: &mut Context, is_so: bool) -> Value {
    cx.state::<Pending>().is_invoking = is_so;
    Value::Empty
}

fn require_invoking(cx: &mut Context) -> Result<Value> {
    if !std::mem::take(&mut cx.state::<Pending>().is_invoking) {
        bail!(XUDY0038, "an updating function item must be called by `invoke updating`");
    }
    Ok(Value::Empty)
}
