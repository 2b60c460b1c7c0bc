//! Saxon's configuration file, as far as it says where packages are.

use xylon_xdm::uri;

use crate::{Error, Node, NodeKind, Result};

const NAMESPACE: &str = "http://saxon.sf.net/ns/configuration";

/// The attributes that change no result, each with its element.
const HARMLESS: &[(&str, &[&str])] = &[
    ("configuration", &["edition", "label", "licenseFileLocation"]),
    (
        "global",
        &["lineNumbering", "optimizationLevel", "timing", "treeModel", "allowMultiThreading"],
    ),
    // A package's own source has its version.
    ("package", &["name", "version", "sourceLocation", "exportLocation"]),
    ("xsltPackages", &[]),
    ("xslt", &[]),
    ("xquery", &[]),
    ("xsd", &[]),
    ("serialization", &[]),
];

/// The name and the source's URI of each package that a configuration of Saxon lists, as
/// [`Compiler::library`](crate::Compiler::library) takes them. A setting that could change a
/// result is the error `XYUS0003`.
pub fn saxon_packages(configuration: &Node) -> Result<Vec<(String, String)>> {
    let refusal = |what: String| {
        Error::new("XYUS0003", format!("{what} in Saxon's configuration is not supported"))
            .with_hint("only <xsltPackages> is read, with a name and a sourceLocation for each")
    };
    let nodes = std::iter::once(configuration.clone()).chain(configuration.descendants());
    let mut packages = Vec::new();
    for element in nodes.filter(|it| it.kind() == NodeKind::Element) {
        let Some(name) = element.name() else { continue };
        let (_, harmless) = HARMLESS
            .iter()
            .find(|(known, _)| name.is(NAMESPACE, known))
            .ok_or_else(|| refusal(format!("<{}>", name.lexical())))?;
        let mut attributes = element.attributes().filter_map(|attribute| attribute.name());
        if let Some(other) =
            attributes.find(|it| it.uri().is_empty() && !harmless.contains(&it.local()))
        {
            return Err(refusal(format!("{}/@{}", name.local(), other.local())));
        } else if name.local() == "package" {
            let incomplete = || refusal("a <package> without a name and a source".into());
            packages.push(package(&element).ok_or_else(incomplete)?);
        }
    }
    Ok(packages)
}

fn package(element: &Node) -> Option<(String, String)> {
    let base = element.base_uri().unwrap_or_default();
    let source = uri::resolve(&base, element.attribute("", "sourceLocation")?);
    Some((element.attribute("", "name")?.to_owned(), source))
}
