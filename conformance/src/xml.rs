//! The W3C's suite for XML parsers, for one that knows namespaces and follows the fifth edition.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use xylon::{Engine, Entities, ErrorClass, Node, NodeKind, Whitespace};

use crate::catalog::Element;
use crate::{Case, Outcome};

/// The cases of the suite in `folder`. Its catalog is made of external entities, one a test set.
pub fn cases(folder: &Path) -> io::Result<Vec<Case>> {
    let catalog = fs::read(folder.join("xmlconf.xml"))?;
    let mut cases = Vec::new();
    for declaration in String::from_utf8_lossy(&catalog).split("<!ENTITY").skip(1) {
        let mut words = declaration.split_whitespace();
        let (name, file) =
            (words.next().unwrap_or(""), declaration.split('"').nth(1).unwrap_or(""));
        let mut pending = vec![Element::read_fragment(&folder.join(file))?];
        while let Some(element) = pending.pop() {
            pending.extend(element.children.iter().rev().cloned());
            if let Some(id) = element.get("ID") {
                let name = format!("{name}/{id}");
                cases.push(Case { name, run: Box::new(move || outcome(&element)) });
            }
        }
    }
    Ok(cases)
}

fn outcome(test: &Arc<Element>) -> Outcome {
    let path = |attribute| Some(test.source.parent()?.join(test.get(attribute)?));
    let (kind, file) = (test.get("TYPE").unwrap_or(""), path("URI").unwrap_or_default());
    if kind == "error" {
        return Outcome::NotApplicable("reporting the error is optional".into());
    } else if test.get("NAMESPACE") == Some("no") {
        return Outcome::NotApplicable("it is for a parser without namespaces".into());
    } else if test.get("EDITION").is_some_and(|editions| !editions.contains('5')) {
        return Outcome::NotApplicable("it is for an earlier edition".into());
    } else if test.get("VERSION") == Some("1.0") && declares_version_11(&file) {
        return Outcome::NotApplicable("it is for a parser without XML 1.1".into());
    } else if !file.exists() {
        return Outcome::Missing(file.display().to_string());
    }
    let engine = Engine::new().with_entities(Entities::Any).with_whitespace(Whitespace::Keep);
    let plain = engine.parse_file(&file);
    let validated = engine.with_dtd_validation(true).parse_file(&file);
    let fault = match (kind, plain, validated) {
        ("not-wf", Err(one), Err(other)) if [one.class, other.class] == [ErrorClass::Input; 2] => {
            None
        }
        ("not-wf", ..) => Some("it was taken to be well-formed".to_owned()),
        (_, Err(error), _) | ("valid", _, Err(error)) => Some(format!("raised {error}")),
        ("invalid", _, Ok(_)) => Some("it was taken to be valid".to_owned()),
        (_, _, Err(error)) if !error.is("XYDT0001") => Some(format!("raised {error}")),
        (_, Ok(document), _) => path("OUTPUT").and_then(|output| {
            let (mut found, expected) =
                (String::new(), fs::read_to_string(output).unwrap_or_default());
            write_canonical(&mut found, &document.root());
            if expected.starts_with("<?xml ") {
                // The form for XML 1.1 spells out the second range of controls too.
                found = ('\u{7F}'..='\u{9F}')
                    .fold(found, |text, c| text.replace(c, &format!("&#{};", u32::from(c))));
            }
            (found != first_form(&expected)).then(|| format!("expected {expected}, found {found}"))
        }),
    };
    fault.map_or(Outcome::Passed, Outcome::Failed)
}

fn declares_version_11(file: &Path) -> bool {
    let text = fs::read_to_string(file).unwrap_or_default().replace('\'', "\"");
    text.starts_with("<?xml version=\"1.1\"")
}

/// The expected output without the declarations of version and notations, which no tree has.
fn first_form(output: &str) -> String {
    let output = output.strip_prefix("<?xml version=\"1.1\"?>").unwrap_or(output);
    let parts = output
        .split_once("<!DOCTYPE ")
        .and_then(|(before, rest)| Some(format!("{before}{}", rest.split_once("]>\n")?.1)));
    parts.unwrap_or_else(|| output.to_owned())
}

/// James Clark's canonical XML.
fn write_canonical(out: &mut String, node: &Node) {
    let name = |node: &Node| node.name().map(|name| name.lexical()).unwrap_or_default();
    match node.kind() {
        NodeKind::Text => write_text(out, &node.text()),
        NodeKind::ProcessingInstruction => _ = write!(out, "<?{} {}?>", name(node), node.text()),
        NodeKind::Element => {
            let parent = node.parent();
            let inherited: Vec<_> = parent.iter().flat_map(Node::namespaces).collect();
            let declared =
                node.namespaces().filter(|own| own.0 != "xml" && !inherited.contains(own));
            let declared = declared.map(|(prefix, uri)| {
                (format!("xmlns:{prefix}").trim_end_matches(':').to_owned(), uri.to_owned())
            });
            let given = node.attributes().map(|each| (name(&each), each.text().into_owned()));
            let mut attributes: Vec<_> = declared.chain(given).collect();
            attributes.sort();
            _ = write!(out, "<{}", name(node));
            for (name, value) in attributes {
                _ = write!(out, " {name}=\"");
                write_text(out, &value);
                out.push('"');
            }
            out.push('>');
            for child in node.children() {
                write_canonical(out, &child);
            }
            _ = write!(out, "</{}>", name(node));
        }
        _ => {
            for child in node.children() {
                write_canonical(out, &child);
            }
        }
    }
}

fn write_text(out: &mut String, text: &str) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            ..' ' => _ = write!(out, "&#{};", u32::from(c)),
            _ => out.push(c),
        }
    }
}
