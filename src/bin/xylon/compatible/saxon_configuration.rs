//! Saxon's configuration file, as far as it says where packages are.

use std::path::{Path, PathBuf};

use xylon::{Engine, Node, NodeKind, Result, uri};

use crate::report;

const NAMESPACE: &str = "http://saxon.sf.net/ns/configuration";

/// The attributes that change no result, each with its element.
const HARMLESS: &[(&str, &[&str])] = &[
    ("configuration", &["edition", "label", "licenseFileLocation"]),
    ("global", &["optimizationLevel", "timing", "treeModel", "allowMultiThreading"]),
    // A package's own source has its name and its version.
    ("package", &["name", "version", "sourceLocation", "exportLocation"]),
    ("xsltPackages", &[]),
    ("xslt", &[]),
    ("xquery", &[]),
    ("xsd", &[]),
    ("serialization", &[]),
];

/// The source files of the packages that a configuration lists. Any other setting is an error.
pub fn packages(file: &Path) -> Result<Vec<PathBuf>> {
    let refusal = |what: String| {
        report::usage(format!("{what} in {} is not supported", file.display()))
            .with_hint("-config: takes only <xsltPackages>, with a local sourceLocation for each")
    };
    let (document, mut packages) = (Engine::new().parse_file(file)?, Vec::new());
    for element in document.root().descendants().filter(|it| it.kind() == NodeKind::Element) {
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
            packages.push(
                source_of(&element)
                    .ok_or_else(|| refusal("a <package> without a source file".into()))?,
            );
        }
    }
    Ok(packages)
}

fn source_of(package: &Node) -> Option<PathBuf> {
    uri::to_path(&uri::resolve(&package.base_uri()?, package.attribute("", "sourceLocation")?))
}
