//! The part of an `xsl:apply-templates` loop that takes shortcuts into subtrees.
//!
//! A rule that only copies its node, or only goes down into it, is not called. The loop itself goes
//! down into the node's members, and later comes up again.

use xylon_bytecode::{Descent, Shortcut};
use xylon_xdm::{
    Axis, Cursor, Matcher, Node, NodeKind, Output, Result, Threshold, Value, VisitAction,
};

use crate::dispatch::take_shortcut;
use crate::limits::Meter;
use crate::rules::{Resolution, RuleIndex};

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
                _ if copies(candidates.shortcut, is_element) && self.copy_run(node)? => true,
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
        let axis = Axis::Members(descent.kinds);
        let members = Cursor::open_at(self.origin.tree(), element, axis, Matcher::ANY);
        self.progress.outer.push(Level {
            cursor: std::mem::replace(self.cursor, members),
            counts: std::mem::take(&mut self.progress.counts),
            is_copied: descent.copies,
        });
        self.meter.tick().map(|()| true)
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

    /// Sends the siblings from `first` on straight to the sink, as far as the identity templates
    /// would copy them whole. Returns whether there were any.
    #[inline(always)]
    fn copy_run(&mut self, first: u32) -> Result<bool> {
        let (tree, progress) = (self.origin.tree(), &mut *self.progress);
        // Of an element that is not copied whole, the look ahead has often told already.
        if first < progress.copied_until && progress.copied_until < tree.end(first) {
            return Ok(false);
        }
        let is_just_copied = || {
            progress.counts.position == 1 && progress.outer.last().is_some_and(|it| it.is_copied)
        };
        match (self.cursor.kinds(), tree.parent(first)) {
            _ if self.is_counted || tree.is(first, NodeKind::Attribute) && !is_just_copied() => {
                Ok(false)
            }
            (Some(walked), Some(parent)) => self.copy_run_in(parent, first, walked),
            _ => Ok(false),
        }
    }

    /// The loop gives only siblings of the `walked` kinds.
    #[inline(never)]
    fn copy_run_in(&mut self, parent: u32, first: u32, walked: u16) -> Result<bool> {
        let (tree, index) = (self.origin.tree(), self.index);
        let (scope, end) = (tree.scope(parent), tree.end(parent));
        // A loop only moves forward, so it looks at no node twice.
        let mut limit = self.progress.copied_until.max(first);
        while limit < end {
            let is_element = tree.is(limit, NodeKind::Element);
            if !copies(index.candidates_at(tree, limit).shortcut, is_element)
                || is_element && tree.scope(limit) != scope
            {
                break;
            }
            limit += 1;
        }
        self.progress.copied_until = limit;
        let (limit, mut next, mut has_child) = (limit.min(end), first, false);
        if limit == end && walked == MEMBERS {
            let is_own_attribute =
                |node| tree.is(node, NodeKind::Attribute) && tree.parent(node) == Some(parent);
            (next, has_child) = (end, !is_own_attribute(end - 1));
        }
        while next < limit && tree.end(next) <= limit && walked >> tree.kind(next) as u16 & 1 != 0 {
            has_child |= !tree.is(next, NodeKind::Attribute);
            next = tree.end(next);
        }
        // Until a child has come, a template may still add or replace attributes.
        if !has_child || !self.output.copy_subtrees(self.origin, parent, first..next)? {
            return Ok(false);
        }
        self.cursor.skip_to(next);
        self.meter.tick().map(|()| true)
    }
}

/// The kinds of node that an element has as members.
const MEMBERS: u16 = Axis::CHILD_KINDS | 1 << NodeKind::Attribute as u16;

/// Whether a shortcut copies its node, and leaves all its members to the same mode.
#[inline(always)]
fn copies(shortcut: Option<Shortcut>, is_element: bool) -> bool {
    match shortcut {
        Some(Shortcut::Descend(it)) => it.copies && it.kinds == MEMBERS,
        _ => shortcut == Some(Shortcut::Copy) && !is_element,
    }
}
