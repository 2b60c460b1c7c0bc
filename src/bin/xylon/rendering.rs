//! Errors as people and programs read them: as text with the source line, and as JSON.

use std::fmt::Write as _;
use std::io::{self, IsTerminal};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::json;
use xylon::{Error, LimitKind, Location};

fn code(error: &Error) -> String {
    if error.is(error.code.local()) {
        error.code.local().to_owned()
    } else {
        error.code.to_string()
    }
}

/// A file as the user would name it: relative to the working folder, if it is below that.
fn file_name(location: &Location) -> String {
    let Some(path) = location.path() else { return location.uri.clone() };
    let below = std::env::current_dir()
        .ok()
        .and_then(|folder| Some(path.strip_prefix(folder).ok()?.to_owned()));
    // A source that was given as text has the working folder for its URI.
    below.unwrap_or(path).display().to_string()
}

fn place(location: &Location) -> String {
    let file = file_name(location);
    format!(
        "{}:{}:{}",
        if file.is_empty() { "<text>" } else { &file },
        location.line,
        location.column
    )
}

/// An error as people read it.
pub fn as_text(severity: &str, error: &Error, input: Option<&Path>) -> String {
    let colours = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let (on, off) = match (colours, severity) {
        (false, _) => ("", ""),
        (true, "error") => ("\x1b[1;31m", "\x1b[0m"),
        (true, _) => ("\x1b[1;33m", "\x1b[0m"),
    };
    let mut text = format!("{on}{severity}[{}]{off}: {}\n", code(error), printable(&error.message));
    if let Some(location) = error.location.as_ref().filter(|it| it.source_line.is_empty()) {
        _ = writeln!(text, " --> {}", place(location));
    } else if let Some(location) = &error.location {
        let margin = " ".repeat(location.line.to_string().len());
        _ = writeln!(text, "{margin}--> {}", place(location));
        _ = writeln!(text, "{}", snippet(location, severity, colours));
    }
    if error.stack.len() > 1 || error.input_node.is_some() {
        for calls in error.stack.chunk_by(|a, b| a.name == b.name && a.location == b.location) {
            let at = calls[0].location.as_ref().map(|location| format!(" at {}", place(location)));
            let again = if calls.len() > 1 { ", repeatedly" } else { "" };
            _ = writeln!(text, "  in {}{}{again}", calls[0].name, at.unwrap_or_default());
        }
    }
    let input = input.map(|input| input.display().to_string());
    let at = error.input_location.as_ref().map(place);
    for (label, detail) in
        [("node", &error.input_node), ("at", &at), ("input", &input), ("hint", &hint(error))]
    {
        if let Some(detail) = detail {
            _ = writeln!(text, "  {label}: {detail}");
        }
    }
    text
}

/// What to do about an error. For a limit, that is to use the option that sets it.
fn hint(error: &Error) -> Option<String> {
    let of_limit = error.limit.and_then(|limit| {
        Some(match limit {
            LimitKind::Timeout => "--timeout sets the limit",
            LimitKind::Memory => "--max-memory sets the limit",
            LimitKind::CallDepth => "the recursion may be endless; if it is not, raise --max-depth",
            LimitKind::Nesting => "--limit nesting=N sets the limit",
            LimitKind::DocumentSize => "--limit document-size=N sets the limit",
            LimitKind::Expansion => "--limit expansion=N sets the limit",
            LimitKind::Backtracking => "--limit backtracking=N sets the limit",
            LimitKind::Digits => "--limit digits=N sets the limit",
            LimitKind::NetworkTimeout => "--limit network-timeout=N sets the limit",
            _ => return None,
        })
    });
    let hints: Vec<_> = error.hint.as_deref().into_iter().chain(of_limit).collect();
    (!hints.is_empty()).then(|| hints.join(". "))
}

/// The source line, cut around the fault if it is long, above a line that marks the fault.
fn snippet(location: &Location, severity: &str, colours: bool) -> String {
    const WIDTH: usize = 120;
    let line = printable(&location.source_line.replace('\t', " "));
    let offset = |skipped| line.char_indices().nth(skipped).map_or(line.len(), |(at, _)| at);
    let first = location.column.saturating_sub(1 + location.source_line_offset);
    let fault = offset(first)..offset(first + location.length.clamp(1, WIDTH / 2));
    let source = Snippet::source(&line).line_start(location.line);
    let level = if severity == "error" { Level::ERROR } else { Level::WARNING };
    let group =
        Group::with_level(level).element(source.annotation(AnnotationKind::Primary.span(fault)));
    let renderer = if colours { Renderer::styled() } else { Renderer::plain() };
    let rendered = renderer.term_width(WIDTH).render(&[group]);
    // The first line is an empty margin.
    rendered.split_once('\n').map_or(&*rendered, |(_, rest)| rest).to_owned()
}

/// Text from a document, which must not be able to command the terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() && !c.is_ascii_whitespace() { char::REPLACEMENT_CHARACTER } else { c }
        })
        .collect()
}

/// An error as programs read it.
pub fn json_object(severity: &str, error: &Error, input: Option<&Path>) -> serde_json::Value {
    let location = error.location.as_ref();
    let stack = error.stack.iter().map(|call| {
        let location = call.location.as_ref();
        json!({ "name": call.name, "file": location.map(file_name), "line": location.map(|location| location.line) })
    });
    json!({
        "severity": severity,
        "code": code(error),
        "message": error.message,
        "file": location.map(file_name),
        "line": location.map(|location| location.line),
        "column": location.map(|location| location.column),
        "hint": hint(error),
        "input": input.map(|input| input.display().to_string()),
        "node": error.input_node,
        "node_line": error.input_location.as_ref().map(|location| location.line),
        "node_column": error.input_location.as_ref().map(|location| location.column),
        "stack": stack.collect::<Vec<_>>(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str, start: usize, end: usize) -> String {
        snippet(&Location::in_text("", text, start, end), "error", false)
    }

    #[test]
    fn the_mark_is_under_the_fault_whatever_the_width_of_the_characters() {
        assert_eq!(shown("\n\ta + b", 4, 5), "2 |  a + b\n  |    ^");
        assert_eq!(shown("'日本' + 語", 11, 14), "1 | '日本' + 語\n  |          ^^");
        assert_eq!(shown("1 +", 3, 3), "1 | 1 +\n  |    ^");
    }

    #[test]
    fn any_place_in_a_long_line_is_shown_in_two_short_lines() {
        for unit in ["a", " ", "é", "日", "e\u{301}", "\u{1b}x", "\u{202e} 😀"] {
            let text = unit.repeat(300) + "!";
            for (start, length) in (0..=text.len()).flat_map(|at| [(at, 0), (at, 7), (at, 900)]) {
                let shown = shown(&text, start, start + length);
                assert!(shown.lines().count() == 2 && shown.contains('^'), "{start}: {shown}");
                assert!(!shown.contains(['\u{1b}', '\u{202e}']), "{shown}");
            }
        }
    }
}
