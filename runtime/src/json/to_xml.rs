//! JSON as XML (Functions and Operators 3.1, section 17.4.2).

use foldhash::HashSet;
use xylon_xdm::{Node, Result, bail, depth};

use super::Unescaping;
use super::parser::{Parser, Token};
use crate::element_writer::ElementWriter;
use crate::functions::Duplicates;

/// The tree for a whole JSON text. To combine duplicates here is to keep them all.
pub(crate) fn to_xml(
    mut parser: Parser,
    duplicates: Duplicates,
    mut out: ElementWriter,
) -> Result<Node> {
    convert(&mut parser, duplicates, None, Some(&mut out))?;
    parser.finish()?;
    out.finish()
}

/// Reads one value, and writes it unless there is nowhere to.
fn convert(
    parser: &mut Parser,
    duplicates: Duplicates,
    key: Option<&str>,
    mut out: Option<&mut ElementWriter>,
) -> Result<()> {
    let token = parser.token()?;
    if let Some(out) = &mut out {
        start(out, &token, key, matches!(parser.unescaping, Unescaping::Escape))?;
    }
    let mut keys = HashSet::default();
    while matches!(token, Token::Array) && parser.has_member(b']')? {
        depth::nested(|| convert(parser, duplicates, None, out.as_deref_mut()))?;
    }
    while matches!(token, Token::Object)
        && let Some(key) = parser.key()?
    {
        let is_kept = duplicates == Duplicates::Combine || keys.insert(key.clone());
        if !is_kept && duplicates == Duplicates::Reject {
            bail!(FOJS0003, "expected distinct keys, found \"{key}\" twice");
        }
        let out = out.as_deref_mut().filter(|_| is_kept);
        depth::nested(|| convert(parser, duplicates, Some(&key), out))?;
    }
    out.map_or(Ok(()), ElementWriter::end)
}

fn start(out: &mut ElementWriter, token: &Token, key: Option<&str>, escapes: bool) -> Result<()> {
    let (name, text) = match token {
        Token::Null => ("null", ""),
        Token::Boolean(boolean) => ("boolean", if *boolean { "true" } else { "false" }),
        Token::Number(digits) => ("number", *digits),
        Token::String(text) => ("string", text.as_str()),
        Token::Array => ("array", ""),
        Token::Object => ("map", ""),
    };
    out.start(name)?;
    if let Some(key) = key {
        out.attribute("key", key)?;
        if escapes && key.contains('\\') {
            out.attribute("escaped-key", "true")?;
        }
    }
    if escapes && text.contains('\\') {
        out.attribute("escaped", "true")?;
    }
    out.text(text)
}
