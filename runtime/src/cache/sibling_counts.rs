//! `count(preceding-sibling::a)` and its mirror, which programs ask of every child in turn.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use xylon_xdm::limits::Charge;
use xylon_xdm::{Axis, Cursor, Matcher, Node, NodeKind, Threshold};

use super::bounded::Bounded;

/// The most nodes that are counted afresh each time.
const NEAR: Threshold = Threshold(200);

/// How often the children of a parent are counted before they are listed.
const COUNTS: Threshold = Threshold(2);

const MOST_KEPT: usize = 4096;

/// Lists of the children of large parents, in which a count is a binary search.
#[derive(Default)]
pub struct SiblingCounts {
    /// By tree, parent and test.
    families: Bounded<(u64, u32, Matcher), Family, MOST_KEPT>,
}

#[derive(Default)]
struct Family {
    counts: Cell<usize>,
    children: OnceCell<(Box<[u32]>, Charge)>,
}

impl SiblingCounts {
    /// How many of the siblings before a node pass a test.
    pub fn preceding_siblings(&mut self, node: &Node, test: Matcher) -> usize {
        self.count(node, Axis::PrecedingSibling, test, |parent| parent..node.index())
    }

    /// How many of the siblings after a node pass a test.
    pub fn following_siblings(&mut self, node: &Node, test: Matcher) -> usize {
        let rest = |parent| node.index() + 1..node.tree().end(parent);
        self.count(node, Axis::FollowingSibling, test, rest)
    }

    /// Counts along an axis, whose nodes lie in the range that `span` gives for the parent.
    fn count(
        &mut self,
        node: &Node,
        axis: Axis,
        test: Matcher,
        span: impl Fn(u32) -> Range<u32>,
    ) -> usize {
        let tree = node.tree();
        let has_siblings = || !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace);
        if let Some(parent) = tree.parent(node.index())
            && span(parent).len() > NEAR.get()
            && has_siblings()
            && let Some(children) = self.children(&node.at(parent), test)
        {
            let count_before = |end| children.partition_point(|&child| child < end);
            return count_before(span(parent).end) - count_before(span(parent).start);
        }
        Cursor::open(node, axis, test).count(tree)
    }

    /// The children that pass a test, once they have been asked for often enough.
    fn children(&mut self, parent: &Node, test: Matcher) -> Option<&[u32]> {
        let key = (parent.tree().id(), parent.index(), test);
        if self.families.get(&key).is_none() {
            self.families.insert(key, Family::default());
        }
        let family = self.families.get(&key)?;
        if family.counts.replace(family.counts.get() + 1) < COUNTS.get() {
            return None;
        }
        let (children, _) = family.children.get_or_init(|| {
            let children: Box<[u32]> =
                parent.axis(Axis::Child, test).map(|it| it.index()).collect();
            let mut charge = Charge::default();
            charge.set(size_of_val(&*children));
            (children, charge)
        });
        Some(children)
    }
}
