//! What libxml2 adds to XML whose document type is XHTML 1.0, after that standard's appendix C.

use xylon_xdm::{Names, Symbol};

use crate::serialize::Parameters;
use crate::serialize::start_tag::StartTag;

/// Whether the parameters name one of the three DTDs of XHTML 1.0.
pub(super) fn is_declared(parameters: &Parameters) -> bool {
    ["Strict", "Transitional", "Frameset"].iter().any(|kind| {
        let public = format!("-//W3C//DTD XHTML 1.0 {kind}//EN");
        let system = format!("http://www.w3.org/TR/xhtml1/DTD/xhtml1-{}.dtd", kind.to_lowercase());
        parameters.doctype_public == Some(public) || parameters.doctype_system == Some(system)
    })
}

/// The attributes that repeat others for the sake of HTML: `id` for `name`, and each way to give
/// the language for the other.
pub(super) fn added_attributes<'t>(
    tag: &'t StartTag,
    names: &Names,
) -> impl Iterator<Item = (&'static str, &'t str)> + use<'t> {
    let value = |prefix, local| {
        let mut attributes = tag.attributes();
        let found = attributes.find(|it| it.0.prefix == prefix && names.local(it.0.id) == local);
        found.map(|(_, value)| value)
    };
    let is_anchor = matches!(
        names.local(tag.name.id),
        "a" | "applet" | "div" | "form" | "frame" | "iframe" | "img" | "map" | "p"
    );
    let id =
        value(Symbol::EMPTY, "name").filter(|_| is_anchor && value(Symbol::EMPTY, "id").is_none());
    let language = match (value(Symbol::EMPTY, "lang"), value(Symbol::XML_PREFIX, "lang")) {
        (Some(language), None) => Some(("xml:lang", language)),
        (None, Some(language)) => Some(("lang", language)),
        _ => None,
    };
    id.map(|id| ("id", id)).into_iter().chain(language)
}

/// Whether a tag is a `meta` that gives the content type.
pub(super) fn gives_content_type(tag: &StartTag, names: &Names) -> bool {
    names.local(tag.name.id) == "meta"
        && tag.attributes().any(|(name, value)| {
            names.local(name.id) == "http-equiv" && value.eq_ignore_ascii_case("Content-Type")
        })
}
