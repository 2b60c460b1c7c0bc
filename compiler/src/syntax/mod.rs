//! From the text of XPath and XQuery to a [syntax tree](ast).
//!
//! `grammar.pest` recognises both languages at once, and [`fast_path`] gives the same parse of
//! everyday XPath sooner. The other files turn that parse into the tree, and refuse what the grammar
//! lets through for the sake of speed or of a better message.

pub mod ast;
mod builder;
mod constructor;
mod expectation;
mod expression;
mod fast_path;
mod flwor;
mod lexical;
mod parse_tree;
mod parser;
mod prolog;
#[cfg(test)]
mod tests;
mod types;
mod update;
mod xpath_1;

pub use self::builder::Origin;
pub use self::parser::{Parser, compare_parsers};
