//! JSON: its syntax, and its forms as maps and arrays and as XML.

mod escape;
mod from_xml;
mod parser;
mod to_value;
mod to_xml;

pub(crate) use escape::{Unescaping, invalid_escapes};
pub(crate) use from_xml::from_xml;
pub(crate) use parser::Parser;
pub(crate) use to_value::to_value;
pub(crate) use to_xml::to_xml;
