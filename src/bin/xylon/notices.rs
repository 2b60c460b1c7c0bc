//! What a command says besides its results, in an order that does not depend on its threads.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use xylon::{Error, Result};

/// The bar of a batch, which makes way for whatever else goes to standard error.
pub static PROGRESS: OnceLock<indicatif::ProgressBar> = OnceLock::new();

/// How many bytes of notices the work on one input may hold back. Beyond that they go out early.
const MAX_BACKLOG_BYTES: usize = 16 << 20;

/// Some whole lines.
pub struct Notice {
    pub text: String,
    pub kind: Kind,
}

pub enum Kind {
    /// An error, a warning or a note.
    Diagnostic,
    /// A diagnostic that is left out if there has been one on this subject.
    Once(String),
    /// What `xsl:message` or `fn:trace` gives.
    Message,
}

/// The notices of work that is ahead of its turn.
#[derive(Default)]
pub struct Backlog {
    notices: Vec<Notice>,
    bytes: usize,
}

impl Backlog {
    /// Holds a notice back, and gives those that must go out now to make room.
    pub fn push(&mut self, notice: Notice) -> Vec<Notice> {
        self.bytes += size_of::<Notice>() + notice.text.len();
        self.notices.push(notice);
        if self.bytes < MAX_BACKLOG_BYTES { Vec::new() } else { self.take() }
    }

    pub fn take(&mut self) -> Vec<Notice> {
        std::mem::take(self).notices
    }
}

pub fn emit(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let write = || _ = io::stderr().write_all(text.as_bytes());
    PROGRESS.get().map_or_else(write, |bar| bar.suspend(write));
}

/// Where notices go.
#[derive(Default)]
pub struct Outlet {
    subjects: Mutex<HashSet<String>>,
    log: Mutex<Log>,
}

/// Where messages go.
#[derive(Default)]
enum Log {
    #[default]
    StandardError,
    /// A file that may yet turn out to be one of the program's modules, and the messages so far.
    Awaited(PathBuf, String),
    Open(PathBuf, File),
}

impl Outlet {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps messages for a file, until that is opened.
    pub fn await_log(&self, path: &Path) {
        *self.log() = Log::Awaited(path.to_owned(), String::new());
    }

    /// Opens the awaited file if `check` allows that, and gives the messages that were kept for it.
    pub fn open_log(&self, check: impl FnOnce(&Path) -> Result<()>) -> Result<String> {
        let mut log = self.log();
        let Log::Awaited(path, kept) = &mut *log else { return Ok(String::new()) };
        check(path)?;
        let (file, kept) = (xylon::output::create_log(&path)?, std::mem::take(kept));
        *log = Log::Open(path.clone(), file);
        Ok(kept)
    }

    /// Sends the messages for a file that was never opened to standard error.
    pub fn finish(&self) {
        if let Log::Awaited(_, kept) = &*self.log() {
            emit(kept);
        }
    }

    /// Writes a notice. If the log cannot be written, standard error takes its place, and the error
    /// is a warning to that effect.
    pub fn send(&self, Notice { text, kind }: Notice) -> Result<()> {
        match kind {
            Kind::Diagnostic => emit(&text),
            Kind::Once(subject) => {
                if self.subjects.lock().unwrap_or_else(PoisonError::into_inner).insert(subject) {
                    emit(&text);
                }
            }
            Kind::Message => return self.log().write(&text),
        }
        Ok(())
    }
}

impl Log {
    fn write(&mut self, text: &str) -> Result<()> {
        match self {
            Self::StandardError => emit(text),
            Self::Awaited(_, kept) => kept.push_str(text),
            Self::Open(path, file) => {
                if let Err(error) = file.write_all(text.as_bytes()) {
                    let message = format!("cannot write messages to {}: {error}", path.display());
                    *self = Self::StandardError;
                    emit(text);
                    return Err(
                        Error::new("XYIO0001", message).with_hint("they go to standard error")
                    );
                }
            }
        }
        Ok(())
    }
}
