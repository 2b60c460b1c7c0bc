//! A schema that stands in an `xsl:import-schema` becomes a source of its own.

use xylon_xdm::{Node, Result, uri};
use xylon_xml::Parameters;

use super::element::Element;
use crate::source::Sources;

/// The URI under which the schema in an `xsl:import-schema` is a source.
pub fn inline_uri(import: &Element) -> String {
    let base = uri::split_fragment(import.scope.base_uri.unwrap_or("")).0;
    format!("{base}#schema-{}-{}", import.span.module, import.span.start)
}

/// Makes the schema in an `xsl:import-schema`, if there is one, a source of its own.
pub(super) fn keep(sources: &Sources, import: &Element, node: &Node) -> Result<()> {
    let Some(inline) = node.elements().next() else { return Ok(()) };
    let text =
        || xylon_xml::serialize_to_string(&inline.into(), &Parameters::default(), node.names());
    sources.provide(&inline_uri(import), text).map(drop)
}
