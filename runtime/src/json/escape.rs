//! The escape sequences of JSON strings.

use xylon_xdm::{Map, Result, Text, Value};
use xylon_xml::{JSON_ESCAPES, Version, write_json_escape};

/// One character of a string as JSON writes it.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    /// The code point, which may be half of a surrogate pair. `None` for a malformed escape.
    pub code: Option<u32>,
    /// How it was written.
    pub source: &'a str,
}

impl Unit<'_> {
    fn xml_char(self, version: Version) -> Option<char> {
        self.code.and_then(char::from_u32).filter(|c| version.allows(*c))
    }

    /// What a fallback function is given for it.
    fn escaped(self) -> String {
        match self.code {
            Some(code) if !self.source.starts_with('\\') => format!("\\u{code:04X}"),
            _ => self.source.to_owned(),
        }
    }
}

/// The characters of a string in which a backslash starts an escape sequence.
pub(super) fn units(mut text: &str) -> impl Iterator<Item = Unit<'_>> {
    fn hex(text: &str) -> Option<u32> {
        let digits = text.strip_prefix("\\u")?.get(..4)?;
        digits.chars().try_fold(0, |code, digit| Some(code * 16 + digit.to_digit(16)?))
    }
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let (code, len) = match (text.as_bytes(), hex(text)) {
            (_, Some(high @ 0xD800..0xDC00)) => match hex(&text[6..]) {
                Some(low @ 0xDC00..0xE000) => {
                    (Some(0x10000 + ((high - 0xD800) << 10) + low - 0xDC00), 12)
                }
                _ => (Some(high), 6),
            },
            (_, Some(code)) => (Some(code), 6),
            ([b'\\', rest @ ..], _) => {
                match JSON_ESCAPES.iter().find(|short| rest.first() == Some(&short.0)) {
                    Some((_, c)) => (Some(u32::from(*c)), 2),
                    None => (None, 1),
                }
            }
            _ => (Some(first.into()), first.len_utf8()),
        };
        let source;
        (source, text) = text.split_at(len);
        Some(Unit { code, source })
    })
}

/// The characters in a JSON text that XML does not allow, as escape sequences.
pub(crate) fn invalid_escapes(json: &str, version: Version) -> Result<Value> {
    let invalid =
        units(json).filter(|unit| unit.code.is_some() && unit.xml_char(version).is_none());
    invalid.map(|unit| Text::new(&unit.escaped()).map(Value::String)).collect()
}

/// What becomes of the special characters in the strings of a JSON text.
#[derive(Clone, Copy)]
pub(crate) enum Unescaping<'a> {
    /// The special characters are written as escape sequences.
    Escape,
    /// The characters that XML lacks become what this map has for their escapes, or else U+FFFD.
    Substitute(Option<&'a Map>),
}

impl Unescaping<'_> {
    /// The value of the string between two quotation marks, unless an escape is malformed.
    pub(super) fn apply(self, raw: &str, version: Version) -> Option<String> {
        let mut out = String::with_capacity(raw.len());
        for unit in units(raw) {
            let code = unit.code?;
            match (self, unit.xml_char(version)) {
                (Self::Escape, Some(c)) if c != '\\' && !c.is_control() => out.push(c),
                (Self::Escape, _) => write_json_escape(&mut out, code),
                (Self::Substitute(_), Some(c)) => out.push(c),
                (Self::Substitute(substitutes), None) => {
                    let key = Text::new(&unit.escaped()).ok()?.into();
                    let substitute = substitutes.and_then(|map| map.get(&key)?.as_text());
                    out.push_str(substitute.map_or("\u{FFFD}", |text| text));
                }
            }
        }
        Some(out)
    }
}
