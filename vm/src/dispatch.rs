//! From an item to the call of its template rule.
//!
//! The mode's index gives the candidates, best first. A rule's guard runs in the frame that the
//! template will have, and ends by handing that frame on: to the next guard, or to the template
//! that has won.

use std::sync::OnceLock;

use xylon_bytecode::{Args, Conflicts, Dst, RULE_ARGUMENT, Search, Shortcut};
use xylon_runtime::Recovery;
use xylon_xdm::{Copying, Error, Node, NodeKind, Output, Result, Value, bail, error};

use crate::machine::Machine;
use crate::registers::release;
use crate::rules::{Resolution, RuleIndex};
use crate::search::{Outcome, RuleSearch};

const ITEM: usize = RULE_ARGUMENT.item;
const RULE: usize = RULE_ARGUMENT.rule;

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
    match (shortcut, item) {
        (Some(Shortcut::Skip), _) => Ok(true),
        (Some(shortcut), Value::Node(node)) => take_at_node(shortcut, node, output),
        _ => Ok(false),
    }
}

#[inline(never)]
fn take_at_node(shortcut: Shortcut, node: &Node, output: &mut Output) -> Result<bool> {
    match (shortcut, node.kind()) {
        (Shortcut::Skip, _) => {}
        (Shortcut::Text, _) => output.text(&node.text(), false)?,
        (_, NodeKind::Element | NodeKind::Document) => return Ok(false),
        (Shortcut::Descend(descent), _) if !descent.copies => {}
        _ => _ = output.start_copy(node, Copying::PLAIN)?,
    }
    Ok(true)
}

pub(crate) fn lacks_arguments() -> Error {
    Error::damaged("a template lacks an argument")
}

impl<'r> Machine<'r, '_> {
    /// The index of the rules of a mode.
    #[inline(always)]
    pub fn rule_index(&self, mode: u32) -> Result<&'r RuleIndex> {
        match self.frame.instance.home().links.modes.get(mode as usize).and_then(OnceLock::get) {
            Some(index) => Ok(index),
            None => self.new_rule_index(mode),
        }
    }

    #[cold]
    fn new_rule_index(&self, mode: u32) -> Result<&'r RuleIndex> {
        let home = self.frame.instance.home();
        let index = home.links.modes.get(mode as usize);
        let new = || RuleIndex::new(mode, &home.program.tables.modes, &self.context.names);
        Ok(index.ok_or_else(|| Error::damaged("a mode is missing"))?.get_or_init(new))
    }

    #[inline(never)]
    pub fn dispatch(&mut self, args: Args, start: Search, tail: bool) -> Result<()> {
        let first = self.frame.base + usize::from(args.start);
        let arguments = self.registers.get(first..=first + RULE);
        let arguments =
            arguments.filter(|_| usize::from(args.count) > RULE).ok_or_else(lacks_arguments)?;
        let (item, rule) = (&arguments[ITEM], &arguments[RULE]);
        let (mode, current) = match (start, current_rule(rule)) {
            (Search::Mode(mode), _) => (mode, 0),
            (_, Some(current)) => current,
            (Search::CurrentMode, _) => (0, 0),
            _ => bail!(XTDE0560, "there is no current template rule to go on from"),
        };
        let index = self.rule_index(mode)?;
        let candidates = index.candidates(item);
        if matches!(start, Search::NextMatch | Search::Imports) {
            let search = self.begin_search(index, &candidates.rules, args, tail)?;
            search.start_after(current, start == Search::Imports);
            return self.continue_search(false, args, tail);
        }
        let resolution = index.resolve(candidates, item, self.pattern_timer.is_some())?;
        if !tail && take_shortcut(index.shortcut(resolution), item, self.outputs.top())? {
            release(self.arguments(args));
            return Ok(());
        }
        self.enter_resolved(index, resolution, args, tail)
    }

    /// Enters the template of the rule that has won, or begins the search for it.
    #[inline(always)]
    pub fn enter_resolved(
        &mut self,
        index: &'r RuleIndex,
        resolution: Resolution<'r>,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        match resolution {
            Resolution::Winner(winner) => {
                let template = self.make_current(index, winner, args);
                self.enter(self.frame.instance.home(), template, args, Dst(0), tail)
            }
            Resolution::Guarded(listed) => self.search(index, listed, true, args, tail),
            Resolution::Among(listed) => self.search(index, listed, false, args, tail),
        }
    }

    #[inline(never)]
    fn search(
        &mut self,
        index: &'r RuleIndex,
        listed: &'r [u32],
        is_first_met: bool,
        args: Args,
        tail: bool,
    ) -> Result<()> {
        self.begin_search(index, listed, args, tail)?.is_next_met = is_first_met;
        self.continue_search(false, args, tail)
    }

    #[inline(always)]
    fn begin_search(
        &mut self,
        index: &'r RuleIndex,
        listed: &'r [u32],
        args: Args,
        tail: bool,
    ) -> Result<&mut RuleSearch<'r>> {
        let depth = self.callers.len() + usize::from(!tail);
        let search = self.searches.push_mut(RuleSearch::new(index, listed, depth));
        search.add_keyed(&self.registers[self.frame.base + usize::from(args.start) + ITEM])?;
        Ok(search)
    }

    /// Goes on with the search whose guard has just ended.
    #[inline(always)]
    pub fn end_guard(&mut self, args: Args, matches: bool) -> Result<()> {
        if usize::from(args.count) <= RULE {
            return Err(lacks_arguments());
        }
        self.continue_search(matches, args, true)
    }

    /// Enters the next guard of the latest search, or the template of the rule that has won.
    #[inline(never)]
    fn continue_search(&mut self, matches: bool, args: Args, tail: bool) -> Result<()> {
        let search = self.searches.last_mut();
        let search = search.ok_or_else(|| Error::damaged("a guard runs outside a search"))?;
        let index = search.index;
        let recovery = match index.conflicts {
            Conflicts::Recoverable => self.context.recovery,
            Conflicts::Ignored => Recovery::Silent,
            Conflicts::Warn => Recovery::Warn,
            Conflicts::Fail => Recovery::Fail,
        };
        let item = &self.registers[self.frame.base + usize::from(args.start) + ITEM];
        let timer = self.pattern_timer.as_mut();
        let function = match search.resume(matches, item, recovery != Recovery::Silent, timer)? {
            Outcome::Guard(guard) => guard,
            ref outcome @ (Outcome::Winner(winner) | Outcome::Conflict(winner, _)) => {
                self.searches.truncate(self.searches.len() - 1);
                if let &Outcome::Conflict(_, other) = outcome {
                    let templates = [winner, other].map(|rule| index.rule(rule).template);
                    self.conflict(recovery, templates, args)?;
                }
                self.make_current(index, winner, args)
            }
        };
        self.enter(self.frame.instance.home(), function, args, Dst(0), tail)
    }

    /// Sets the argument for the current rule, and gives that rule's template.
    #[inline(always)]
    fn make_current(&mut self, index: &RuleIndex, rule: u32, args: Args) -> u32 {
        let current = Value::Integer(i64::from(index.mode) << 32 | i64::from(rule));
        self.registers[self.frame.base + usize::from(args.start) + RULE].set(current);
        index.rule(rule).template
    }

    #[cold]
    fn conflict(&mut self, recovery: Recovery, templates: [u32; 2], args: Args) -> Result<()> {
        let functions = &self.frame.instance.home().program.functions;
        let [used, other] =
            templates.map(|at| functions.get(at as usize).map_or("", |it| &it.description));
        let item = self.arguments(args)[ITEM].describe();
        let error = error!(
            XTDE0540,
            "{item} matches both {used} and {other}, which have the same priority"
        );
        self.context.recover_by(recovery, error)
    }
}
