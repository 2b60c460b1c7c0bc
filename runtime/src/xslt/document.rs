//! XSLT's functions on whole documents: `document`, `snapshot` and those on unparsed entities.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use xylon_xdm::{
    Axis, Copying, Matcher, Node, NodeKind, NodeTest, Output, Result, Text, UnparsedEntity, Value,
    bail, chars, error, limits, uri,
};

use super::key::in_document_order;
use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::cache::Prepared;
use crate::functions::resource::redirected;

builtins! {
    DOCUMENT = builtin!(
        "xylon:xsl-document($uris as item()*, $base as node()?, $static-base as xs:string?, $is-backwards as xs:boolean) as node()*",
        document(cx; uris, base, static_base, is_backwards), CONTEXT
    );
    FRESH_DOCUMENT = builtin!(
        "xylon:xsl-fresh-document($uri as xs:string, $base as xs:string?) as node()?",
        fresh_document(cx; uri, base), CONTEXT | NEW_NODES
    );
    RESTRIP = builtin!(
        "xylon:xsl-restrip($items as item()*, $rules as item()) as item()*",
        restrip(cx; items, rules), CONTEXT
    );
    STREAM_AVAILABLE = builtin!(
        "xylon:xsl-stream-available($uri as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as xs:boolean",
        stream_available(cx; uri, base), CONTEXT
    );
    SNAPSHOT = builtin!(
        "xylon:xsl-snapshot($items as item()*) as item()*",
        snapshot(cx; items), NEW_NODES
    );
    ENTITY_URI = builtin!(
        "xylon:xsl-entity-uri($name as xs:string, $node as item()?) as xs:anyURI",
        entity_uri(name, node)
    );
    ENTITY_PUBLIC_ID = builtin!(
        "xylon:xsl-entity-public-id($name as xs:string, $node as item()?) as xs:string",
        entity_public_id(name, node)
    );
}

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
        for reference in item.typed()?.iter() {
            let Some(reference) = reference.as_text() else {
                bail!(XPTY0004, "expected a URI for document(), found {}", reference.describe());
            };
            let found = known_referent(cx, chars::trim(reference), base.as_deref());
            nodes.extend(cx.recovered(is_backwards, found)?.flatten());
        }
    }
    Ok(in_document_order(nodes))
}

/// What a reference has led to from a base URI. Stylesheets ask for the same few again and again.
struct Resolution {
    reference: String,
    base: Option<String>,
    node: Option<Node>,
}

fn known_referent(cx: &mut Context, reference: &str, base: Option<&str>) -> Result<Option<Node>> {
    let fits = |it: &Resolution| it.reference == reference && it.base.as_deref() == base;
    if let Some(known) = cx.state::<Prepared<Resolution>>().find(fits) {
        return Ok(known.node.clone());
    }
    let node = referent(cx, reference, base, Context::document)?;
    let (reference, base) = (reference.to_owned(), base.map(str::to_owned));
    Ok(cx.state::<Prepared<Resolution>>().insert(Resolution { reference, base, node }).node.clone())
}

fn fresh_document(cx: &mut Context, reference: &str, base: Option<&str>) -> Result<Option<Node>> {
    referent(cx, chars::trim(reference), base, Context::read_document)
}

/// The `xsl:strip-space` and `xsl:preserve-space` declarations of a library package.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpaceRules {
    /// The package's number.
    pub package: usize,
    /// Each test of an element's name, and whether it strips. The first that applies decides.
    pub rules: Vec<(NodeTest, bool)>,
}

/// The documents as library packages see them, by package and root.
#[derive(Default)]
struct LibraryViews(HashMap<(usize, Node), Node>);

/// The nodes of documents that have just been read, as a package with rules of its own has them.
fn restrip(
    cx: &mut Context,
    items: &Value,
    SpaceRules { package, rules }: &SpaceRules,
) -> Result<Value> {
    let strips = |uri: &str, local: &str| {
        let applies = |test: &NodeTest| {
            test.uri.as_deref().is_none_or(|own| own == uri)
                && test.local.as_deref().is_none_or(|own| own == local)
        };
        rules.iter().find(|(test, _)| applies(test)).is_some_and(|&(_, strips)| strips)
    };
    let mut own_view = |root: &Node| {
        let read = cx.unprepared(root);
        let strip = || read.stripped(strips).unwrap_or_else(|| read.clone());
        cx.state::<LibraryViews>().0.entry((*package, root.clone())).or_insert_with(strip).clone()
    };
    let convert = |item: Value| match item.as_node().filter(|node| node.parent().is_none()) {
        Some(root) => own_view(root).into(),
        None => item,
    };
    Ok(items.iter().map(|item| item.into_owned()).map(convert).collect())
}

/// Whether a resource starts as an XML document does. It need not go on as one (XSLT 3.0, 18.1.3).
fn stream_available(cx: &mut Context, reference: Option<&str>, base: &str) -> bool {
    let Some(address) = reference.map(|reference| uri::resolve(base, reference)) else {
        return false;
    };
    let text = cx.host.resource(&address).and_then(|(bytes, _)| xylon_xml::decode(bytes));
    let starts_element = |rest: &str| rest.chars().next().is_some_and(chars::is_name_start);
    text.is_ok_and(|text| {
        let start = text.match_indices('<').find(|(at, _)| starts_element(&text[at + 1..]));
        start.is_some_and(|(at, _)| {
            xylon_xml::parse_text(format!("{}<a/>", &text[..at]).into(), &Default::default())
                .is_ok()
        })
    }) || {
        let found = cx.document(&address);
        cx.available(found).is_some()
    }
}

fn referent(
    cx: &mut Context,
    reference: &str,
    base: Option<&str>,
    read: fn(&mut Context, &str) -> Result<Node>,
) -> Result<Option<Node>> {
    if !uri::is_valid(reference) || reference.contains('\\') && uri::scheme(reference).is_some() {
        bail!(FODC0005, "expected a URI for document(), found \"{reference}\"");
    } else if base.is_none() && !uri::is_absolute(reference) {
        bail!(XTDE1162, "there is no base URI against which to resolve \"{reference}\"");
    }
    let absolute = redirected(cx, reference, base, uri::resolve(base.unwrap_or(""), reference));
    match uri::split_fragment(&absolute) {
        (address, None) => read(cx, address).map(Some),
        (address, Some(id)) if chars::is_ncname(id) => Ok(read(cx, address)?.element_with_id(id)),
        (_, Some(other)) => bail!(XTDE1160, "expected an ID as a fragment, found \"{other}\""),
    }
}

fn snapshot(cx: &mut Context, items: &Value) -> Result<Value> {
    let copy = |item| match item {
        Value::Node(node) => snapshot_node(cx, &node).map(|copy| copy.with_types_of(&node).into()),
        other => Ok(other),
    };
    limits::ticking(items.clone().into_items()?).map(|item| copy(item?)).collect()
}

/// A copy of a node under copies of its ancestors, which keep their attributes (XSLT 3.0, 18.4).
fn snapshot_node(cx: &Context, node: &Node) -> Result<Node> {
    let ancestors: Vec<_> = node.axis(Axis::Ancestor, Matcher::ANY).collect();
    let is_child = !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace);
    let mut output = Output::new(cx.names.clone(), true);
    for ancestor in ancestors.iter().rev() {
        output.start_copy(ancestor, Copying::PLAIN)?;
        ancestor.attributes().try_for_each(|attribute| output.copy(&attribute, Copying::PLAIN))?;
    }
    if is_child || ancestors.is_empty() {
        output.copy(node, Copying::PLAIN)?;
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
