//! Errors as Python exceptions, and exceptions as errors.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use xylon::{Error, ErrorClass, QName};

/// The code of an exception from the caller's own code.
const EXCEPTION: &str = "XYPY0001";
/// The code of work that was cancelled, which no program can catch.
const CANCELLED: &str = "XYLM0002";

/// The last exception that Python code has raised during one call into Xylon.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn replace(&self, exception: Option<PyErr>) -> Option<PyErr> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), exception)
    }

    /// Keeps an exception for the end of the call.
    pub fn keep(&self, exception: PyErr) {
        self.replace(Some(exception));
    }

    /// Runs Python code from a thread that has let go of the interpreter. Its exception is kept,
    /// and is an error to the program.
    pub fn attached<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> xylon::Result<T> {
        Python::attach(|py| {
            work(py).map_err(|exception| {
                let error = from_python(py, &exception);
                self.keep(exception);
                error
            })
        })
    }

    /// What Python gets from the call, once its work has ended.
    pub fn outcome<T>(&self, py: Python<'_>, result: xylon::Result<T>) -> PyResult<T> {
        let (error, raised) = match (result, self.replace(None)) {
            (_, Some(raised)) if !raised.is_instance_of::<PyException>(py) => return Err(raised),
            (Ok(value), _) => return Ok(value),
            (Err(error), Some(raised)) if error.is(CANCELLED) => return Err(raised),
            (Err(error), raised) => (error, raised),
        };
        let exception = PyErr::from_value(to_python(py, &error)?);
        let is_cause = |raised: &PyErr| {
            error.message.contains(&raised.to_string())
                || own_error(raised.value(py).as_any()).is_some_and(|own| own.code == error.code)
        };
        exception.set_cause(py, raised.filter(is_cause));
        Err(exception)
    }
}

/// The error that an exception is to a program.
fn from_python(py: Python<'_>, exception: &PyErr) -> Error {
    match exception.is_instance_of::<PyException>(py) {
        true => own_error(exception.value(py).as_any())
            .unwrap_or_else(|| Error::new(EXCEPTION, exception.to_string())),
        false => Error::new(CANCELLED, exception.to_string()).with_class(ErrorClass::Limit),
    }
}

/// The error that a `xylon.Error` stands for.
fn own_error(exception: &Bound<'_, PyAny>) -> Option<Error> {
    let class = exception.py().import("xylon._errors").ok()?.getattr("Error").ok()?;
    let part = |name| exception.getattr(name).and_then(|part| part.extract::<String>()).ok();
    exception.is_instance(&class).ok().filter(|is_own| *is_own)?;
    let (code, message) = (part("code")?, part("message")?);
    Some(match QName::from_expanded(&code).filter(|_| code.starts_with("Q{")) {
        Some(name) => Error::with_qname(name, message),
        None => Error::new(&code, message),
    })
}

/// What Python gets from work that has run no Python code.
pub fn outcome<T>(py: Python<'_>, result: xylon::Result<T>) -> PyResult<T> {
    Raised::default().outcome(py, result)
}

/// An instance of `xylon.Error`.
pub fn to_python<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error.class {
        _ if error.is("XYSC0002") => "ValidationError",
        ErrorClass::Static => "StaticError",
        ErrorClass::Input => "InputError",
        ErrorClass::Limit => "LimitError",
        _ => "DynamicError",
    };
    let details = PyDict::new(py);
    if let Some(place) = &error.location {
        details.set_item("uri", Some(&place.uri).filter(|uri| !uri.is_empty()))?;
        details.set_item("line", place.line)?;
        details.set_item("column", place.column)?;
    }
    let of_limit = match error.limit {
        Some(xylon::LimitKind::Timeout) => Some("Limits.timeout sets the limit"),
        Some(xylon::LimitKind::Memory) => Some("Limits.memory sets the limit"),
        Some(xylon::LimitKind::CallDepth) => {
            Some("the recursion may be endless; if it is not, raise Limits.call_depth")
        }
        _ => None,
    };
    details.set_item("hint", error.hint.as_deref().or(of_limit))?;
    details.set_item("path", &error.input_node)?;
    let stack = error.stack.iter().map(|entry| match &entry.location {
        Some(place) => format!("{} at {place}", entry.name),
        None => entry.name.clone(),
    });
    details.set_item("stack", stack.collect::<Vec<_>>())?;
    let others = error.others.iter().map(|other| to_python(py, other));
    details.set_item("others", others.collect::<PyResult<Vec<_>>>()?)?;
    let code = match (error.is(error.code.local()), &error.code) {
        (true, code) => code.local().to_owned(),
        (false, code) => format!("Q{{{}}}{}", code.uri(), code.local()),
    };
    py.import("xylon._errors")?.getattr(class)?.call((code, &error.message), Some(&details))
}
