//! The typed tree of a stylesheet that has no static error.
//!
//! Attributes are parsed, and the names of templates, modes, attribute sets, accumulators and types
//! are resolved. XPath stays a syntax tree, all of whose names are known to be in scope.

mod declaration;
mod instruction;
mod interface;
mod plan;
mod value;

pub(super) use self::declaration::*;
pub(super) use self::instruction::*;
pub(super) use self::interface::*;
pub(super) use self::plan::*;
pub(crate) use self::value::XPath;
pub(super) use self::value::*;
