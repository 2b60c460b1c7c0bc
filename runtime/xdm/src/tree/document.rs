//! A tree that stands alone, outside any run.

use std::sync::Arc;

use super::{Node, Tree, TreeBuilder};
use crate::{NameTable, Names, Shared};

/// An immutable tree with its own names. It is cheap to clone, and threads can share it.
#[derive(Clone, Debug)]
pub struct Document {
    pub(super) tree: Arc<Tree>,
    pub(super) names: Arc<NameTable>,
}

impl Document {
    /// The tree that `builder` has built.
    pub fn new(builder: TreeBuilder) -> Self {
        let (tree, names) = builder.into_parts();
        Self { tree: Arc::new(tree), names: names.frozen() }
    }

    /// The whole tree that `node` is in.
    pub fn containing(node: &Node) -> Self {
        let bound = node.tree();
        Self { tree: bound.tree.clone(), names: Arc::new(bound.own_names.snapshot()) }
    }

    /// The same content as a tree of its own, as if it had been parsed again.
    pub fn duplicate(&self) -> Self {
        let places: Vec<_> = (0..=self.tree.size()).collect();
        Self { tree: Arc::new(self.tree.rearranged(&places)), names: self.names.clone() }
    }

    /// A number that only this tree has.
    pub fn id(&self) -> u64 {
        self.tree.id
    }

    /// How many nodes it has, namespace nodes of elements aside.
    pub fn node_count(&self) -> u32 {
        self.tree.size()
    }

    /// About how much memory its nodes and their text take.
    pub fn size_in_bytes(&self) -> usize {
        let Tree { tags, records, source, decoded, .. } = &*self.tree;
        let text = source.as_ref().map_or(0, |source| source.len()) + decoded.len();
        size_of_val(&tags[..]) + size_of_val(&records[..]) + text
    }

    /// The root, as a node of the run that has these names.
    pub fn bind(&self, names: &Shared<Names>) -> Node {
        Node::root_of(
            self.tree.clone(),
            Shared::new(Names::over(self.names.clone())),
            names.clone(),
        )
    }

    /// The root, outside any run.
    pub fn root(&self) -> Node {
        let names = Shared::new(Names::over(self.names.clone()));
        Node::root_of(self.tree.clone(), names.clone(), names)
    }
}
