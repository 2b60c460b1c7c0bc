//! JSON from its representation in XML.

use foldhash::HashSet;
use xylon_xdm::{Error, Node, NodeKind, Result, atomic, bail, chars, error, limits, namespace};
use xylon_xml::write_json_escape;

use super::escape::units;

/// Where whitespace goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Compact,
    /// Each member and each closing bracket starts a line.
    Indented,
    /// Each opening bracket starts a line, and so does what follows a comma.
    Saxon,
}

/// The JSON text that a document or an element represents.
pub(crate) fn from_xml(node: &Node, layout: Layout) -> Result<String> {
    let mut writer = Writer { out: String::new(), layout, open: Vec::new() };
    if node.kind() != NodeKind::Document {
        writer.start_value(node)?;
    } else if let [root] = &members(node)?[..] {
        writer.start_value(root)?;
    } else {
        return Err(invalid("a document with one element", node));
    }
    writer.finish()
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
    layout: Layout,
    open: Vec<Open>,
}

/// An `array` or a `map` element whose end has not been written yet.
struct Open {
    members: std::vec::IntoIter<Node>,
    has_begun: bool,
    /// The code points of the keys so far, if it is a map.
    keys: Option<HashSet<Vec<u32>>>,
}

impl Writer {
    /// Writes a scalar, or opens an array or a map.
    fn start_value(&mut self, element: &Node) -> Result<()> {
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
            "array" => self.start_container(element, None)?,
            "map" => self.start_container(element, Some(HashSet::default()))?,
            _ => {
                return Err(invalid(
                    "map, array, string, number, boolean or an empty null",
                    element,
                ));
            }
        }
        Ok(())
    }

    fn start_container(&mut self, element: &Node, keys: Option<HashSet<Vec<u32>>>) -> Result<()> {
        self.new_line(Layout::Saxon, self.open.len() + 1);
        self.out.push(if keys.is_some() { '{' } else { '[' });
        self.pad();
        self.open.push(Open { members: members(element)?.into_iter(), has_begun: false, keys });
        Ok(())
    }

    /// Writes the rest of whatever is open, and gives the whole text.
    fn finish(mut self) -> Result<String> {
        while let Some(mut container) = self.open.pop() {
            limits::tick()?;
            limits::afford(self.out.len() + size_of_val(&self.open[..]))?;
            let Some(member) = container.members.next() else {
                if container.has_begun {
                    self.new_line(Layout::Indented, 2 * self.open.len());
                }
                self.pad();
                self.out.push(if container.keys.is_some() { '}' } else { ']' });
                continue;
            };
            if std::mem::replace(&mut container.has_begun, true) {
                self.out.push(',');
                self.new_line(Layout::Saxon, self.open.len() + 2);
            }
            self.new_line(Layout::Indented, 2 * (self.open.len() + 1));
            if let Some(keys) = &mut container.keys {
                self.key(&member, keys)?;
            }
            self.open.push(container);
            self.start_value(&member)?;
        }
        Ok(self.out)
    }

    /// `seen` has the code points of the keys so far.
    fn key(&mut self, member: &Node, seen: &mut HashSet<Vec<u32>>) -> Result<()> {
        let key =
            member.attribute("", "key").ok_or_else(|| invalid("a member with a key", member))?;
        let is_escaped = flag(member, "escaped-key")?;
        self.string(key, is_escaped)?;
        self.pad();
        self.out.push_str(if self.layout == Layout::Compact { ":" } else { ": " });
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

    /// Starts a line with so many spaces, if the layout is this one.
    fn new_line(&mut self, layout: Layout, spaces: usize) {
        /// Beyond this, indentation would take space in the square of the depth.
        const WIDEST: usize = 200;
        if self.layout == layout {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n(' ', spaces.min(WIDEST)));
        }
    }

    /// Writes the space that Saxon has inside brackets and before a colon.
    fn pad(&mut self) {
        if self.layout == Layout::Saxon {
            self.out.push(' ');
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
