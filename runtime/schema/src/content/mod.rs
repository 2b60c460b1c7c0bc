//! Content models: matching children against them, and the constraints on them.

mod attribution;
mod automata;
mod expression;
mod subsumption;

pub(crate) use attribution::check_attribution;
pub(crate) use automata::{Automata, Match, NameKey};
pub(crate) use expression::State;
pub(crate) use subsumption::check_subsumption;
