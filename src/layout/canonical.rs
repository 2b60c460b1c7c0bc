//! Canonical XML 1.0, with comments.

use std::collections::BTreeMap;

use crate::{Document, Node, NodeKind};

impl Document {
    /// The document in Canonical XML 1.0, with its comments. For that to be the canonical form of a
    /// file, it must have been parsed with [`Whitespace::Keep`](crate::Whitespace::Keep).
    pub fn to_canonical(&self) -> String {
        let mut out = String::new();
        for (index, top) in self.root().children().enumerate() {
            if index > 0 {
                out.push('\n');
            }
            let mut open: Vec<Node> = Vec::new();
            for node in [top.clone()].into_iter().chain(top.descendants()) {
                while let Some(ended) = open.pop_if(|last| Some(&*last) != node.parent().as_ref()) {
                    out.extend(["</", &name(&ended), ">"]);
                }
                write_start(&mut out, &node, open.last());
                if node.kind() == NodeKind::Element {
                    open.push(node);
                }
            }
            for ended in open.iter().rev() {
                out.extend(["</", &name(ended), ">"]);
            }
        }
        out
    }
}

fn name(node: &Node) -> String {
    node.name().map(|name| name.lexical()).unwrap_or_default()
}

/// Writes a node, or the start tag of an element.
fn write_start(out: &mut String, node: &Node, parent: Option<&Node>) {
    match node.kind() {
        NodeKind::Comment => out.extend(["<!--", &node.text(), "-->"]),
        NodeKind::ProcessingInstruction => {
            let space = if node.text().is_empty() { "" } else { " " };
            out.extend(["<?", &name(node), space, &node.text(), "?>"]);
        }
        NodeKind::Element => {
            out.extend(["<", &name(node)]);
            let outer = bindings(parent);
            for (prefix, uri) in bindings(Some(node)) {
                if outer.get(prefix) != Some(&uri) {
                    let colon = if prefix.is_empty() { "" } else { ":" };
                    write_attribute(out, &["xmlns", colon, prefix].concat(), uri);
                }
            }
            let mut attributes: Vec<_> = node.attributes().collect();
            attributes.sort_by(|a, b| expanded(a).cmp(&expanded(b)));
            for attribute in attributes {
                write_attribute(out, &name(&attribute), &attribute.text());
            }
            out.push('>');
        }
        _ => write_escaped(out, &node.text(), &['&', '<', '>', '\r']),
    }
}

fn expanded(node: &Node) -> (&str, &str) {
    (node.0.namespace_uri(), node.0.local_name())
}

/// The namespaces in scope, by prefix. The default one is always among them.
fn bindings(element: Option<&Node>) -> BTreeMap<&str, &str> {
    let declared = element.into_iter().flat_map(Node::namespaces).filter(|it| it.0 != "xml");
    [("", "")].into_iter().chain(declared).collect()
}

fn write_attribute(out: &mut String, name: &str, value: &str) {
    out.extend([" ", name, "=\""]);
    write_escaped(out, value, &['&', '<', '"', '\t', '\n', '\r']);
    out.push('"');
}

fn write_escaped(out: &mut String, text: &str, escaped: &[char]) {
    for c in text.chars() {
        match c {
            _ if !escaped.contains(&c) => out.push(c),
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            _ => out.push_str(&format!("&#x{:X};", u32::from(c))),
        }
    }
}
