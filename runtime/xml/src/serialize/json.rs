//! The JSON output method.

use foldhash::HashSet;
use xylon_xdm::{Map, Names, Result, Shared, Value, atomic, bail, depth};

use super::writer::Writer;
use super::{Parameters, serialize_to_string};

pub(super) struct JsonSerializer<'a> {
    pub writer: Writer<'a>,
    pub parameters: &'a Parameters,
    pub names: &'a Shared<Names>,
}

impl JsonSerializer<'_> {
    pub fn value(&mut self, value: &Value, level: usize) -> Result<()> {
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
            Value::Array(members) => {
                let write = |this: &mut Self, member| this.value(member, level + 1);
                self.container(["[", "]"], members.iter(), level, write)?;
            }
            Value::Map(map) => self.object(map, level)?,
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
        self.writer.relieve()
    }

    fn object(&mut self, map: &Map, level: usize) -> Result<()> {
        // Keys that are all strings differ as strings.
        let may_repeat = self.parameters.allow_duplicate_names != Some(true)
            && map.iter().any(|(key, _)| key.as_text().is_none());
        let mut seen = HashSet::default();
        self.container(["{", "}"], map.iter(), level, |this, (key, value)| {
            let name = key.string()?;
            if may_repeat && !seen.insert(name.clone()) {
                bail!(SERE0022, "expected keys that differ as strings, found \"{name}\" twice");
            }
            this.string(&name)?;
            this.writer.markup(if this.parameters.indent == Some(true) { ": " } else { ":" });
            this.value(value, level + 1)
        })
    }

    fn container<T>(
        &mut self,
        [open, close]: [&str; 2],
        members: impl Iterator<Item = T>,
        level: usize,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.writer.markup(open);
        let mut is_empty = true;
        for member in members {
            self.writer.markup(if std::mem::take(&mut is_empty) { "" } else { "," });
            self.break_line(level + 1);
            depth::nested(|| write(self, member))?;
        }
        if !is_empty {
            self.break_line(level);
        }
        self.writer.markup(close);
        Ok(())
    }

    fn break_line(&mut self, level: usize) {
        if self.parameters.indent == Some(true) {
            self.writer.new_line("  ", level);
        }
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.writer.markup("\"");
        self.writer.mapped(text, |writer, mut rest| {
            let is_suspect =
                |byte| !matches!(byte, b' '..=b'~') || matches!(byte, b'"' | b'\\' | b'/');
            while let Some(at) = rest.bytes().position(is_suspect)
                && let Some(c) = rest[at..].chars().next()
            {
                if !needs_escape(c, writer) {
                    writer.markup(&rest[..at + c.len_utf8()]);
                    rest = &rest[at + c.len_utf8()..];
                    continue;
                }
                writer.markup(&rest[..at]);
                let mut escape = String::new();
                c.encode_utf16(&mut [0; 2])
                    .iter()
                    .for_each(|unit| write_json_escape(&mut escape, (*unit).into()));
                writer.markup(&escape);
                rest = &rest[at + c.len_utf8()..];
            }
            writer.markup(rest);
            Ok(())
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
