//! Reporting errors, warnings and messages, and the exit status.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use clap::ValueEnum;
use serde_json::json;
use xylon::{Error, ErrorClass, Result};

use crate::notices::{Backlog, Kind, Notice, Outlet};
use crate::rendering::{as_text, json_object};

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
