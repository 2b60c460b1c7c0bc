//! The search for a template rule among those that the index has left (XSLT 3.0, section 6.4).

use std::ops::Range;

use xylon_xdm::{Error, Result, Value};

use crate::profile::PatternTimer;
use crate::rules::{Hits, RuleIndex};

/// A search for a rule. It is suspended while a guard runs.
pub(crate) struct RuleSearch<'r> {
    pub index: &'r RuleIndex,
    /// The rules that are left to try: the best first, and of the keyed ones the best last.
    listed: &'r [u32],
    keyed: Hits,
    /// The rule that is being tried.
    current: u32,
    /// Whether the item is known to meet the index predicates of the next rule.
    pub is_next_met: bool,
    /// Besides the built-in rules, only those of these precedences count.
    precedences: Range<u32>,
    /// The rule that has matched. The search goes on only to find a conflict with it.
    best: Option<u32>,
    /// How many callers the guard's frame has.
    pub depth: usize,
}

/// Why a search has stopped.
pub(crate) enum Outcome {
    /// This function must tell whether the current rule matches.
    Guard(u32),
    Winner(u32),
    /// The winner, and another rule of its rank that matches too.
    Conflict(u32, u32),
}

impl<'r> RuleSearch<'r> {
    #[inline(always)]
    pub fn new(index: &'r RuleIndex, listed: &'r [u32], depth: usize) -> Self {
        Self {
            index,
            listed,
            keyed: Hits::new(),
            current: 0,
            is_next_met: false,
            precedences: 0..u32::MAX,
            best: None,
            depth,
        }
    }

    /// Adds the keyed rules that an item may match.
    #[inline(always)]
    pub fn add_keyed(&mut self, item: &Value) -> Result<()> {
        if self.index.has_keys() {
            self.keyed = self.index.keyed(item)?;
        }
        Ok(())
    }

    /// Leaves only the rules after one, or with `only_imported` those that its module imports.
    pub fn start_after(&mut self, current: u32, only_imported: bool) {
        self.listed = &self.listed[self.listed.partition_point(|&rule| rule <= current)..];
        self.keyed.retain(|rule| *rule > current);
        if only_imported && let Some(rule) = self.index.rules.get(current as usize) {
            self.precedences = rule.lowest_imported..rule.precedence;
        }
    }

    /// Goes on, having learnt whether the current rule `matches`.
    #[inline(always)]
    pub fn resume(
        &mut self,
        mut matches: bool,
        item: &Value,
        seeks_conflict: bool,
        mut timer: Option<&mut PatternTimer>,
    ) -> Result<Outcome> {
        loop {
            if matches && let Some(best) = self.best.replace(self.current) {
                return Ok(Outcome::Conflict(best, self.current));
            }
            let best = self.best.map(|best| self.index.rule(best));
            let next = self.advance().map(|next| self.index.rule(next));
            let may_match = |rank| best.is_none_or(|best| seeks_conflict && best.rank == rank);
            let Some(rule) = next.filter(|rule| may_match(rule.rank)) else {
                let none = || Error::damaged("a mode has no built-in rule");
                return self.best.map(Outcome::Winner).ok_or_else(none);
            };
            let is_met = std::mem::take(&mut self.is_next_met);
            matches = (rule.precedence == 0 || self.precedences.contains(&rule.precedence))
                && best.is_none_or(|best| best.template != rule.template)
                && (is_met || rule.is_met_by(item)?);
            if let Some(timer) = timer.as_mut().filter(|_| !rule.predicates.is_empty()) {
                timer.note(rule);
            }
            if matches && let Some(guard) = rule.guard {
                return Ok(Outcome::Guard(guard));
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self) -> Option<u32> {
        let listed = self.listed.first();
        self.current = match self.keyed.last() {
            Some(keyed) if listed.is_none_or(|listed| keyed < listed) => self.keyed.pop()?,
            _ => *self.listed.split_off_first()?,
        };
        Some(self.current)
    }
}
