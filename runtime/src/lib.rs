//! Xylon's function library, and the dynamic context in which it works.

mod argument;
mod builtin;
mod collation;
mod context;
mod element_writer;
pub mod format;
mod functions;
mod json;
mod options;

pub use builtin::{Builtin, Effects, Parameter};
pub use collation::{CODEPOINT as CODEPOINT_COLLATION, is_known_collation};
pub use context::{Comparing, Context, Environment};
pub use functions::xslt::result::ResultDocument;
pub use functions::{builtins, cached_regex};
