//! The axes, as cursors over a tree's arrays.

use serde::{Deserialize, Serialize};

use super::index::NEAR;
use super::{BoundTree, NO_PARENT, Node, NodeKind, Tag, Tree};
use crate::NameId;

const ATTRIBUTE_BIT: u32 = NodeKind::Attribute as u32;

/// The axes. Namespace nodes are not in the arrays: see [`Node::namespace_nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are XPath's")]
pub enum Axis {
    Child,
    Attribute,
    Itself,
    Descendant,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
    /// The attributes and children of some kinds, such as `@* | *`. Bit `kind as u32` is each one's.
    Members(u16),
    /// The attributes of a node and of its descendants. The test must be for attributes.
    DescendantAttribute,
}

impl Axis {
    /// The kinds of node that a child can be, as for [`Self::Members`].
    pub const CHILD_KINDS: u16 = 1 << NodeKind::Element as u16
        | 1 << NodeKind::Text as u16
        | 1 << NodeKind::Comment as u16
        | 1 << NodeKind::ProcessingInstruction as u16;

    /// Whether the axis leads neither to ancestors nor to descendants.
    pub fn goes_sideways(self) -> bool {
        matches!(
            self,
            Self::Following | Self::FollowingSibling | Self::Preceding | Self::PrecedingSibling
        )
    }

    /// Whether the axis leads to ancestors.
    pub fn goes_up(self) -> bool {
        matches!(self, Self::Parent | Self::Ancestor | Self::AncestorOrSelf)
    }

    /// Whether the axis runs against document order.
    pub fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling | Self::Preceding
        )
    }

    /// The name in XPath.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Child => "child",
            Self::Attribute => "attribute",
            Self::Itself => "self",
            Self::Descendant => "descendant",
            Self::DescendantOrSelf => "descendant-or-self",
            Self::FollowingSibling => "following-sibling",
            Self::Following => "following",
            Self::Parent => "parent",
            Self::Ancestor => "ancestor",
            Self::AncestorOrSelf => "ancestor-or-self",
            Self::PrecedingSibling => "preceding-sibling",
            Self::Preceding => "preceding",
            Self::Members(_) => "attribute-or-child",
            Self::DescendantAttribute => "descendant-attribute",
        }
    }
}

/// A test of kind and name that takes one mask and one comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Matcher {
    mask: u32,
    want: u32,
}

impl Matcher {
    /// `node()`
    pub const ANY: Self = Self { mask: 0, want: 0 };

    /// Any node of one kind.
    pub const fn kind(kind: NodeKind) -> Self {
        Self { mask: Tag::KIND_MASK, want: kind as u32 }
    }

    /// The nodes of one kind and name. The name is one of the run's.
    pub fn named(kind: NodeKind, name: NameId) -> Self {
        Self { mask: u32::MAX, want: Tag::new(kind, name).0 }
    }

    /// Whether only nodes of one name pass it.
    #[inline]
    pub fn has_name(self) -> bool {
        self.mask == u32::MAX
    }

    /// The same test in the numbering of a tree, unless no node there can pass it.
    #[inline(always)]
    pub fn within(self, tree: &BoundTree) -> Option<Self> {
        if !self.has_name() {
            return Some(self);
        }
        let name = tree.own_name(Tag(self.want).name())?;
        Some(Self { want: name.0 << Tag::KIND_BITS | self.want & Tag::KIND_MASK, ..self })
    }

    #[inline]
    fn passes(self, tag: Tag) -> bool {
        tag.0 & self.mask == self.want
    }

    /// For [`Walk::Members`], whose test is a set of kinds.
    #[inline]
    fn has_kind_of(self, tag: Tag) -> bool {
        self.want >> (tag.0 & Tag::KIND_MASK) & 1 != 0
    }

    /// The test with attributes ruled out, as they are on most axes.
    #[inline]
    fn without_attributes(self) -> Self {
        if self.want & ATTRIBUTE_BIT == 0 {
            Self { mask: self.mask | ATTRIBUTE_BIT, ..self }
        } else {
            Self { mask: 0, want: 1 }
        }
    }
}

/// How a cursor gets from one candidate to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
// A narrower tag leaves padding that every move of a cursor copies in pieces.
#[repr(u32)]
enum Walk {
    #[default]
    Finished,
    /// Over subtrees, up to `end`.
    Siblings,
    /// Over subtrees up to `end`, stopping at the kinds whose bits `test` wants.
    Members,
    /// While there are attributes.
    Attributes,
    /// Over every node, up to `end`.
    Range,
    /// Along the name index, up to `end`.
    Indexed,
    /// To the parent, once.
    Parent,
    Ancestors,
    /// Back over the children of `end`.
    PrecedingSiblings,
    /// Back over every node that ends by `end`.
    Preceding,
}

/// What [`Cursor::pass`] does at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VisitAction {
    /// It goes on after the node's subtree.
    Over,
    /// It goes on with the node's children, as after [`Cursor::descend`].
    Into,
    /// It stays before the node.
    Stop,
}

/// A position on an axis. It holds no reference: each move is given the tree again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    walk: Walk,
    /// What to give before walking: the origin, on an axis that includes it.
    first: Option<u32>,
    at: u32,
    end: u32,
    test: Matcher,
}

impl Cursor {
    /// What a cursor gives for its origin when that is a namespace node, which has no index.
    pub const ORIGIN: u32 = u32::MAX;

    /// A cursor before the first node on an axis of `origin` that passes `test`.
    #[inline(always)]
    pub fn open(origin: &Node, axis: Axis, test: Matcher) -> Self {
        if origin.is_attached_namespace() {
            return Self::from_namespace(origin, axis, test);
        }
        match test.within(origin.tree()) {
            Some(test) => Self::open_at(origin.tree(), origin.index(), axis, test),
            None => Self::default(),
        }
    }

    /// A cursor on an axis of the node at an index, for a test that is [within](Matcher::within) its tree.
    #[inline(always)]
    pub fn open_at(tree: &Tree, node: u32, axis: Axis, test: Matcher) -> Self {
        let (walk, test) = match axis {
            Axis::Child => (Walk::Siblings, test.without_attributes()),
            Axis::Members(kinds) => (Walk::Members, Matcher { mask: 0, want: kinds.into() }),
            _ => return Self::open_on_any_axis(tree, node, axis, test),
        };
        Self { walk, first: None, at: node + 1, end: tree.end(node), test }
    }

    #[inline(never)]
    fn open_on_any_axis(tree: &Tree, node: u32, axis: Axis, test: Matcher) -> Self {
        let record = tree.record(node);
        let walk = |walk, at, end, test| Self { walk, first: None, at, end, test };
        let content = test.without_attributes();
        let itself = || test.passes(tree.tag(node)).then_some(node);
        let has_siblings = || record.parent != NO_PARENT && !tree.tag(node).is(NodeKind::Attribute);
        match axis {
            Axis::Child | Axis::Members(_) => Self::open_at(tree, node, axis, test),
            Axis::Attribute => walk(Walk::Attributes, node + 1, record.end, test),
            Axis::Itself => Self { first: itself(), ..Self::default() },
            Axis::Descendant => Self::range(tree, node + 1, record.end, content),
            Axis::DescendantOrSelf => {
                Self { first: itself(), ..Self::range(tree, node + 1, record.end, content) }
            }
            Axis::DescendantAttribute => Self::range(tree, node + 1, record.end, test),
            Axis::Following => Self::range(tree, record.end, tree.size(), content),
            Axis::FollowingSibling if has_siblings() => {
                walk(Walk::Siblings, record.end, tree.end(record.parent), content)
            }
            Axis::PrecedingSibling if has_siblings() => {
                walk(Walk::PrecedingSiblings, node, record.parent, content)
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => Self::default(),
            Axis::Parent => walk(Walk::Parent, record.parent, 0, test),
            Axis::Ancestor => walk(Walk::Ancestors, record.parent, 0, test),
            Axis::AncestorOrSelf => walk(Walk::Ancestors, node, 0, test),
            Axis::Preceding => walk(Walk::Preceding, node, node, content),
        }
    }

    #[inline]
    fn range(tree: &Tree, from: u32, end: u32, test: Matcher) -> Self {
        let indexed = test.has_name().then(|| tree.indexed(from, end, Tag(test.want)));
        match indexed.flatten() {
            Some((at, end)) => Self { walk: Walk::Indexed, first: None, at, end, test },
            None => Self { walk: Walk::Range, first: None, at: from, end, test },
        }
    }

    #[cold]
    fn from_namespace(origin: &Node, axis: Axis, test: Matcher) -> Self {
        let (tree, element) = (origin.tree(), origin.index());
        let includes_origin =
            matches!(axis, Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf);
        let first = (includes_origin && origin.passes(test)).then_some(Self::ORIGIN);
        let rest = test.within(tree).map_or_else(Self::default, |test| match axis {
            Axis::Parent => Self { walk: Walk::Parent, first: None, at: element, end: 0, test },
            Axis::Ancestor | Axis::AncestorOrSelf => {
                Self::open_at(tree, element, Axis::AncestorOrSelf, test)
            }
            Axis::Following => {
                Self::range(tree, element + 1, tree.size(), test.without_attributes())
            }
            Axis::Preceding => Self::open_at(tree, element, axis, test),
            _ => Self::default(),
        });
        Self { first, ..rest }
    }

    /// The index of the next node, in the order of the axis.
    #[inline(always)]
    pub fn next(&mut self, tree: &Tree) -> Option<u32> {
        match self.walk {
            Walk::Siblings => {
                let node = tree.next_sibling(self.at, self.end, self.test)?;
                self.at = tree.end(node);
                Some(node)
            }
            Walk::Members => {
                while self.at < self.end {
                    let node = self.at;
                    self.at = tree.end(node);
                    if self.test.has_kind_of(tree.tag(node)) {
                        return Some(node);
                    }
                }
                None
            }
            _ => self.next_on_any_axis(tree),
        }
    }

    /// Has a cursor over children go on with those of the node that it has just given, and only then
    /// with the rest.
    #[inline]
    pub fn descend(&mut self, node: u32) {
        if self.walks_siblings() {
            self.at = node + 1;
        }
    }

    /// Has a cursor over children go on at a later one.
    #[inline]
    pub fn skip_to(&mut self, node: u32) {
        self.at = node;
    }

    /// Has a cursor over children [descend](Self::descend) to the next element that `is_wanted`, past
    /// so many nodes at the most. Returns whether it has come to one, or to its end.
    #[inline(always)]
    pub fn skip_until(
        &mut self,
        tree: &Tree,
        most: usize,
        is_wanted: impl Fn(u32) -> bool,
    ) -> bool {
        let rest = tree.tags.get(self.at as usize..self.end as usize).unwrap_or_default();
        for tag in &rest[..rest.len().min(most)] {
            if tag.is(NodeKind::Element) && is_wanted(self.at) {
                return true;
            }
            self.at += 1;
        }
        self.at >= self.end
    }

    /// Has a cursor over children [descend](Self::descend) to the next element of one of some names.
    pub fn skip_to_any(&mut self, tree: &BoundTree, names: &[NameId]) {
        let names = names.iter().filter_map(|&name| tree.own_name(name));
        self.at = names.fold(self.end, |end, name| {
            tree.first_tagged(self.at, end, Tag::new(NodeKind::Element, name)).unwrap_or(end)
        });
    }

    /// Whether it goes from sibling to sibling, and so gives no node that is inside another.
    #[inline]
    pub fn walks_siblings(&self) -> bool {
        matches!(self.walk, Walk::Siblings | Walk::Members)
    }

    /// The kinds of node that a cursor over children gives, as for [`Axis::Members`], unless it
    /// tests names too.
    #[inline]
    pub fn kinds(&self) -> Option<u16> {
        match (self.walk, self.test.mask) {
            (Walk::Members, _) => Some(self.test.want as u16),
            (Walk::Siblings, Tag::KIND_MASK) => Some(1 << self.test.want),
            (Walk::Siblings, ATTRIBUTE_BIT) => Some(Axis::CHILD_KINDS),
            _ => None,
        }
    }

    /// Moves a cursor over children past those that `action` does not stop at.
    #[inline]
    pub fn pass(&mut self, tree: &Tree, mut action: impl FnMut(u32) -> VisitAction) {
        while self.at < self.end {
            let tag = tree.tag(self.at);
            let is_given = match self.walk {
                Walk::Siblings => self.test.passes(tag),
                Walk::Members => self.test.has_kind_of(tag),
                _ => return,
            };
            self.at = match if is_given { action(self.at) } else { VisitAction::Over } {
                VisitAction::Over => tree.end(self.at),
                VisitAction::Into => self.at + 1,
                VisitAction::Stop => return,
            };
        }
    }

    /// Each walk has a function of its own, so that a short one saves no registers for a long one.
    fn next_on_any_axis(&mut self, tree: &Tree) -> Option<u32> {
        if self.first.is_some() {
            return self.first.take();
        }
        match self.walk {
            Walk::Range => self.onwards(tree),
            Walk::Attributes => self.next_attribute(tree),
            Walk::Indexed if self.at < self.end => {
                self.at += 1;
                tree.indexed_element(self.at - 1)
            }
            Walk::Indexed | Walk::Siblings | Walk::Members | Walk::Finished => None,
            Walk::Parent | Walk::Ancestors => self.upwards(tree),
            Walk::PrecedingSiblings | Walk::Preceding => self.backwards(tree),
        }
    }

    #[inline(never)]
    fn onwards(&mut self, tree: &Tree) -> Option<u32> {
        let node = tree.scan(self.at, self.end, self.test.mask, self.test.want)?;
        self.at = node + 1;
        Some(node)
    }

    #[inline(never)]
    fn next_attribute(&mut self, tree: &Tree) -> Option<u32> {
        let node = tree.next_attribute(self.at, self.end, self.test)?;
        self.at = node + 1;
        Some(node)
    }

    #[inline(never)]
    fn upwards(&mut self, tree: &Tree) -> Option<u32> {
        while self.at != NO_PARENT {
            let node = self.at;
            self.at = if self.walk == Walk::Parent { NO_PARENT } else { tree.record(node).parent };
            if self.test.passes(tree.tag(node)) {
                return Some(node);
            }
        }
        None
    }

    #[inline(never)]
    fn backwards(&mut self, tree: &Tree) -> Option<u32> {
        let (mut misses, mut patience) = (0, NEAR.get());
        loop {
            let mut node = self.at.checked_sub(1)?;
            if self.walk == Walk::PrecedingSiblings {
                if node <= self.end {
                    return None;
                }
                while tree.record(node).parent != self.end {
                    node = tree.parent(node)?;
                }
            }
            self.at = node;
            if self.walk == Walk::Preceding && tree.end(node) > self.end {
                continue;
            }
            if self.test.passes(tree.tag(node)) {
                return Some(node);
            }
            misses += 1;
            if misses > patience {
                patience = 4 * misses;
                if let Some(found) = self.seek_back(tree, misses) {
                    match found {
                        Some(node) => self.at = node,
                        None => self.walk = Walk::Finished,
                    }
                    return found;
                }
            }
        }
    }

    /// The next node of a walk that has missed so many, if the index of names can tell.
    #[cold]
    fn seek_back(&self, tree: &Tree, misses: usize) -> Option<Option<u32>> {
        let Self { at, end, test, .. } = *self;
        let wanted = Tag(test.want);
        match self.walk {
            _ if test.mask != u32::MAX => None,
            Walk::PrecedingSiblings => {
                tree.seek_back(misses, (end, at), wanted, |node| tree.record(node).parent == end)
            }
            Walk::Preceding => {
                tree.seek_back(misses, (0, at), wanted, |node| tree.end(node) <= end)
            }
            _ => None,
        }
    }

    /// How many nodes are left.
    pub fn count(mut self, tree: &Tree) -> usize {
        let rest = match self.walk {
            Walk::Indexed => (self.end - self.at) as usize,
            Walk::Range => {
                let tags = tree.tags.get(self.at as usize..self.end as usize).unwrap_or_default();
                tags.iter().map(|&tag| u32::from(self.test.passes(tag))).sum::<u32>() as usize
            }
            Walk::Preceding => {
                let ancestors =
                    std::iter::successors(tree.parent(self.end), |&node| tree.parent(node));
                let ancestors =
                    ancestors.filter(|&node| node < self.at && self.test.passes(tree.tag(node)));
                Self::range(tree, 0, self.at, self.test).count(tree) - ancestors.count()
            }
            _ => return std::iter::from_fn(|| self.next(tree)).count(),
        };
        rest + usize::from(self.first.is_some())
    }
}

impl Tree {
    /// Whether a node passes a test that is [within](Matcher::within) this tree.
    #[inline]
    pub fn passes(&self, node: u32, test: Matcher) -> bool {
        test.passes(self.tag(node))
    }

    /// The first child of a node that passes a test that is within this tree.
    #[inline(always)]
    pub fn child(&self, node: u32, test: Matcher) -> Option<u32> {
        self.next_sibling(node + 1, self.end(node), test.without_attributes())
    }

    /// The first result that `visit` gives for a child that passes a test that is within this tree.
    #[inline(always)]
    pub fn find_in_children<T>(
        &self,
        node: u32,
        test: Matcher,
        mut visit: impl FnMut(u32) -> Option<T>,
    ) -> Option<T> {
        let (mut at, end, test) = (node + 1, self.end(node), test.without_attributes());
        loop {
            let child = self.next_sibling(at, end, test)?;
            if let Some(result) = visit(child) {
                return Some(result);
            }
            at = self.end(child);
        }
    }

    /// The attributes of a node that pass a test that is within this tree.
    #[inline]
    pub fn attributes(&self, node: u32, test: Matcher) -> impl Iterator<Item = u32> {
        let (mut at, end) = (node + 1, self.end(node));
        std::iter::from_fn(move || {
            self.next_attribute(at, end, test).inspect(|attribute| at = attribute + 1)
        })
    }

    /// The first attribute of a node that passes a test that is within this tree.
    #[inline(always)]
    pub fn attribute(&self, node: u32, test: Matcher) -> Option<u32> {
        // Attributes follow only their element and each other.
        let (own, after) = self.tags.get(node as usize..)?.split_first()?;
        if own.0 & ATTRIBUTE_BIT != 0 {
            return None;
        }
        for (at, &tag) in after.iter().enumerate() {
            if tag.0 & ATTRIBUTE_BIT == 0 {
                break;
            } else if test.passes(tag) {
                return Some(node + 1 + at as u32);
            }
        }
        None
    }

    #[inline]
    fn next_attribute(&self, from: u32, end: u32, test: Matcher) -> Option<u32> {
        let tags = self.tags.get(from as usize..end as usize)?.iter();
        let mut attributes = tags.take_while(|tag| tag.is(NodeKind::Attribute));
        attributes.position(|&tag| test.passes(tag)).map(|at| from + at as u32)
    }

    /// The first node of `from..end` that passes a test, and whose parent is before `from`.
    #[inline(always)]
    fn next_sibling(&self, from: u32, end: u32, test: Matcher) -> Option<u32> {
        match test.mask {
            u32::MAX => self.named_sibling(from, end, Tag(test.want)),
            _ => self.first_sibling(from, end, |&node| test.passes(self.tag(node))),
        }
    }

    /// The first sibling in a range that passes any test, found by going from sibling to sibling.
    #[inline(always)]
    pub(super) fn first_sibling(
        &self,
        mut from: u32,
        end: u32,
        test: impl Fn(&u32) -> bool,
    ) -> Option<u32> {
        while from < end && !test(&from) {
            from = self.end(from);
        }
        (from < end).then_some(from)
    }
}
