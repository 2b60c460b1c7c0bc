//! Regular expressions with counters, and their derivatives.
//!
//! The derivative of an expression by a symbol is the expression for what may follow that symbol.
//! Each distinct expression is stored once, so they serve as the states of an automaton that is
//! built as far as it is used. A bound is just a number that the derivative lowers by one.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xylon_xdm::depth;

use crate::component::UNBOUNDED;

/// An expression, by its position in [`Expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct State(u32);

impl State {
    /// Matches nothing at all.
    pub const FAIL: Self = Self(0);
    /// Matches only the empty sequence.
    pub const END: Self = Self(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Expression {
    Fail,
    End,
    /// An element or a wildcard, by its owner's number for it.
    Leaf(usize),
    Then(State, State),
    Choice(Box<[State]>),
    Interleave(Box<[State]>),
    Repeat(State, u64, u64),
}

/// The leaves that a symbol matches, and the derivatives by it so far.
struct Derivation<'a> {
    leaves: &'a [usize],
    done: HashMap<State, State>,
}

/// Every expression so far, and whether it matches the empty sequence.
pub(super) struct Expressions(IndexMap<Expression, bool, RandomState>);

impl Default for Expressions {
    fn default() -> Self {
        Self([(Expression::Fail, false), (Expression::End, true)].into_iter().collect())
    }
}

impl Expressions {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn add(&mut self, expression: Expression, is_nullable: bool) -> State {
        State(self.0.insert_full(expression, is_nullable).0 as u32)
    }

    fn get(&self, state: State) -> &Expression {
        self.0.get_index(state.0 as usize).map_or(&Expression::Fail, |entry| entry.0)
    }

    #[inline]
    pub fn is_nullable(&self, state: State) -> bool {
        self.0[state.0 as usize]
    }

    pub fn leaf(&mut self, number: usize) -> State {
        self.add(Expression::Leaf(number), false)
    }

    pub fn then(&mut self, first: State, rest: State) -> State {
        match (first, rest) {
            (State::FAIL, _) | (_, State::FAIL) => State::FAIL,
            (State::END, only) | (only, State::END) => only,
            // With choices outermost, the ways to count the same input can be compared.
            _ => match self.get(first).clone() {
                Expression::Choice(options) if self.counts_ambiguously(&options) => {
                    let options = options
                        .iter()
                        .map(|option| depth::nested(|| self.then(*option, rest)))
                        .collect();
                    self.choice(options)
                }
                _ => self.add(
                    Expression::Then(first, rest),
                    self.is_nullable(first) && self.is_nullable(rest),
                ),
            },
        }
    }

    fn counts_ambiguously(&self, options: &[State]) -> bool {
        options.windows(2).any(|pair| self.is_within(pair[0], pair[1], true))
    }

    pub fn choice(&mut self, options: Vec<State>) -> State {
        let mut flat = Vec::with_capacity(options.len());
        for option in options {
            match self.get(option) {
                Expression::Fail => {}
                Expression::Choice(inner) => flat.extend_from_slice(inner),
                _ => flat.push(option),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        // Nested bounds would otherwise pile up one option for each way to count the input.
        let (mut kept, counted): (Vec<_>, Vec<_>) = flat.into_iter().partition(|option| {
            !matches!(self.get(*option), Expression::Then(..) | Expression::Repeat(..))
        });
        let is_needed =
            |a: &State| !counted.iter().any(|b| a != b && self.is_within(*a, *b, false));
        kept.extend(counted.iter().copied().filter(is_needed));
        match kept[..] {
            [] => State::FAIL,
            [only] => only,
            _ => {
                let is_nullable = kept.iter().any(|option| self.is_nullable(*option));
                self.add(Expression::Choice(kept.into()), is_nullable)
            }
        }
    }

    /// Whether two expressions differ only in their bounds, and those of `wide` allow as much.
    fn is_within(&self, narrow: State, wide: State, ignores_bounds: bool) -> bool {
        narrow == wide
            || match (self.get(narrow), self.get(wide)) {
                (Expression::Repeat(a, min, max), Expression::Repeat(b, least, most)) => {
                    a == b && (ignores_bounds || least <= min && max <= most)
                }
                (Expression::Then(a, after_a), Expression::Then(b, after_b)) => {
                    depth::nested(|| {
                        self.is_within(*a, *b, ignores_bounds)
                            && self.is_within(*after_a, *after_b, ignores_bounds)
                    })
                }
                _ => false,
            }
    }

    pub fn interleave(&mut self, mut members: Vec<State>) -> State {
        members.retain(|member| *member != State::END);
        match members[..] {
            [] => State::END,
            [only] => only,
            _ if members.contains(&State::FAIL) => State::FAIL,
            _ => {
                let is_nullable = members.iter().all(|member| self.is_nullable(*member));
                self.add(Expression::Interleave(members.into()), is_nullable)
            }
        }
    }

    pub fn repeat(&mut self, body: State, min: u64, max: u64) -> State {
        let min = if self.is_nullable(body) { 0 } else { min };
        match (body, min, max) {
            (State::END, ..) | (_, _, 0) | (State::FAIL, 0, _) => State::END,
            (State::FAIL, ..) | (_, 1, 1) => body,
            _ => self.add(Expression::Repeat(body, min, max), min == 0),
        }
    }

    /// The leaves that can match next.
    pub fn first(&self, state: State) -> Vec<usize> {
        let (mut leaves, mut stack) = (Vec::new(), vec![state]);
        let mut seen = foldhash::HashSet::default();
        while let Some(state) = stack.pop() {
            match self.get(state) {
                _ if !seen.insert(state) => {}
                Expression::Fail | Expression::End => {}
                Expression::Leaf(leaf) => leaves.push(*leaf),
                Expression::Then(first, rest) if self.is_nullable(*first) => {
                    stack.extend([rest, first])
                }
                Expression::Then(first, _) | Expression::Repeat(first, ..) => stack.push(*first),
                Expression::Choice(members) | Expression::Interleave(members) => {
                    stack.extend(members.iter().rev())
                }
            }
        }
        leaves
    }

    /// What may follow a symbol that these leaves match.
    pub fn derive(&mut self, state: State, leaves: &[usize]) -> State {
        self.derive_once(state, &mut Derivation { leaves, done: HashMap::default() })
    }

    /// Options share most of their parts, so without a record this would take exponential time.
    fn derive_once(&mut self, state: State, by: &mut Derivation) -> State {
        if let Some(known) = by.done.get(&state) {
            return *known;
        }
        let derived = depth::nested(|| self.derive_parts(state, by));
        by.done.insert(state, derived);
        derived
    }

    fn derive_parts(&mut self, state: State, by: &mut Derivation) -> State {
        match self.get(state).clone() {
            Expression::Leaf(leaf) if by.leaves.contains(&leaf) => State::END,
            Expression::Fail | Expression::End | Expression::Leaf(_) => State::FAIL,
            Expression::Then(first, rest) => {
                let started = self.derive_once(first, by);
                let started = self.then(started, rest);
                let skipped =
                    if self.is_nullable(first) { self.derive_once(rest, by) } else { State::FAIL };
                if skipped == State::FAIL { started } else { self.choice(vec![started, skipped]) }
            }
            Expression::Choice(options) => {
                let options = options.iter().map(|option| self.derive_once(*option, by)).collect();
                self.choice(options)
            }
            Expression::Interleave(members) => {
                let mut options = Vec::new();
                for (index, member) in members.iter().enumerate() {
                    let derived = self.derive_once(*member, by);
                    if derived != State::FAIL {
                        let mut members = members.to_vec();
                        members[index] = derived;
                        options.push(self.interleave(members));
                    }
                }
                self.choice(options)
            }
            Expression::Repeat(body, min, max) => match self.derive_once(body, by) {
                State::FAIL => State::FAIL,
                started => {
                    let rest =
                        self.repeat(body, min.saturating_sub(1), max - u64::from(max != UNBOUNDED));
                    self.then(started, rest)
                }
            },
        }
    }
}
