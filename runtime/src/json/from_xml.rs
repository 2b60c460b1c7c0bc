//! JSON from its representation in XML.

use foldhash::HashSet;
use xylon_xdm::{Error, Node, NodeKind, Result, atomic, bail, chars, depth, error, namespace};
use xylon_xml::write_json_escape;

use super::escape::units;

/// The JSON text that a document or an element represents.
pub(crate) fn from_xml(node: &Node, indents: bool) -> Result<String> {
    let mut writer = Writer { out: String::new(), indents };
    if node.kind() != NodeKind::Document {
        writer.value(node, 0)?;
    } else if let [root] = &members(node)?[..] {
        writer.value(root, 0)?;
    } else {
        return Err(invalid("a document with one element", node));
    }
    Ok(writer.out)
}

fn invalid(expected: &str, node: &Node) -> Error {
    error!(FOJS0006, "expected {expected} in the XML for JSON, found {node:?}")
}

/// The elements in a node that has no other content.
fn members(parent: &Node) -> Result<Vec<Node>> {
    if parent
        .children()
        .any(|child| child.kind() == NodeKind::Text && !chars::is_blank(&child.text()))
    {
        return Err(invalid("no text outside strings, numbers and booleans", parent));
    }
    Ok(parent.elements().collect())
}

fn boolean(text: &str, element: &Node) -> Result<bool> {
    match chars::trim(text) {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(invalid(&format!("a boolean in place of \"{text}\""), element)),
    }
}

fn flag(element: &Node, name: &str) -> Result<bool> {
    element.attribute("", name).map_or(Ok(false), |value| boolean(value, element))
}

struct Writer {
    out: String,
    indents: bool,
}

impl Writer {
    fn value(&mut self, element: &Node, level: usize) -> Result<()> {
        if element.kind() != NodeKind::Element || element.namespace_uri() != namespace::FN {
            return Err(invalid("an element in the namespace of the standard functions", element));
        }
        let is_allowed = |attribute: &Node| match attribute.namespace_uri() {
            "" => matches!(attribute.local_name(), "key" | "escaped-key" | "escaped"),
            uri => uri != namespace::FN,
        };
        if let Some(attribute) = element.attributes().find(|attribute| !is_allowed(attribute)) {
            return Err(invalid("key, escaped-key or escaped", &attribute));
        }
        let text = || match element.elements().next() {
            Some(child) => Err(invalid("only text in a string, a number or a boolean", &child)),
            None => Ok(element.text()),
        };
        match element.local_name() {
            "null" if members(element)?.is_empty() => self.out.push_str("null"),
            "boolean" => {
                self.out.push_str(if boolean(&text()?, element)? { "true" } else { "false" })
            }
            "number" => {
                let number = atomic::parse_double(&text()?).filter(|number| number.is_finite());
                let number = number.ok_or_else(|| invalid("a finite number", element))?;
                self.out.push_str(&atomic::canonical(&number.into())?);
            }
            "string" => self.string(&text()?, flag(element, "escaped")?)?,
            "array" => depth::nested(|| self.container(element, ['[', ']'], level))?,
            "map" => depth::nested(|| self.container(element, ['{', '}'], level))?,
            _ => {
                return Err(invalid(
                    "map, array, string, number, boolean or an empty null",
                    element,
                ));
            }
        }
        Ok(())
    }

    fn container(&mut self, element: &Node, [open, close]: [char; 2], level: usize) -> Result<()> {
        let (members, mut keys) = (members(element)?, HashSet::default());
        self.out.push(open);
        for (position, member) in members.iter().enumerate() {
            self.out.extend((position > 0).then_some(','));
            self.new_line(level + 1);
            if open == '{' {
                self.key(member, &mut keys)?;
            }
            self.value(member, level + 1)?;
        }
        if !members.is_empty() {
            self.new_line(level);
        }
        self.out.push(close);
        Ok(())
    }

    /// `seen` has the code points of the keys so far.
    fn key(&mut self, member: &Node, seen: &mut HashSet<Vec<u32>>) -> Result<()> {
        let key =
            member.attribute("", "key").ok_or_else(|| invalid("a member with a key", member))?;
        let is_escaped = flag(member, "escaped-key")?;
        self.string(key, is_escaped)?;
        self.out.push_str(if self.indents { ": " } else { ":" });
        let codes = match is_escaped {
            true => units(key).filter_map(|unit| unit.code).collect(),
            false => key.chars().map(u32::from).collect(),
        };
        if seen.insert(codes) {
            Ok(())
        } else {
            Err(invalid(&format!("the key \"{key}\" once"), member))
        }
    }

    fn new_line(&mut self, level: usize) {
        /// Deeper than this, indentation would take space in the square of the depth.
        const DEEPEST: usize = 100;
        if self.indents {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", level.min(DEEPEST)));
        }
    }

    fn string(&mut self, text: &str, is_escaped: bool) -> Result<()> {
        if is_escaped && units(text).any(|unit| unit.code.is_none()) {
            bail!(FOJS0007, "expected only valid JSON escape sequences, found \"{text}\"");
        }
        self.out.push('"');
        let mut characters = text.chars();
        while let Some(c) = characters.next() {
            match c {
                '\\' if is_escaped => self.out.extend([c].into_iter().chain(characters.next())),
                '"' | '\\' | '/' => write_json_escape(&mut self.out, c.into()),
                _ if c.is_control() => write_json_escape(&mut self.out, c.into()),
                _ => self.out.push(c),
            }
        }
        self.out.push('"');
        Ok(())
    }
}
