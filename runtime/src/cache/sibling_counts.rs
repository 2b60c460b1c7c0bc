//! `count(preceding-sibling::a)` and its mirror, which programs ask of every child in turn.

use xylon_xdm::{Axis, Cursor, Matcher, Node, Threshold};

use super::bounded::Bounded;

/// The most nodes that are counted afresh each time.
const NEAR: Threshold = Threshold(200);
const MOST_KEPT: usize = 4096;

/// A tree, a parent in it and a test of its children.
type Family = (u64, u32, Matcher);

/// Counts under each large parent, so that counting for every child in turn is not quadratic.
#[derive(Default)]
pub struct SiblingCounts {
    /// A child that passes the test, and how many do up to and with it.
    ranks: Bounded<Family, (u32, usize), MOST_KEPT>,
    /// How many pass in all.
    totals: Bounded<Family, usize, MOST_KEPT>,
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
        let family = (tree.id(), parent, test);
        let known = self.ranks.get(&family).copied().filter(|&(known, _)| known <= nearest);
        let (known, rank) = known.unwrap_or((parent, 0));
        let siblings = std::iter::successors(Some(nearest), |_| cursor.next(tree));
        let rank = rank + siblings.take_while(|&sibling| sibling > known).count();
        self.ranks.insert(family, (nearest, rank));
        rank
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
        let family = (tree.id(), parent, test);
        if let Some(total) = self.totals.get(&family) {
            return total - before;
        }
        let after = 1 + cursor.count(tree);
        self.totals.insert(family, before + after);
        after
    }
}
