//! Runs the W3C test suites against Xylon.
//!
//! A suite is a module that turns a catalog into [`Case`]s. The rest is shared by all suites.

mod assertion;
mod canonical;
mod catalog;
mod dependency;
pub mod differential;
mod harness;
mod known_failures;
pub mod qt3;
mod resources;
pub mod sandpit;
pub mod schematron;
mod serialized;
pub mod xml;
pub mod xsd;
pub mod xslt;

pub use harness::{Case, Outcome, run_all};
pub use known_failures::KnownFailures;

/// What the command line asks of every case.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether programs are optimised.
    pub optimize: bool,
    /// Whether stylesheets compile each template at its first call, and so are not saved and reloaded.
    pub on_demand: bool,
    /// How long one run of a program may take.
    pub timeout: std::time::Duration,
}

/// A run of a program, with a context item if there is one.
fn run_on<'p>(program: &'p xylon::Program, input: Option<&xylon::Value>) -> xylon::Run<'p> {
    match input {
        Some(input) => program.run().input(input),
        None => program.run(),
    }
}
