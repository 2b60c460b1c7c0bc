//! `saxon:collation`, which gives a name to a collation with parameters.

use xylon_xdm::{Node, Result, Span, chars, error, uri};

use crate::xslt::vendor::SAXON;

const BY_PARAMETERS: &str = "http://saxon.sf.net/collation";

/// One declaration.
pub(super) struct NamedCollation {
    /// An absolute URI.
    pub name: String,
    /// The URI of the collation that it stands for.
    pub definition: String,
    pub is_default: bool,
}

/// The declarations in the outermost element of a module.
pub(super) fn declarations(module: u32, root: &Node) -> Result<Vec<NamedCollation>> {
    let is_declaration =
        |child: &Node| (child.namespace_uri(), child.local_name()) == (SAXON, "collation");
    root.elements().filter(is_declaration).map(|element| read(module, &element)).collect()
}

fn read(module: u32, element: &Node) -> Result<NamedCollation> {
    let get = |name| element.attribute("", name).map(chars::trim);
    if let Some(unsupported) = ["class", "rules"].into_iter().find(|name| get(name).is_some()) {
        let start = element.source_offset().unwrap_or(0) as u32;
        let error = error!(XTSE0090, "Xylon has no collations that are defined by {unsupported}");
        return Err(error.at(Span { module, start, end: start }));
    }
    let parameters =
        element.attributes().filter(|each| !["name", "default"].contains(&each.local_name()));
    let parameters: Vec<_> = parameters
        .map(|each| format!("{}={}", each.local_name(), chars::trim(&each.text())))
        .collect();
    let definition = format!("{BY_PARAMETERS}?{}", parameters.join(";"));
    let name =
        uri::resolve(&element.base_uri().unwrap_or_default(), get("name").unwrap_or(&definition));
    Ok(NamedCollation { name, definition, is_default: get("default") == Some("yes") })
}
