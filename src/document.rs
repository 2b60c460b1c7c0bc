//! Documents and their nodes.

use std::fmt;

use xylon_runtime::cache::SiblingCounts;
use xylon_runtime::node_path::{self, Notation};
use xylon_xdm as xdm;

use crate::{Location, NodeKind, QName};

/// An immutable tree. It is cheap to clone, and threads can share it.
#[derive(Clone, Debug)]
pub struct Document(pub(crate) xdm::Document);

impl Document {
    /// The root node.
    pub fn root(&self) -> Node {
        Node(self.0.root())
    }

    /// About how much memory it takes.
    pub fn size_in_bytes(&self) -> usize {
        self.0.size_in_bytes()
    }
}

/// A node, read-only. Equality is identity, and the order within a tree is document order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node(pub(crate) xdm::Node);

/// Each run has its own order of trees, and the nodes may come from different runs.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.identity().cmp(&other.0.identity())
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Node {
    /// The kind.
    pub fn kind(&self) -> NodeKind {
        self.0.kind()
    }

    /// The name, if the node has one.
    pub fn name(&self) -> Option<QName> {
        self.0.qname()
    }

    /// The string value.
    pub fn text(&self) -> std::borrow::Cow<'_, str> {
        self.0.text()
    }

    /// The parent.
    pub fn parent(&self) -> Option<Self> {
        self.0.parent().map(Self)
    }

    /// The children.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<> {
        self.0.children().map(Self)
    }

    /// The children, their children and so on, in document order.
    pub fn descendants(&self) -> impl Iterator<Item = Self> + use<> {
        self.0.axis(xdm::Axis::Descendant, xdm::Matcher::ANY).map(Self)
    }

    /// The attributes.
    pub fn attributes(&self) -> impl Iterator<Item = Self> + use<> {
        self.0.attributes().map(Self)
    }

    /// The value of the attribute with this namespace, empty for none, and local name.
    pub fn attribute(&self, uri: &str, local: &str) -> Option<&str> {
        self.0.attribute(uri, local)
    }

    /// The prefixes and URIs in scope on an element, without `xml`.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.namespaces()
    }

    /// The base URI.
    pub fn base_uri(&self) -> Option<String> {
        self.0.base_uri()
    }

    /// Its line and column in the text that it was parsed from; for an attribute, those of its value.
    /// A node that a program has made has none.
    pub fn location(&self) -> Option<Location> {
        xylon_xml::locate(&self.0)
    }

    /// The line of its [location](Self::location).
    pub fn line(&self) -> Option<usize> {
        self.location().map(|location| location.line)
    }

    /// Its path from the root, with positions and the document's prefixes: `/bill[1]/p:total[1]/@unit`.
    pub fn path(&self) -> String {
        node_path::spell(&self.0, Notation::Lexical, &mut SiblingCounts::default())
    }

    /// The whole tree that the node is in, in the form that threads can share.
    pub fn document(&self) -> Document {
        Document(xdm::Document::containing(&self.0))
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
