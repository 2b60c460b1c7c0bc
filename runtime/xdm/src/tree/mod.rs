//! Trees as parallel arrays in document order, 20 bytes a node.
//!
//! An element is followed by its attributes and then by its descendants, so a subtree is a range
//! and document order is the order of indices. A [`Tree`] holds numbers only. It becomes a
//! [`Document`] together with its own names, and gives [`Node`]s once it is bound to a run's.

mod annotation;
mod axis;
mod bound;
mod builder;
mod changes;
mod chunk;
mod document;
mod events;
mod forest;
mod index;
mod node;
mod position;
mod rebuild;
mod scope;
mod strip;

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

pub use self::annotation::{Annotation, Content};
pub use self::axis::{Axis, Cursor, Matcher, VisitAction};
pub use self::bound::BoundTree;
pub use self::builder::TreeBuilder;
pub use self::changes::{Change, Changes};
pub use self::chunk::{Chunk, ChunkStart};
pub use self::document::Document;
pub use self::forest::{Forest, Label};
pub use self::node::Node;
use crate::limits::Charge;
use crate::{NameId, Role, Symbol, UnparsedEntity, spares};

/// The seven kinds of node. The numbers are the low bits of a node's tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are the data model's")]
pub enum NodeKind {
    Document = 0,
    Element = 1,
    Text = 2,
    Comment = 3,
    ProcessingInstruction = 4,
    Namespace = 5,
    /// Has a bit to itself, so that one mask selects everything else.
    Attribute = 8,
}

impl NodeKind {
    /// Every kind.
    pub const ALL: [Self; 7] = [
        Self::Document,
        Self::Element,
        Self::Text,
        Self::Comment,
        Self::ProcessingInstruction,
        Self::Namespace,
        Self::Attribute,
    ];

    /// The name of the kind test, such as `document-node`.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Document => "document-node",
            Self::Element => "element",
            Self::Text => "text",
            Self::Comment => "comment",
            Self::ProcessingInstruction => "processing-instruction",
            Self::Namespace => "namespace-node",
            Self::Attribute => "attribute",
        }
    }
}

/// A node's kind and name in one word: all that a node test reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Tag(u32);

impl Tag {
    const KIND_BITS: u32 = 4;
    const KIND_MASK: u32 = (1 << Self::KIND_BITS) - 1;

    #[inline]
    fn new(kind: NodeKind, name: NameId) -> Self {
        Self(name.0 << Self::KIND_BITS | kind as u32)
    }

    #[inline]
    fn kind(self) -> NodeKind {
        match self.0 & Self::KIND_MASK {
            0 => NodeKind::Document,
            1 => NodeKind::Element,
            2 => NodeKind::Text,
            3 => NodeKind::Comment,
            4 => NodeKind::ProcessingInstruction,
            5 => NodeKind::Namespace,
            _ => NodeKind::Attribute,
        }
    }

    #[inline]
    fn is(self, kind: NodeKind) -> bool {
        self.0 & Self::KIND_MASK == kind as u32
    }

    #[inline]
    fn name(self) -> NameId {
        NameId(self.0 >> Self::KIND_BITS)
    }
}

/// The parent of a root.
const NO_PARENT: u32 = u32::MAX;

/// The rest of a node.
#[derive(Clone, Copy, Debug)]
struct Record {
    parent: u32,
    /// The index just past the node's subtree.
    end: u32,
    /// Where the node's own text starts; for an element, its namespace scope.
    start: u32,
    /// The length of that text; for an element, its prefix.
    len: u32,
}

/// The nodes of one tree.
#[derive(Debug, Default)]
pub struct Tree {
    /// Tells trees apart. A [`Forest`] orders them.
    id: u64,
    tags: Vec<Tag>,
    records: Vec<Record>,
    /// The text that was parsed. Offsets past its end continue in `decoded`.
    source: Option<Arc<String>>,
    decoded: String,
    bindings: Vec<scope::Binding>,
    base_uri: Option<Arc<str>>,
    details: Option<Box<Details>>,
    names: index::NameIndex,
    source_map: OnceLock<Box<position::SourceMap>>,
    chunk: OnceLock<Box<Chunk>>,
    charge: Charge,
}

thread_local! {
    /// Trees that have no nodes, and that nothing else holds.
    static SPARES: RefCell<Vec<Arc<Tree>>> = const { RefCell::new(Vec::new()) };
}

/// What most trees do without. The vectors are sorted by node.
#[derive(Clone, Debug, Default)]
struct Details {
    document_uri: Option<Arc<str>>,
    attribute_prefixes: Vec<(u32, Symbol)>,
    roles: Vec<(u32, Role)>,
    annotations: Vec<(u32, Arc<dyn Annotation>)>,
    entity_bases: Vec<(u32, Box<str>)>,
    /// The bytes of text nodes for which XSLT has disabled output escaping.
    unescaped: Vec<(u32, std::ops::Range<usize>)>,
    /// The position of every node, or of none: its offset in the source, or in a record of a stream
    /// its line and column.
    positions: Vec<usize>,
    record_path: Option<Box<str>>,
    unparsed_entities: Vec<UnparsedEntity>,
    /// The elements by ID, made on first use.
    ids: OnceLock<HashMap<Box<str>, u32, foldhash::fast::RandomState>>,
}

impl Tree {
    /// Moves the tree to the heap, and leaves one without nodes, which may have room for a few.
    fn share(&mut self) -> Arc<Self> {
        let mut shared = spares::take(&SPARES).unwrap_or_default();
        std::mem::swap(self, Arc::get_mut(&mut shared).expect("nothing else holds a spare"));
        shared
    }

    /// Empties a tree that is about to go and keeps it as a spare, if it is small and has only nodes.
    fn recycle(shared: &mut Arc<Self>) {
        let is_plain = shared.tags.capacity() <= 16
            && shared.decoded.capacity() <= 256
            && shared.bindings.capacity() <= 16
            && shared.source.is_none()
            && shared.details.is_none()
            && shared.chunk.get().is_none()
            && shared.source_map.get().is_none();
        if is_plain && let Some(tree) = Arc::get_mut(shared) {
            tree.tags.clear();
            tree.records.clear();
            tree.decoded.clear();
            tree.bindings.clear();
            tree.names = index::NameIndex::default();
            tree.charge.set(0);
            spares::keep(&SPARES, || shared.clone());
        }
    }

    /// How many nodes there are, attributes included.
    #[inline]
    pub fn size(&self) -> u32 {
        self.tags.len() as u32
    }

    /// About how much memory it takes with so many nodes and so much text of its own.
    fn bytes(&self, nodes: usize, text: usize) -> usize {
        let source = self.source.as_ref().map_or(0, |source| source.len());
        size_of::<Self>() * 2 + nodes * (size_of::<Tag>() + size_of::<Record>()) + source + text
    }

    #[inline]
    fn tag(&self, node: u32) -> Tag {
        self.tags[node as usize]
    }

    #[inline]
    fn record(&self, node: u32) -> &Record {
        &self.records[node as usize]
    }

    /// The kind of a node.
    #[inline]
    pub fn kind(&self, node: u32) -> NodeKind {
        self.tag(node).kind()
    }

    /// Whether a node is of a kind. This is quicker than to ask for its kind.
    #[inline(always)]
    pub fn is(&self, node: u32, kind: NodeKind) -> bool {
        self.tag(node).is(kind)
    }

    /// The parent of a node.
    #[inline]
    pub fn parent(&self, node: u32) -> Option<u32> {
        Some(self.record(node).parent).filter(|&parent| parent != NO_PARENT)
    }

    /// The index just past a node's attributes and descendants.
    #[inline]
    pub fn end(&self, node: u32) -> u32 {
        self.record(node).end
    }

    /// The text of a node that is neither an element nor a document.
    #[inline(always)]
    fn own_text(&self, node: u32) -> &str {
        let Record { start, len, .. } = *self.record(node);
        let (start, len) = (start as usize, len as usize);
        let source = self.source.as_deref().map_or("", String::as_str);
        match start.checked_sub(source.len()) {
            None => &source[start..start + len],
            Some(start) => &self.decoded[start..start + len],
        }
    }

    /// The string value of a node, if the tree holds it in one piece.
    #[inline(always)]
    pub fn simple_text(&self, node: u32) -> Option<&str> {
        let tag = self.tag(node);
        if !tag.is(NodeKind::Element) && !tag.is(NodeKind::Document) {
            return Some(self.own_text(node));
        }
        let last = self.end(node) - 1;
        let ends_start_tag = |at| {
            at == node || self.tag(at).is(NodeKind::Attribute) && self.record(at).parent == node
        };
        if self.tag(last).is(NodeKind::Text) && ends_start_tag(last - 1) {
            Some(self.own_text(last))
        } else {
            ends_start_tag(last).then_some("")
        }
    }

    /// The text nodes below an element or a document.
    fn descendant_texts(&self, node: u32) -> impl Iterator<Item = &str> {
        (node..self.end(node))
            .filter(|&at| self.tag(at).is(NodeKind::Text))
            .map(|at| self.own_text(at))
    }

    /// How many bytes those text nodes have.
    fn descendant_text_len(&self, node: u32) -> usize {
        let below = node as usize..self.end(node) as usize;
        let nodes = self.tags[below.clone()].iter().zip(&self.records[below]);
        nodes
            .map(|(tag, record)| if tag.is(NodeKind::Text) { record.len as usize } else { 0 })
            .sum()
    }

    #[inline]
    fn prefix(&self, node: u32) -> Symbol {
        match self.kind(node) {
            NodeKind::Element => self.element_prefix(node),
            NodeKind::Attribute => self.attribute_prefix(node),
            _ => Symbol::EMPTY,
        }
    }

    #[inline(always)]
    fn element_prefix(&self, element: u32) -> Symbol {
        Symbol(self.record(element).len)
    }

    #[inline(always)]
    fn attribute_prefix(&self, attribute: u32) -> Symbol {
        self.detail(attribute, |details| &details.attribute_prefixes).copied().unwrap_or_default()
    }

    #[inline]
    fn role(&self, node: u32) -> Role {
        self.detail(node, |details| &details.roles).copied().unwrap_or_default()
    }

    /// A node's entry in one of the side tables.
    #[inline(always)]
    fn detail<T>(&self, node: u32, table: impl Fn(&Details) -> &Vec<(u32, T)>) -> Option<&T> {
        #[inline(never)]
        fn search<T>(table: &[(u32, T)], node: u32) -> Option<&T> {
            table.binary_search_by_key(&node, |entry| entry.0).ok().map(|at| &table[at].1)
        }
        let table = table(self.details.as_deref()?);
        if table.is_empty() { None } else { search(table, node) }
    }
}

/// A number that no other tree has.
fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_takes_twenty_bytes() {
        assert_eq!(size_of::<Tag>() + size_of::<Record>(), 20);
    }
}
