//! The optimiser: one ordered list of passes over the IR, each linear in the program.
//!
//! No pass changes a result, raises an error that the program would not have raised, or moves one
//! across a `try`. A pass may spare the program an error in a value that it never needed.

mod anchors;
mod ascent;
mod duplicates;
mod effects;
mod entries;
mod folding;
mod fragments;
mod hoisting;
mod idioms;
mod index_predicates;
mod joins;
mod key_comparison;
mod lifetime;
mod parameters;
mod positions;
mod rewriting;
mod running_totals;
mod sharing;
mod shortcuts;
mod sideways_path;
mod simplification;
mod windows;

use xylon_xdm::Result;

use crate::ir::Unit;

/// A rewrite of a whole unit. It fails only at a limit.
type Pass = for<'a> fn(&'a Unit<'a>) -> Result<()>;

const PASSES: [(&str, Pass); 10] = [
    ("unread parameters", parameters::drop_unread),
    ("effects", effects::infer),
    ("simplification", simplification::simplify),
    ("index predicates", index_predicates::extract),
    ("shortcuts", shortcuts::find),
    ("windows", windows::introduce),
    ("joins", joins::introduce),
    ("hoisting", hoisting::hoist),
    ("anchors", anchors::memoize),
    ("sharing", sharing::share),
];

/// Optimises every function of the unit.
pub(crate) fn optimize<'a>(unit: &'a Unit<'a>) -> Result<()> {
    for (name, pass) in PASSES {
        pass(unit)?;
        unit.validate(name);
    }
    Ok(())
}
