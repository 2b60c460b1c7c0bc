//! The part of an `xsl:apply-templates` loop that takes shortcuts into subtrees.
//!
//! A rule that only copies its node, or only goes down into it, is not called. The loop itself goes
//! down into the node's members, and later comes up again.

use std::ops::Range;

use xylon_bytecode::{Descent, Shortcut};
use xylon_xdm::{
    Axis, BoundTree, Cursor, Matcher, Node, NodeKind, Output, Result, Threshold, Value, VisitAction,
};

use crate::dispatch::take_shortcut;
use crate::limits::Meter;
use crate::rules::{MEMBERS, Resolution, RuleIndex};

/// A search for the next element of a name costs about as much as passing so many nodes.
const NODES_PER_SEARCH: Threshold = Threshold(4);

/// How far a loop along a cursor has come.
#[derive(Default)]
pub(crate) struct Progress {
    pub counts: Counts,
    /// The cursors that the loop has left to go down into a node, outermost first.
    outer: Vec<Level>,
    /// Every node from the last that was looked at up to this one is copied as it is.
    copied_until: u32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub position: u32,
    /// Zero until a template needs it.
    pub size: u32,
}

struct Level {
    cursor: Cursor,
    counts: Counts,
    /// Whether a copy of the node is open.
    is_copied: bool,
}

impl Progress {
    #[inline(always)]
    pub fn restart(&mut self) {
        (self.counts, self.copied_until) = (Counts::default(), 0);
        self.outer.clear();
    }

    /// Whether the loop has gone down into a node, and not yet come up.
    #[inline(always)]
    pub fn is_below(&self) -> bool {
        !self.outer.is_empty()
    }
}

/// A loop along a cursor, for as long as it finds shortcuts.
pub(crate) struct Descender<'d, 'r, 's> {
    pub cursor: &'d mut Cursor,
    pub origin: &'d Node,
    pub progress: &'d mut Progress,
    pub index: &'r RuleIndex,
    /// The register for the node that needs a call.
    pub item: &'d mut Value,
    pub output: &'d mut Output<'s>,
    pub meter: &'d mut Meter,
    /// Whether the templates are given the position or the size.
    pub is_counted: bool,
    /// Whether they are given parameters.
    pub has_parameters: bool,
    /// Whether a profile is being taken.
    pub is_timed: bool,
}

impl<'r> Descender<'_, 'r, '_> {
    /// Goes on, from any node that the cursor has just given, to one that needs a call. That is then
    /// in the register.
    #[inline(never)]
    pub fn run(&mut self, mut given: Option<u32>) -> Result<Option<Resolution<'r>>> {
        let (origin, index) = (self.origin, self.index);
        let tree = origin.tree();
        loop {
            let node = match given.take() {
                Some(node) => node,
                None if let Some(node) = self.next()? => node,
                None => return Ok(None),
            };
            let candidates = index.candidates_at(tree, node);
            if candidates.copies && !self.is_counted && self.copy_from(node)? {
                continue;
            }
            let (resolution, shortcut) = match candidates.winner {
                Some(winner) => (Resolution::Winner(winner), candidates.shortcut),
                None => {
                    self.item.set_node(origin, node);
                    let resolution = index.resolve(candidates, self.item, self.is_timed)?;
                    (resolution, index.shortcut(resolution))
                }
            };
            let is_element = tree.is(node, NodeKind::Element);
            let is_taken = match shortcut {
                None => false,
                Some(Shortcut::Skip) => true,
                Some(Shortcut::Descend(descent)) if is_element => self.descend(node, descent)?,
                _ => {
                    self.item.set_node(origin, node);
                    take_shortcut(shortcut, self.item, self.output)?
                }
            };
            if !is_taken {
                self.item.set_node(origin, node);
                return Ok(Some(resolution));
            }
        }
    }

    /// The next node, after coming up from any that have no more members.
    #[inline(always)]
    fn next(&mut self) -> Result<Option<u32>> {
        loop {
            if let Some(node) = self.cursor.next(self.origin.tree()) {
                self.progress.counts.position += 1;
                return Ok(Some(node).filter(|&node| node != Cursor::ORIGIN));
            }
            let Some(level) = self.progress.outer.pop() else { return Ok(None) };
            (*self.cursor, self.progress.counts) = (level.cursor, level.counts);
            if level.is_copied {
                self.output.end()?;
            }
        }
    }

    #[inline(always)]
    fn may_take(&self, descent: Descent) -> bool {
        (descent.keeps_parameters || !self.has_parameters) && !(self.is_counted && descent.is_split)
    }

    /// Goes down into an element, unless its template has to be called after all.
    #[inline(always)]
    fn descend(&mut self, element: u32, descent: Descent) -> Result<bool> {
        if !self.may_take(descent) || descent.copies && !self.output.is_inside_node() {
            return Ok(false);
        } else if !self.cursor.walks_siblings() {
            // Any other walk comes back to nodes that it has been down to.
            self.progress.copied_until = 0;
        }
        if descent.copies {
            self.output.start_inner_copy(self.origin, element)?;
        } else if !self.is_counted && self.cursor.kinds() == Some(descent.kinds) {
            self.cursor.descend(element);
            self.pass(descent);
            return Ok(true);
        }
        self.enter_members(element, descent).map(|()| true)
    }

    /// Leaves the cursor for one over the members of an element.
    #[inline(always)]
    fn enter_members(&mut self, element: u32, descent: Descent) -> Result<()> {
        let axis = Axis::Members(descent.kinds);
        let members = Cursor::open_at(self.origin.tree(), element, axis, Matcher::ANY);
        self.progress.outer.push(Level {
            cursor: std::mem::replace(self.cursor, members),
            counts: std::mem::take(&mut self.progress.counts),
            is_copied: descent.copies,
        });
        self.meter.tick()
    }

    /// Moves the cursor past the nodes that are skipped, and through those that are gone down into
    /// in the same way as the last.
    #[inline(never)]
    fn pass(&mut self, descent: Descent) {
        let (tree, index) = (self.origin.tree(), self.index);
        let Some(sparse) = index.sparse.as_ref().filter(|it| it.descent == descent) else {
            return self.cursor.pass(tree, |node| match index.candidates_at(tree, node).shortcut {
                Some(Shortcut::Skip) => VisitAction::Over,
                Some(Shortcut::Descend(it)) if it == descent => VisitAction::Into,
                _ => VisitAction::Stop,
            });
        };
        let is_wanted =
            |element| sparse.is_wanted.get(tree.name_id(element).index()) == Some(&true);
        let patience = NODES_PER_SEARCH.get().saturating_mul(sparse.wanted.len());
        if !self.cursor.skip_until(tree, patience, is_wanted) {
            self.cursor.skip_to_any(tree, &sparse.wanted);
        }
    }

    /// Copies the nodes from `first` on, as far as the identity templates would, and returns whether
    /// it has got anywhere.
    ///
    /// 1. A look ahead finds the limit: the next node that they would not copy as it is.
    /// 2. The siblings that end by then go straight to the sink.
    /// 3. If the next sibling holds the limit, its copy is opened, and step 2 goes on with its members.
    #[inline(never)]
    fn copy_from(&mut self, first: u32) -> Result<bool> {
        let (origin, tree) = (self.origin, self.origin.tree());
        let (Some(mut walked), Some(mut parent)) = (self.cursor.kinds(), tree.parent(first)) else {
            return Ok(false);
        };
        let Progress { counts, outer, copied_until } = &mut *self.progress;
        let is_just_copied = counts.position == 1 && outer.last().is_some_and(|it| it.is_copied);
        if !self.output.is_inside_node() || tree.is(first, NodeKind::Attribute) && !is_just_copied {
            return Ok(false);
        }
        // A loop only moves forward, so it looks at no node twice.
        let unseen = first.max(*copied_until)..tree.end(parent);
        *copied_until = self.index.end_of_copied(tree, unseen, tree.scope(parent));
        let (limit, mut at) = (*copied_until, first);
        loop {
            let end = whole_siblings(tree, parent, at..limit, walked);
            if end > at && self.output.copy_subtrees(origin, parent, at..end)? {
                at = end;
                self.cursor.skip_to(at);
            } else if at != first {
                // A template may still replace the attributes of the copy that has just been opened.
                while at < limit && tree.is(at, NodeKind::Attribute) {
                    self.output.copy_attribute(origin, at)?;
                    (at, self.progress.counts.position) = (at + 1, 1);
                }
                self.cursor.skip_to(at);
            }
            let holds_limit = at < limit.min(tree.end(parent)) && limit < tree.end(at);
            if holds_limit
                && walked >> NodeKind::Element as u16 & 1 != 0
                && let Some(Shortcut::Descend(descent)) =
                    self.index.candidates_at(tree, at).shortcut
                && self.may_take(descent)
            {
                self.cursor.skip_to(tree.end(at));
                self.progress.counts.position += 1;
                self.output.start_inner_copy(origin, at)?;
                self.enter_members(at, descent)?;
                (parent, at, walked) = (at, at + 1, MEMBERS);
            } else {
                return self.meter.tick().map(|()| at != first);
            }
        }
    }
}

/// Where the run of members of `parent` ends that lie wholly within `nodes`, and are of the `walked`
/// kinds. A run of attributes alone counts for nothing, since a template may still add or replace some.
#[inline(always)]
fn whole_siblings(tree: &BoundTree, parent: u32, nodes: Range<u32>, walked: u16) -> u32 {
    let limit = nodes.end.min(tree.end(parent));
    let mut end = nodes.start;
    if walked == MEMBERS && limit == tree.end(parent) {
        end = limit;
    }
    while end < limit && tree.end(end) <= limit && walked >> tree.kind(end) as u16 & 1 != 0 {
        end = tree.end(end);
    }
    let is_own_attribute =
        |node| tree.is(node, NodeKind::Attribute) && tree.parent(node) == Some(parent);
    if is_own_attribute(end - 1) { nodes.start } else { end }
}
