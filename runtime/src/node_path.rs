//! The path from the root of a tree to one of its nodes, with positions.

use std::fmt::Write;

use xylon_xdm::{Matcher, Node, NodeKind, namespace};

use crate::cache::SiblingCounts;

/// How a path writes names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// With their namespaces, as `fn:path` does: `/Q{urn:x}a[1]/@b`.
    Expanded,
    /// With the document's prefixes: `/x:a[1]/@b`. In a record, it starts at the root of the stream.
    Lexical,
}

/// The path of a node. With the same `counts`, those of many nodes in document order take linear time.
pub fn spell(node: &Node, notation: Notation, counts: &mut SiblingCounts) -> String {
    let mut lineage: Vec<_> = std::iter::successors(Some(node.clone()), Node::parent).collect();
    let mut path = match lineage.pop().map(|root| root.kind()) {
        Some(NodeKind::Document) if lineage.is_empty() => "/".to_owned(),
        Some(NodeKind::Document) => String::new(),
        _ if notation == Notation::Lexical => "root()".to_owned(),
        _ => format!("Q{{{}}}root()", namespace::FN),
    };
    if let Some(outer) = node.record_path().filter(|_| notation == Notation::Lexical) {
        lineage.pop();
        outer.clone_into(&mut path);
    }
    for node in lineage.iter().rev() {
        let (kind, uri, local) = (node.kind(), node.namespace_uri(), node.local_name());
        let like = if local.is_empty() {
            Matcher::kind(kind)
        } else {
            Matcher::named(kind, node.name_id())
        };
        let mut position = || 1 + counts.preceding_siblings(node, like);
        let name = std::fmt::from_fn(|f| match (notation, node.prefix()) {
            (Notation::Lexical, "") => f.write_str(local),
            (Notation::Lexical, prefix) => write!(f, "{prefix}:{local}"),
            _ if kind == NodeKind::Attribute && uri.is_empty() => f.write_str(local),
            _ => write!(f, "Q{{{uri}}}{local}"),
        });
        _ = match kind {
            NodeKind::Element => write!(path, "/{name}[{}]", position()),
            NodeKind::Attribute => write!(path, "/@{name}"),
            NodeKind::Namespace if local.is_empty() => {
                write!(path, "/namespace::*[Q{{{}}}local-name()=\"\"]", namespace::FN)
            }
            NodeKind::Namespace => write!(path, "/namespace::{local}"),
            _ => write!(path, "/{}({local})[{}]", kind.keyword(), position()),
        };
    }
    path
}
