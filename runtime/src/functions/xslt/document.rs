//! XSLT's functions on whole documents: `document`, `snapshot` and those on unparsed entities.

use xylon_xdm::{
    Axis, Matcher, Node, NodeKind, Output, Result, Text, UnparsedEntity, Value, bail, chars, error,
    uri,
};

use super::key::in_document_order;
use crate::Context;
use crate::builtin::{Builtin, builtin};

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!("xylon:xsl-document($uris as item()*, $base as node()?, $static-base as xs:string?, $is-backwards as xs:boolean) as node()*", document(cx; uris, base, static_base, is_backwards), CONTEXT),
    builtin!("xylon:xsl-snapshot($items as item()*) as item()*", snapshot(cx; items), NEW_NODES),
    builtin!(
        "xylon:xsl-entity-uri($name as xs:string, $node as item()?) as xs:anyURI",
        entity_uri(name, node)
    ),
    builtin!(
        "xylon:xsl-entity-public-id($name as xs:string, $node as item()?) as xs:string",
        entity_public_id(name, node)
    ),
];

fn document(
    cx: &mut Context,
    uris: &Value,
    base: Option<&Node>,
    static_base: Option<&str>,
    is_backwards: bool,
) -> Result<Value> {
    let mut nodes = Vec::new();
    for item in uris.iter() {
        let base = base.or(item.as_node()).map_or(static_base.map(str::to_owned), Node::base_uri);
        for reference in item.atomized()?.iter() {
            let Some(reference) = reference.as_text() else {
                bail!(XPTY0004, "expected a URI for document(), found {}", reference.describe());
            };
            let found = referent(cx, chars::trim(reference), base.as_deref());
            nodes.extend(cx.recovered(is_backwards, found)?.flatten());
        }
    }
    Ok(in_document_order(nodes))
}

fn referent(cx: &mut Context, reference: &str, base: Option<&str>) -> Result<Option<Node>> {
    if !uri::is_valid(reference) {
        bail!(FODC0005, "expected a URI for document(), found \"{reference}\"");
    } else if base.is_none() && !uri::is_absolute(reference) {
        bail!(XTDE1162, "there is no base URI against which to resolve \"{reference}\"");
    }
    let absolute = uri::resolve(base.unwrap_or(""), reference);
    match uri::split_fragment(&absolute) {
        (address, None) => cx.document(address).map(Some),
        (address, Some(id)) if chars::is_ncname(id) => {
            Ok(cx.document(address)?.element_with_id(id))
        }
        (_, Some(other)) => bail!(XTDE1160, "expected an ID as a fragment, found \"{other}\""),
    }
}

fn snapshot(cx: &mut Context, items: &Value) -> Result<Value> {
    let copy = |item| match item {
        Value::Node(node) => snapshot_node(cx, &node).map(|copy| copy.with_types_of(&node).into()),
        other => Ok(other),
    };
    items.iter().map(|item| copy(item.into_owned())).collect()
}

/// A copy of a node under copies of its ancestors, which keep their attributes (XSLT 3.0, 18.4).
fn snapshot_node(cx: &Context, node: &Node) -> Result<Node> {
    let ancestors: Vec<_> = node.axis(Axis::Ancestor, Matcher::ANY).collect();
    let is_child = !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace);
    let mut output = Output::new(cx.names.clone(), true);
    for ancestor in ancestors.iter().rev() {
        output.start_copy(ancestor, true, false, false)?;
        ancestor.attributes().try_for_each(|attribute| output.copy(&attribute, true, false))?;
    }
    if is_child || ancestors.is_empty() {
        output.copy(node, true, false)?;
    }
    ancestors.iter().try_for_each(|_| output.end())?;
    let root = output.finish()?.as_node().cloned();
    let parent = ancestors.iter().skip(1).fold(root, |copy, _| copy?.children().next());
    let found = parent.and_then(|parent| match node.kind() {
        _ if ancestors.is_empty() => Some(parent),
        _ if is_child => parent.children().next(),
        _ => (parent.attributes().chain(parent.namespace_nodes()))
            .find(|copy| (copy.kind(), copy.name_id()) == (node.kind(), node.name_id())),
    });
    found.ok_or_else(|| error!(XPTY0004, "{node:?} has no snapshot"))
}

fn entity(name: &str, item: &Value, code: &str, part: fn(&UnparsedEntity) -> &str) -> Result<Text> {
    let Some(node) = item.as_node().filter(|node| node.root().kind() == NodeKind::Document) else {
        let message = format!("expected a node in a document, found {}", item.describe());
        return Err(xylon_xdm::Error::new(code, message));
    };
    Text::new(node.unparsed_entities().iter().find(|entity| entity.name == name).map_or("", part))
}

fn entity_uri(name: &str, node: &Value) -> Result<Value> {
    entity(name, node, "XTDE1370", |entity| &entity.system_id).map(Value::AnyUri)
}

fn entity_public_id(name: &str, node: &Value) -> Result<Text> {
    entity(name, node, "XTDE1380", |entity| &entity.public_id)
}
