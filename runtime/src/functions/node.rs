//! The accessors, and other functions on nodes.

use foldhash::HashSet;
use xylon_xdm::{
    Content, Node, NodeKind, QName, Result, Role, Text, Value, bail, chars, namespace,
};

use super::uri::any_uri;
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::node_path::{self, Notation};

builtins! {
    NODE_NAME = builtin!("fn:node-name($node as node()? := .) as xs:QName?", node_name(node));
    NILLED = builtin!("fn:nilled($node as node()? := .) as xs:boolean?", nilled(node));
    STRING = builtin!("fn:string($item as item()? := .) as xs:string", string(item));
    DATA = builtin!("fn:data($input as item()* := .) as xs:anyAtomicType*", data(input));
    BASE_URI = builtin!("fn:base-uri($node as node()? := .) as xs:anyURI?", base_uri(node));
    DOCUMENT_URI = builtin!(
        "fn:document-uri($node as node()? := .) as xs:anyURI?",
        document_uri(node)
    );
    NAME = builtin!("fn:name($node as node()? := .) as xs:string", name(node));
    LOCAL_NAME = builtin!("fn:local-name($node as node()? := .) as xs:string", local_name(node));
    NAMESPACE_URI = builtin!(
        "fn:namespace-uri($node as node()? := .) as xs:anyURI",
        namespace_uri(node)
    );
    LANG = builtin!(
        "fn:lang($language as xs:string?, $node as node() := .) as xs:boolean",
        lang(language, node)
    );
    ROOT = builtin!("fn:root($node as node()? := .) as node()?", root(node));
    PATH = builtin!("fn:path($node as node()? := .) as xs:string?", path(cx; node));
    HAS_CHILDREN = builtin!(
        "fn:has-children($node as node()? := .) as xs:boolean",
        has_children(node)
    );
    INNERMOST = builtin!("fn:innermost($nodes as node()*) as node()*", innermost(nodes));
    OUTERMOST = builtin!("fn:outermost($nodes as node()*) as node()*", outermost(nodes));
    ID = builtin!("fn:id($ids as xs:string*, $node as node() := .) as element()*", id(ids, node));
    ELEMENT_WITH_ID = builtin!(
        "fn:element-with-id($ids as xs:string*, $node as node() := .) as element()*",
        element_with_id(ids, node)
    );
    IDREF = builtin!(
        "fn:idref($ids as xs:string*, $node as node() := .) as node()*",
        idref(ids, node)
    );
    GENERATE_ID = builtin!("fn:generate-id($node as node()? := .) as xs:string", generate_id(node));
}

fn node_name(node: Option<&Node>) -> Option<QName> {
    node?.qname()
}

fn nilled(node: Option<&Node>) -> Option<bool> {
    node.filter(|node| node.kind() == NodeKind::Element).map(|it| it.content() == Content::Nilled)
}

fn string(item: &Value) -> Result<Text> {
    item.string()
}

fn data(input: &Value) -> Result<Value> {
    input.atomized()
}

fn base_uri(node: Option<&Node>) -> Option<Result<Value>> {
    Some(any_uri(&node?.base_uri()?))
}

fn document_uri(node: Option<&Node>) -> Option<Result<Value>> {
    node.filter(|node| node.kind() == NodeKind::Document)?.document_uri().map(any_uri)
}

fn name(node: Option<&Node>) -> Result<Text> {
    match node {
        Some(node) if !node.prefix().is_empty() => {
            Text::concat(&[node.prefix(), ":", node.local_name()])
        }
        _ => Ok(local_name(node)),
    }
}

fn local_name(node: Option<&Node>) -> Text {
    node.map_or(Text::EMPTY, Node::local_name_text)
}

fn namespace_uri(node: Option<&Node>) -> Value {
    Value::AnyUri(node.map_or(Text::EMPTY, Node::namespace_uri_text))
}

fn ancestors_or_self(node: &Node) -> impl Iterator<Item = Node> + use<> {
    std::iter::successors(Some(node.clone()), Node::parent)
}

fn lang(language: &str, node: &Node) -> bool {
    let declared = |node: Node| node.attribute(namespace::XML, "lang").map(str::to_lowercase);
    ancestors_or_self(node).find_map(declared).is_some_and(|declared| {
        let rest = declared.strip_prefix(&language.to_lowercase());
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    })
}

fn root(node: Option<&Node>) -> Option<Node> {
    node.map(Node::root)
}

fn path(cx: &mut Context, node: Option<&Node>) -> Option<String> {
    node.map(|node| node_path::spell(node, Notation::Expanded, &mut cx.sibling_counts))
}

fn has_children(node: Option<&Node>) -> bool {
    node.is_some_and(Node::has_children)
}

fn in_document_order(nodes: impl Iterator<Item = Node>) -> Vec<Node> {
    let mut nodes: Vec<_> = nodes.collect();
    nodes.sort();
    nodes.dedup();
    nodes
}

fn sorted_nodes(nodes: &Value) -> Vec<Node> {
    in_document_order(stored(nodes).iter().filter_map(Value::as_node).cloned())
}

/// Whether a node is an ancestor of one that comes later in document order.
fn encloses(node: &Node, later: &Node) -> bool {
    !node.is_attached_namespace()
        && node.tree().id() == later.tree().id()
        && later.index() < node.tree().end(node.index())
}

fn innermost(nodes: &Value) -> Value {
    let nodes = sorted_nodes(nodes);
    let is_innermost =
        |&at: &usize| !nodes.get(at + 1).is_some_and(|next| encloses(&nodes[at], next));
    (0..nodes.len()).filter(is_innermost).map(|at| nodes[at].clone().into()).collect()
}

fn outermost(nodes: &Value) -> Value {
    let mut nodes = sorted_nodes(nodes);
    nodes.dedup_by(|later, kept| encloses(kept, later));
    nodes.into_iter().map(Value::Node).collect()
}

fn document_of(node: &Node) -> Result<Node> {
    let root = node.root();
    if root.kind() != NodeKind::Document {
        bail!(FODC0001, "expected a node in a document, found one whose root is {root:?}");
    }
    Ok(root)
}

fn id(ids: &Value, node: &Node) -> Result<Value> {
    identified(ids, node, |element, _| Some(element))
}

/// An ID that is the content of an element identifies its parent here.
fn element_with_id(ids: &Value, node: &Node) -> Result<Value> {
    identified(ids, node, |element, id| {
        let is_content = element.role() == Role::Id && chars::trim(&element.text()) == id;
        let found = if is_content { element.parent()? } else { element };
        (found.kind() == NodeKind::Element).then_some(found)
    })
}

fn identified(ids: &Value, node: &Node, owner: fn(Node, &str) -> Option<Node>) -> Result<Value> {
    let document = document_of(node)?;
    let ids = stored(ids).iter().filter_map(Value::as_text).flat_map(|ids| chars::tokens(ids));
    let elements = ids
        .filter(|id| chars::is_ncname(id))
        .filter_map(|id| owner(document.element_with_id(id)?, id));
    Ok(in_document_order(elements).into_iter().map(Value::Node).collect())
}

fn idref(ids: &Value, node: &Node) -> Result<Value> {
    let document = document_of(node)?;
    let ids = stored(ids).iter().filter_map(Value::as_text).map(|id| chars::trim(id));
    let ids: HashSet<_> = ids.filter(|id| chars::is_ncname(id)).collect();
    let refers = |node: &Node| {
        node.role() == Role::IdRefs && chars::tokens(&node.text()).any(|id| ids.contains(id))
    };
    Ok((0..document.tree().size())
        .map(|index| document.at(index))
        .filter(refers)
        .map(Value::Node)
        .collect())
}

fn generate_id(node: Option<&Node>) -> Result<Text> {
    let Some(node) = node else { return Ok(Text::EMPTY) };
    let [mut tree, mut index] = [itoa::Buffer::new(); 2];
    let (kind, number) = match node.document_label() {
        xylon_xdm::Label::Entered(number) => ("d", number),
        xylon_xdm::Label::Built(number) => ("t", number),
    };
    let id = Text::concat(&[kind, tree.format(number), "e", index.format(node.place())])?;
    match node.namespace_number() {
        0 => Ok(id),
        namespace => Text::concat(&[&id, "n", index.format(namespace)]),
    }
}
