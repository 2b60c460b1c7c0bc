//! `count(preceding-sibling::a)`, which programs ask of every child in turn.

use foldhash::HashMap;
use xylon_xdm::{Axis, Cursor, Matcher, Node};

/// The last count of preceding siblings under each large parent, so that counting for every child
/// in turn is not quadratic. The key is the tree, the parent and the test.
#[derive(Default)]
pub struct Tallies(HashMap<(u64, u32, Matcher), (u32, usize)>);

impl Tallies {
    /// How many of the siblings before a node pass a test.
    pub fn preceding_siblings(&mut self, node: &Node, test: Matcher) -> usize {
        const NEAR: u32 = 200;
        const MOST_KEPT: usize = 4096;
        let (tree, index) = (node.tree(), node.index());
        let mut cursor = Cursor::open(node, Axis::PrecedingSibling, test);
        let Some(parent) = tree.parent(index).filter(|parent| index - parent > NEAR) else {
            return cursor.count(tree);
        };
        let Some(nearest) = cursor.next(tree) else { return 0 };
        if self.0.len() == MOST_KEPT {
            self.0.clear();
        }
        // A sibling that passes the test, and how many do up to and with it.
        let (known, rank) = self.0.entry((tree.id(), parent, test)).or_insert((parent, 0));
        let siblings = std::iter::successors(Some(nearest), |_| cursor.next(tree));
        let base = if *known <= nearest { (*known, *rank) } else { (parent, 0) };
        (*known, *rank) =
            (nearest, base.1 + siblings.take_while(|&sibling| sibling > base.0).count());
        *rank
    }
}
