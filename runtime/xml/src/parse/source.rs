//! What comes before the markup of an entity is read: its declaration, line ends and characters.

use std::borrow::Cow;

use xylon_xdm::{Result, chars};

use super::scanner::{Scanner, Version};

/// What an XML declaration or a text declaration says.
#[derive(Default)]
pub(super) struct Declaration {
    pub version: Version,
    pub standalone: bool,
}

/// Which of the two declarations an entity may start with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EntityKind {
    Document,
    External,
}

/// Reads the declaration at the start of an entity, if it has one.
pub(super) fn declaration(input: &mut Scanner, kind: EntityKind) -> Result<Declaration> {
    input.eat("\u{FEFF}");
    let mut ahead = *input;
    if !(ahead.eat("<?xml") && ahead.skip_space()) {
        return Ok(Declaration::default());
    }
    input.eat("<?xml");
    let is_document = kind == EntityKind::Document;
    let version = pseudo_attribute(input, "version", is_document, |value| {
        let minor = value.strip_prefix("1.").unwrap_or("");
        !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
    })?;
    pseudo_attribute(input, "encoding", !is_document, is_encoding_name)?;
    let standalone = is_document
        && pseudo_attribute(input, "standalone", false, |value| matches!(value, "yes" | "no"))?
            == Some("yes");
    input.skip_space();
    input.expect("?>")?;
    let version = if version == Some("1.1") { Version::Xml11 } else { Version::Xml10 };
    Ok(Declaration { version, standalone })
}

/// The `EncName` production.
pub(crate) fn is_encoding_name(label: &str) -> bool {
    label.starts_with(|c: char| c.is_ascii_alphabetic())
        && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

fn pseudo_attribute<'t>(
    input: &mut Scanner<'t>,
    name: &str,
    is_required: bool,
    is_valid: impl Fn(&str) -> bool,
) -> Result<Option<&'t str>> {
    let mut ahead = *input;
    if !(ahead.skip_space() && ahead.eat(name)) {
        return if is_required { Err(ahead.expected(name)) } else { Ok(None) };
    }
    ahead.skip_space();
    ahead.expect("=")?;
    ahead.skip_space();
    *input = ahead;
    let value = Some(input.quoted()?).filter(|value| is_valid(value));
    value.map(Some).ok_or_else(|| ahead.expected(format_args!("a valid value for {name}")))
}

/// Checks every character, and turns every kind of line end into a line feed.
pub(super) fn normalize<'t>(input: Scanner<'t>, version: Version) -> Result<Cow<'t, str>> {
    const BLOCK: usize = 512;
    let text = input.text;
    if version == Version::Xml11 {
        let is_restricted = |c| ('\u{7F}'..='\u{9F}').contains(&c) && c != '\u{85}';
        if let Some(at) = text.find(|c| !chars::is_xml_char(c) || is_restricted(c)) {
            return Err(forbidden(input, at));
        }
        return Ok(Cow::Owned(normalize_xml_11_line_ends(text)));
    }
    let mut has_returns = false;
    for (block, bytes) in text.as_bytes().chunks(BLOCK).enumerate() {
        // 0xEF starts U+FFFE and U+FFFF.
        let is_odd = |b: u8| (b < 0x20) & (b != b'\n') & (b != b'\t') | (b == 0xEF);
        let is_suspect = |b: u8| is_odd(b) & (b != b'\r');
        if !has(bytes, is_odd) {
            continue;
        }
        has_returns |= has(bytes, |byte| byte == b'\r');
        if has(bytes, is_suspect) {
            let mut suspects = (block * BLOCK..).zip(bytes).filter(|(_, byte)| is_suspect(**byte));
            if let Some((at, _)) =
                suspects.find(|(at, _)| !text[*at..].starts_with(chars::is_xml_char))
            {
                return Err(forbidden(input, at));
            }
        }
    }
    Ok(if has_returns { Cow::Owned(replace_returns(text)) } else { Cow::Borrowed(text) })
}

/// Turns each line end of XML 1.1, which adds U+0085 and U+2028, into a line feed.
pub fn normalize_xml_11_line_ends(text: &str) -> String {
    replace_returns(&text.replace("\r\u{85}", "\r\n")).replace(['\u{85}', '\u{2028}'], "\n")
}

/// Whether any byte passes the test. It has no early exit, so that it becomes vector instructions.
#[inline(always)]
fn has(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    bytes.iter().fold(0, |any, &byte| any | u8::from(test(byte))) != 0
}

fn forbidden(input: Scanner, at: usize) -> xylon_xdm::Error {
    let code = input.text[at..].chars().next().map_or(0, u32::from);
    input.back_at(at).fail(format_args!("expected a character that XML allows, found U+{code:04X}"))
}

fn replace_returns(text: &str) -> String {
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        result.push_str(&text[done..at]);
        done = at + 1;
        if text.as_bytes().get(done) != Some(&b'\n') {
            result.push('\n');
        }
    }
    result + &text[done..]
}
