//! JSON as XML (Functions and Operators 3.1, section 17.4.2).

use foldhash::HashSet;
use xylon_xdm::{Node, Result, Text, bail};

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
    let escapes = matches!(parser.unescaping, Unescaping::Escape);
    let (mut open, mut key, mut is_kept) = (Vec::new(), None::<Text>, true);
    loop {
        let token = parser.token()?;
        if is_kept {
            start(&mut out, &token, key.as_deref(), escapes)?;
        }
        match token {
            Token::Array => open.push(Open { keys: None, is_kept }),
            Token::Object => open.push(Open { keys: Some(HashSet::default()), is_kept }),
            _ if is_kept => out.end()?,
            _ => {}
        }
        // Ends containers until one has another member.
        (key, is_kept) = loop {
            let Some(container) = open.last_mut() else {
                parser.finish()?;
                return out.finish();
            };
            match &mut container.keys {
                None if parser.has_member(b']')? => break (None, container.is_kept),
                None => {}
                Some(keys) => {
                    if let Some(key) = parser.key()? {
                        let is_new = duplicates == Duplicates::Combine || keys.insert(key.clone());
                        if !is_new && duplicates == Duplicates::Reject {
                            bail!(FOJS0003, "expected distinct keys, found \"{key}\" twice");
                        }
                        break (Some(key), container.is_kept && is_new);
                    }
                }
            }
            if container.is_kept {
                out.end()?;
            }
            open.pop();
        };
    }
}

/// An array or an object whose end has not come yet.
struct Open {
    /// The keys so far, if it is an object.
    keys: Option<HashSet<Text>>,
    /// Whether it is written, and not within the value of a repeated key.
    is_kept: bool,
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
