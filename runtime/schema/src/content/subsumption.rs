//! Whether a restricted content model allows only what its base does.

use std::collections::BTreeSet;

use foldhash::HashSet;
use xylon_xdm::{QName, Result, limits};

use super::automata::{Automata, Bounds, Match};
use crate::Schema;
use crate::component::{Particle, Term, TypeId, UNBOUNDED};
use crate::cost::steps;
use crate::fault::{Fault, ensure, fault};

const CONSTRAINT: &str = "derivation-ok-restriction";

/// The most pairs of states that are searched.
const MAX_PAIRS: usize = 20_000;

/// Bounds above this keep only their order in the second attempt.
const LARGE: u64 = 16;

/// Checks the content of `derived` against that of `base`. Warns if they are too large to decide.
pub(crate) fn check_subsumption(
    schema: &Schema,
    derived: TypeId,
    base: TypeId,
) -> Result<Option<Fault>, Fault> {
    let models = || [derived, base].into_iter().filter_map(|id| schema[id].model());
    let particles = || models().flat_map(|model| model.particle.descendants());
    let alphabet = alphabet(
        schema,
        particles().map(|particle| particle.term.clone()).chain(
            models()
                .filter_map(|model| Some(Term::Wildcard(model.open.as_ref()?.wildcard.clone()))),
        ),
    )?;
    let search = |bounds: Bounds| search(schema, [derived, base], &alphabet, bounds);
    if search(&|particle| (particle.min, particle.max))? {
        return Ok(None);
    }
    let large: BTreeSet<_> = particles()
        .flat_map(|particle| [particle.min, particle.max])
        .filter(|n| *n > LARGE)
        .collect();
    let rank = |bound: u64| match bound {
        ..=LARGE | UNBOUNDED => bound,
        _ => LARGE + large.range(..=bound).count() as u64,
    };
    // A sum of bounds loses its meaning here, so a failure proves nothing unless there is none to add.
    let has_sums = schema[derived].model().is_some_and(|model| adds_bounds(&model.particle));
    match search(&|particle| (rank(particle.min), rank(particle.max))) {
        Ok(true) => Ok(None),
        Err(limit @ Fault::Limit(_)) => Err(limit),
        Err(fault) if !has_sums => Err(fault),
        _ => Ok(Some(fault!(
            CONSTRAINT,
            "the content model is too large to be checked against its base in full"
        ))),
    }
}

fn adds_bounds(particle: &Particle) -> bool {
    particle.descendants().filter(|particle| (2..UNBOUNDED).contains(&particle.max)).count() > 1
}

/// One name for each class of names that the terms treat alike.
fn alphabet(schema: &Schema, terms: impl Iterator<Item = Term>) -> Result<BTreeSet<QName>> {
    // No real name has a space.
    let other_in = |uri: &str| QName::new("", uri, "any other");
    let mut names = BTreeSet::new();
    for term in terms {
        steps(names.len())?;
        match term {
            Term::Element(id) => {
                names.extend(schema.substitution_group(id).map(|id| schema[id].name.clone()))
            }
            Term::Wildcard(wildcard) => {
                names.extend(
                    wildcard
                        .namespaces
                        .iter()
                        .map(|uri| other_in(uri))
                        .chain([other_in("any other")]),
                );
                names.extend(wildcard.excluded.iter().cloned());
                names.extend(
                    schema.global_elements.keys().filter(|_| wildcard.excludes_globals).cloned(),
                );
            }
            Term::Group(..) => {}
        }
    }
    Ok(names)
}

/// Runs both automata on every input. Gives `false` if there are too many pairs of states.
fn search(
    schema: &Schema,
    [derived, base]: [TypeId; 2],
    alphabet: &BTreeSet<QName>,
    bounds: Bounds,
) -> Result<bool, Fault> {
    let mut automata = Automata::default();
    let start =
        (automata.start_with(schema, derived, bounds)?, automata.start_with(schema, base, bounds)?);
    let keys: Vec<_> = alphabet.iter().map(|name| (name, automata.key(name))).collect();
    let (mut stack, mut seen) = (vec![start], HashSet::from_iter([start]));
    while let Some((narrow, wide)) = stack.pop() {
        ensure!(
            automata.is_final(narrow) <= automata.is_final(wide),
            CONSTRAINT,
            "the content can end where its base expects {}",
            automata.expected(schema, wide)?
        );
        for (name, key) in &keys {
            limits::tick()?;
            let Some((narrow, own)) = automata.step(schema, derived, narrow, *key)? else {
                continue;
            };
            let Some((wide, inherited)) = automata.step(schema, base, wide, *key)? else {
                return Err(fault!(
                    CONSTRAINT,
                    "the content allows {name} where its base expects {}",
                    automata.expected(schema, wide)?
                ));
            };
            let is_narrower = match (own, inherited) {
                (Match::Element(own), Match::Element(inherited)) => {
                    schema.restricts_element(own, inherited)
                }
                (Match::Element(_), Match::Wildcard(_)) => true,
                (Match::Wildcard(own), Match::Wildcard(inherited)) => {
                    own >= inherited || base == TypeId::ANY
                }
                (Match::Wildcard(_), Match::Element(_)) => false,
            };
            ensure!(
                is_narrower,
                CONSTRAINT,
                "the content allows more for {name} than its base does"
            );
            if seen.insert((narrow, wide)) {
                stack.push((narrow, wide));
            }
        }
        if seen.len() > MAX_PAIRS {
            return Ok(false);
        }
    }
    Ok(true)
}
