//! The outline of a tree that `--debug` prints.

use std::fmt::Write;

use xylon::{Node, NodeKind};

/// How many bytes of a text are shown.
const SHOWN: usize = 40;
/// Deeper nodes are indented no further.
const MAX_DEPTH: usize = 50;

fn excerpt(text: &str) -> String {
    let mut shown = String::new();
    for byte in text.bytes().take(SHOWN) {
        _ = match byte {
            b'\t' | b'\n' | b'\r' => write!(shown, " "),
            0x80.. => write!(shown, "#{byte:X}"),
            _ => write!(shown, "{}", char::from(byte)),
        };
    }
    if text.len() >= SHOWN { shown + "..." } else { shown }
}

pub fn outline(root: &Node) -> String {
    let mut out = String::from("DOCUMENT\nversion=1.0\nstandalone=true\n");
    let mut line = |depth: usize, text: &str| {
        _ = writeln!(out, "{}{text}", "  ".repeat(depth.min(MAX_DEPTH)));
    };
    let mut open = vec![root.children()];
    while let Some(children) = open.last_mut() {
        let Some(node) = children.next() else {
            open.pop();
            continue;
        };
        let (depth, name) = (open.len(), node.name());
        let (prefix, local) = name.as_ref().map_or(("", ""), |name| (name.prefix(), name.local()));
        match node.kind() {
            NodeKind::Element if prefix.is_empty() => line(depth, &format!("ELEMENT {local}")),
            NodeKind::Element => line(depth, &format!("ELEMENT {prefix}:{local}")),
            NodeKind::Text => line(depth, "TEXT"),
            NodeKind::Comment => line(depth, "COMMENT"),
            _ => line(depth, &format!("PI {local}")),
        }
        if node.kind() != NodeKind::Element {
            line(depth + 1, &format!("content={}", excerpt(&node.text())));
            continue;
        }
        let parent = node.parent();
        let inherited: Vec<_> = parent.iter().flat_map(Node::namespaces).collect();
        for binding in node.namespaces().filter(|it| it.0 != "xml" && !inherited.contains(it)) {
            match binding {
                ("", uri) => line(depth + 1, &format!("default namespace href={}", excerpt(uri))),
                (prefix, uri) => {
                    line(depth + 1, &format!("namespace {prefix} href={}", excerpt(uri)))
                }
            }
        }
        for attribute in node.attributes() {
            let name = attribute.name();
            line(depth + 1, &format!("ATTRIBUTE {}", name.as_ref().map_or("", |it| it.local())));
            line(depth + 2, "TEXT");
            line(depth + 3, &format!("content={}", excerpt(&attribute.text())));
        }
        open.push(node.children());
    }
    out
}
