//! Finding the template rule for an item (XSLT 3.0, section 6.4).
//!
//! The mode's index gives the candidates, best first. A rule's guard runs in the frame that the
//! template will have, and ends by handing that frame on: to the next guard, or to the template
//! that has won.

use std::ops::Range;

use xylon_bytecode::{Args, Conflicts, Dst, Mode, RULE_ARGUMENT, Rule, Search, Shortcut};
use xylon_runtime::Recovery;
use xylon_xdm::{Copying, Error, NodeKind, Output, Result, Value, bail, error};

use crate::machine::Machine;
use crate::registers::release;
use crate::rules::{Hits, Resolution, RuleIndex};

const ITEM: usize = RULE_ARGUMENT.item;
const RULE: usize = RULE_ARGUMENT.rule;

/// A search for a rule.
pub(crate) struct RuleSearch<'r> {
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

impl<'r> RuleSearch<'r> {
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

/// The mode and the position of the rule that a template's parameter stands for.
#[inline(always)]
fn current_rule(parameter: &Value) -> Option<(u32, u32)> {
    if let &Value::Integer(rule) = parameter {
        Some(((rule >> 32) as u32, rule as u32))
    } else {
        None
    }
}

/// The mode of the rule that a template's parameter stands for, or else the first.
#[inline(always)]
pub(crate) fn current_mode(parameter: &Value) -> u32 {
    current_rule(parameter).map_or(0, |(mode, _)| mode)
}

/// Does the work of a rule's template, if that needs no call.
#[inline(always)]
pub(crate) fn take_shortcut(
    shortcut: Option<Shortcut>,
    item: &Value,
    output: &mut Output,
) -> Result<bool> {
    let (Some(shortcut), Value::Node(node)) = (shortcut, item) else {
        return Ok(shortcut == Some(Shortcut::Skip));
    };
    match (shortcut, node.kind()) {
        (Shortcut::Skip, _) => {}
        (Shortcut::Text, _) => output.text(&node.text(), false)?,
        (_, NodeKind::Element | NodeKind::Document) => return Ok(false),
        (Shortcut::Descend(descent), _) if !descent.copies => {}
        _ => _ = output.start_copy(node, Copying::PLAIN)?,
    }
    Ok(true)
}

impl<'r> Machine<'r, '_> {
    /// A mode, and the index of its rules.
    #[inline(always)]
    pub fn mode(&self, number: u32) -> Result<(&'r Mode, &'r RuleIndex)> {
        let instance = self.frame.instance.home();
        let found = instance
            .program
            .tables
            .modes
            .get(number as usize)
            .zip(instance.links.modes.get(number as usize));
        let (mode, index) = found.ok_or_else(|| Error::damaged("a mode is missing"))?;
        let index = index.get_or_init(|| {
            RuleIndex::new(mode, &instance.program.tables.modes, &self.context.names)
        });
        Ok((index.merged.as_deref().unwrap_or(mode), index))
    }

    #[inline]
    pub fn dispatch(&mut self, args: Args, start: Search, tail: bool) -> Result<()> {
        let first = self.frame.base + usize::from(args.start);
        let Some(arguments) =
            self.registers.get(first..first + RULE + 1).filter(|_| usize::from(args.count) > RULE)
        else {
            return Err(Error::damaged("a template lacks an argument"));
        };
        let (item, rule) = (&arguments[ITEM], &arguments[RULE]);
        let (number, current) = match (start, current_rule(rule)) {
            (Search::Mode(mode), _) => (mode, 0),
            (_, Some(current)) => current,
            (Search::CurrentMode, _) => (0, 0),
            _ => bail!(XTDE0560, "there is no current template rule to go on from"),
        };
        let (mode, index) = self.mode(number)?;
        let candidates = index.candidates(item);
        if matches!(start, Search::NextMatch | Search::Imports) {
            return self.search((number, current), &candidates.rules, start, args, tail);
        }
        let resolution = index.resolve(mode, (item, candidates), self.pattern_timer.is_some())?;
        if !tail && take_shortcut(resolution.shortcut(mode), item, self.outputs.top())? {
            release(self.arguments(args));
            return Ok(());
        }
        self.enter_resolved((number, mode), resolution, args, tail)
    }

    /// Enters the template of the rule that has won, or begins the search for it.
    #[inline(always)]
    pub fn enter_resolved(
        &mut self,
        (number, mode): (u32, &Mode),
        resolution: Resolution<'r>,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        match resolution {
            Resolution::Winner(winner) => self.apply(number, &mode.rules, winner, args, tail),
            Resolution::Among(listed) => {
                self.search((number, 0), listed, Search::Mode(number), args, tail)
            }
        }
    }

    /// Looks for a rule after or below the `current` one of a mode, or among all of them.
    #[inline(never)]
    fn search(
        &mut self,
        (number, current): (u32, u32),
        listed: &'r [u32],
        start: Search,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        let (mode, index) = self.mode(number)?;
        let depth = self.callers.len() + usize::from(!tail);
        let item = &self.arguments(args)[ITEM];
        let mut search = RuleSearch {
            mode: number,
            rules: &mode.rules,
            index,
            listed,
            keyed: if index.has_keys() { index.keyed(mode, item)? } else { Hits::new() },
            current,
            precedences: 0..u32::MAX,
            best: None,
            depth,
        };
        if matches!(start, Search::NextMatch | Search::Imports) {
            search.listed =
                &search.listed[search.listed.partition_point(|&rule| rule <= current)..];
            search.keyed.retain(|rule| *rule > current);
        }
        if let (Search::Imports, Some(rule)) = (start, mode.rules.get(current as usize)) {
            search.precedences = rule.lowest_imported..rule.precedence;
        }
        self.continue_search(search, args, tail)
    }

    /// Goes on with the search whose guard has just ended.
    pub fn end_guard(&mut self, args: Args, matches: bool) -> Result<()> {
        let search = self.searches.pop().filter(|_| usize::from(args.count) > RULE);
        let mut search = search.ok_or_else(|| Error::damaged("a guard runs outside a search"))?;
        if matches {
            self.note_match(&mut search, args)?;
        }
        self.continue_search(search, args, true)
    }

    /// Enters the next guard, or the template of the rule that has won.
    #[inline]
    fn continue_search(
        &mut self,
        mut search: RuleSearch<'r>,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        while let Some(rule) = search.advance() {
            let best = search.best.map(|best| &search.rules[best as usize]);
            if best.is_some_and(|best| {
                best.rank != rule.rank || self.on_conflict(search.mode) == Recovery::Silent
            }) {
                break;
            }
            let counts = (rule.precedence == 0 || search.precedences.contains(&rule.precedence))
                && best.is_none_or(|best| best.template != rule.template)
                && search.index.meets_predicates(
                    search.current,
                    rule,
                    &self.arguments(args)[ITEM],
                )?;
            if let Some(timer) = self.pattern_timer.as_mut().filter(|_| !rule.predicates.is_empty())
            {
                timer.note(rule);
            }
            match rule.guard {
                _ if !counts => {}
                Some(guard) => {
                    self.searches.push(search);
                    return self.enter_rule(guard, args, tail);
                }
                None => self.note_match(&mut search, args)?,
            }
        }
        let best = search.best.ok_or_else(|| Error::damaged("a mode has no built-in rule"))?;
        self.apply(search.mode, search.rules, best, args, tail)
    }

    #[inline(always)]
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

    #[inline(always)]
    fn enter_rule(&mut self, function: u32, args: Args, tail: bool) -> Result<()> {
        let instance = self.frame.instance.home();
        if function as usize >= instance.program.functions.len() {
            return Err(Error::damaged("a guard ends in another program"));
        }
        self.enter(instance, function, args, Dst(0), tail)
    }

    #[inline]
    fn note_match(&mut self, search: &mut RuleSearch<'r>, args: Args) -> Result<()> {
        let Some(best) = search.best else {
            search.best = Some(search.current);
            return Ok(());
        };
        (search.listed, search.keyed) = (&[], Hits::new());
        self.conflict(
            search.mode,
            [best, search.current].map(|rule| &search.rules[rule as usize]),
            args,
        )
    }

    fn on_conflict(&self, mode: u32) -> Recovery {
        match self
            .frame
            .instance
            .home()
            .program
            .tables
            .modes
            .get(mode as usize)
            .map(|mode| mode.conflicts)
        {
            Some(Conflicts::Recoverable) => self.context.recovery,
            Some(Conflicts::Warn) => Recovery::Warn,
            Some(Conflicts::Fail) => Recovery::Fail,
            Some(Conflicts::Ignored) | None => Recovery::Silent,
        }
    }

    #[cold]
    fn conflict(&mut self, mode: u32, rules: [&Rule; 2], args: Args) -> Result<()> {
        let functions = &self.frame.instance.home().program.functions;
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
