//! Runs the W3C test suites against Xylon.
//!
//! A suite is a module that turns a catalog into [`Case`]s. The rest is shared by all suites.

pub mod canonical;
pub mod catalog;
mod harness;
mod known_failures;

pub use harness::{Case, Outcome, run_all};
pub use known_failures::KnownFailures;
