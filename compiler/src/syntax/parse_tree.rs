//! Runs the grammar, and holds what it matched as one flat array or reports the syntax error.

use pest::{Parser, Token};
use smallvec::SmallVec;
use xylon_xdm::{Error, Result, limits};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
struct Grammar;

/// How deeply expressions may nest. A level of parentheses takes two levels of rules.
pub(super) const DEPTH_LIMIT: usize = 5_000;
/// A stack on which pest can reach [`DEPTH_LIMIT`].
const LARGE_STACK: usize = 256 << 20;

/// A rule and the text that it matched.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) rule: Rule,
    pub(super) start: u32,
    pub(super) end: u32,
    /// How many entries this one and its descendants take.
    pub(super) size: u32,
}

/// The matched rules in document order. Walking these costs a fraction of walking pest's pairs,
/// each of which counts two references.
pub(super) struct ParseTree(pub(super) Vec<Entry>);

impl ParseTree {
    /// Runs the grammar, allowing so many `levels` of nesting. `expected` words the error for a
    /// rule that fails at an offset.
    pub(super) fn new(
        entry: Rule,
        text: &str,
        levels: usize,
        expected: impl FnOnce(Rule, usize) -> Error,
    ) -> Result<Self> {
        let too_deep = || limits::too_deep("the expression", levels);
        // The grammar matches every text, so pest fails only where its stack guard stops it.
        let run = || Grammar::parse(entry, text);
        let pairs = run().or_else(|_| stacker::grow(LARGE_STACK, run)).map_err(|_| too_deep())?;

        let tokens = pairs.tokens();
        let mut entries: Vec<Entry> = Vec::with_capacity(tokens.len() / 2);
        let mut open = SmallVec::<[usize; 32]>::new();
        for token in tokens {
            match token {
                Token::Start { rule: Rule::rest, pos } => {
                    let rule = entries.last().map_or(entry, |parent| parent.rule);
                    return Err(expected(rule, pos.pos()));
                }
                Token::Start { .. } if open.len() > 2 * levels => return Err(too_deep()),
                Token::Start { rule, pos } => {
                    open.push(entries.len());
                    entries.push(Entry { rule, start: pos.pos() as u32, end: 0, size: 0 });
                }
                Token::End { pos, .. } => {
                    let index = open.pop().expect("pest's tokens are balanced");
                    entries[index].end = pos.pos() as u32;
                    entries[index].size = (entries.len() - index) as u32;
                }
            }
        }
        Ok(Self(entries))
    }

    pub(super) fn roots(&self) -> Nodes<'_> {
        Nodes(&self.0)
    }
}

/// One matched rule, followed by its descendants.
#[derive(Clone, Copy)]
pub(super) struct Node<'t>(&'t Entry, &'t [Entry]);

impl<'t> Node<'t> {
    pub(super) fn rule(self) -> Rule {
        self.0.rule
    }

    pub(super) fn start(self) -> usize {
        self.0.start as usize
    }

    pub(super) fn end(self) -> usize {
        self.0.end as usize
    }

    pub(super) fn children(self) -> Nodes<'t> {
        Nodes(self.1)
    }

    pub(super) fn first_child(self) -> Node<'t> {
        self.children().required()
    }
}

/// A run of sibling nodes.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'t>(&'t [Entry]);

impl<'t> Nodes<'t> {
    pub(super) fn peek(mut self) -> Option<Node<'t>> {
        self.next()
    }

    /// The next node, which the grammar guarantees.
    pub(super) fn required(&mut self) -> Node<'t> {
        self.next().expect("the grammar requires this node")
    }

    /// The next node, if it is a match of `rule`.
    pub(super) fn optional(&mut self, rule: Rule) -> Option<Node<'t>> {
        if self.0.first()?.rule == rule { self.next() } else { None }
    }

    /// Skips the next node if it is a match of `rule`, and says whether it was.
    pub(super) fn flag(&mut self, rule: Rule) -> bool {
        self.optional(rule).is_some()
    }

    /// As many of the next nodes as are matches of `rule`.
    pub(super) fn run_of(&mut self, rule: Rule) -> Nodes<'t> {
        self.run_while(|own| own == rule)
    }

    /// As many of the next nodes as are matches of rules that are `wanted`.
    pub(super) fn run_while(&mut self, wanted: impl Fn(Rule) -> bool) -> Nodes<'t> {
        let all = self.0;
        while self.0.first().is_some_and(|entry| wanted(entry.rule)) {
            self.next();
        }
        Nodes(&all[..all.len() - self.0.len()])
    }
}

impl<'t> Iterator for Nodes<'t> {
    type Item = Node<'t>;

    #[inline]
    fn next(&mut self) -> Option<Node<'t>> {
        let entry = self.0.first()?;
        let (subtree, rest) = self.0.split_at(entry.size as usize);
        self.0 = rest;
        Some(Node(entry, &subtree[1..]))
    }
}
