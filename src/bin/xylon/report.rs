//! Errors as people and programs read them, and the exit status.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use clap::ValueEnum;
use serde_json::json;
use xylon::{Error, ErrorClass, LimitKind, Location, Result};

use crate::notices::{Backlog, Kind, Notice, Outlet};

pub const CLOSED_PIPE: &str = "XYIO0002";

/// The code of the warning for something that has been left out.
pub const SKIPPED: &str = "XYSK0001";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ErrorForm {
    Text,
    Json,
}

/// The error for options that cannot work together.
pub fn usage(message: String) -> Error {
    Error::new("XYUS0003", message)
}

/// The error for a result that cannot be written.
pub fn output_error(error: io::Error) -> Error {
    let code = if error.kind() == io::ErrorKind::BrokenPipe { CLOSED_PIPE } else { "XYIO0001" };
    Error::new(code, format!("cannot write the result: {error}"))
}

/// The exit status that an error calls for.
pub fn status(error: &Error) -> u8 {
    match error.class {
        _ if error.code.local().starts_with("XYUS") => 2,
        ErrorClass::Static => 3,
        ErrorClass::Input => 4,
        ErrorClass::Limit => 5,
        _ => 1,
    }
}

/// Writes to standard output.
pub fn print(text: &str) -> Result<()> {
    io::stdout().write_all(text.as_bytes()).map_err(output_error)
}

/// Writes to standard error, and keeps the highest status of any failure.
#[derive(Clone)]
pub struct Reporter {
    form: ErrorForm,
    status: Arc<AtomicU8>,
    only_status: Option<u8>,
    outlet: Arc<Outlet>,
    /// Where notices wait, if they are not to go out at once.
    backlog: Option<Arc<Mutex<Backlog>>>,
}

impl Reporter {
    pub fn new(form: ErrorForm) -> Self {
        Self {
            form,
            status: Arc::default(),
            only_status: None,
            outlet: Arc::default(),
            backlog: None,
        }
    }

    /// This reporter, for a command that has one status for every failure.
    pub fn always_with(&self, status: u8) -> Self {
        Self { only_status: Some(status), ..self.clone() }
    }

    /// A reporter for work that is ahead of its turn, whose notices wait for [`Self::take_held`].
    pub fn holding(&self) -> Self {
        Self { backlog: Some(Arc::default()), ..self.clone() }
    }

    /// The notices that have been held back since the last call.
    pub fn take_held(&self) -> Vec<Notice> {
        self.backlog().map_or_else(Vec::new, |mut backlog| backlog.take())
    }

    fn backlog(&self) -> Option<MutexGuard<'_, Backlog>> {
        Some(self.backlog.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn finish(&self) -> ExitCode {
        self.outlet.finish();
        self.status.load(Ordering::Relaxed).into()
    }

    pub fn fail(&self, error: &Error) {
        self.fail_on(error, None);
    }

    pub fn fail_on(&self, error: &Error, input: Option<&Path>) {
        self.fail_with(status(error), error, input);
    }

    /// Reports a failure, with the status that another program would end with.
    pub fn fail_with(&self, status: u8, error: &Error, input: Option<&Path>) {
        if error.is(CLOSED_PIPE) {
            return;
        }
        self.raise_status(status);
        for error in [error].into_iter().chain(&error.others) {
            self.say("error", error, input);
        }
    }

    /// Makes the exit status at least this, unless it is zero.
    pub fn raise_status(&self, status: u8) {
        if status > 0 {
            self.status.fetch_max(self.only_status.unwrap_or(status), Ordering::Relaxed);
        }
    }

    /// Shows an error with a severity, and leaves the exit status as it is.
    pub fn say(&self, severity: &str, error: &Error, input: Option<&Path>) {
        self.post(self.shown(severity, error, input), Kind::Diagnostic);
    }

    /// What concerns a schema or has been skipped is said once, however many inputs meet it.
    pub fn warn(&self, warning: &Error) {
        let text = self.shown("warning", warning, None);
        let kind = match warning.code.local() {
            SKIPPED => Kind::Once(warning.message.clone()),
            code if code.starts_with("XYSC") => Kind::Once(text.clone()),
            _ => Kind::Diagnostic,
        };
        self.post(text, kind);
    }

    pub fn note(&self, note: &str) {
        self.post(self.noted(note), Kind::Diagnostic);
    }

    /// Gives a note, unless there has been one on this subject.
    pub fn note_once(&self, subject: &str, note: &str) {
        self.post(self.noted(note), Kind::Once(subject.to_owned()));
    }

    /// Passes on what `xsl:message` or `fn:trace` gives.
    pub fn message(&self, text: &str) {
        self.post(format!("{text}\n"), Kind::Message);
    }

    /// Keeps messages for a file, which stays as it is until [`Self::open_log`].
    pub fn await_log(&self, path: &Path) {
        self.outlet.await_log(path);
    }

    /// Opens the file for messages, if one is awaited and `check` allows it.
    pub fn open_log(&self, check: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let kept = self.outlet.open_log(check)?;
        if !kept.is_empty() {
            self.post(kept, Kind::Message);
        }
        Ok(())
    }

    /// Sends notices that have been [held back](Self::holding).
    pub fn release(&self, held: Vec<Notice>) {
        for notice in held {
            if let Err(warning) = self.outlet.send(notice) {
                self.warn(&warning);
            }
        }
    }

    fn post(&self, text: String, kind: Kind) {
        let notice = Notice { text, kind };
        let due = match self.backlog() {
            Some(mut backlog) => backlog.push(notice),
            None => vec![notice],
        };
        self.release(due);
    }

    fn noted(&self, note: &str) -> String {
        match self.form {
            ErrorForm::Text => format!("note: {note}\n"),
            ErrorForm::Json => format!("{}\n", json!({ "severity": "note", "message": note })),
        }
    }

    fn shown(&self, severity: &str, error: &Error, input: Option<&Path>) -> String {
        match self.form {
            ErrorForm::Text => as_text(severity, error, input),
            ErrorForm::Json => format!("{}\n", json_object(severity, error, input)),
        }
    }
}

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

fn as_text(severity: &str, error: &Error, input: Option<&Path>) -> String {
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
