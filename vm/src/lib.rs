//! Xylon's virtual machine: frames, registers, template dispatch and limits.
//!
//! It knows nothing of the compiler. What needs compiling during a run is asked of a [`Host`].

mod call;
mod dispatch;
mod instance;
mod interpreter;
mod limits;
mod links;
mod machine;
mod membership;
mod outputs;
mod path;
mod predicate;
mod profile;
mod registers;
mod rules;
mod unwind;

pub use crate::profile::{Sampler, Tally};
pub use links::Executable;
pub use machine::{Host, Invocation, execute};
