//! Why a check has failed, before that is given a location.

use xylon_xdm::{Error, ErrorClass, limits};

/// The code of every error in a schema.
const INVALID_SCHEMA: &str = "XYSC0001";
/// The code of every fault in a document.
const INVALID_DOCUMENT: &str = "XYSC0002";

/// Why a check has failed.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The specification's name for a constraint that does not hold, and what was expected and found.
    Violation { constraint: &'static str, message: String },
    /// A limit has cut the check short. That says nothing about validity, and ends all the work.
    Limit(Error),
}

/// Builds a [`Fault`] from the name of a constraint and a format string.
macro_rules! fault {
    ($constraint:expr, $($message:tt)+) => {
        $crate::fault::Fault::Violation { constraint: $constraint, message: format!($($message)+) }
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
    /// The fault as an error in a document that is being validated.
    pub fn in_document(self) -> Error {
        self.into_error(INVALID_DOCUMENT, ErrorClass::Dynamic)
    }

    fn into_error(self, code: &str, class: ErrorClass) -> Error {
        match self {
            Self::Violation { constraint, message } => {
                Error::new(code, format!("{message} ({constraint})")).with_class(class)
            }
            Self::Limit(error) => error,
        }
    }

    /// A limit, if `cause` is one, and otherwise the violation that `describe` makes of it.
    pub fn caused_by(cause: Error, describe: impl FnOnce(&Error) -> Self) -> Self {
        if is_limit(&cause) { Self::Limit(cause) } else { describe(&cause) }
    }
}

/// The fault as an error in a schema.
impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.into_error(INVALID_SCHEMA, ErrorClass::Static)
    }
}

/// Lets `?` pass on the error of an operation that fails only on reaching a limit.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Limit(error)
    }
}

/// Whether an error is that of a limit. A refusal of access has the same class, and is not one.
pub(crate) fn is_limit(error: &Error) -> bool {
    const CODES: [&str; 2] = ["XPDY0130", "FOAR0002"];
    limits::is_final(error)
        || error.class == ErrorClass::Limit && CODES.iter().any(|code| error.is(code))
}

/// The start of a value, in quotation marks.
pub(crate) fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(60)];
    format!("\"{shown}{}\"", if shown.len() < text.len() { "…" } else { "" })
}
