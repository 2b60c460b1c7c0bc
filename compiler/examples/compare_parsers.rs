//! Holds the fast path of the XPath parser to the pest grammar, on every expression of some suites.
//!
//! Any attribute value or text node of an XML file may be an expression or a value template, so each
//! is tried as both. The arguments are the folders of the suites.

use std::collections::HashSet;
use std::path::Path;
use std::process::ExitCode;

use walkdir::WalkDir;

/// The texts in a file that may be expressions.
fn texts(path: &Path) -> Vec<String> {
    let Ok(text) = std::fs::read_to_string(path) else { return Vec::new() };
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let Ok(document) = roxmltree::Document::parse_with_options(&text, options) else {
        return vec![text];
    };
    let attributes = document.descendants().flat_map(|node| node.attributes().map(|it| it.value()));
    let content =
        document.descendants().filter(|node| node.is_text()).filter_map(|node| node.text());
    attributes.chain(content).map(str::to_owned).collect()
}

fn main() -> ExitCode {
    const EXTENSIONS: [&str; 5] = ["xml", "xsl", "xslt", "xq", "xqm"];
    let (mut seen, mut taken, mut disagreements) = (HashSet::new(), 0, 0);
    for file in std::env::args_os().skip(1).flat_map(WalkDir::new).flatten() {
        if !file.path().extension().is_some_and(|it| EXTENSIONS.iter().any(|known| it == *known)) {
            continue;
        }
        for text in texts(file.path()).into_iter().filter(|text| seen.insert(text.clone())) {
            match xylon_compiler::compare_parsers(&text) {
                Ok(count) => taken += count,
                Err(text) => {
                    println!("{}: the parsers disagree on: {text}", file.path().display());
                    disagreements += 1;
                }
            }
        }
    }
    println!("{taken} expressions took the fast path and agree; {disagreements} disagree");
    if taken > 0 && disagreements == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
