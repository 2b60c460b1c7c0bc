//! The JSON output method.

use foldhash::HashSet;
use xylon_xdm::{
    Map, Names, Result, SerializerStyle, Shared, Value, Walk, WalkStep, atomic, bail, limits,
};

use super::writer::{Writer, indentation};
use super::{Parameters, serialize_to_string};

/// What parts the members of an array or an object.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Compact,
    OneLine,
    Lines,
}

/// Whether Saxon indents an array or a map by putting it on one line: if it has fewer than two
/// members, or only atomic ones that are short enough together.
fn fits_on_a_line(container: &Value) -> bool {
    const LINE_LENGTH: usize = 80;
    let width = |value: &Value| match value.base() {
        Value::Empty | Value::Range { .. } | Value::Sequence(_) | Value::Node(_) => None,
        Value::Array(_) | Value::Map(_) => None,
        item => Some(item.string().ok()?.chars().count()),
    };
    let add = |sum, width: Option<usize>| Some(sum + width?).filter(|&sum| sum <= LINE_LENGTH);
    match container {
        Value::Array(members) if members.len() > 1 => {
            members.iter().map(|member| Some(width(member)? + 1)).try_fold(0, add).is_some()
        }
        Value::Map(map) if map.len() > 1 => {
            let entry = |(key, value): (&Value, &Value)| {
                Some(width(key)? + if value.is_empty() { 0 } else { width(value)? } + 4)
            };
            map.iter().map(entry).try_fold(0, add).is_some()
        }
        _ => true,
    }
}

pub(super) struct JsonSerializer<'a> {
    pub writer: Writer<'a>,
    pub parameters: &'a Parameters,
    pub names: &'a Shared<Names>,
}

impl JsonSerializer<'_> {
    pub fn value(&mut self, value: &Value) -> Result<()> {
        let mut walk = Walk::default();
        // The depths of the open containers that are on one line.
        let mut one_liners = Vec::new();
        let usual =
            if self.parameters.indent == Some(true) { Layout::Lines } else { Layout::Compact };
        let has_one_liners =
            usual == Layout::Lines && self.parameters.style == SerializerStyle::Saxon;
        let mut pending = Some(value);
        loop {
            if let Some(value) = pending.take() {
                let depth = walk.depth();
                self.start_value(value, &mut walk)?;
                if has_one_liners && walk.depth() > depth && fits_on_a_line(value.base()) {
                    one_liners.push(walk.depth());
                }
            }
            let layout =
                if one_liners.last() == Some(&walk.depth()) { Layout::OneLine } else { usual };
            let Some(step) = walk.next() else { return Ok(()) };
            limits::tick()?;
            match step {
                WalkStep::Member { index, key, value } => {
                    self.writer.markup(if index == 0 { "" } else { "," });
                    self.separate(layout, walk.depth());
                    if let Some(key) = key {
                        self.string(&key.string()?)?;
                        self.writer.markup(if layout == Layout::Lines { ": " } else { ":" });
                    }
                    pending = Some(value);
                }
                WalkStep::End { container, is_empty } => {
                    if layout == Layout::OneLine {
                        one_liners.pop();
                        self.writer.markup(if is_empty { "  " } else { " " });
                    } else if !is_empty {
                        self.separate(layout, walk.depth());
                    }
                    self.writer.markup(if matches!(container, Value::Map(_)) { "}" } else { "]" });
                    self.writer.flush_if_full()?;
                }
            }
        }
    }

    /// Writes a scalar, or the start of an array or a map, which the walk then enters.
    fn start_value<'v>(&mut self, value: &'v Value, walk: &mut Walk<'v>) -> Result<()> {
        match value.base() {
            Value::Absent | Value::Empty => self.writer.markup("null"),
            Value::Range { .. } | Value::Sequence(_) => {
                bail!(
                    SERE0023,
                    "expected at most one item for a JSON value, found {}",
                    value.describe()
                )
            }
            Value::Function(_) | Value::Object(_) => {
                bail!(SERE0021, "expected something that JSON can hold, found {}", value.describe())
            }
            array @ Value::Array(_) => {
                self.writer.markup("[");
                walk.enter(array);
            }
            object @ Value::Map(map) => {
                self.check_keys(map)?;
                self.writer.markup("{");
                walk.enter(object);
            }
            Value::Node(_) => {
                let method = self.parameters.json_node_output_method;
                let parameters = Parameters {
                    method,
                    omit_xml_declaration: Some(true),
                    indent: Some(false),
                    is_xml_11: self.parameters.is_xml_11,
                    ..Parameters::default()
                };
                self.string(&serialize_to_string(value, &parameters, self.names)?)?;
            }
            number @ (Value::Double(_) | Value::Float(_)) => match atomic::to_double(number) {
                finite if finite.is_finite() => self.writer.markup(&json_number(finite)),
                _ => {
                    bail!(SERE0020, "expected a finite number for JSON, found {}", number.string()?)
                }
            },
            literal if literal.is_numeric() || matches!(literal, Value::Boolean(_)) => {
                self.writer.markup(&literal.string()?);
            }
            other => self.string(&other.string()?)?,
        }
        self.writer.flush_if_full()
    }

    fn check_keys(&self, map: &Map) -> Result<()> {
        // Keys that are all strings differ as strings.
        if self.parameters.allow_duplicate_names == Some(true)
            || map.iter().all(|(key, _)| key.as_text().is_some())
        {
            return Ok(());
        }
        let mut seen = HashSet::default();
        for (key, _) in map.iter() {
            if let Some(name) = seen.replace(key.string()?) {
                bail!(SERE0022, "expected keys that differ as strings, found \"{name}\" twice");
            }
        }
        Ok(())
    }

    fn separate(&mut self, layout: Layout, level: usize) {
        match layout {
            Layout::Compact => {}
            Layout::OneLine => self.writer.markup(" "),
            Layout::Lines => {
                let step = self.parameters.indent_spaces.unwrap_or(2);
                self.writer.new_line(indentation(step.into(), level));
            }
        }
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.writer.markup("\"");
        self.writer.mapped(text, |writer, mut rest| {
            loop {
                let mut chars = writer.printable_run(rest, [b'"', b'\\', b'/']).chars();
                let Some(c) = chars.next() else { return Ok(()) };
                rest = chars.as_str();
                if !needs_escape(c, writer) {
                    writer.markup(c.encode_utf8(&mut [0; 4]));
                    continue;
                }
                let mut escape = String::new();
                for unit in c.encode_utf16(&mut [0; 2]) {
                    write_json_escape(&mut escape, (*unit).into());
                }
                writer.markup(&escape);
            }
        })?;
        self.writer.markup("\"");
        Ok(())
    }
}

/// A finite number as ECMAScript and Saxon write it: with the fewest digits that identify it, and an
/// exponent only if it is very large or very small.
fn json_number(number: f64) -> String {
    match number.abs() {
        0.0 | 1e-6..1e21 => format!("{number}"),
        ..1.0 => format!("{number:e}"),
        _ => format!("{number:e}").replace('e', "e+"),
    }
}

#[inline]
fn needs_escape(c: char, writer: &Writer) -> bool {
    matches!(c, '"' | '\\' | '/') || c.is_control() || !c.is_ascii() && !writer.can_encode(c)
}

/// The letters of JSON's two-character escapes, and what they stand for.
pub const JSON_ESCAPES: [(u8, char); 8] = [
    (b'"', '"'),
    (b'\\', '\\'),
    (b'/', '/'),
    (b'b', '\u{8}'),
    (b'f', '\u{C}'),
    (b'n', '\n'),
    (b'r', '\r'),
    (b't', '\t'),
];

/// Writes the shortest JSON escape sequence for a UTF-16 code unit.
pub fn write_json_escape(out: &mut String, code: u32) {
    match JSON_ESCAPES.iter().find(|escape| u32::from(escape.1) == code) {
        Some((letter, _)) => out.extend(['\\', char::from(*letter)]),
        None => out.push_str(&format!("\\u{code:04X}")),
    }
}
