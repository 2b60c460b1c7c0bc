//! How far a piece of work may go, and the errors for going further.

use std::time::Duration;

use crate::{Error, ErrorClass};

/// How far a run, a compilation or a parse may go. The defaults are well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How long it may take.
    pub timeout: Option<Duration>,
    /// How many bytes its strings, sequences, maps, trees and calls may hold at once. By default,
    /// half of what the system allows the process.
    pub memory: Option<usize>,
    /// How many calls may be in progress at once. An unbroken chain of tail calls, which takes no
    /// memory, may be 250 times as long.
    pub call_depth: usize,
    /// How deeply XML, HTML, JSON, expressions and regular expressions may nest.
    pub nesting: usize,
    /// How many bytes a file or a download may have, once it is decompressed.
    pub document_size: usize,
    /// How many bytes entities and inclusions may add to a document, beyond ten times its size.
    pub expansion: usize,
    /// How many steps a regular expression with back-references may take on one text, beyond a
    /// thousand for each byte.
    pub backtracking: usize,
    /// How many digits an integer or a decimal may have.
    pub digits: usize,
    /// How long one download may take.
    pub network_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: None,
            memory: None,
            call_depth: 1_000_000,
            nesting: 1_000_000,
            document_size: u32::MAX as usize,
            expansion: 32 << 20,
            backtracking: 100_000_000,
            digits: 1_000_000,
            network_timeout: Duration::from_secs(30),
        }
    }
}

/// One of the [`Limits`], by the name of its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields of `Limits` say what each means")]
pub enum LimitKind {
    Timeout,
    Memory,
    CallDepth,
    Nesting,
    DocumentSize,
    Expansion,
    Backtracking,
    Digits,
    NetworkTimeout,
}

/// The error for going beyond a limit that the caller can set.
#[cold]
pub fn exceeded(kind: LimitKind, message: impl Into<String>) -> Error {
    let mut error = Error::limit(message);
    error.limit = Some(kind);
    match kind {
        LimitKind::Timeout => error.with_code("XYLM0001"),
        LimitKind::Memory => error.with_code("XYLM0003"),
        _ => error,
    }
}

/// Whether an error ends the work, whatever the program tries to catch.
pub fn is_final(error: &Error) -> bool {
    error.class == ErrorClass::Limit && error.code.local().starts_with("XYLM")
}
