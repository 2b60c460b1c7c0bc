//! The sink that builds a tree.

use std::ops::Range;
use std::sync::Arc;

use super::scope::{Binding, OUTERMOST};
use super::{Annotation, Details, NO_PARENT, Node, NodeKind, Record, Tag, Tree, fresh_id};
use crate::{Error, Name, NameId, Names, Result, Role, Shared, Sink, Symbol, UnparsedEntity};

/// The least room for text that is made at a time, which spares a small tree several moves.
const LEAST_TEXT: usize = 32;

/// Builds one tree from events. The first event makes the root, which may be of any kind.
pub struct TreeBuilder {
    tree: Tree,
    names: Shared<Names>,
    /// The addresses of the source, to know its slices by.
    source: Range<usize>,
    parent: u32,
    scope: u32,
    /// Whether the last event was text, which more text must join.
    after_text: bool,
    position: Option<usize>,
}

impl TreeBuilder {
    /// A builder of a tree whose names are in `names`.
    pub fn new(names: Shared<Names>, base_uri: Option<Arc<str>>) -> Self {
        let tree = Tree { base_uri, ..Tree::default() };
        let (parent, scope) = (NO_PARENT, OUTERMOST);
        Self { tree, names, source: 0..0, parent, scope, after_text: false, position: None }
    }

    /// Keeps the text being parsed, so that events that are slices of it need no copy, and makes
    /// room for about `nodes` nodes. It must come before any event.
    pub fn keep_source(&mut self, source: Arc<String>, nodes: usize) -> Result<()> {
        within_limit(source.len())?;
        self.source = source.as_ptr().addr()..source.as_ptr().addr() + source.len();
        self.tree.source = Some(source);
        // The room is only a guess, so the tree can do without it.
        _ = self.tree.tags.try_reserve(nodes);
        _ = self.tree.records.try_reserve(nodes);
        Ok(())
    }

    /// Replaces the base URI of the tree.
    pub(crate) fn set_base_uri(&mut self, uri: Arc<str>) {
        self.tree.base_uri = Some(uri);
    }

    /// Sets what `fn:document-uri` returns.
    pub fn set_document_uri(&mut self, uri: Arc<str>) {
        self.details().document_uri = Some(uri);
    }

    /// Makes the tree a record of a stream, in which its outermost element has this path. Its
    /// positions are then those of [`Location::in_stream`](crate::Location::in_stream).
    pub fn set_record_path(&mut self, path: String) {
        self.details().record_path = Some(path.into());
    }

    /// Gives the element or attribute just begun its type and typed value.
    pub fn annotate(&mut self, annotation: Arc<dyn Annotation>) {
        let node = self.tree.size().saturating_sub(1);
        if node == self.parent && annotation.role() != Role::Plain {
            self.details().roles.push((node, annotation.role()));
        }
        self.details().annotations.push((node, annotation));
    }

    /// Adds a namespace node as the root.
    pub fn lone_namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.leaf(NodeKind::Namespace, self.names.id("", prefix), uri)
    }

    /// The root of the finished tree; an empty document if there was no event.
    pub fn finish(mut self) -> Node {
        self.take_root()
    }

    /// The root of the finished tree. The builder can then [start another](Self::restart).
    pub(crate) fn take_root(&mut self) -> Node {
        self.complete();
        Node::root_of(self.tree.share(), self.names.clone(), self.names.clone())
    }

    /// Starts another tree, after the root of the last has been [taken](Self::take_root).
    #[inline]
    pub(crate) fn restart(&mut self, base_uri: Option<&Arc<str>>) {
        // Threads share the count of a program's base URI, so it is touched only for a change.
        if self.tree.base_uri.as_ref().map(Arc::as_ptr) != base_uri.map(Arc::as_ptr) {
            self.tree.base_uri = base_uri.cloned();
        }
        (self.source, self.scope, self.after_text, self.position) = (0..0, OUTERMOST, false, None);
    }

    pub(super) fn into_parts(mut self) -> (Tree, Shared<Names>) {
        self.complete();
        (self.tree, self.names)
    }

    fn complete(&mut self) {
        if self.tree.tags.is_empty() {
            self.push(Tag::new(NodeKind::Document, NameId::NONE), 0, 0);
        }
        while self.parent != NO_PARENT {
            self.close();
        }
        self.tree.id = fresh_id();
        self.tree.charge.set(self.tree.bytes(self.tree.tags.len(), self.tree.decoded.capacity()));
    }

    /// Checks the limits if the next node will make the arrays grow.
    #[inline(always)]
    fn make_room(&mut self) -> Result<()> {
        let count = self.tree.tags.len();
        if count == self.tree.tags.capacity() { self.grow(2 * count, 0) } else { Ok(()) }
    }

    /// Accounts for so many nodes, and for so much more text.
    #[cold]
    fn grow(&mut self, nodes: usize, text: usize) -> Result<()> {
        within_limit(nodes)?;
        self.tree.charge.raise_to(self.tree.bytes(nodes, self.tree.decoded.capacity() + text))
    }

    fn details(&mut self) -> &mut Details {
        self.tree.details.get_or_insert_default()
    }

    #[inline(always)]
    fn push(&mut self, tag: Tag, start: u32, len: u32) -> u32 {
        let node = self.tree.size();
        self.tree.tags.push(tag);
        self.tree.records.push(Record { parent: self.parent, end: node + 1, start, len });
        self.after_text = false;
        if let Some(position) = self.position {
            self.keep_position(node, position);
        }
        node
    }

    #[inline(never)]
    fn keep_position(&mut self, node: u32, position: usize) {
        let (positions, before) = (&mut self.details().positions, node as usize);
        if positions.len() < before {
            positions.resize(before, position);
        }
        positions.push(position);
    }

    #[inline(always)]
    fn leaf(&mut self, kind: NodeKind, name: NameId, text: &str) -> Result<()> {
        self.make_room()?;
        let start = self.store(text)?;
        self.push(Tag::new(kind, name), start, text.len() as u32);
        Ok(())
    }

    #[inline(always)]
    fn close(&mut self) {
        let end = self.tree.size();
        self.after_text = false;
        if let Some(record) = self.tree.records.get_mut(self.parent as usize) {
            record.end = end;
            self.parent = record.parent;
            self.scope = self.tree.records.get(self.parent as usize).map_or(OUTERMOST, |r| r.start);
        }
    }

    /// The offset of `text` in the tree, to which it is copied unless it is part of the source.
    #[inline(always)]
    fn store(&mut self, text: &str) -> Result<u32> {
        if self.source.contains(&text.as_ptr().addr()) {
            return Ok((text.as_ptr().addr() - self.source.start) as u32);
        }
        self.copy(text)
    }

    fn copy(&mut self, text: &str) -> Result<u32> {
        let start = self.source.len() + self.tree.decoded.len();
        within_limit(start + text.len())?;
        let capacity = self.tree.decoded.capacity();
        if text.len() > capacity - self.tree.decoded.len() {
            self.grow(self.tree.tags.len(), text.len().max(capacity))?;
            self.tree.decoded.reserve(text.len().max(LEAST_TEXT));
        }
        self.tree.decoded.push_str(text);
        Ok(start as u32)
    }

    /// Adds to the last node, a text node, which is the last thing in `decoded` if it is there.
    fn join_text(&mut self, text: &str) -> Result<()> {
        let node = self.tree.tags.len() - 1;
        let Record { mut start, len, .. } = self.tree.records[node];
        if let Some(source) = self.tree.source.clone().filter(|s| (start as usize) < s.len()) {
            start = self.copy(&source[start as usize..(start + len) as usize])?;
        }
        self.copy(text)?;
        let record = &mut self.tree.records[node];
        (record.start, record.len) = (start, len + text.len() as u32);
        Ok(())
    }
}

#[inline]
fn within_limit(count: usize) -> Result<()> {
    if count >= u32::MAX as usize - 1 {
        return Err(too_large());
    }
    Ok(())
}

#[cold]
fn too_large() -> Error {
    Error::limit("a tree has more than 4 GB of text or 4 billion nodes")
}

impl Sink for TreeBuilder {
    fn start_document(&mut self) -> Result<()> {
        self.parent = self.push(Tag::new(NodeKind::Document, NameId::NONE), OUTERMOST, 0);
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.close();
        Ok(())
    }

    #[inline(always)]
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.make_room()?;
        self.parent = self.push(Tag::new(NodeKind::Element, name.id), self.scope, name.prefix.0);
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if let Some(element) = self.tree.records.get_mut(self.parent as usize)
            && prefix != Symbol::XML_PREFIX
        {
            within_limit(self.tree.bindings.len())?;
            self.tree.bindings.push(Binding { prefix, uri, outer: self.scope });
            self.scope = self.tree.bindings.len() as u32;
            element.start = self.scope;
        }
        Ok(())
    }

    #[inline(always)]
    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        let node = self.tree.size();
        if name.prefix != Symbol::EMPTY {
            self.details().attribute_prefixes.push((node, name.prefix));
        }
        let role = if name.id == NameId::XML_ID { Role::Id } else { role };
        if role != Role::Plain {
            self.details().roles.push((node, role));
        }
        self.leaf(NodeKind::Attribute, name.id, value)
    }

    #[inline(always)]
    fn end_element(&mut self) -> Result<()> {
        self.close();
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        if self.after_text {
            return self.join_text(text);
        }
        self.leaf(NodeKind::Text, NameId::NONE, text)?;
        self.after_text = true;
        Ok(())
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.text(text)?;
        let node = self.tree.size() - 1;
        let end = self.tree.records[node as usize].len as usize;
        self.details().unescaped.push((node, end - text.len()..end));
        Ok(())
    }

    fn subtrees(&mut self, origin: &Node, nodes: Range<u32>) -> Result<()> {
        let wanted = self.tree.tags.len() + nodes.len();
        if wanted > self.tree.tags.capacity() {
            self.grow(wanted.max(2 * self.tree.tags.len()), 0)?;
            self.tree.tags.reserve(nodes.len());
            self.tree.records.reserve(nodes.len());
        }
        origin.send_range(nodes, self)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.leaf(NodeKind::Comment, NameId::NONE, text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.leaf(NodeKind::ProcessingInstruction, self.names.id("", target), data)
    }

    #[inline]
    fn position(&mut self, offset: usize) {
        self.position = Some(offset);
    }

    fn entity_base(&mut self, uri: &str) {
        let is_instruction =
            self.tree.tags.last().is_some_and(|t| t.is(NodeKind::ProcessingInstruction));
        let node = if is_instruction { self.tree.size() - 1 } else { self.parent };
        self.details().entity_bases.push((node, uri.into()));
    }

    fn unparsed_entity(&mut self, entity: &UnparsedEntity) {
        self.details().unparsed_entities.push(entity.clone());
    }
}
