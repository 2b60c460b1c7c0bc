//! The XML Schema and XPath dialects of regular expressions (Functions and Operators, 5.6).
//!
//! Making a [`Regex`] only parses it. A literal or a run of one class needs nothing more; any other
//! pattern becomes an automaton on first use, and takes time linear in the text. Back-references
//! need the backtracker, whose work is bounded.
//!
//! Linear time is still the length of the text times the size of the pattern. The meta engine of
//! `regex-automata` cannot be stopped, so it gets only the searches that are sure to be short.

mod automaton;
mod backtrack;
mod class;
mod interruptible;
mod meter;
mod parser;
mod pattern;
mod pike;
mod scanner;
#[cfg(test)]
mod tests;

use std::ops::Range;

use regex_automata::util::primitives::NonMaxUsize;
use xylon_xdm::{Result, bail, limits};

use automaton::Automata;
use backtrack::Backtracker;
use meter::{DFA_BYTES_PER_VISIT, MAX_PIECE, Meter};
use pattern::Pattern;
use scanner::Scanner;

/// Where a group starts or ends, if it took part in the match. Group `n` has slots `2n` and `2n + 1`.
type Slot = Option<NonMaxUsize>;

/// The grammar that a pattern is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// XPath's extension of XSD 1.1.
    XPath,
    /// XPath's extension of XSD 1.0, where a plain hyphen may only start or end a class.
    XPathOnXsd10,
    /// The pattern facet of XSD 1.0, which must match the whole text.
    Xsd10,
    /// The pattern facet of XSD 1.1, which must match the whole text.
    Xsd11,
}

#[derive(Clone, Copy, Debug, Default)]
struct Flags {
    dot_all: bool,
    multi_line: bool,
    case_insensitive: bool,
    ignore_whitespace: bool,
    literal: bool,
    /// Saxon's `;j`, which adds Java's word boundaries and its `\w` and `\d`, all of ASCII alone.
    java: bool,
    /// Whether a backslash may stand before any character that is neither a letter nor a digit.
    needless_escapes: bool,
}

impl Flags {
    fn parse(letters: &str) -> Result<Self> {
        let (letters, java) = letters.strip_suffix(";j").map_or((letters, false), |it| (it, true));
        let mut flags = Self { java, needless_escapes: java, ..Self::default() };
        for letter in letters.chars() {
            *match letter {
                's' => &mut flags.dot_all,
                'm' => &mut flags.multi_line,
                'i' => &mut flags.case_insensitive,
                'x' => &mut flags.ignore_whitespace,
                'q' => &mut flags.literal,
                _ => bail!(FORX0001, "expected the flags s, m, i, x or q, found {letter:?}"),
            } = true;
        }
        Ok(flags)
    }
}

/// A regular expression. Its searches fail only on reaching a limit.
#[derive(Debug)]
pub struct Regex {
    pattern: Pattern,
    flags: Flags,
    scanner: Option<Scanner>,
    automata: Automata,
}

impl Regex {
    /// Parses a pattern and flags as `fn:matches` takes them.
    pub fn new(pattern: &str, flags: &str) -> Result<Self> {
        Self::in_dialect(pattern, flags, Dialect::XPath)
    }

    /// Parses a pattern of any dialect. The errors are `FORX0001` and `FORX0002`.
    pub fn in_dialect(pattern: &str, flags: &str, dialect: Dialect) -> Result<Self> {
        Self::parse(pattern, Flags::parse(flags)?, dialect)
    }

    /// Parses a pattern in which a needless escape, such as `\/`, stands for its character.
    pub fn with_needless_escapes(pattern: &str, dialect: Dialect) -> Result<Self> {
        Self::parse(pattern, Flags { needless_escapes: true, ..Flags::default() }, dialect)
    }

    fn parse(pattern: &str, flags: Flags, dialect: Dialect) -> Result<Self> {
        let pattern = parser::parse(pattern, flags, dialect)?;
        let scanner = Scanner::new(&pattern.root);
        Ok(Self { pattern, flags, scanner, automata: Automata::default() })
    }

    /// Whether the flag `q` was given, which also makes a replacement literal.
    pub fn is_literal(&self) -> bool {
        self.flags.literal
    }

    /// Whether the zero-length string matches.
    pub fn matches_empty(&self) -> bool {
        self.pattern.shortest == 0 && self.pattern.root.matches_empty()
    }

    /// The number of capturing groups, not counting the whole match.
    pub fn group_count(&self) -> usize {
        self.pattern.parents.len()
    }

    /// The capturing group directly around `group`, or 0 if there is none.
    pub fn parent_group(&self, group: usize) -> usize {
        self.pattern.parents.get(group.wrapping_sub(1)).copied().unwrap_or(0)
    }

    /// Whether `text` holds a match.
    pub fn is_match(&self, text: &str) -> Result<bool> {
        self.matches(text).search(&mut [])
    }

    /// The matches in `text` that do not overlap, from left to right.
    pub fn matches<'r, 't>(&'r self, text: &'t str) -> Matches<'r, 't> {
        let is_ascii = self.scanner.is_none() && text.is_ascii();
        Matches {
            regex: self,
            text,
            is_ascii,
            from: 0,
            backtracker: None,
            slots: Vec::new(),
            meter: Meter::default(),
        }
    }
}

/// A search through one text. After a zero-length match it goes on at the next character.
pub struct Matches<'r, 't> {
    regex: &'r Regex,
    text: &'t str,
    is_ascii: bool,
    from: usize,
    backtracker: Option<Box<Backtracker<'r, 't>>>,
    slots: Vec<Slot>,
    meter: Meter,
}

impl<'t> Matches<'_, 't> {
    /// The bytes of the next match. This is faster than [`next_captures`](Self::next_captures).
    #[inline]
    pub fn next_range(&mut self) -> Result<Option<Range<usize>>> {
        let Some(scanner) = self.regex.scanner.as_ref().filter(|_| self.regex.pattern.shortest > 0)
        else {
            return self.advance(&mut [None; 2]);
        };
        limits::tick()?;
        let found = scanner.find(self.text, self.from.min(self.text.len()));
        self.from = found.as_ref().map_or(usize::MAX, |range| range.end);
        Ok(found)
    }

    /// The next match with its groups.
    pub fn next_captures(&mut self) -> Result<Option<Captures<'_, 't>>> {
        let mut slots = std::mem::take(&mut self.slots);
        slots.resize(2 * (self.regex.group_count() + 1), None);
        let whole = self.advance(&mut slots)?;
        self.slots = slots;
        Ok(whole.map(|whole| Captures { text: self.text, whole, slots: &self.slots }))
    }

    fn advance(&mut self, slots: &mut [Slot]) -> Result<Option<Range<usize>>> {
        let found = if self.search(slots)? { group_range(slots, 0) } else { None };
        self.from = match &found {
            Some(range) if !range.is_empty() => range.end,
            Some(range) if range.end < self.text.len() => {
                self.text.ceil_char_boundary(range.end + 1)
            }
            _ => usize::MAX,
        };
        Ok(found)
    }

    /// Looks for the next match, and fills as many slots as there are.
    fn search(&mut self, slots: &mut [Slot]) -> Result<bool> {
        let Regex { pattern, scanner, automata, flags } = self.regex;
        let (text, from) = (self.text, self.from);
        limits::tick()?;
        if text.len().checked_sub(from).is_none_or(|rest| rest < pattern.shortest) {
            return Ok(false);
        }
        if let Some(scanner) = scanner {
            let Some(range) = scanner.find(text, from) else { return Ok(false) };
            if let [start, end] = slots {
                (*start, *end) = (NonMaxUsize::new(range.start), NonMaxUsize::new(range.end));
            }
            return Ok(true);
        }
        // An automaton sees an empty line after a final newline, and XPath does not (5.6.2).
        // They can differ only on a match that reaches that far.
        let may_differ = flags.multi_line && text.ends_with('\n');
        let cost = pattern.cost_per_byte.saturating_mul(text.len() - from + 1);
        if cost <= MAX_PIECE
            && let Some(engine) = automata.meta(pattern, self.is_ascii)?
        {
            self.meter.spend(cost)?;
            let input = regex_automata::Input::new(text).range(from..);
            if may_differ {
                match engine.search_half(&input) {
                    None => return Ok(false),
                    Some(end) if end.offset() == text.len() => return self.backtrack(slots),
                    Some(_) => {}
                }
            }
            return Ok(match slots {
                [] => engine.is_match(input),
                _ => engine.search_slots(&input, slots).is_some(),
            });
        }
        let Some(engine) = automata.interruptible(pattern, self.is_ascii)? else {
            return self.backtrack(slots);
        };
        let (bytes, meter) = (text.as_bytes(), &mut self.meter);
        if may_differ && engine.find_end(bytes, from, meter)? == Some(text.len()) {
            return self.backtrack(slots);
        }
        if engine.has_small_dfas
            && let Some(meta) = automata.meta(pattern, self.is_ascii)?
        {
            meter.spend((text.len() - from) / DFA_BYTES_PER_VISIT)?;
            let input = regex_automata::Input::new(text).range(from..);
            if slots.is_empty() {
                return Ok(meta.is_match(input));
            }
            let Some(found) = meta.search(&input) else { return Ok(false) };
            return engine.fill_slots(bytes, found.range(), slots, meter).map(|()| true);
        }
        engine.search(bytes, from, slots, meter)
    }

    fn backtrack(&mut self, slots: &mut [Slot]) -> Result<bool> {
        let Regex { pattern, flags, .. } = self.regex;
        let backtracker = match &mut self.backtracker {
            Some(backtracker) => backtracker,
            none => none.insert(Box::new(Backtracker::new(pattern, *flags, self.text)?)),
        };
        backtracker.search(self.from, slots)
    }
}

/// One match and what its groups captured. Group 0 is the whole match.
pub struct Captures<'m, 't> {
    text: &'t str,
    whole: Range<usize>,
    slots: &'m [Slot],
}

impl<'t> Captures<'_, 't> {
    /// The bytes of the whole match.
    pub fn range(&self) -> Range<usize> {
        self.whole.clone()
    }

    /// The bytes that a group last captured, if it exists and took part.
    pub fn group_range(&self, group: usize) -> Option<Range<usize>> {
        group_range(self.slots, group)
    }

    /// The text that a group last captured, or else the zero-length string.
    pub fn group(&self, group: usize) -> &'t str {
        self.group_range(group).map_or("", |range| &self.text[range])
    }
}

fn group_range(slots: &[Slot], group: usize) -> Option<Range<usize>> {
    let [start, end] = slots.as_chunks().0.get(group)?;
    Some(start.as_ref()?.get()..end.as_ref()?.get())
}
