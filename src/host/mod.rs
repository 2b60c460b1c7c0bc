//! What joins the compiler and the VM, and gives both their view of the outside.
//!
//! A [`Host`](state::Host) holds the state of one compilation or run, a part for each feature.
//! `compiler_host` and `run_host` implement the traits through which the compiler, the VM and the
//! function library call it. Compiling can run code and running can compile some; that recursion
//! goes through those traits alone.

mod collections;
pub(crate) mod compile;
mod compiler_host;
mod diagnostics;
mod downloads;
pub(crate) mod execution;
pub(crate) mod feed;
mod files;
pub(crate) mod input;
pub(crate) mod linked;
mod on_demand;
mod resources;
mod results;
mod run_host;
pub(crate) mod schema_reader;
pub(crate) mod state;
mod stripping;
mod transform;
mod xpointer;
