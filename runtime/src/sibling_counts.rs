//! `count(preceding-sibling::a)` and its mirror, which programs ask of every child in turn.

use foldhash::HashMap;
use xylon_xdm::{Axis, Cursor, Matcher, Node, Threshold};

/// The most nodes that are counted afresh each time.
const NEAR: Threshold = Threshold(200);
const MOST_KEPT: usize = 4096;

/// A tree, a parent in it and a test of its children.
type Family = (u64, u32, Matcher);

/// Counts under each large parent, so that counting for every child in turn is not quadratic.
#[derive(Default)]
pub struct SiblingCounts {
    /// A child that passes the test, and how many do up to and with it.
    ranks: HashMap<Family, (u32, usize)>,
    /// How many pass in all.
    totals: HashMap<Family, usize>,
}

impl SiblingCounts {
    /// How many of the siblings before a node pass a test.
    pub fn preceding_siblings(&mut self, node: &Node, test: Matcher) -> usize {
        let (tree, index) = (node.tree(), node.index());
        let mut cursor = Cursor::open(node, Axis::PrecedingSibling, test);
        let Some(parent) =
            tree.parent(index).filter(|parent| (index - parent) as usize > NEAR.get())
        else {
            return cursor.count(tree);
        };
        let Some(nearest) = cursor.next(tree) else { return 0 };
        if self.ranks.len() == MOST_KEPT {
            self.ranks.clear();
        }
        let (known, rank) = self.ranks.entry((tree.id(), parent, test)).or_insert((parent, 0));
        let siblings = std::iter::successors(Some(nearest), |_| cursor.next(tree));
        let base = if *known <= nearest { (*known, *rank) } else { (parent, 0) };
        (*known, *rank) =
            (nearest, base.1 + siblings.take_while(|&sibling| sibling > base.0).count());
        *rank
    }

    /// How many of the siblings after a node pass a test.
    pub fn following_siblings(&mut self, node: &Node, test: Matcher) -> usize {
        let (tree, index) = (node.tree(), node.index());
        let mut cursor = Cursor::open(node, Axis::FollowingSibling, test);
        let Some(parent) =
            tree.parent(index).filter(|&it| (tree.end(it) - index) as usize > NEAR.get())
        else {
            return cursor.count(tree);
        };
        let Some(nearest) = cursor.next(tree) else { return 0 };
        let before = self.preceding_siblings(&node.at(nearest), test);
        if self.totals.len() == MOST_KEPT {
            self.totals.clear();
        }
        let total = self.totals.entry((tree.id(), parent, test));
        *total.or_insert_with(|| before + 1 + cursor.count(tree)) - before
    }
}
