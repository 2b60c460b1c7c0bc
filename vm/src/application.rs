//! The loops of `xsl:apply-templates`.
//!
//! One instruction is the whole loop. It runs until it has entered a template or a guard, which
//! returns to that same instruction. A rule with a shortcut is not called.

use xylon_bytecode::{Args, CursorRef, Dst, Passing, RULE_ARGUMENT, Shortcut, Src};
use xylon_xdm::{Cursor, Result, Value};

use crate::descent::Descender;
use crate::dispatch::{current_mode, lacks_arguments, take_shortcut};
use crate::machine::Machine;
use crate::path::AxisIterator;
use crate::registers::assign_item;
use crate::rules::{Resolution, RuleIndex};

const ARGUMENTS: usize = RULE_ARGUMENT.parameters + 1;
const COUNTS: Passing = Passing::POSITION.union(Passing::SIZE);

/// The operands that both loops have.
pub(crate) struct Application {
    pub item: Dst,
    pub mode: u32,
    pub rule: Src,
    pub environment: Src,
    pub parameters: Src,
    pub passes: Passing,
}

impl<'r> Machine<'r, '_> {
    /// Goes on with a loop along a cursor. Returns whether it has entered a call.
    #[inline(never)]
    pub fn apply_along(&mut self, cursor: CursorRef, how: &Application) -> Result<bool> {
        let at = self.frame.cursors + usize::from(cursor.0);
        let index = self.index_for(how)?;
        let AxisIterator { cursor, origin: Some(origin), progress } = &mut self.cursors[at] else {
            return Ok(false);
        };
        let tree = origin.tree();
        let resolution = loop {
            let Some(node) = cursor.next(tree).filter(|&node| node != Cursor::ORIGIN) else {
                return if progress.is_below() {
                    self.descend(at, index, None, how)
                } else {
                    Ok(false)
                };
            };
            progress.counts.position += 1;
            let candidates = index.candidates_at(tree, node);
            match candidates.shortcut {
                Some(Shortcut::Skip) => continue,
                Some(Shortcut::Text) => self.outputs.text_of(tree, node)?,
                Some(Shortcut::Copy | Shortcut::Descend(_)) => {
                    return self.descend(at, index, Some(node), how);
                }
                None => {
                    let item = &mut self.registers[self.frame.base + usize::from(how.item.0)];
                    item.set_node(origin, node);
                    if let Some(winner) = candidates.winner {
                        break Resolution::Winner(winner);
                    }
                    let resolution =
                        index.resolve(candidates, item, self.pattern_timer.is_some())?;
                    match index.shortcut(resolution) {
                        None => break resolution,
                        shortcut if take_shortcut(shortcut, item, self.outputs.top())? => {}
                        Some(_) => return self.descend(at, index, Some(node), how),
                    }
                }
            }
        };
        self.enter_along(at, index, resolution, how)
    }

    /// Goes on with a loop along the cursor at a position, which has met a shortcut into a subtree.
    #[inline(never)]
    fn descend(
        &mut self,
        at: usize,
        index: &'r RuleIndex,
        given: Option<u32>,
        how: &Application,
    ) -> Result<bool> {
        let AxisIterator { cursor, origin: Some(origin), progress } = &mut self.cursors[at] else {
            return Ok(false);
        };
        let registers = &mut self.registers[self.frame.base..];
        let mut descender = Descender {
            cursor,
            origin,
            progress,
            index,
            is_counted: how.passes.intersects(COUNTS),
            has_parameters: how.passes.contains(Passing::PARAMETERS)
                && !registers[usize::from(how.parameters.0)].is_empty(),
            is_timed: self.pattern_timer.is_some(),
            item: &mut registers[usize::from(how.item.0)],
            output: self.outputs.top(),
            meter: &mut self.meter,
        };
        match descender.run(given)? {
            Some(resolution) => self.enter_along(at, index, resolution, how),
            None => Ok(false),
        }
    }

    /// Enters the call for the node that the cursor at a position has just given.
    #[inline(always)]
    fn enter_along(
        &mut self,
        at: usize,
        index: &'r RuleIndex,
        resolution: Resolution<'r>,
        how: &Application,
    ) -> Result<bool> {
        let counts = if how.passes.intersects(COUNTS) { self.counts(at, how) } else { [0; 2] };
        let args = self.pass_arguments(how, counts)?;
        self.enter_resolved(index, resolution, args, false).map(|()| true)
    }

    /// The position and, if it is passed, the size in the loop along the cursor at a position.
    #[inline(never)]
    fn counts(&mut self, at: usize, how: &Application) -> [i64; 2] {
        let AxisIterator { cursor, origin, progress } = &mut self.cursors[at];
        let counts = &mut progress.counts;
        if how.passes.contains(Passing::SIZE)
            && counts.size == 0
            && let Some(origin) = origin
        {
            counts.size = counts.position + cursor.count(origin.tree()) as u32;
        }
        [counts.position, counts.size].map(i64::from)
    }

    /// Goes on with a loop over a sequence. Returns whether it has entered a call.
    #[inline(never)]
    pub fn apply_to_items(&mut self, items: Src, how: &Application) -> Result<bool> {
        let index = self.index_for(how)?;
        let (own, above) = self.registers[self.frame.base..].split_at_mut(how.item.0.into());
        let (Some((Value::Integer(position), own)), Some(item)) =
            (own.split_last_mut(), above.first_mut())
        else {
            return Err(lacks_arguments());
        };
        let items = own.get(usize::from(items.0)).ok_or_else(lacks_arguments)?;
        let resolution = loop {
            if !usize::try_from(*position).is_ok_and(|at| assign_item(item, items, at)) {
                return Ok(false);
            }
            *position += 1;
            let is_timed = self.pattern_timer.is_some();
            let resolution = index.resolve(index.candidates(item), item, is_timed)?;
            if !take_shortcut(index.shortcut(resolution), item, self.outputs.top())? {
                break resolution;
            }
            self.meter.tick()?;
        };
        let counts = [*position, i64::try_from(items.len()).unwrap_or(i64::MAX)];
        let args = self.pass_arguments(how, counts)?;
        self.enter_resolved(index, resolution, args, false).map(|()| true)
    }

    #[inline(always)]
    fn index_for(&self, how: &Application) -> Result<&'r RuleIndex> {
        self.rule_index(match how.passes.contains(Passing::CURRENT_MODE) {
            true => current_mode(&self.registers[self.frame.base + usize::from(how.rule.0)]),
            false => how.mode,
        })
    }

    /// Sets the arguments that follow the item, apart from the rule.
    #[inline(always)]
    fn pass_arguments(&mut self, how: &Application, [position, size]: [i64; 2]) -> Result<Args> {
        let args = Args { start: how.item.0, count: ARGUMENTS as u16 };
        if how.passes.difference(Passing::CURRENT_MODE).is_empty() {
            return Ok(args);
        }
        let (own, above) = self.registers[self.frame.base..].split_at_mut(args.start.into());
        let arguments = above.first_chunk_mut::<ARGUMENTS>().ok_or_else(lacks_arguments)?;
        if how.passes.intersects(COUNTS) {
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
