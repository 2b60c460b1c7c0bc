//! Functions that use regular expressions.

use std::ops::Range;
use std::sync::Arc;

use xylon_regex::{Captures, Regex};
use xylon_xdm::limits::ticking;
use xylon_xdm::{List, Node, Result, Text, TextBuilder, Value, bail, chars, depth};

use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::element_writer::ElementWriter;

builtins! {
    MATCHES = builtin!(
        "fn:matches($input as xs:string?, $pattern as xs:string, $flags as xs:string := '') as xs:boolean",
        matches(cx; input, pattern, flags)
    );
    REPLACE = builtin!(
        "fn:replace($input as xs:string?, $pattern as xs:string, $replacement as xs:string, $flags as xs:string := '') as xs:string",
        replace(cx; input, pattern, replacement, flags)
    );
    TOKENIZE = builtin!(
        "fn:tokenize($input as xs:string?, $pattern as xs:string := xylon:absent(), $flags as xs:string := '') as xs:string*",
        tokenize(cx; input, pattern, flags)
    );
    ANALYZE_STRING = builtin!(
        "fn:analyze-string($input as xs:string?, $pattern as xs:string, $flags as xs:string := '') as element(fn:analyze-string-result)",
        analyze_string(cx; input, pattern, flags), NEW_NODES
    );
}

/// A regular expression whose every match takes at least one character.
fn consuming_regex(cx: &mut Context, pattern: &str, flags: &str) -> Result<Arc<Regex>> {
    let regex = cx.regexes.get(pattern, flags)?;
    if regex.matches_empty() {
        bail!(
            FORX0003,
            "expected a pattern that does not match the empty string, found \"{pattern}\""
        );
    }
    Ok(regex)
}

fn matches(cx: &mut Context, input: &str, pattern: &str, flags: &str) -> Result<bool> {
    cx.regexes.get(pattern, flags)?.is_match(input)
}

/// A part of a replacement string.
enum Piece<'a> {
    Literal(&'a str),
    Group(usize),
}

fn parse_replacement(replacement: &str, groups: usize) -> Result<Vec<Piece<'_>>> {
    let (mut pieces, mut rest) = (Vec::new(), replacement);
    while let Some(at) = rest.find(['\\', '$']) {
        pieces.push(Piece::Literal(&rest[..at]));
        let mut end = at + 2;
        match rest.as_bytes()[at..] {
            [b'\\', b'\\' | b'$', ..] => pieces.push(Piece::Literal(&rest[at + 1..end])),
            [b'$', first @ b'0'..=b'9', ..] => {
                let mut group = usize::from(first - b'0');
                while let Some(digit @ b'0'..=b'9') = rest.as_bytes().get(end)
                    && let longer = group * 10 + usize::from(digit - b'0')
                    && longer <= groups.max(9)
                {
                    (group, end) = (longer, end + 1);
                }
                pieces.push(Piece::Group(group));
            }
            _ => bail!(
                FORX0004,
                "expected \\\\, \\$ or $ and a digit in a replacement, found \"{replacement}\""
            ),
        }
        rest = &rest[end..];
    }
    pieces.push(Piece::Literal(rest));
    Ok(pieces)
}

fn replace(
    cx: &mut Context,
    input: Text,
    pattern: &str,
    replacement: &str,
    flags: &str,
) -> Result<Text> {
    let regex = consuming_regex(cx, pattern, flags)?;
    let is_plain = regex.is_literal() || !replacement.contains(['\\', '$']);
    let pieces =
        if is_plain { Vec::new() } else { parse_replacement(replacement, regex.group_count())? };
    let (mut matches, mut replaced, mut copied) =
        (regex.matches(&input), TextBuilder::default(), 0);
    let mut copy_up_to = |found: Range<usize>, replaced: &mut TextBuilder| {
        replaced.reserve(input.len() - copied)?;
        replaced.push_str(&input[std::mem::replace(&mut copied, found.end)..found.start])
    };
    if is_plain {
        while let Some(found) = matches.next_range()? {
            copy_up_to(found, &mut replaced)?;
            replaced.push_str(replacement)?;
        }
    } else {
        while let Some(found) = matches.next_captures()? {
            copy_up_to(found.range(), &mut replaced)?;
            for piece in ticking(&pieces) {
                replaced.push_str(match piece? {
                    Piece::Literal(text) => text,
                    Piece::Group(group) => found.group(*group),
                })?;
            }
        }
    }
    if replaced.is_empty() {
        return Ok(input.part(|text| &text[copied..]));
    }
    replaced.push_str(&input[copied..])?;
    replaced.finish()
}

fn tokenize(cx: &mut Context, input: Text, pattern: Option<&str>, flags: &str) -> Result<Value> {
    let part = |range: Range<usize>| Value::String(input.part(|text| &text[range]));
    let (mut tokens, mut start) = (List::with_capacity((input.len() / 6).clamp(4, 64)), 0);
    let Some(pattern) = pattern else {
        let offset = |token: &str| token.as_ptr().addr() - input.as_ptr().addr();
        for token in chars::tokens(&input) {
            tokens.checked_push(part(offset(token)..offset(token) + token.len()))?;
        }
        return Ok(Value::from_list(tokens));
    };
    let regex = consuming_regex(cx, pattern, flags)?;
    let mut separators = regex.matches(&input);
    while let Some(separator) = separators.next_range()? {
        tokens.checked_push(part(start..separator.start))?;
        start = separator.end;
    }
    if !input.is_empty() {
        tokens.checked_push(part(start..input.len()))?;
    }
    Ok(Value::from_list(tokens))
}

fn analyze_string(cx: &mut Context, input: &str, pattern: &str, flags: &str) -> Result<Node> {
    fn non_match(out: &mut ElementWriter, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        out.start("non-match")?;
        out.text(text)?;
        out.end()
    }
    let regex = consuming_regex(cx, pattern, flags)?;
    let mut out = ElementWriter::new(&cx.names, None, false)?;
    out.start("analyze-string-result")?;
    let (mut matches, mut written) = (regex.matches(input), 0);
    while let Some(found) = matches.next_captures()? {
        non_match(&mut out, &input[written..found.range().start])?;
        out.start("match")?;
        write_group(&mut out, &regex, input, &found, 0, found.range())?;
        written = found.range().end;
    }
    non_match(&mut out, &input[written..])?;
    out.end()?;
    out.finish()
}

/// Writes the text of a group, with the groups inside it, and ends its element.
fn write_group(
    out: &mut ElementWriter,
    regex: &Regex,
    input: &str,
    found: &Captures,
    group: usize,
    mut rest: Range<usize>,
) -> Result<()> {
    let inner =
        (group + 1..=regex.group_count()).filter(|inner| regex.parent_group(*inner) == group);
    let mut inner: Vec<_> =
        inner.filter_map(|inner| Some((inner, found.group_range(inner)?))).collect();
    inner.sort_by_key(|(_, range)| range.start);
    for (inner, range) in inner {
        // What an earlier repetition of this group captured lies outside it.
        if rest.start <= range.start && range.end <= rest.end {
            out.text(&input[rest.start..range.start])?;
            out.start("group")?;
            out.attribute("nr", &inner.to_string())?;
            rest.start = range.end;
            depth::nested(|| write_group(out, regex, input, found, inner, range))?;
        }
    }
    out.text(&input[rest])?;
    out.end()
}
