//! Errors as people and programs read them, and the exit status.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, OnceLock};

use serde_json::json;
use xylon::{Error, ErrorClass, Location};

use crate::arguments::ErrorForm;

/// The bar of a batch, which makes way for whatever else goes to standard error.
pub static PROGRESS: OnceLock<indicatif::ProgressBar> = OnceLock::new();

const CLOSED_PIPE: &str = "XYIO0002";

/// The error for options that cannot work together.
pub fn usage(message: String) -> Error {
    Error::new("XYUS0003", message)
}

/// The error for a result that cannot be written.
pub fn output_error(error: io::Error) -> Error {
    let code = if error.kind() == io::ErrorKind::BrokenPipe { CLOSED_PIPE } else { "XYIO0001" };
    Error::new(code, format!("cannot write the result: {error}"))
}

/// Writes to standard error, and keeps the status of the first failure.
#[derive(Clone)]
pub struct Reporter {
    form: ErrorForm,
    status: Arc<AtomicU8>,
    only_status: Option<u8>,
}

impl Reporter {
    pub fn new(form: ErrorForm) -> Self {
        Self { form, status: Arc::default(), only_status: None }
    }

    /// The same reporter, for a command that has one status for every failure.
    pub fn always_with(&self, status: u8) -> Self {
        Self { only_status: Some(status), ..self.clone() }
    }

    pub fn status(&self) -> ExitCode {
        self.status.load(Ordering::Relaxed).into()
    }

    pub fn fail(&self, error: &Error) {
        self.fail_on(error, None);
    }

    pub fn fail_on(&self, error: &Error, input: Option<&Path>) {
        let status = match error.class {
            _ if error.code.local().starts_with("XYUS") => 2,
            ErrorClass::Static => 3,
            ErrorClass::Input => 4,
            ErrorClass::Limit => 5,
            _ => 1,
        };
        self.fail_with(status, error, input);
    }

    /// The same with the status that another program would end with.
    pub fn fail_with(&self, status: u8, error: &Error, input: Option<&Path>) {
        if error.is(CLOSED_PIPE) {
            return;
        }
        _ = self.status.compare_exchange(
            0,
            self.only_status.unwrap_or(status),
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        [error].into_iter().chain(&error.others).for_each(|error| self.show("error", error, input));
    }

    pub fn warn(&self, warning: &Error) {
        self.show("warning", warning, None);
    }

    pub fn note(&self, note: &str) {
        emit(&match self.form {
            ErrorForm::Text => format!("note: {note}\n"),
            ErrorForm::Json => format!("{}\n", json!({ "severity": "note", "message": note })),
        });
    }

    fn show(&self, severity: &str, error: &Error, input: Option<&Path>) {
        emit(&match self.form {
            ErrorForm::Text => as_text(severity, error, input),
            ErrorForm::Json => as_json(severity, error, input),
        });
    }
}

pub fn emit(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let write = || _ = io::stderr().write_all(text.as_bytes());
    PROGRESS.get().map_or_else(write, |bar| bar.suspend(write));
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
        let (line, indent, length) = excerpt(location);
        let (number, margin) = (location.line, " ".repeat(location.line.to_string().len()));
        _ = writeln!(text, "{margin}--> {}\n{number} | {line}", place(location));
        _ = writeln!(text, "{margin} | {}{on}{}{off}", " ".repeat(indent), "^".repeat(length));
    }
    if error.stack.len() > 1 || error.input_node.is_some() {
        for calls in error.stack.chunk_by(|a, b| a.name == b.name && a.location == b.location) {
            let at = calls[0].location.as_ref().map(|location| format!(" at {}", place(location)));
            let again = if calls.len() > 1 { ", repeatedly" } else { "" };
            _ = writeln!(text, "  in {}{}{again}", calls[0].name, at.unwrap_or_default());
        }
    }
    let input = input.map(|input| input.display().to_string());
    for (label, detail) in [("node", &error.input_node), ("input", &input), ("hint", &error.hint)] {
        detail.iter().for_each(|detail| _ = writeln!(text, "  {label}: {detail}"));
    }
    text
}

/// The part of the source line around the fault, and where the fault is in that part.
fn excerpt(location: &Location) -> (String, usize, usize) {
    const WIDTH: usize = 110;
    let column = location.column.saturating_sub(1);
    let skipped = if location.source_line.chars().count() > WIDTH {
        column.saturating_sub(WIDTH / 3)
    } else {
        0
    };
    let shown: String = location.source_line.chars().skip(skipped).take(WIDTH).collect();
    let indent = column - skipped;
    (
        printable(&shown.replace('\t', " ")),
        indent,
        location.length.clamp(1, WIDTH.saturating_sub(indent).max(1)),
    )
}

/// Text from a document, which must not be able to command the terminal.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() && !c.is_ascii_whitespace() { char::REPLACEMENT_CHARACTER } else { c }
        })
        .collect()
}

fn as_json(severity: &str, error: &Error, input: Option<&Path>) -> String {
    let location = error.location.as_ref();
    let stack = error.stack.iter().map(|call| {
        let location = call.location.as_ref();
        json!({ "name": call.name, "file": location.map(file_name), "line": location.map(|location| location.line) })
    });
    let object = json!({
        "severity": severity,
        "code": code(error),
        "message": error.message,
        "file": location.map(file_name),
        "line": location.map(|location| location.line),
        "column": location.map(|location| location.column),
        "hint": error.hint,
        "input": input.map(|input| input.display().to_string()),
        "node": error.input_node,
        "stack": stack.collect::<Vec<_>>(),
    });
    format!("{object}\n")
}
