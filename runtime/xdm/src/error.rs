//! The one error type: a code, a message, a place and a stack, behind one pointer.

use std::fmt;
use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};

use crate::{Location, QName, namespace};

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Builds an [`Error`] from a code and a format string: `error!(XPTY0004, "found {found}")`.
#[macro_export]
macro_rules! error {
    ($code:ident, $($message:tt)+) => {
        $crate::Error::new(stringify!($code), format!($($message)+))
    };
}

/// Returns early with the error that [`error!`] builds.
#[macro_export]
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error!($($error)+))
    };
}

/// A range of bytes in one source module of a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    /// The module's position in the program's list of sources.
    pub module: u32,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset just past the last byte.
    pub end: u32,
}

impl Span {
    /// The place of code that is in no module, such as the library's. An error there points at
    /// the nearest caller that is in one.
    pub const NOWHERE: Self = Self { module: u32::MAX, start: 0, end: 0 };
}

/// What kind of thing went wrong, which decides the exit status of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorClass {
    /// The program is not valid.
    Static,
    /// The program failed while it ran.
    Dynamic,
    /// An input cannot be read or is not well-formed.
    Input,
    /// A limit was reached or access was refused.
    Limit,
}

/// A template or function that was running when an error arose.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StackEntry {
    /// What was running, such as `template match="item"`.
    pub name: String,
    /// Where it had got to.
    pub location: Option<Location>,
}

impl StackEntry {
    /// An entry from its parts.
    pub fn new(name: String, location: Option<Location>) -> Self {
        Self { name, location }
    }
}

/// Everything that is known about an [`Error`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ErrorDetails {
    /// The error code.
    pub code: QName,
    /// What was expected and what was found.
    pub message: String,
    /// What kind of thing went wrong.
    pub class: ErrorClass,
    /// What to try next.
    pub hint: Option<String>,
    /// The limit that was reached, if it is one that the caller can set.
    pub limit: Option<crate::limits::LimitKind>,
    /// Where in the program, until that is turned into a [`location`](Self::location).
    #[doc(hidden)]
    pub span: Option<Span>,
    /// Where in the program or the input.
    pub location: Option<Location>,
    /// The templates and functions that were running, innermost first.
    pub stack: Vec<StackEntry>,
    /// The path of the input node that was being processed.
    pub input_node: Option<String>,
    /// Where that node is in its document, if [`location`](Self::location) is in the program.
    pub input_location: Option<Location>,
    /// Further, independent faults that the same compilation found.
    pub others: Vec<Error>,
}

/// An error of any phase. It dereferences to its [details](ErrorDetails).
#[derive(Clone, Debug)]
pub struct Error(Box<ErrorDetails>);

impl Error {
    /// A dynamic error. Codes that start with `XY` are Xylon's own; the rest are the W3C's.
    #[cold]
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self::with_qname(code_name(code), message)
    }

    /// A dynamic error with a code in any namespace.
    #[cold]
    pub fn with_qname(code: QName, message: impl Into<String>) -> Self {
        Self(Box::new(ErrorDetails {
            code,
            message: message.into(),
            class: ErrorClass::Dynamic,
            hint: None,
            limit: None,
            span: None,
            location: None,
            stack: Vec::new(),
            input_node: None,
            input_location: None,
            others: Vec::new(),
        }))
    }

    /// The error for an implementation limit.
    #[cold]
    pub fn limit(message: impl Into<String>) -> Self {
        Self::new("XPDY0130", message).with_class(ErrorClass::Limit)
    }

    /// The error for bytecode that the compiler cannot have written.
    #[cold]
    pub fn damaged(what: impl fmt::Display) -> Self {
        Self::new("XYBC0001", format!("the bytecode is damaged: {what}"))
            .with_class(ErrorClass::Input)
    }

    /// The warning for something that has been left out or has had no effect.
    #[cold]
    pub fn skipped(message: impl Into<String>) -> Self {
        Self::new("XYSK0001", message)
    }

    /// The warning for `what` having been left out because of an error, whose hint it takes.
    #[cold]
    pub fn skipped_for(what: &str, cause: &Self) -> Self {
        let mut warning = Self::skipped(format!("{what} is skipped: {}", cause.message));
        warning.hint.clone_from(&cause.hint);
        warning.location.clone_from(&cause.location);
        warning
    }

    /// Sets the span, unless the error already has a place.
    pub fn at(mut self, span: Span) -> Self {
        if self.span.is_none() && self.location.is_none() {
            self.span = Some(span);
        }
        self
    }

    /// Replaces the code.
    pub fn with_code(mut self, code: &str) -> Self {
        self.code = code_name(code);
        self
    }

    /// Replaces the class.
    pub fn with_class(mut self, class: ErrorClass) -> Self {
        self.class = class;
        self
    }

    /// Says what to try next.
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Sets the location.
    pub fn with_location(mut self, location: Location) -> Self {
        self.location = Some(location);
        self
    }

    /// Names the resource that the error is about, unless its location does.
    pub fn within(mut self, uri: &str) -> Self {
        match &mut self.location {
            Some(location) if location.uri.is_empty() => location.uri = uri.to_owned(),
            Some(_) => {}
            None => {
                let path = crate::uri::to_path(uri);
                let name = path.as_ref().map_or(uri.into(), |path| path.to_string_lossy());
                self.message = format!("{name}: {}", self.message);
            }
        }
        self
    }

    /// Whether the code is the W3C's or Xylon's code of this local name.
    pub fn is(&self, code: &str) -> bool {
        self.code.local() == code && [namespace::ERR, namespace::XYLON].contains(&self.code.uri())
    }
}

fn code_name(code: &str) -> QName {
    if code.starts_with("XY") {
        QName::new("xylon", namespace::XYLON, code)
    } else {
        QName::new("err", namespace::ERR, code)
    }
}

impl Deref for Error {
    type Target = ErrorDetails;

    fn deref(&self) -> &ErrorDetails {
        &self.0
    }
}

impl DerefMut for Error {
    fn deref_mut(&mut self) -> &mut ErrorDetails {
        &mut self.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is(self.code.local()) {
            write!(f, "{}: {}", self.code.local(), self.message)?;
        } else {
            write!(f, "{}: {}", self.code, self.message)?;
        }
        self.location.iter().try_for_each(|location| write!(f, " (at {location})"))
    }
}

impl std::error::Error for Error {}
