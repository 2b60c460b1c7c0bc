//! The breach of a constraint, before it is known where.

use xylon_xdm::{Error, ErrorClass};

/// The code of every error in a schema.
const INVALID_SCHEMA: &str = "XYSC0001";
/// The code of every fault in a document.
const INVALID_DOCUMENT: &str = "XYSC0002";

/// The specification's name for a constraint, and what was expected and found.
#[derive(Debug)]
pub(crate) struct Fault {
    pub constraint: &'static str,
    pub message: String,
}

/// Builds a [`Fault`] from the name of a constraint and a format string.
macro_rules! fault {
    ($constraint:expr, $($message:tt)+) => {
        $crate::fault::Fault { constraint: $constraint, message: format!($($message)+) }
    };
}

/// Returns early with a [`Fault`] unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $($fault:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::fault::fault!($($fault)+).into());
        }
    };
}
pub(crate) use {ensure, fault};

impl Fault {
    fn into_error(self, code: &str) -> Error {
        Error::new(code, format!("{} ({})", self.message, self.constraint))
    }

    pub fn in_document(self) -> Error {
        self.into_error(INVALID_DOCUMENT)
    }
}

/// As an error in a schema.
impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.into_error(INVALID_SCHEMA).with_class(ErrorClass::Static)
    }
}

/// The start of a value, in quotation marks.
pub(crate) fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(60)];
    format!("\"{shown}{}\"", if shown.len() < text.len() { "…" } else { "" })
}
