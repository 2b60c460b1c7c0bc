//! Unique Particle Attribution: no child may be open to two particles at once.

use foldhash::HashSet;
use xylon_xdm::Result;

use super::automata::{Automata, describe};
use crate::Schema;
use crate::component::{Particle, Term, TypeId, UNBOUNDED};
use crate::cost::{any, steps};
use crate::fault::{Fault, fault};

/// The most expressions that a search may add.
const MAX_EXPRESSIONS: usize = 100_000;

/// Checks the content of a type. Competing references to one declaration only give a warning.
pub(crate) fn check_attribution(schema: &Schema, owner: TypeId) -> Result<Option<Fault>, Fault> {
    let Some(model) = schema[owner].model() else { return Ok(None) };
    if !may_compete(schema, owner, &model.particle)? {
        return Ok(None);
    }
    let mut automata = Automata::default();
    let start = automata.start_with(schema, owner, &smallest_bounds)?;
    let (mut stack, mut seen, mut warning) = (vec![start], HashSet::from_iter([start]), None);
    let limit = automata.expressions.len() + MAX_EXPRESSIONS;
    while let Some(state) = stack.pop() {
        if automata.expressions.len() > limit {
            return Ok(Some(fault!(
                "cos-nonambig",
                "the content model is too large to be checked for ambiguity in full"
            )));
        }
        let first = automata.expressions.first(state)?;
        for (index, leaf) in first.iter().enumerate() {
            let term = &automata.leaves[*leaf].0;
            for other in first[..index].iter().map(|other| &automata.leaves[*other].0) {
                if !compete(schema, owner, term, other)? {
                    continue;
                }
                let (a, b) = (describe(schema, other), describe(schema, term));
                let fault = fault!(
                    "cos-nonambig",
                    "expected one particle for each child, found both {a} and {b}"
                );
                match (term, other) {
                    (Term::Element(a), Term::Element(b)) if a == b => warning = Some(fault),
                    _ => return Err(fault),
                }
            }
            // Everything in an `all` group can come first.
            if model.particle.all_members().is_none() {
                let next = automata.expressions.derive(state, &[*leaf])?;
                if seen.insert(next) {
                    stack.push(next);
                }
            }
        }
    }
    Ok(warning)
}

/// Whether two particles could match one child, wherever they stood. Most models have no such
/// pair, and need no search.
fn may_compete(schema: &Schema, owner: TypeId, particle: &Particle) -> Result<bool> {
    let mut names = HashSet::default();
    let terms = || particle.descendants().map(|particle| &particle.term).enumerate();
    any(terms(), |(index, term)| match term {
        Term::Element(id) => {
            steps(schema[*id].substitutes.len())?;
            Ok(!schema.substitution_group(*id).all(|id| names.insert(&schema[id].name)))
        }
        Term::Wildcard(_) => {
            any(terms(), |(at, other)| Ok(at != index && compete(schema, owner, term, other)?))
        }
        Term::Group(..) => steps(1).map(|()| false),
    })
}

/// The smallest bounds that keep what matters to ambiguity: whether a particle may be absent, may
/// repeat, and has a choice in how often.
fn smallest_bounds(particle: &Particle) -> (u64, u64) {
    let min = particle.min.min(2);
    match particle.max {
        UNBOUNDED => (min, UNBOUNDED),
        max if max == particle.min => (min, min),
        max => (min, max.min(min.max(1) + 1)),
    }
}

fn compete(schema: &Schema, owner: TypeId, left: &Term, right: &Term) -> Result<bool> {
    let size = |term: &Term| match term {
        Term::Element(id) => schema[*id].substitutes.len(),
        Term::Wildcard(wildcard) => wildcard.namespaces.len() + wildcard.excluded.len(),
        Term::Group(..) => 0,
    };
    steps(size(left) + size(right))?;
    let names = |id| schema.substitution_group(id).map(|id| &schema[id].name);
    Ok(match (left, right) {
        (Term::Element(a), Term::Element(b)) if size(left) == 0 => {
            names(*b).any(|name| *name == schema[*a].name)
        }
        (Term::Element(a), Term::Element(b)) => {
            let own: HashSet<_> = names(*a).collect();
            names(*b).any(|name| own.contains(name))
        }
        (Term::Wildcard(a), Term::Wildcard(b)) => a.overlaps(b),
        (Term::Element(id), Term::Wildcard(wildcard))
        | (Term::Wildcard(wildcard), Term::Element(id)) => {
            !schema.is_xsd11()
                && names(*id).any(|name| schema.allows_element(wildcard, owner, name))
        }
        _ => false,
    })
}
