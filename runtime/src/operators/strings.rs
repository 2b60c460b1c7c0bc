//! The operators that join strings.

use xylon_xdm::{NodeKind, Result, Text, Value, limits};

use super::atom;
use crate::Context;
use crate::cache::offset_of;

/// `fn:concat`. It extends the first part in place where it can, so appending in a loop is linear.
pub fn concat(parts: &[Value]) -> Result<Text> {
    let mut joined = Text::EMPTY;
    for part in parts {
        match part {
            Value::String(text) | Value::Untyped(text) => add(&mut joined, text)?,
            Value::Node(node) => add(&mut joined, &node.string_value()?)?,
            _ => atom(part, "a concatenation")?
                .map_or(Ok(()), |atom| add(&mut joined, &atom.string()?))?,
        }
    }
    Ok(joined)
}

/// The string values of the atomized items, with a separator between them. With `merges`, none
/// comes between text nodes, and empty ones are dropped (XSLT 3.0, section 5.7.2).
pub fn join(items: &Value, separator: &str, merges: bool) -> Result<Text> {
    if let Value::Node(node) = items {
        return node.string_value();
    }
    let (mut joined, mut previous_is_text) = (Text::EMPTY, None);
    let mut put = |text: &Text, is_text: bool| {
        limits::tick()?;
        if is_text && text.is_empty() {
            return Ok(());
        }
        if previous_is_text.replace(is_text).is_some_and(|previous| !(previous && is_text)) {
            joined.push(separator)?;
        }
        add(&mut joined, text)
    };
    for item in items.iter() {
        match &*item {
            Value::String(text) | Value::Untyped(text) => put(text, false)?,
            Value::Node(node) => {
                put(&node.string_value()?, merges && node.kind() == NodeKind::Text)?
            }
            atom if atom.atomic_type().is_some() => put(&atom.string()?, false)?,
            other => other.atomized()?.iter().try_for_each(|atom| put(&atom.string()?, false))?,
        }
    }
    Ok(joined)
}

/// So many characters of a string, after some that are skipped.
pub fn substring(text: &Text, skips: usize, length: usize) -> Text {
    text.part(|text| {
        let rest = &text[offset_of(text, skips)..];
        &rest[..offset_of(rest, length)]
    })
}

/// How many characters a string has.
#[inline]
pub fn string_length(cx: &mut Context, text: &Text) -> usize {
    cx.char_offsets.length(text)
}

#[inline]
fn add(joined: &mut Text, part: &Text) -> Result<()> {
    if joined.is_empty() {
        *joined = part.clone();
        return Ok(());
    }
    joined.push(part)
}
