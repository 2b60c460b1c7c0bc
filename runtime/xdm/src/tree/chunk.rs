//! A document that is read as a stream is a series of trees, its chunks.
//!
//! A chunk has the nodes of one stretch of the document, under copies of their ancestors with their
//! attributes. Most of its subtrees are whole, and are like any others. The elements that are still open
//! where it ends are unfinished: they go on in the next chunk, and each of them has
//! a child, since no chunk ends before an end tag. A node is known from one chunk to the
//! next by its ordinal, which is its place in the whole document.

use std::sync::{Arc, Weak};

use super::{Label, Node, Tree, TreeBuilder};
use crate::{Result, Sink};

/// How a tree stands in its stream.
#[derive(Debug)]
pub struct Chunk {
    /// What tells the stream from any other.
    pub stream: u64,
    /// Those of the first chunk.
    label: Label,
    pub(super) rank: u64,
    start: ChunkStart,
    /// The unfinished nodes, the outermost first.
    unfinished: Vec<u32>,
}

/// What a chunk has of the one before.
#[derive(Debug, Default)]
pub struct ChunkStart {
    /// The index and the ordinal of each node that is there only as an ancestor.
    ancestors: Vec<(u32, u64)>,
    /// Those of the first node that is not such a node, nor an attribute of one.
    first: (u32, u64),
}

impl Node {
    /// How the tree stands in a stream, if it is a chunk.
    #[inline(always)]
    pub fn chunk(&self) -> Option<&Chunk> {
        self.tree().chunk.get().map(Box::as_ref)
    }

    /// What tells whether anything still holds the tree.
    pub fn weak_tree(&self) -> Weak<Tree> {
        Arc::downgrade(&self.tree().tree)
    }

    /// A number that only its document has, and that is the same in all the chunks of that.
    pub fn document_id(&self) -> u64 {
        self.chunk().map_or(self.tree().id(), |chunk| chunk.stream)
    }

    /// The label of its document, which is the same in all the chunks of that.
    pub fn document_label(&self) -> Label {
        self.chunk().map_or_else(|| self.tree().label(), |chunk| chunk.label)
    }

    /// Makes a root that of the chunk after the `last`, with so many elements `open` unless it ends the stream.
    pub fn set_chunk(&self, last: Option<&Self>, start: ChunkStart, open: Option<usize>) {
        let first = last.unwrap_or(self);
        let (stream, label) = (first.document_id(), first.document_label());
        let rank = first.chunk().map_or(first.tree().rank, |chunk| chunk.rank);
        let tree = self.tree();
        let mut unfinished: Vec<_> =
            std::iter::successors(Some(tree.size() - 1), |&it| tree.parent(it)).collect();
        unfinished.reverse();
        unfinished.truncate(open.map_or(0, |elements| elements + 1));
        _ = tree.chunk.set(Box::new(Chunk { stream, label, rank, start, unfinished }));
    }

    /// Whether it goes on in the next chunk.
    #[inline]
    pub fn is_unfinished(&self) -> bool {
        self.chunk().is_some_and(|chunk| {
            self.tree().end(self.index()) == self.tree().size()
                && !self.is_attached_namespace()
                && chunk.unfinished.binary_search(&self.index()).is_ok()
        })
    }

    /// Its place in the stream, unless it has been in an earlier chunk and is there only as an ancestor,
    /// or as an attribute of one.
    pub fn ordinal(&self) -> Option<u64> {
        let (first, ordinal) = self.chunk()?.start.first;
        Some(ordinal + u64::from(self.index().checked_sub(first)?))
    }

    /// Its place in its document, which is the same in every chunk that has it.
    pub fn place(&self) -> u64 {
        let (index, Some(chunk)) = (self.index(), self.chunk()) else { return self.index().into() };
        let carried = || {
            chunk
                .start
                .ancestors
                .iter()
                .rfind(|it| it.0 <= index)
                .map(|it| it.1 + u64::from(index - it.0))
        };
        self.ordinal().or_else(carried).unwrap_or_default()
    }

    /// The place in the stream that comes after all of this chunk.
    pub fn end_of_chunk(&self) -> u64 {
        self.chunk().map_or(0, |chunk| {
            chunk.start.first.1 + u64::from(self.tree().size() - chunk.start.first.0)
        })
    }

    /// The node that has a place in the stream, if this chunk has it.
    pub fn at_ordinal(&self, ordinal: u64) -> Option<Self> {
        let ChunkStart { ancestors, first } = &self.chunk()?.start;
        let index = match ordinal.checked_sub(first.1) {
            Some(offset) => u32::try_from(offset)
                .ok()?
                .checked_add(first.0)
                .filter(|&it| it < self.tree().size())?,
            None => ancestors.iter().find(|it| it.1 == ordinal)?.0,
        };
        Some(self.at(index))
    }

    /// Starts the next chunk with the unfinished nodes of this one. Of one of those, `kept`, it gets
    /// all that has come so far.
    pub fn carry_over(&self, kept: Option<&Self>, next: &mut TreeBuilder) -> Result<ChunkStart> {
        let (tree, unfinished) = (self.tree(), self.chunk().map_or(&[][..], |it| &it.unfinished));
        let from = kept.map_or(tree.size(), Self::index);
        let (mut start, mut open) = (ChunkStart::default(), Vec::new());
        for node in unfinished.iter().take_while(|&&it| it < from).map(|&it| self.at(it)) {
            start.ancestors.push((start.first.0, node.place()));
            node.send_typed_start(open.last().copied(), next)?;
            open.push(node.index());
            start.first.0 += 1;
            for attribute in node.attributes() {
                attribute.send_typed_start(None, next)?;
                start.first.0 += 1;
            }
        }
        start.first.1 = self.end_of_chunk() - u64::from(tree.size() - from);
        for at in from..=tree.size() {
            while open
                .pop_if(|it| tree.end(*it) <= at && unfinished.binary_search(it).is_err())
                .is_some()
            {
                next.end_element()?;
            }
            if at < tree.size() && self.at(at).send_typed_start(open.last().copied(), next)? {
                open.push(at);
            }
        }
        Ok(start)
    }

    fn send_typed_start(&self, parent: Option<u32>, tree: &mut TreeBuilder) -> Result<bool> {
        let is_open = self.send_start(parent, tree)?;
        if let Some(annotation) = self.annotation() {
            tree.annotate(annotation.clone());
        }
        Ok(is_open)
    }
}
