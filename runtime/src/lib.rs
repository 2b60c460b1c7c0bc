//! Xylon's function library, and the dynamic context in which it works.

mod adoption;
mod argument;
mod bookmark;
mod builtin;
mod collation;
mod context;
mod element_writer;
pub mod format;
mod functions;
mod json;
pub mod operators;
mod options;
mod tallies;

pub use adoption::adopt;
pub use builtin::{Builtin, Effects, Parameter};
pub use collation::{CODEPOINT as CODEPOINT_COLLATION, find_by_character, is_known_collation};
pub use context::{Comparing, Context, Environment, Recovery};
pub use functions::serialize::set_from_map as set_serialization_parameters;
pub use functions::xslt::property::property as system_property;
pub use functions::{builtins, cached_regex};
pub use json::parse_json;
pub use options::Options;
pub use tallies::Tallies;
