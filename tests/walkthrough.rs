//! The listings in the architecture page are those of the stylesheet that it shows.

use std::sync::Arc;

use xylon::{Engine, Language, Result};
use xylon_bytecode::{Options, Source, SourceBundle};
use xylon_compiler::NoHost;

/// Where the text of the first code block with this label is.
fn block(page: &str, label: &str) -> std::ops::Range<usize> {
    let fence = format!("```{label}\n");
    let start = page.find(&fence).unwrap() + fence.len();
    start..start + page[start..].find("```").unwrap()
}

/// The functions of a listing that come from the rule for items.
fn of_the_rule(listing: &str) -> String {
    let mut is_wanted = false;
    let lines = listing.lines().filter(|line| {
        if line.starts_with('f') {
            is_wanted = line.contains("item[");
        }
        is_wanted && !line.is_empty() && !line.trim_start().starts_with(';')
    });
    lines.flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn the_listings_are_current() -> Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/architecture.md");
    let found = std::fs::read_to_string(path).unwrap();
    let stylesheet = &found[block(&found, "xml")];
    let bundle = SourceBundle {
        options: Options { language: Language::Xslt, ..Options::default() },
        sources: vec![Source { uri: String::new(), text: Arc::new(stylesheet.into()) }],
    };
    let engine = Engine::new();
    let input = engine.parse_str(&found[block(&found, "xml input")])?;
    let listings = [
        ("text ir", of_the_rule(&xylon_compiler::print_ir(bundle.clone(), &NoHost)?)),
        ("text bytecode", of_the_rule(&xylon_compiler::compile(bundle, &NoHost)?.disassemble()?)),
        ("xml output", engine.compiler().xslt(stylesheet)?.run().input(input).to_string()? + "\n"),
    ];
    let mut page = found.clone();
    for (label, listing) in listings {
        page.replace_range(block(&page, label), &listing);
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, page).unwrap();
    } else {
        assert!(found == page, "run again with UPDATE_DOCS=1");
    }
    Ok(())
}
