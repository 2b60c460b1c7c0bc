//! Wrappers: small stylesheets that import others and set parameters. Tools such as xmlto write one to a
//! new temporary file for each run, so the cache knows a wrapper by its text alone.

use xylon_bytecode::{Language, SourceBundle};
use xylon_xdm::{Axis, Matcher, Node, NodeKind, namespace, uri};
use xylon_xml::{ParseOptions, parse_bytes};

const LARGEST: usize = 8 << 10;

/// Whether the principal source of a source bundle is a wrapper, in which nothing depends on where it is.
pub(crate) fn is_wrapper(bundle: &SourceBundle) -> bool {
    let [source] = &bundle.sources[..] else { return false };
    let is_candidate = bundle.options.language == Language::Xslt
        && source.uri.starts_with("file:")
        && source.text.len() <= LARGEST
        && (source.text.contains("import") || source.text.contains("include"))
        && !source.text.contains("<!DOCTYPE");
    let parse = || parse_bytes(source.text.as_bytes().to_vec(), &ParseOptions::default());
    is_candidate
        && parse().is_ok_and(|document| {
            document
                .root()
                .axis(Axis::Descendant, Matcher::kind(NodeKind::Element))
                .all(|it| is_relocatable(&it))
        })
}

/// Whether an element of a stylesheet means the same at any base URI.
fn is_relocatable(element: &Node) -> bool {
    let is_fit = |attribute: Node| match (attribute.local_name(), attribute.text()) {
        ("href", href) => uri::is_absolute(&href) || href.starts_with('/'),
        // Only a function, whether it is called or named, can read the base URI.
        ("select", expression) => !expression.contains(['(', '#']),
        (name, _) if element.local_name() == "output" => {
            attribute.namespace_uri().is_empty()
                && name != "parameter-document"
                && !name.starts_with('_')
        }
        (name, _) => matches!(name, "name" | "version" | "exclude-result-prefixes"),
    };
    element.namespace_uri() == namespace::XSL
        && matches!(
            element.local_name(),
            "stylesheet" | "transform" | "import" | "include" | "param" | "output"
        )
        && element.attributes().all(is_fit)
}
