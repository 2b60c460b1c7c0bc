//! Finding the template rule for an item (XSLT 3.0, section 6.4).
//!
//! The mode's index gives the candidates, best first. A rule's guard runs in the frame that the
//! template will have, and ends by handing that frame on: to the next guard, or to the template
//! that has won.

use std::ops::Range;

use xylon_bytecode::{Args, Conflicts, Dst, Mode, Rule, Search};
use xylon_runtime::Recovery;
use xylon_xdm::{Error, Result, Value, bail, error};

use crate::machine::Machine;
use crate::rules::{Hits, RuleIndex};

/// The positions of a template's parameters that dispatch uses.
const ITEM: usize = 0;
const RULE: usize = 3;

/// A search for a rule.
pub(crate) struct Pursuit<'r> {
    mode: u32,
    rules: &'r [Rule],
    index: &'r RuleIndex,
    /// The rules that are left to try: the best first, and of the keyed ones the best last.
    listed: &'r [u32],
    keyed: Hits,
    /// The rule that is being tried.
    current: u32,
    /// Besides the built-in rules, only those of these precedences count.
    precedences: Range<u32>,
    /// The rule that has matched. The search goes on only to find a conflict with it.
    best: Option<u32>,
    /// How many callers the guard's frame has.
    pub depth: usize,
}

impl<'r> Pursuit<'r> {
    #[inline]
    fn advance(&mut self) -> Option<&'r Rule> {
        let listed = self.listed.first();
        self.current = match self.keyed.last() {
            Some(keyed) if listed.is_none_or(|listed| keyed < listed) => self.keyed.pop()?,
            _ => *self.listed.split_off_first()?,
        };
        Some(&self.rules[self.current as usize])
    }
}

impl<'r> Machine<'r, '_> {
    #[inline]
    pub fn dispatch(&mut self, args: Args, search: Search, tail: bool) -> Result<()> {
        let instance = self.frame.instance;
        let [item, _, _, rule, ..] = &self.registers[self.frame.base..][args.range()] else {
            return Err(Error::damaged("a template lacks an argument"));
        };
        let (number, current) = match (search, rule) {
            (Search::Mode(mode), _) => (mode, 0),
            (_, &Value::Integer(rule)) => ((rule >> 32) as u32, rule as u32),
            (Search::CurrentMode, _) => (0, 0),
            _ => bail!(XTDE0560, "there is no current template rule to go on from"),
        };
        let mode = instance.program.tables.modes.get(number as usize);
        let mode = mode.ok_or_else(|| Error::damaged("a mode is missing"))?;
        let index = instance.links.modes[number as usize]
            .get_or_init(|| RuleIndex::new(mode, &self.context.names));
        let candidates = index.candidates(item);
        if let (Search::Mode(_) | Search::CurrentMode, Some(winner), false) =
            (search, candidates.winner, index.has_keys())
        {
            return self.apply(number, &mode.rules, winner, args, tail);
        }
        let pursuit = Pursuit {
            mode: number,
            rules: &mode.rules,
            index,
            listed: &candidates.rules,
            keyed: Hits::new(),
            current,
            precedences: 0..u32::MAX,
            best: None,
            depth: self.callers.len() + usize::from(!tail),
        };
        self.search(pursuit, mode, search, args, tail)
    }

    #[inline(never)]
    fn search(
        &mut self,
        mut pursuit: Pursuit<'r>,
        mode: &Mode,
        search: Search,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        if pursuit.index.has_keys() {
            pursuit.keyed = pursuit.index.keyed(mode, &self.arguments(args)[ITEM])?;
        }
        let current = pursuit.current;
        match (search, mode.rules.get(current as usize)) {
            (Search::NextMatch, _) => {
                pursuit.listed =
                    &pursuit.listed[pursuit.listed.partition_point(|&rule| rule <= current)..];
                pursuit.keyed.retain(|rule| *rule > current);
            }
            (Search::Imports, Some(rule)) => {
                pursuit.precedences = rule.lowest_imported..rule.precedence
            }
            _ => {}
        }
        self.pursue(pursuit, args, tail)
    }

    /// Goes on with the search whose guard has just ended.
    pub fn decide(&mut self, args: Args, matches: bool) -> Result<()> {
        let pursuit = self.pursuits.pop().filter(|_| usize::from(args.count) > RULE);
        let mut pursuit = pursuit.ok_or_else(|| Error::damaged("a guard runs outside a search"))?;
        if matches {
            self.note_match(&mut pursuit, args)?;
        }
        self.pursue(pursuit, args, true)
    }

    /// Enters the next guard, or the template of the rule that has won.
    #[inline]
    fn pursue(&mut self, mut pursuit: Pursuit<'r>, args: Args, tail: bool) -> Result<()> {
        while let Some(rule) = pursuit.advance() {
            let best = pursuit.best.map(|best| &pursuit.rules[best as usize]);
            if best.is_some_and(|best| {
                best.rank != rule.rank || self.on_conflict(pursuit.mode) == Recovery::Silent
            }) {
                break;
            }
            let counts = (rule.precedence == 0 || pursuit.precedences.contains(&rule.precedence))
                && best.is_none_or(|best| best.template != rule.template)
                && pursuit.index.meets_cues(pursuit.current, rule, &self.arguments(args)[ITEM])?;
            match rule.guard {
                _ if !counts => {}
                Some(guard) => {
                    self.pursuits.push(pursuit);
                    return self.enter_rule(guard, args, tail);
                }
                None => self.note_match(&mut pursuit, args)?,
            }
        }
        let best = pursuit.best.ok_or_else(|| Error::damaged("a mode has no built-in rule"))?;
        self.apply(pursuit.mode, pursuit.rules, best, args, tail)
    }

    #[inline]
    fn apply(
        &mut self,
        mode: u32,
        rules: &[Rule],
        rule: u32,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        self.arguments(args)[RULE].set(Value::Integer(i64::from(mode) << 32 | i64::from(rule)));
        self.enter_rule(rules[rule as usize].template, args, tail)
    }

    #[inline]
    fn enter_rule(&mut self, function: u32, args: Args, tail: bool) -> Result<()> {
        let instance = self.frame.instance;
        if function as usize >= instance.program.functions.len() {
            return Err(Error::damaged("a guard ends in another program"));
        }
        self.enter(instance, function, args, Dst(0), tail)
    }

    #[inline]
    fn note_match(&mut self, pursuit: &mut Pursuit<'r>, args: Args) -> Result<()> {
        let Some(best) = pursuit.best else {
            pursuit.best = Some(pursuit.current);
            return Ok(());
        };
        (pursuit.listed, pursuit.keyed) = (&[], Hits::new());
        self.conflict(
            pursuit.mode,
            [best, pursuit.current].map(|rule| &pursuit.rules[rule as usize]),
            args,
        )
    }

    fn on_conflict(&self, mode: u32) -> Recovery {
        match self.frame.instance.program.tables.modes.get(mode as usize).map(|mode| mode.conflicts)
        {
            Some(Conflicts::Recoverable) => self.context.recovery,
            Some(Conflicts::Warn) => Recovery::Warn,
            Some(Conflicts::Fail) => Recovery::Fail,
            Some(Conflicts::Ignored) | None => Recovery::Silent,
        }
    }

    #[cold]
    fn conflict(&mut self, mode: u32, rules: [&Rule; 2], args: Args) -> Result<()> {
        let functions = &self.frame.instance.program.functions;
        let [used, other] =
            rules.map(|rule| functions.get(rule.template as usize).map_or("", |f| &f.description));
        let item = self.arguments(args)[ITEM].describe();
        let error = error!(
            XTDE0540,
            "{item} matches both {used} and {other}, which have the same priority"
        );
        self.context.recover_by(self.on_conflict(mode), error)
    }
}
