//! A tree, turned back into events.

use std::ops::Range;

use super::{Node, NodeKind};
use crate::{Result, Sink};

impl Node {
    /// Sends the node and all that is in it to a sink that has the names of its run. The outermost
    /// element declares every namespace that it has in scope.
    pub fn send_to(&self, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
        self.send_positioned(sink, Self::source_offset)
    }

    /// [`send_to`](Self::send_to), with each node's index in its tree as its position.
    pub fn send_indexed(&self, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
        self.send_positioned(sink, |node| Some(node.index() as usize))
    }

    fn send_positioned(
        &self,
        sink: &mut (impl Sink + ?Sized),
        position: impl Fn(&Self) -> Option<usize>,
    ) -> Result<()> {
        if self.kind() == NodeKind::Namespace {
            return Ok(());
        }
        let (tree, top) = (self.tree(), self.index());
        let (mut open, mut node) = (Vec::new(), self.clone());
        for at in top..=tree.end(top) {
            while let Some(closed) = open.pop_if(|node| tree.end(*node) <= at) {
                match tree.kind(closed) {
                    NodeKind::Document => sink.end_document()?,
                    _ => sink.end_element()?,
                }
            }
            if at == tree.end(top) {
                break;
            }
            node.move_to(self, at);
            if let Some(position) = position(&node) {
                sink.position(position);
            }
            if node.send_start(open.last().copied(), sink)? {
                open.push(at);
            }
        }
        Ok(())
    }

    /// Sends whole subtrees of this node's tree, without their namespaces.
    #[inline]
    pub fn send_range(&self, nodes: Range<u32>, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
        let tree = self.tree();
        // The innermost element that has been opened, and its end.
        let (mut parent, mut parent_end) = (0, u32::MAX);
        for at in nodes.start..=nodes.end {
            while at == parent_end {
                sink.end_element()?;
                parent = tree.parent(parent).unwrap_or(0);
                parent_end = if parent < nodes.start { u32::MAX } else { tree.end(parent) };
            }
            if at == nodes.end {
                break;
            }
            match tree.kind(at) {
                NodeKind::Text => sink.text(tree.leaf(at))?,
                NodeKind::Element => {
                    sink.start_element(tree.element_name(at))?;
                    (parent, parent_end) = (at, tree.end(at));
                }
                NodeKind::Attribute => {
                    sink.attribute(tree.attribute_name(at), tree.leaf(at), tree.attribute_role(at))?
                }
                NodeKind::Comment => sink.comment(tree.leaf(at))?,
                _ => sink.processing_instruction(self.at(at).local_name(), tree.leaf(at))?,
            }
        }
        Ok(())
    }

    /// Sends the first event of the node, and says whether that leaves it open.
    pub(super) fn send_start(
        &self,
        parent: Option<u32>,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result<bool> {
        match self.kind() {
            NodeKind::Document => {
                sink.start_document()?;
                for entity in self.unparsed_entities() {
                    sink.unparsed_entity(entity);
                }
            }
            NodeKind::Element => {
                sink.start_element(self.name())?;
                let bindings = match parent {
                    Some(parent) => self.tree().declarations(self.index(), parent),
                    None => self.namespace_symbols().collect(),
                };
                bindings.into_iter().try_for_each(|(prefix, uri)| sink.namespace(prefix, uri))?;
            }
            NodeKind::Attribute => sink.attribute(self.name(), &self.text(), self.role())?,
            NodeKind::Text if !self.text().is_empty() => sink.text(&self.text())?,
            NodeKind::Comment => sink.comment(&self.text())?,
            NodeKind::ProcessingInstruction => {
                sink.processing_instruction(self.local_name(), &self.text())?;
            }
            NodeKind::Text | NodeKind::Namespace => {}
        }
        Ok(matches!(self.kind(), NodeKind::Document | NodeKind::Element))
    }
}
