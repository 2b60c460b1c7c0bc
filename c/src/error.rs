//! Errors.

use std::ffi::{CString, c_char};

use xylon::{Error, ErrorClass, QName};

use crate::boundary::{c_string, chars, free, make, misuse, xylon_text};

/// What has gone wrong.
pub struct xylon_error {
    pub(crate) error: Error,
    code: CString,
    message: CString,
    summary: CString,
    hint: Option<CString>,
    uri: Option<CString>,
    others: Vec<xylon_error>,
}

impl From<Error> for xylon_error {
    fn from(error: Error) -> Self {
        let code = &error.code;
        Self {
            code: c_string(&if error.is(code.local()) {
                code.local().into()
            } else {
                code.expanded()
            }),
            message: c_string(&error.message),
            summary: c_string(&error.to_string()),
            hint: error.hint.as_deref().map(c_string),
            uri: error.location.as_ref().map(|at| c_string(&at.uri)),
            others: error.others.iter().cloned().map(Self::from).collect(),
            error,
        }
    }
}

/// What kind of thing has gone wrong. Each number is the exit status of the command for it.
#[repr(C)]
pub enum xylon_status {
    /// There is no error.
    Ok = 0,
    /// The program failed while it ran.
    Dynamic = 1,
    /// The library was called wrongly.
    Usage = 2,
    /// The program is not valid.
    Static = 3,
    /// An input cannot be read or is not well-formed.
    Input = 4,
    /// A limit was reached or access was refused.
    Limit = 5,
}

/// An error for a callback to raise. Its code is one of the W3C's, or `Q{uri}local`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_new(
    code: xylon_text,
    message: xylon_text,
) -> Option<Box<xylon_error>> {
    let described = || {
        let (code, message) = (code.get()?, message.get()?);
        match QName::from_expanded(code) {
            Some(name) if code.starts_with("Q{") => Ok(Error::with_qname(name, message)),
            Some(_) => Ok(Error::new(code, message)),
            None => Err(misuse(format!("expected an error code, found \"{code}\""))),
        }
    };
    make(None, || described().or_else(Ok::<_, Error>))
}

/// The kind of an error.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_status(error: Option<&xylon_error>) -> xylon_status {
    let Some(xylon_error { error, .. }) = error else { return xylon_status::Ok };
    match error.class {
        ErrorClass::Static => xylon_status::Static,
        ErrorClass::Input => xylon_status::Input,
        ErrorClass::Limit => xylon_status::Limit,
        _ if error.code.local().starts_with("XYUS") => xylon_status::Usage,
        _ => xylon_status::Dynamic,
    }
}

/// The code, such as `XPST0008`. One that is neither the W3C's nor Xylon's is `Q{uri}local`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_code(error: Option<&xylon_error>) -> *const c_char {
    chars(error.map(|error| &error.code))
}

/// What was expected and what was found.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_message(error: Option<&xylon_error>) -> *const c_char {
    chars(error.map(|error| &error.message))
}

/// The code, the message and the place together.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_summary(error: Option<&xylon_error>) -> *const c_char {
    chars(error.map(|error| &error.summary))
}

/// What to try next, or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_hint(error: Option<&xylon_error>) -> *const c_char {
    chars(error.and_then(|error| error.hint.as_ref()))
}

/// The URI of the module or document where the error is, or NULL if it has no place.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_uri(error: Option<&xylon_error>) -> *const c_char {
    chars(error.and_then(|error| error.uri.as_ref()))
}

/// The line, counted from 1, or 0 if the error has no place.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_line(error: Option<&xylon_error>) -> usize {
    error.and_then(|it| it.error.location.as_ref()).map_or(0, |at| at.line)
}

/// The column in characters, counted from 1, or 0 if the error has no place.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_column(error: Option<&xylon_error>) -> usize {
    error.and_then(|it| it.error.location.as_ref()).map_or(0, |at| at.column)
}

/// A further error of the same compilation, counted from 0, or NULL after the last.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_other(
    error: Option<&xylon_error>,
    index: usize,
) -> Option<&xylon_error> {
    error?.others.get(index)
}

/// Frees an error.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_error_free(error: Option<Box<xylon_error>>) {
    free(error);
}
