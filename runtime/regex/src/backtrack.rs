//! Matches what the automata cannot: back-references, huge counts, and lines at a final newline.
//!
//! Without back-references no choice is tried twice at one place, so time stays linear in the text.
//! With them it cannot be, and the number of steps is limited instead.

use std::collections::HashSet;

use regex_automata::util::primitives::NonMaxUsize;
use regex_syntax::hir::ClassUnicode;
use xylon_xdm::{Error, Result, depth, limits};

use crate::automaton::STACK;
use crate::pattern::{Anchor, Node, Pattern, Quantifier};
use crate::{Flags, Slot, class, group_range};

const PROGRAM_LIMIT: usize = 1 << 20;
const STEPS_PER_CHECK: usize = 1 << 14;
/// A step that goes through more bytes or entries than this gets a look at the limits of its own.
const LONG_STEP: usize = 256;
const STEPS_PER_BYTE: usize = 1_000;

#[derive(Clone, Copy)]
enum Instruction<'p> {
    Char(char),
    Class(&'p ClassUnicode),
    Anchor(Anchor),
    BackReference(usize),
    /// Notes the position in a slot.
    Save(usize),
    /// Goes to `first`, and to `second` if that fails.
    Split {
        first: usize,
        second: usize,
    },
    Jump(usize),
    /// Goes to `start` if the position has moved since it was noted in `slot`.
    Loop {
        start: usize,
        slot: usize,
    },
    Fail,
}

enum Pending {
    Try { next: usize, at: usize },
    Restore { slot: usize, value: Slot },
}

/// A pattern compiled for one text, whose length bounds the counts that matter.
pub(crate) struct Backtracker<'p, 't> {
    text: &'t str,
    case_insensitive: bool,
    program: Vec<Instruction<'p>>,
    /// The groups' slots, then one for each loop.
    slots: Vec<Slot>,
    pending: Vec<Pending>,
    /// The splits that have been tried, and where; only kept without back-references.
    tried: Option<HashSet<(usize, usize)>>,
    steps_left: usize,
}

impl<'p, 't> Backtracker<'p, 't> {
    pub fn new(pattern: &'p Pattern, flags: Flags, text: &'t str) -> Result<Self> {
        let mut this = Self {
            text,
            case_insensitive: flags.case_insensitive,
            program: vec![Instruction::Save(0)],
            slots: vec![None; 2 * (pattern.parents.len() + 1)],
            pending: Vec::new(),
            tried: (!pattern.has_back_references).then(HashSet::new),
            steps_left: text
                .len()
                .saturating_mul(STEPS_PER_BYTE)
                .saturating_add(limits::current().backtracking),
        };
        depth::with_stack(STACK, || this.compile(&pattern.root))?;
        this.emit(Instruction::Save(1));
        Ok(this)
    }

    fn emit(&mut self, instruction: Instruction<'p>) -> usize {
        self.program.push(instruction);
        self.program.len() - 1
    }

    fn step(&mut self) -> Result<()> {
        let exhausted = || {
            limits::exceeded(
                limits::LimitKind::Backtracking,
                "the regular expression takes too many steps on this text",
            )
        };
        self.steps_left = self.steps_left.checked_sub(1).ok_or_else(exhausted)?;
        if self.steps_left.is_multiple_of(STEPS_PER_CHECK) {
            let tried = self.tried.as_ref().map_or(0, HashSet::capacity);
            let stacks = 2 * (self.pending.capacity() + tried) * size_of::<Pending>();
            limits::afford(stacks + size_of_val(&self.program[..]))?;
            limits::check()?;
        }
        Ok(())
    }

    fn compile(&mut self, node: &'p Node) -> Result<()> {
        self.step()?;
        if self.program.len() > PROGRAM_LIMIT {
            return Err(Error::limit("the counts in the regular expression are too large"));
        }
        match node {
            Node::Char(c) => _ = self.emit(Instruction::Char(*c)),
            Node::Class(class) => _ = self.emit(Instruction::Class(class)),
            Node::Anchor(anchor) => _ = self.emit(Instruction::Anchor(*anchor)),
            Node::BackReference(group) => _ = self.emit(Instruction::BackReference(*group)),
            Node::Capture(group, body) => {
                self.emit(Instruction::Save(2 * group));
                self.compile(body)?;
                self.emit(Instruction::Save(2 * group + 1));
            }
            Node::Repeat(Quantifier { max: Some(0), .. }, _) => {}
            Node::Repeat(..) if node.shortest() > self.text.len() => {
                // Finding that out took a pass over the node, which no steps stand for.
                limits::check()?;
                self.emit(Instruction::Fail);
            }
            Node::Repeat(quantifier, body) => self.compile_repeat(*quantifier, body)?,
            Node::Sequence(parts) => {
                for part in parts {
                    self.compile(part)?;
                }
            }
            Node::Choice(branches) => {
                let mut exits = Vec::new();
                for branch in branches {
                    let split = self.emit(Instruction::Fail);
                    self.compile(branch)?;
                    exits.push(self.emit(Instruction::Fail));
                    self.patch_split(split, true);
                }
                let end = self.emit(Instruction::Fail) + 1;
                for exit in exits {
                    self.program[exit] = Instruction::Jump(end);
                }
            }
        }
        Ok(())
    }

    fn compile_repeat(&mut self, quantifier: Quantifier, body: &'p Node) -> Result<()> {
        let min = (quantifier.min as usize).min(self.text.len() + 1);
        for _ in 0..min {
            self.compile(body)?;
        }
        let mut splits = Vec::new();
        // A maximum that the text is too short to reach is no maximum.
        match quantifier.max.filter(|&max| max as usize <= self.text.len()) {
            Some(max) => {
                for _ in min..max as usize {
                    splits.push(self.emit(Instruction::Fail));
                    self.compile(body)?;
                }
            }
            None => {
                let (start, slot) = (self.emit(Instruction::Fail), self.slots.len());
                splits.push(start);
                self.slots.push(None);
                self.emit(Instruction::Save(slot));
                self.compile(body)?;
                self.emit(Instruction::Loop { start, slot });
            }
        }
        for split in splits {
            self.patch_split(split, quantifier.greedy);
        }
        Ok(())
    }

    /// Makes `split` choose between going on and skipping to the end of the program so far.
    fn patch_split(&mut self, split: usize, prefer_going_on: bool) {
        let (on, end) = (split + 1, self.program.len());
        let (first, second) = if prefer_going_on { (on, end) } else { (end, on) };
        self.program[split] = Instruction::Split { first, second };
    }

    pub fn search(&mut self, from: usize, found: &mut [Slot]) -> Result<bool> {
        if self.slots.len() + self.tried.as_ref().map_or(0, HashSet::capacity) > LONG_STEP {
            limits::check()?;
        }
        self.slots.fill(None);
        self.pending.clear();
        if let Some(tried) = &mut self.tried {
            tried.clear();
        }
        let text = self.text;
        for at in (from..=text.len()).filter(|&at| text.is_char_boundary(at)) {
            self.pending.push(Pending::Try { next: 0, at });
            while let Some(pending) = self.pending.pop() {
                match pending {
                    Pending::Restore { slot, value } => self.slots[slot] = value,
                    Pending::Try { next, at } if self.run(next, at)? => {
                        found.copy_from_slice(&self.slots[..found.len()]);
                        return Ok(true);
                    }
                    Pending::Try { .. } => {}
                }
            }
        }
        Ok(false)
    }

    /// Follows first choices to the end of the program or to a failure.
    fn run(&mut self, mut next: usize, mut at: usize) -> Result<bool> {
        while let Some(&instruction) = self.program.get(next) {
            self.step()?;
            next += 1;
            let first_char = || self.text[at..].chars().next();
            let length = match instruction {
                Instruction::Char(wanted) => {
                    first_char().filter(|&c| c == wanted).map(char::len_utf8)
                }
                Instruction::Class(class) => {
                    first_char().filter(|&c| class::contains(class, c)).map(char::len_utf8)
                }
                Instruction::Anchor(anchor) => anchor.holds(self.text.as_bytes(), at).then_some(0),
                Instruction::BackReference(group) => self.repeated_length(group, at)?,
                Instruction::Save(slot) => {
                    let value = std::mem::replace(&mut self.slots[slot], NonMaxUsize::new(at));
                    self.pending.push(Pending::Restore { slot, value });
                    Some(0)
                }
                Instruction::Split { first, second } => {
                    if self.tried.as_mut().is_some_and(|tried| !tried.insert((next, at))) {
                        return Ok(false);
                    }
                    self.pending.push(Pending::Try { next: second, at });
                    next = first;
                    Some(0)
                }
                Instruction::Jump(target) => {
                    next = target;
                    Some(0)
                }
                Instruction::Loop { start, slot } => {
                    if self.slots[slot] != NonMaxUsize::new(at) {
                        next = start;
                    }
                    Some(0)
                }
                Instruction::Fail => None,
            };
            let Some(length) = length else { return Ok(false) };
            at += length;
        }
        Ok(true)
    }

    /// The length of the repetition, at `at`, of what `group` captured.
    fn repeated_length(&self, group: usize, at: usize) -> Result<Option<usize>> {
        let captured = group_range(&self.slots, group).and_then(|range| self.text.get(range));
        let (captured, rest) = (captured.unwrap_or(""), &self.text[at..]);
        if captured.len().min(rest.len()) > LONG_STEP {
            limits::check()?;
        }
        if !self.case_insensitive {
            return Ok(rest.starts_with(captured).then_some(captured.len()));
        }
        let mut rest = rest.chars();
        let mut repeat = |wanted| rest.next().filter(|&c| class::are_case_variants(c, wanted));
        Ok(captured.chars().map(|wanted| repeat(wanted).map(char::len_utf8)).sum())
    }
}
