//! The loops of `xsl:apply-templates`.
//!
//! One instruction is the whole loop. It runs until it has entered a template or a guard, which
//! returns to that same instruction. A rule with a shortcut is not called: the loop skips the node,
//! copies it, or goes down into its members and later comes up again.

use xylon_bytecode::{Args, CursorRef, Descent, Dst, Passing, RULE_ARGUMENT, Shortcut, Src};
use xylon_xdm::{
    Axis, Copying, Cursor, Error, Matcher, Node, NodeKind, Result, Threshold, Value, VisitAction,
};

use crate::dispatch::{current_mode, take_shortcut};
use crate::machine::{Frame, Machine};
use crate::path::AxisIterator;
use crate::rules::RuleIndex;

const ARGUMENTS: usize = RULE_ARGUMENT.parameters + 1;

/// A search for the next element of a name costs about as much as passing so many nodes.
const NODES_PER_SEARCH: Threshold = Threshold(4);

/// The operands that both loops have.
#[derive(Clone, Copy)]
pub(crate) struct Application {
    pub item: Dst,
    pub mode: u32,
    pub rule: Src,
    pub environment: Src,
    pub parameters: Src,
    pub passes: Passing,
}

/// How far a loop along a cursor has come.
#[derive(Default)]
pub(crate) struct Progress {
    counts: Counts,
    /// The cursors that the loop has left to go down into a node, outermost first.
    outer: Vec<Level>,
    /// Every node from the last that was looked at up to this one is copied as it is.
    copied_until: u32,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    position: u32,
    /// Zero until a template needs it.
    size: u32,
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

    /// Where the run of siblings ends that starts at `first`, and that the identity templates of a
    /// mode would copy whole. The loop gives only siblings of the `walked` kinds.
    fn copied_run(&mut self, parent: &Node, first: u32, walked: u16, index: &RuleIndex) -> u32 {
        let (tree, scope, end) = (parent.tree(), parent.scope(), parent.tree().end(parent.index()));
        let is_copied = |&node: &u32| {
            let kind = tree.kind(node);
            copies(index.candidates_at(tree, node).shortcut, kind)
                && (kind != NodeKind::Element || tree.scope(node) == scope)
        };
        // A loop only moves forward, so it looks at no node twice.
        let limit =
            (self.copied_until.max(first)..end).find(|node| !is_copied(node)).unwrap_or(end);
        self.copied_until = self.copied_until.max(limit);
        let (mut next, mut has_child) = (first, false);
        while next < limit && tree.end(next) <= limit && walked >> tree.kind(next) as u16 & 1 != 0 {
            has_child |= tree.kind(next) != NodeKind::Attribute;
            next = tree.end(next);
        }
        // Until a child has come, a template may still add or replace attributes.
        if has_child { next } else { first }
    }
}

/// Whether a shortcut copies a node of this kind, and leaves all its members to the same mode.
#[inline(always)]
fn copies(shortcut: Option<Shortcut>, kind: NodeKind) -> bool {
    const ALL: u16 = Axis::CHILD_KINDS | 1 << NodeKind::Attribute as u16;
    match shortcut {
        Some(Shortcut::Descend(it)) => it.copies && it.kinds == ALL,
        _ => shortcut == Some(Shortcut::Copy) && kind != NodeKind::Element,
    }
}

fn lacks_arguments() -> Error {
    Error::damaged("a template lacks an argument")
}

impl Machine<'_, '_> {
    /// Goes on with a loop along a cursor. Returns whether it has entered a call.
    pub fn apply_along(&mut self, cursor: CursorRef, how: Application) -> Result<bool> {
        let Frame { base, cursors, .. } = self.frame;
        let number = self.mode_for(how);
        let (mode, index) = self.mode(number)?;
        let is_counted = how.passes.intersects(Passing::POSITION | Passing::SIZE);
        let has_parameters = how.passes.contains(Passing::PARAMETERS)
            && !self.registers[base + usize::from(how.parameters.0)].is_empty();
        let may_take = |descent: Descent| {
            (descent.keeps_parameters || !has_parameters) && !(is_counted && descent.is_split)
        };
        let AxisIterator { cursor, origin: Some(origin), progress } =
            &mut self.cursors[cursors + usize::from(cursor.0)]
        else {
            return Ok(false);
        };
        let (tree, output) = (origin.tree(), self.outputs.top());
        let item = &mut self.registers[base + usize::from(how.item.0)];
        let mut is_passing = false;
        let is_timed = self.pattern_timer.is_some();
        let resolution = loop {
            if is_passing {
                let walked = cursor.kinds();
                let descends = |it: Descent| !it.copies && Some(it.kinds) == walked && may_take(it);
                let sparse = index.sparse.as_ref().filter(|it| descends(it.descent));
                let mut patience =
                    sparse.map_or(usize::MAX, |it| NODES_PER_SEARCH.get() * it.wanted.len());
                cursor.pass(tree, |node| {
                    let Some(left) = patience.checked_sub(1) else { return VisitAction::Stop };
                    patience = left;
                    match index.candidates_at(tree, node).shortcut {
                        Some(Shortcut::Skip) => VisitAction::Over,
                        Some(Shortcut::Descend(it)) if descends(it) => VisitAction::Into,
                        _ => VisitAction::Stop,
                    }
                });
                if let (Some(sparse), 0) = (sparse, patience) {
                    cursor.skip_to_any(tree, &sparse.wanted);
                }
            }
            let Some(node) = cursor.next(tree).filter(|&node| node != Cursor::ORIGIN) else {
                let Some(level) = progress.outer.pop() else { return Ok(false) };
                (*cursor, progress.counts) = (level.cursor, level.counts);
                if level.is_copied {
                    output.end()?;
                }
                continue;
            };
            progress.counts.position += 1;
            let is_just_copied = progress.counts.position == 1
                && progress.outer.last().is_some_and(|it| it.is_copied);
            item.set_node(origin, node);
            let resolution =
                index.resolve(mode, (item, index.candidates_at(tree, node)), is_timed)?;
            let shortcut = resolution.shortcut(mode);
            if copies(shortcut, tree.kind(node))
                && !is_counted
                && let Some(walked) = cursor.kinds()
                && (is_just_copied || tree.kind(node) != NodeKind::Attribute)
                && let Some(parent) = tree.parent(node).map(|parent| origin.at(parent))
                && output.takes_subtrees(&parent, tree.kind(node))?
                && let end = progress.copied_run(&parent, node, walked, index)
                && end > node
            {
                output.copy_subtrees(&parent, node..end)?;
                cursor.skip_to(end);
                self.meter.tick()?;
                continue;
            }
            let (Some(Shortcut::Descend(descent)), Value::Node(element), NodeKind::Element) =
                (shortcut, &*item, tree.kind(node))
            else {
                if take_shortcut(shortcut, item, output)? {
                    continue;
                }
                break resolution;
            };
            if !may_take(descent) || descent.copies && !output.is_inside_node() {
                break resolution;
            } else if !cursor.walks_siblings() {
                // Any other walk comes back to nodes that it has been down to.
                progress.copied_until = 0;
            }
            if descent.copies {
                output.start_copy(element, Copying::PLAIN)?;
            } else if !is_counted && cursor.kinds() == Some(descent.kinds) {
                cursor.descend(node);
                is_passing = true;
                continue;
            }
            let members = Cursor::open_at(tree, node, Axis::Members(descent.kinds), Matcher::ANY);
            progress.outer.push(Level {
                cursor: std::mem::replace(cursor, members),
                counts: std::mem::take(&mut progress.counts),
                is_copied: descent.copies,
            });
            self.meter.tick()?;
        };
        let counts = &mut progress.counts;
        if how.passes.contains(Passing::SIZE) && counts.size == 0 {
            counts.size = counts.position + cursor.count(tree) as u32;
        }
        let counts = [counts.position, counts.size].map(i64::from);
        let args = self.pass_arguments(how, counts)?;
        self.enter_resolved((number, mode), resolution, args, false).map(|()| true)
    }

    /// Goes on with a loop over a sequence. Returns whether it has entered a call.
    pub fn apply_to_items(&mut self, items: Src, how: Application) -> Result<bool> {
        let number = self.mode_for(how);
        let (mode, index) = self.mode(number)?;
        let places = [items.0.into(), usize::from(how.item.0).wrapping_sub(1), how.item.0.into()];
        let Ok([items, Value::Integer(position), item]) =
            self.registers[self.frame.base..].get_disjoint_mut(places)
        else {
            return Err(lacks_arguments());
        };
        let is_timed = self.pattern_timer.is_some();
        let resolution = loop {
            let Some(next) = usize::try_from(*position).ok().and_then(|at| items.get(at)) else {
                return Ok(false);
            };
            *position += 1;
            item.set(next);
            let resolution = index.resolve(mode, (item, index.candidates(item)), is_timed)?;
            if !take_shortcut(resolution.shortcut(mode), item, self.outputs.top())? {
                break resolution;
            }
            self.meter.tick()?;
        };
        let counts = [*position, i64::try_from(items.len()).unwrap_or(i64::MAX)];
        let args = self.pass_arguments(how, counts)?;
        self.enter_resolved((number, mode), resolution, args, false).map(|()| true)
    }

    #[inline(always)]
    fn mode_for(&self, how: Application) -> u32 {
        match how.passes.contains(Passing::CURRENT_MODE) {
            true => current_mode(&self.registers[self.frame.base + usize::from(how.rule.0)]),
            false => how.mode,
        }
    }

    /// Sets the arguments that follow the item, apart from the rule.
    #[inline(always)]
    fn pass_arguments(&mut self, how: Application, [position, size]: [i64; 2]) -> Result<Args> {
        let args = Args { start: how.item.0, count: ARGUMENTS as u16 };
        let (own, above) = self.registers[self.frame.base..].split_at_mut(args.start.into());
        let arguments = above.first_chunk_mut::<ARGUMENTS>().ok_or_else(lacks_arguments)?;
        if how.passes.intersects(Passing::POSITION | Passing::SIZE) {
            arguments[RULE_ARGUMENT.position].set(Value::Integer(position));
            arguments[RULE_ARGUMENT.size].set(Value::Integer(size));
        }
        for (flag, src, at) in [
            (Passing::ENVIRONMENT, how.environment, RULE_ARGUMENT.environment),
            (Passing::PARAMETERS, how.parameters, RULE_ARGUMENT.parameters),
        ] {
            if how.passes.contains(flag) {
                arguments[at].assign(own.get(usize::from(src.0)).ok_or_else(lacks_arguments)?);
            }
        }
        Ok(args)
    }
}
