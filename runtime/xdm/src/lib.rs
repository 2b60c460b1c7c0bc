//! Xylon's data model: names, atomic values, types, sequences, trees, event sinks and errors.

pub mod chars;
mod error;
pub mod namespace;
mod qname;

pub use error::{Error, ErrorClass, ErrorDetails, Location, Result, Span, StackEntry};
pub use qname::QName;
