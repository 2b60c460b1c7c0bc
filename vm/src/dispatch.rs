//! Finding the template rule for an item (XSLT 3.0, section 6.4).
//!
//! An index by kind and name gives the candidates, best first. A rule's guard runs in the frame
//! that the template will have, and ends by handing that frame on: to the next guard, or to the
//! template that has won.

use std::ops::Range;

use foldhash::HashMap;
use xylon_bytecode::{Args, Conflicts, Dst, Mode, Rule, Search};
use xylon_runtime::Recovery;
use xylon_xdm::{Error, NameId, Names, NodeKind, Result, Value, error};

use crate::machine::Machine;

/// The positions of a template's parameters that dispatch uses.
const ITEM: usize = 0;
const RULE: usize = 3;

/// The rules of a mode that an item of each kind and name may match, by position.
pub(crate) struct RuleIndex {
    by_name: HashMap<(NodeKind, NameId), Box<[u32]>>,
    by_kind: [Box<[u32]>; NodeKind::Attribute as usize + 1],
    not_nodes: Box<[u32]>,
}

impl RuleIndex {
    fn new(mode: &Mode, names: &Names) -> Self {
        let mut named: HashMap<_, Vec<u32>> = HashMap::default();
        let mut by_kind: [Vec<u32>; _] = Default::default();
        let mut not_nodes = Vec::new();
        for (at, rule) in (0..).zip(&mode.rules) {
            let test = rule.test.clone().unwrap_or_default();
            match (test.kind, test.uri.zip(test.local)) {
                (Some(kind), Some((uri, local))) => {
                    named.entry((kind, names.id(&uri, &local))).or_default().push(at)
                }
                (Some(kind), None) => by_kind[kind as usize].push(at),
                (None, _) => by_kind.iter_mut().for_each(|rules| rules.push(at)),
            }
            not_nodes.extend(rule.test.is_none().then_some(at));
        }
        let by_name = named.into_iter().map(|(key, mut rules)| {
            rules.extend(&by_kind[key.0 as usize]);
            rules.sort_unstable();
            (key, rules.into())
        });
        Self {
            by_name: by_name.collect(),
            by_kind: by_kind.map(Box::from),
            not_nodes: not_nodes.into(),
        }
    }

    #[inline]
    fn candidates(&self, item: &Value) -> &[u32] {
        let Value::Node(node) = item else { return &self.not_nodes };
        let kind = node.kind();
        let named = (kind != NodeKind::Text && !self.by_name.is_empty())
            .then(|| self.by_name.get(&(kind, node.name_id())));
        named.flatten().unwrap_or(&self.by_kind[kind as usize])
    }
}

/// A search for a rule.
pub(crate) struct Pursuit<'r> {
    mode: u32,
    rules: &'r [Rule],
    /// The first is the one whose guard is running.
    candidates: &'r [u32],
    /// Besides the built-in rules, only those of these precedences count.
    precedences: Range<u32>,
    /// The rule that has matched. The search goes on only to find a conflict with it.
    best: Option<u32>,
    /// How many callers the guard's frame has.
    pub depth: usize,
}

impl<'r> Machine<'r, '_> {
    #[inline]
    pub fn dispatch(&mut self, args: Args, search: Search, tail: bool) -> Result<()> {
        let instance = self.frame.instance;
        let (modes, arguments) =
            (&instance.program.tables.modes, &self.registers[self.frame.base..][args.range()]);
        let current = match arguments.get(RULE) {
            Some(&Value::Integer(rule)) => Some(((rule >> 32) as u32, rule as u32)),
            Some(_) => None,
            None => return Err(Error::damaged("a template lacks an argument")),
        };
        let (number, current) = match (search, current) {
            (Search::Mode(mode), _) => (mode, 0),
            (_, Some(current)) => current,
            (Search::CurrentMode, None) => (0, 0),
            (_, None) => {
                xylon_xdm::bail!(XTDE0560, "there is no current template rule to go on from")
            }
        };
        let mode = modes.get(number as usize).ok_or_else(|| Error::damaged("a mode is missing"))?;
        let index = instance.links.modes[number as usize]
            .get_or_init(|| RuleIndex::new(mode, &self.context.names));
        let (mut candidates, mut precedences) = (index.candidates(&arguments[ITEM]), 0..u32::MAX);
        match (search, mode.rules.get(current as usize)) {
            (Search::NextMatch, _) => {
                candidates = &candidates[candidates.partition_point(|&rule| rule <= current)..]
            }
            (Search::Imports, Some(rule)) => precedences = rule.lowest_imported..rule.precedence,
            _ => {}
        }
        let depth = self.callers.len() + usize::from(!tail);
        self.pursue(
            Pursuit {
                mode: number,
                rules: &mode.rules,
                candidates,
                precedences,
                best: None,
                depth,
            },
            args,
            tail,
        )
    }

    /// Goes on with the search whose guard has just ended.
    pub fn decide(&mut self, args: Args, matches: bool) -> Result<()> {
        let pursuit = self.pursuits.pop().filter(|_| usize::from(args.count) > RULE);
        let mut pursuit = pursuit.ok_or_else(|| Error::damaged("a guard runs outside a search"))?;
        self.pass_candidate(&mut pursuit, matches, args)?;
        self.pursue(pursuit, args, true)
    }

    /// Enters the next guard, or the template of the rule that has won.
    #[inline]
    fn pursue(&mut self, mut pursuit: Pursuit<'r>, args: Args, tail: bool) -> Result<()> {
        let instance = self.frame.instance;
        while let Some(&candidate) = pursuit.candidates.first() {
            let rule = &pursuit.rules[candidate as usize];
            let best = pursuit.best.map(|best| &pursuit.rules[best as usize]);
            if best.is_some_and(|best| {
                best.rank != rule.rank || self.on_conflict(pursuit.mode) == Recovery::Silent
            }) {
                break;
            }
            let counts = (rule.precedence == 0 || pursuit.precedences.contains(&rule.precedence))
                && best.is_none_or(|best| best.template != rule.template);
            if let (true, Some(guard)) = (counts, rule.guard) {
                self.pursuits.push(pursuit);
                return self.enter(instance, guard, args, Dst(0), tail);
            }
            self.pass_candidate(&mut pursuit, counts, args)?;
        }
        let best = pursuit.best.ok_or_else(|| Error::damaged("a mode has no built-in rule"))?;
        self.arguments(args)[RULE]
            .set(Value::Integer(i64::from(pursuit.mode) << 32 | i64::from(best)));
        let template = pursuit.rules[best as usize].template;
        if template as usize >= instance.program.functions.len() {
            return Err(Error::damaged("a guard ends in another program"));
        }
        self.enter(instance, template, args, Dst(0), tail)
    }

    #[inline]
    fn pass_candidate(
        &mut self,
        pursuit: &mut Pursuit<'r>,
        matches: bool,
        args: Args,
    ) -> Result<()> {
        let Some((&candidate, rest)) = pursuit.candidates.split_first() else { return Ok(()) };
        pursuit.candidates = rest;
        match (matches, pursuit.best) {
            (false, _) => Ok(()),
            (true, None) => {
                pursuit.best = Some(candidate);
                Ok(())
            }
            (true, Some(best)) => {
                pursuit.candidates = &[];
                self.conflict(
                    pursuit.mode,
                    [best, candidate].map(|rule| &pursuit.rules[rule as usize]),
                    args,
                )
            }
        }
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
