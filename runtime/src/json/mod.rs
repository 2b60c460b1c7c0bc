//! JSON: its syntax, and its forms as maps and arrays and as XML.

mod escape;
mod from_xml;
mod parser;
mod to_value;
mod to_xml;

pub(crate) use escape::{Unescaping, invalid_escapes};
pub(crate) use from_xml::{Layout, from_xml};
pub(crate) use parser::Parser;
pub(crate) use to_value::to_value;
pub(crate) use to_xml::to_xml;

/// A JSON text as maps and arrays, by the default options of `fn:parse-json`.
pub fn parse_json(
    text: &xylon_xdm::Text,
    characters: xylon_xml::Version,
) -> xylon_xdm::Result<xylon_xdm::Value> {
    let parser = Parser::new(text, false, Unescaping::Substitute(None), characters);
    to_value(parser, crate::functions::Duplicates::UseFirst)
}
