//! Indenting the text of a document.

use std::collections::HashSet;

use xylon_xdm::{chars, limits};

use super::tokens::{Kind, tokens};
use crate::Result;

/// Indents a well-formed document. `preserving` has the names of its elements of which at least one
/// has `xml:space="preserve"`.
pub(super) fn indent(text: &str, width: usize, preserving: &HashSet<String>) -> Result<String> {
    let is_crlf = text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
    let line_end = if is_crlf { "\r\n" } else { "\n" };
    let mut is_indented = indentable(text, preserving).into_iter();
    let mut out = String::with_capacity(text.len());
    // The open elements that are indented, and those within them that are copied as they are.
    let (mut depth, mut verbatim) = (0_usize, 0);
    let (mut previous, mut had_blank_line) = (None, false);
    for (kind, token) in tokens(text) {
        limits::tick()?;
        if verbatim == 0 && kind == Kind::Space {
            had_blank_line = token.matches('\n').count() > 1;
            continue;
        }
        if verbatim == 0 && previous.is_some() {
            depth -= usize::from(kind == Kind::EndTag);
            let is_between_siblings = previous != Some(Kind::StartTag) && kind != Kind::EndTag;
            let lines = 1 + usize::from(had_blank_line && is_between_siblings);
            limits::afford(out.len().saturating_add(depth.saturating_mul(width)))?;
            out.extend(std::iter::repeat_n(line_end, lines));
            out.extend(std::iter::repeat_n(' ', depth * width));
        }
        out.push_str(token);
        match kind {
            Kind::StartTag if is_indented.next() == Some(true) && verbatim == 0 => depth += 1,
            Kind::StartTag => verbatim += 1,
            Kind::EndTag if verbatim > 0 => verbatim -= 1,
            _ => {}
        }
        (previous, had_blank_line) = (Some(kind), false);
    }
    Ok(out + line_end)
}

/// For each start tag, whether its element has children, no text, and leave to change its space.
fn indentable(text: &str, preserving: &HashSet<String>) -> Vec<bool> {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Content {
        Nothing,
        Markup,
        Significant,
    }
    let (mut contents, mut open, mut has_defaults) = (Vec::new(), Vec::<usize>::new(), false);
    for (kind, token) in tokens(text) {
        let adds = match kind {
            Kind::StartTag | Kind::Leaf => Content::Markup,
            Kind::Text => Content::Significant,
            Kind::EndTag | Kind::Space => Content::Nothing,
        };
        if let Some(&parent) = open.last() {
            contents[parent] = adds.max(contents[parent]);
        }
        match kind {
            Kind::StartTag => {
                let name =
                    token[1..].split(|c| chars::is_space(c) || c == '>').next().unwrap_or("");
                let preserves =
                    preserving.contains(name) && (has_defaults || token.contains("xml:space"));
                open.push(contents.len());
                contents.push(if preserves { Content::Significant } else { Content::Nothing });
            }
            Kind::EndTag => _ = open.pop(),
            _ => has_defaults |= token.starts_with("<!DOCTYPE"),
        }
    }
    contents.into_iter().map(|content| content == Content::Markup).collect()
}
