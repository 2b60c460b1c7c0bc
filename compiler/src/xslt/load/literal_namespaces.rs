//! The namespaces that libxslt gives a literal result element.
//!
//! XSLT gives it all that are in scope and not excluded. libxslt gives it those that its own start
//! tag declares, then that of its name and, only if it is a child of `xsl:template`, those that are
//! in scope there, the nearest first.

use indexmap::IndexSet;
use xylon_xdm::{Node, chars, namespace};

use super::element::Element;
use super::scope::Scope;

/// The prefixes and URIs for `element`, which was read from `node` and stands in the scope `outer`.
pub(super) fn of<'a>(
    element: &Element<'a>,
    node: &Node,
    outer: &Scope<'a>,
) -> Vec<(&'a str, &'a str)> {
    let scope = element.scope;
    let binding = |prefix: &str| scope.namespaces.iter().copied().find(|it| it.0 == prefix);
    let declared_on =
        |node: &Node| Vec::from_iter(declared(node).iter().filter_map(|it| binding(it)));
    let own = declared_on(node).into_iter();
    let mut bindings: IndexSet<_> =
        own.filter(|(_, uri)| !scope.excluded_namespaces.contains(uri)).collect();
    bindings.extend(binding(element.tag.prefix));
    let is_template =
        |it: &Node| (it.namespace_uri(), it.local_name()) == (namespace::XSL, "template");
    if let Some(template) = node.parent().filter(is_template) {
        let inherited = declared_on(&template).into_iter().chain(scope.namespaces.iter().copied());
        bindings.extend(
            inherited
                .filter(|(_, uri)| {
                    !scope.extension_namespaces.contains(uri)
                        && !outer.excluded_namespaces.contains(uri)
                })
                .filter(|it| outer.namespaces.contains(it)),
        );
    }
    bindings.into_iter().filter(|(_, uri)| *uri != namespace::XSL).collect()
}

/// The prefixes that the start tag of an element declares. A tree has no trace of a declaration
/// that repeats its parent's, so those are looked for in the text.
fn declared(element: &Node) -> Vec<String> {
    let (root, parent) = (element.root(), element.parent());
    let tag = root.source().zip(element.source_offset()).and_then(|(text, at)| text.get(at..));
    let mut prefixes =
        Vec::from_iter(tag.into_iter().flat_map(attribute_names).filter_map(|name| {
            let rest = name.strip_prefix("xmlns")?;
            rest.strip_prefix(':').or(rest.is_empty().then_some("")).map(str::to_owned)
        }));
    // These may come from an entity or from a default in the DTD.
    if let Some(parent) = parent.filter(|parent| parent.scope() != element.scope()) {
        let is_new = |own: &(&str, &str)| parent.namespaces().all(|inherited| inherited != *own);
        prefixes.extend(element.namespaces().filter(is_new).map(|(prefix, _)| prefix.to_owned()));
    }
    prefixes
}

/// The names of the attributes in the start tag with which some text begins.
fn attribute_names(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text.strip_prefix('<').unwrap_or("");
    std::iter::from_fn(move || {
        let (before, after) = rest.split_at(rest.find(['=', '>'])?);
        let value = after.strip_prefix('=')?.trim_start_matches(chars::is_space);
        let mut characters = value.chars();
        let quote = characters.next()?;
        rest = characters.as_str().split_once(quote)?.1;
        chars::tokens(before).last()
    })
}
