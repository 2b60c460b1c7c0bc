//! Xylon's function library, and the dynamic context in which it works.

mod argument;
mod builtin;
mod context;
mod functions;

pub use builtin::{Builtin, Effects, Parameter};
pub use context::{Context, Environment};
pub use functions::builtins;
