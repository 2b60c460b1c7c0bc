//! Where the nodes of a tree are in the text that it was parsed from.

use std::sync::OnceLock;

use super::Node;
use crate::{LineIndex, Location};

/// What is worked out from a tree's source when a node is first located.
#[derive(Debug, Default)]
pub(super) struct SourceMap {
    lines: OnceLock<LineIndex>,
    /// The offset of every node, for a tree whose parser kept none.
    found: OnceLock<Option<Vec<usize>>>,
}

impl Node {
    /// The node's offset in the tree's source, if the parser was asked to keep positions.
    pub fn source_offset(&self) -> Option<usize> {
        self.tree().details.as_ref()?.positions.get(self.index() as usize).copied()
    }

    /// The node's line and column, if the parser was asked to keep positions.
    pub fn location(&self) -> Option<Location> {
        self.location_at(self.source_offset()?)
    }

    /// The node's line and column. If the parser has kept no positions, `find` is asked once for the
    /// offsets of all the nodes under the root.
    pub fn location_by(&self, find: impl FnOnce(&Node) -> Option<Vec<usize>>) -> Option<Location> {
        self.location().or_else(|| {
            let found = self.source_map().found.get_or_init(|| find(&self.root()));
            self.location_at(*found.as_ref()?.get(self.index() as usize)?)
        })
    }

    /// The path of the tree's outermost element in the stream that it is a record of.
    pub fn record_path(&self) -> Option<&str> {
        self.tree().details.as_ref()?.record_path.as_deref()
    }

    fn source_map(&self) -> &SourceMap {
        self.tree().source_map.get_or_init(Box::default)
    }

    fn location_at(&self, position: usize) -> Option<Location> {
        let uri = self.tree_base_uri().map_or("", |uri| uri);
        if self.record_path().is_some() {
            return Some(Location::in_stream(uri, position));
        }
        let text = self.source()?;
        let lines = self.source_map().lines.get_or_init(|| LineIndex::new(text));
        Some(lines.locate(uri, text, position, position))
    }
}
