//! Xylon's function library, and the dynamic context in which it works.

mod argument;
mod builtin;
pub mod cache;
mod collation;
mod context;
mod element_writer;
pub mod expath;
pub mod format;
pub mod functions;
mod json;
pub mod node_path;
mod operand;
pub mod operators;
mod options;
mod prototype;
mod rebinding;
mod registry;
pub mod schematron;
pub mod stream;
pub mod support;
pub mod update;
pub mod vendor;
pub mod xslt;

pub use builtin::{Builtin, Effects};
pub use collation::{CODEPOINT as CODEPOINT_COLLATION, find_by_character, is_known_collation};
pub use context::host::{self, Recovery};
pub use context::{Comparing, Context, Preparation};
pub use functions::serialize::set_from_map as set_serialization_parameters;
pub use json::parse_json;
pub use operand::StaticOperand;
pub use options::Options;
pub use prototype::{Parameter, Prototype};
pub use rebinding::rebind_names;
pub use registry::{builtins, core_builtins};
pub use xslt::property::property as system_property;
pub use xylon_xml::locate;
