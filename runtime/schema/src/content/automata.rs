//! The automata of a schema's content models, which grow as they are used.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use xylon_xdm::{QName, Result, depth, limits};

use super::expression::{Expressions, State};
use crate::Schema;
use crate::component::{Compositor, ElementId, Particle, Term, TypeId};
use crate::cost::steps;
use crate::wildcard::ProcessContents;

/// What an element in the input was matched by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Match {
    Element(ElementId),
    Wildcard(ProcessContents),
}

/// The automata's number for a name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct NameKey(u32);

/// Changes the bounds of a particle, to keep a search through the states short.
pub(super) type Bounds<'a> = &'a dyn Fn(&Particle) -> (u64, u64);

#[derive(Default)]
pub(crate) struct Automata {
    pub(super) expressions: Expressions,
    /// The elements and wildcards, each with the type whose content it is in.
    pub(super) leaves: Vec<(Term, TypeId)>,
    starts: Vec<Option<State>>,
    names: IndexSet<QName, RandomState>,
    transitions: HashMap<(State, NameKey), Option<(State, Match)>>,
}

impl Automata {
    /// Whether it has grown so large that starting again is better than keeping it.
    pub fn is_too_large_to_keep(&self) -> bool {
        self.expressions.len() + self.transitions.len() + self.names.len() > 200_000
    }

    pub fn key(&mut self, name: &QName) -> NameKey {
        NameKey(
            self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.clone()).0)
                as u32,
        )
    }

    /// The state before the first child of an element of this type.
    #[inline]
    pub fn start(&mut self, schema: &Schema, owner: TypeId) -> Result<State> {
        let index = owner.0 as usize;
        if let Some(Some(start)) = self.starts.get(index) {
            return Ok(*start);
        }
        let start = self.start_with(schema, owner, &|particle| (particle.min, particle.max))?;
        self.starts.resize(schema.types.len(), None);
        Ok(*self.starts[index].insert(start))
    }

    pub(super) fn start_with(
        &mut self,
        schema: &Schema,
        owner: TypeId,
        bounds: Bounds,
    ) -> Result<State> {
        schema[owner]
            .model()
            .map_or(Ok(State::END), |model| self.build(&model.particle, owner, bounds))
    }

    fn build(&mut self, particle: &Particle, owner: TypeId, bounds: Bounds) -> Result<State> {
        limits::tick()?;
        let body = if let Term::Group(compositor, members) = &particle.term {
            let members: Vec<_> = depth::nested(|| {
                members
                    .iter()
                    .map(|member| self.build(member, owner, bounds))
                    .collect::<Result<_>>()
            })?;
            match compositor {
                Compositor::Choice => self.expressions.choice(members)?,
                Compositor::All => self.expressions.interleave(members)?,
                Compositor::Sequence => members
                    .into_iter()
                    .try_rfold(State::END, |rest, first| self.expressions.then(first, rest))?,
            }
        } else {
            self.expressions.footprint.grow(size_of::<(Term, TypeId)>())?;
            self.leaves.push((particle.term.clone(), owner));
            self.expressions.leaf(self.leaves.len() - 1)?
        };
        let (min, max) = bounds(particle);
        self.expressions.repeat(body, min, max)
    }

    /// Whether the content may end here.
    #[inline]
    pub fn is_final(&self, state: State) -> bool {
        self.expressions.is_nullable(state)
    }

    /// The state after a child, unless the content of `owner` does not allow one of this name here.
    #[inline]
    pub fn step(
        &mut self,
        schema: &Schema,
        owner: TypeId,
        state: State,
        name: NameKey,
    ) -> Result<Option<(State, Match)>> {
        let step = match self.transitions.get(&(state, name)) {
            Some(known) => *known,
            None => self.add_transition(schema, state, name)?,
        };
        Ok(step.or_else(|| {
            let open = schema[owner].model()?.open.as_ref()?;
            let next = if open.is_interleaved {
                state
            } else {
                self.is_final(state).then_some(State::END)?
            };
            let is_allowed =
                schema.allows_element(&open.wildcard, owner, &self.names[name.0 as usize]);
            is_allowed.then_some((next, Match::Wildcard(open.wildcard.process)))
        }))
    }

    #[cold]
    fn add_transition(
        &mut self,
        schema: &Schema,
        state: State,
        key: NameKey,
    ) -> Result<Option<(State, Match)>> {
        let (name, mut matches) = (&self.names[key.0 as usize], Vec::new());
        for leaf in self.expressions.first(state)? {
            let matched = match &self.leaves[leaf] {
                (Term::Element(id), _) => {
                    steps(schema[*id].substitutes.len())?;
                    schema
                        .substitution_group(*id)
                        .find(|id| schema[*id].name == *name)
                        .map(Match::Element)
                }
                (Term::Wildcard(any), owner) if schema.allows_element(any, *owner, name) => {
                    Some(Match::Wildcard(any.process))
                }
                _ => None,
            };
            matches.extend(matched.map(|matched| (leaf, matched)));
        }
        // A declaration wins over a wildcard.
        let winner = matches
            .iter()
            .map(|found| found.1)
            .min_by_key(|found| matches!(found, Match::Wildcard(_)));
        let mut leaves: Vec<_> =
            matches.iter().filter(|found| Some(found.1) == winner).map(|found| found.0).collect();
        leaves.sort_unstable();
        let step = match winner {
            Some(winner) => Some((self.expressions.derive(state, &leaves)?, winner)),
            None => None,
        };
        self.expressions.footprint.grow(2 * size_of_val(&(state, key, step)))?;
        self.transitions.insert((state, key), step);
        Ok(step)
    }

    /// What may come next, for a message.
    pub fn expected(&self, schema: &Schema, state: State) -> Result<String> {
        self.expected_as(schema, state, QName::to_string)
    }

    /// [`expected`](Self::expected), with the names of elements as `spell` writes them.
    pub fn expected_as(
        &self,
        schema: &Schema,
        state: State,
        spell: impl Fn(&QName) -> String,
    ) -> Result<String> {
        const SHOWN: usize = 5;
        let leaves = self.expressions.first(state)?;
        let option = |leaf: &usize| match &self.leaves[*leaf].0 {
            Term::Element(id) => spell(&schema[*id].name),
            other => describe(schema, other),
        };
        // One more name is shorter than the words for it.
        let shown = if leaves.len() > SHOWN + 1 { SHOWN } else { leaves.len() };
        let mut options: Vec<_> = leaves.iter().take(shown).map(option).collect();
        options.extend(
            (leaves.len() > shown).then(|| format!("one of {} more", leaves.len() - shown)),
        );
        if self.is_final(state) {
            options.push("the end of the element".to_owned());
        }
        Ok(match options.split_last() {
            None => "content that cannot exist".to_owned(),
            Some((last, [])) => last.clone(),
            Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        })
    }
}

pub(super) fn describe(schema: &Schema, leaf: &Term) -> String {
    match leaf {
        Term::Element(id) => schema[*id].name.to_string(),
        Term::Wildcard(wildcard) => wildcard.to_string(),
        Term::Group(..) => "a group".to_owned(),
    }
}
