//! Xylon's compiler from XPath, XQuery and XSLT to bytecode.

pub mod ir;
pub mod lower;
mod source;
pub mod syntax;

pub use source::{Host, Sources};
