//! Regular expressions with counters, and their derivatives.
//!
//! The derivative of an expression by a symbol is the expression for what may follow that symbol.
//! Each distinct expression is stored once, so they serve as the states of an automaton that is
//! built as far as it is used. A bound is just a number that the derivative lowers by one.
//!
//! Under nested bounds there are exponentially many ways to count the same children. Three rules
//! keep the states small:
//!
//! 1. A choice is never multiplied out. What is left of a group's current occurrence is one shared
//!    expression for each child at which that occurrence may have begun, so a state has a
//!    polynomial number of parts.
//! 2. An option that allows no more than another of the same choice is dropped.
//! 3. A bound directly on a bound is multiplied into one, where that allows the same counts.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xylon_xdm::{Result, depth, limits};

use crate::component::UNBOUNDED;
use crate::cost::{Footprint, any, steps};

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

/// The work on one derivative. Options share most of their parts, so without these memos it would
/// take exponential time.
struct Derivation<'a> {
    /// The leaves that the symbol matches.
    leaves: &'a [usize],
    derivatives: HashMap<State, State>,
    /// Whether the first of two expressions has been shown to allow no more than the second.
    inclusions: HashMap<(State, State), bool>,
}

/// The expressions that have been built.
pub(super) struct Expressions {
    /// Each expression, and whether it matches the empty sequence.
    table: IndexMap<Expression, bool, RandomState>,
    pub footprint: Footprint,
}

impl Default for Expressions {
    fn default() -> Self {
        let table = [(Expression::Fail, false), (Expression::End, true)].into_iter().collect();
        Self { table, footprint: Footprint::default() }
    }
}

impl Expressions {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    fn add(&mut self, expression: Expression, is_nullable: bool) -> Result<State> {
        let parts = match &expression {
            Expression::Choice(parts) | Expression::Interleave(parts) => size_of_val(&**parts),
            _ => 0,
        };
        let (index, known) = self.table.insert_full(expression, is_nullable);
        if known.is_none() {
            // With its hash, its index and the table's spare room.
            self.footprint.grow(3 * size_of::<Expression>() + parts)?;
        }
        Ok(State(index as u32))
    }

    fn get(&self, state: State) -> &Expression {
        self.table.get_index(state.0 as usize).map_or(&Expression::Fail, |entry| entry.0)
    }

    #[inline]
    pub fn is_nullable(&self, state: State) -> bool {
        self.table[state.0 as usize]
    }

    pub fn leaf(&mut self, number: usize) -> Result<State> {
        self.add(Expression::Leaf(number), false)
    }

    pub fn then(&mut self, first: State, rest: State) -> Result<State> {
        match (first, rest) {
            (State::FAIL, _) | (_, State::FAIL) => Ok(State::FAIL),
            (State::END, only) | (only, State::END) => Ok(only),
            _ => {
                let is_nullable = self.is_nullable(first) && self.is_nullable(rest);
                self.add(Expression::Then(first, rest), is_nullable)
            }
        }
    }

    pub fn choice(&mut self, mut options: Vec<State>) -> Result<State> {
        options.retain(|option| *option != State::FAIL);
        match options[..] {
            [] => Ok(State::FAIL),
            [only] => Ok(only),
            _ => {
                let is_nullable = options.iter().any(|option| self.is_nullable(*option));
                self.add(Expression::Choice(options.into()), is_nullable)
            }
        }
    }

    /// The choice among the ways to go on after a symbol, without those that others include.
    fn pruned_choice(&mut self, options: &[State], by: &mut Derivation) -> Result<State> {
        let mut flat = Vec::new();
        for option in options {
            match self.get(*option) {
                Expression::Fail => {}
                Expression::Choice(inner) => flat.extend_from_slice(inner),
                _ => flat.push(*option),
            }
        }
        steps(flat.len())?;
        // A sorted choice without duplicates is what makes the number of states finite.
        flat.sort_unstable();
        flat.dedup();
        // Only where there are several ways to go on is there anything to compare.
        if options.iter().filter(|option| **option != State::FAIL).nth(1).is_none() {
            return self.choice(flat);
        }
        let mut index = 0;
        while let Some(&option) = flat.get(index) {
            let others = flat.iter().filter(|other| **other != option);
            if any(others, |other| self.is_within(option, *other, by))? {
                flat.remove(index);
            } else {
                index += 1;
            }
        }
        self.choice(flat)
    }

    /// Whether the shapes of two expressions show that `wide` matches all that `narrow` does.
    fn is_within(&self, narrow: State, wide: State, by: &mut Derivation) -> Result<bool> {
        limits::tick()?;
        match (self.get(narrow), self.get(wide)) {
            _ if narrow == wide => return Ok(true),
            _ if self.is_nullable(narrow) && !self.is_nullable(wide) => return Ok(false),
            (Expression::End, _) => return Ok(true),
            (Expression::Repeat(a, min, max), Expression::Repeat(b, least, most)) => {
                return Ok(a == b && least <= min && max <= most);
            }
            (Expression::Choice(_), _) | (_, Expression::Choice(_) | Expression::Then(..)) => {}
            _ => return Ok(false),
        }
        if let Some(known) = by.inclusions.get(&(narrow, wide)) {
            return Ok(*known);
        }
        let is_within = depth::nested(|| self.are_parts_within(narrow, wide, by))?;
        limits::afford(2 * by.inclusions.capacity() * size_of::<(State, State, bool)>())?;
        by.inclusions.insert((narrow, wide), is_within);
        Ok(is_within)
    }

    fn are_parts_within(&self, narrow: State, wide: State, by: &mut Derivation) -> Result<bool> {
        Ok(match (self.get(narrow), self.get(wide)) {
            (Expression::Choice(options), _) => {
                !any(options.iter(), |option| Ok(!self.is_within(*option, wide, by)?))?
            }
            (_, Expression::Choice(options)) => {
                any(options.iter(), |option| self.is_within(narrow, *option, by))?
            }
            (own, &Expression::Then(first, rest)) => {
                matches!(*own, Expression::Then(own_first, own_rest)
                    if self.is_within(own_rest, rest, by)? && self.is_within(own_first, first, by)?)
                    || self.is_nullable(rest) && self.is_within(narrow, first, by)?
                    || self.is_nullable(first) && self.is_within(narrow, rest, by)?
            }
            _ => false,
        })
    }

    pub fn interleave(&mut self, mut members: Vec<State>) -> Result<State> {
        steps(members.len())?;
        members.retain(|member| *member != State::END);
        match members[..] {
            [] => Ok(State::END),
            [only] => Ok(only),
            _ if members.contains(&State::FAIL) => Ok(State::FAIL),
            _ => {
                let is_nullable = members.iter().all(|member| self.is_nullable(*member));
                self.add(Expression::Interleave(members.into()), is_nullable)
            }
        }
    }

    pub fn repeat(&mut self, body: State, min: u64, max: u64) -> Result<State> {
        let min = if self.is_nullable(body) { 0 } else { min };
        match (body, min, max) {
            (State::END, ..) | (_, _, 0) | (State::FAIL, 0, _) => Ok(State::END),
            (State::FAIL, ..) | (_, 1, 1) => Ok(body),
            _ => match *self.get(body) {
                // So many occurrences allow from `min * least` to `min * most`, and one more starts
                // at `(min + 1) * least`. If that leaves no gap, no greater count does.
                Expression::Repeat(inner, least, most)
                    if min == max
                        || product(min.saturating_add(1), least)
                            <= product(min, most).saturating_add(1) =>
                {
                    let is_unbounded = max == UNBOUNDED || most == UNBOUNDED;
                    let max = if is_unbounded { UNBOUNDED } else { product(max, most) };
                    let min = product(min, least);
                    self.add(Expression::Repeat(inner, min, max), min == 0)
                }
                _ => self.add(Expression::Repeat(body, min, max), min == 0),
            },
        }
    }

    /// The leaves that can match next.
    pub fn first(&self, state: State) -> Result<Vec<usize>> {
        let (mut leaves, mut stack) = (Vec::new(), vec![state]);
        let mut seen = foldhash::HashSet::default();
        while let Some(state) = stack.pop() {
            limits::tick()?;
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
        Ok(leaves)
    }

    /// What may follow a symbol that these leaves match. They are in ascending order.
    pub fn derive(&mut self, state: State, leaves: &[usize]) -> Result<State> {
        let (derivatives, inclusions) = Default::default();
        self.derive_once(state, &mut Derivation { leaves, derivatives, inclusions })
    }

    fn derive_once(&mut self, state: State, by: &mut Derivation) -> Result<State> {
        limits::tick()?;
        if let Some(known) = by.derivatives.get(&state) {
            return Ok(*known);
        }
        let derived = depth::nested(|| self.derive_parts(state, by))?;
        by.derivatives.insert(state, derived);
        Ok(derived)
    }

    fn derive_parts(&mut self, state: State, by: &mut Derivation) -> Result<State> {
        match self.get(state).clone() {
            Expression::Leaf(leaf) if by.leaves.binary_search(&leaf).is_ok() => Ok(State::END),
            Expression::Fail | Expression::End | Expression::Leaf(_) => Ok(State::FAIL),
            Expression::Then(first, rest) => {
                let started = self.derive_once(first, by)?;
                let started = self.then(started, rest)?;
                let skipped =
                    if self.is_nullable(first) { self.derive_once(rest, by)? } else { State::FAIL };
                match (started, skipped) {
                    (only, State::FAIL) | (State::FAIL, only) => Ok(only),
                    _ => self.pruned_choice(&[started, skipped], by),
                }
            }
            Expression::Choice(options) => {
                let options = options.iter().map(|option| self.derive_once(*option, by));
                let options: Vec<_> = options.collect::<Result<_>>()?;
                self.pruned_choice(&options, by)
            }
            Expression::Interleave(members) => {
                let mut options = Vec::new();
                for (index, member) in members.iter().enumerate() {
                    let derived = self.derive_once(*member, by)?;
                    if derived != State::FAIL {
                        let mut members = members.to_vec();
                        members[index] = derived;
                        options.push(self.interleave(members)?);
                    }
                }
                self.pruned_choice(&options, by)
            }
            Expression::Repeat(body, min, max) => match self.derive_once(body, by)? {
                State::FAIL => Ok(State::FAIL),
                started => {
                    let max = max - u64::from(max != UNBOUNDED);
                    let rest = self.repeat(body, min.saturating_sub(1), max)?;
                    self.then(started, rest)
                }
            },
        }
    }
}

/// The product of two bounds, or a number so large that no document can tell the difference.
fn product(left: u64, right: u64) -> u64 {
    left.saturating_mul(right).min(UNBOUNDED - 1)
}
