//! Calls from a program back into Python.

use std::sync::Arc;

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use xylon::{Error, Files, Listener, Resolver, Resource, Result, Value};

use crate::{errors, values};

/// A weak proxy of the `xylon.Engine`, which owns the caller's functions. Python's collector cannot
/// see into Rust, so a strong reference from here would make any cycle through them a leak.
#[derive(Clone)]
pub struct Host(Arc<Py<PyAny>>);

/// Runs Python code from a thread that has let go of the interpreter.
pub fn attached<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
    Python::attach(|py| work(py).map_err(|exception| errors::caught(py, exception)))
}

impl Host {
    pub fn new(proxy: Py<PyAny>) -> Self {
        Self(Arc::new(proxy))
    }

    /// Calls the extension function with this signature.
    pub fn call(&self, signature: &str, arguments: &[Value]) -> Result<Value> {
        let arguments = arguments.iter().map(Value::to_data).collect::<Result<Vec<_>>>()?;
        let result = attached(|py| {
            let arguments = values::to_list(py, &arguments)?;
            values::from_python(&self.0.bind(py).call_method1("_call", (signature, arguments))?)
        });
        result?.to_value()
    }

    /// Nothing can be done about a listener that fails, so Python only prints its exception.
    fn notify<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        arguments: PyResult<impl PyCallArgs<'py>>,
    ) {
        if let Err(exception) = arguments.and_then(|it| self.0.bind(py).call_method1(method, it)) {
            match exception.is_instance_of::<pyo3::exceptions::PyException>(py) {
                true => exception.write_unraisable(py, None),
                false => errors::interrupted(exception),
            }
        }
    }
}

impl Listener for Host {
    fn message(&self, text: &str) {
        Python::attach(|py| self.notify(py, "_message", Ok((text,))));
    }

    fn warning(&self, warning: &Error) {
        Python::attach(|py| {
            self.notify(py, "_warning", errors::to_python(py, warning).map(|it| (it,)));
        });
    }
}

/// What the caller's resolver does not know is looked for among the local files.
impl Resolver for Host {
    fn read(&self, uri: &str) -> Result<Resource> {
        let found = attached(|py| {
            let found = self.0.bind(py).call_method1("_resolve", (uri,))?;
            Ok(found.extract::<Option<PyBackedBytes>>()?.map(|bytes| bytes.to_vec()))
        });
        let found = found.map_err(|error| match error.is("XYPY0001") {
            true => Error::new("FODC0002", format!("cannot read {uri}: {}", error.message)),
            false => error,
        });
        found?.map_or_else(|| Files.read(uri), |bytes| Ok(bytes.into()))
    }

    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        Files.collection(uri)
    }
}
