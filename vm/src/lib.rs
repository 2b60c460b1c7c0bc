//! Xylon's virtual machine: frames, registers, template dispatch and limits.
//!
//! It knows nothing of the compiler. What needs compiling during a run is asked of a [`Host`].

mod application;
mod arithmetic;
mod bindings;
mod call;
mod callee;
mod coercion;
mod comparison;
mod computed_names;
mod descent;
mod dispatch;
mod instance;
mod interpreter;
mod kept_paths;
mod limits;
mod links;
mod machine;
mod name_comparison;
mod outputs;
mod path;
mod predicate;
mod profile;
mod registers;
mod rules;
mod search;
mod step;
mod strings;
mod unwind;
mod workspace;

pub use links::Executable;
pub use machine::{Host, Invocation, execute};
pub use profile::{Counts, Sampler};
