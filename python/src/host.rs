//! Calls from a program back into Python.

use std::sync::Arc;

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use xylon::{Engine, Error, Files, Listener, Resolver, Resource, Result, Value};

use crate::errors::{self, Raised};
use crate::values;

/// The Python code that the programs of one `xylon.Engine` can call.
pub struct Callbacks {
    /// A weak proxy of the `xylon.Engine`, which owns the caller's functions. Python's collector
    /// cannot see into Rust, so a strong reference would make any cycle through them a leak.
    pub proxy: Py<PyAny>,
    /// The signatures of the extension functions.
    pub signatures: Vec<String>,
    pub has_resolver: bool,
}

/// The way back into Python during one call into Xylon.
#[derive(Clone)]
pub struct Host {
    pub callbacks: Arc<Callbacks>,
    pub raised: Raised,
}

impl Host {
    /// An engine whose listener, resolver and functions are this host's.
    pub fn install_in(&self, engine: &Engine) -> Result<Engine> {
        let mut engine = engine.clone().with_listener(self.clone());
        if self.callbacks.has_resolver {
            engine = engine.with_resolver(self.clone());
        }
        for (index, signature) in self.callbacks.signatures.iter().enumerate() {
            let host = self.clone();
            let function = move |it: &[Value]| host.call(&host.callbacks.signatures[index], it);
            engine = engine.with_function(signature, function)?;
        }
        Ok(engine)
    }

    /// Calls the extension function with this signature.
    fn call(&self, signature: &str, arguments: &[Value]) -> Result<Value> {
        let arguments = arguments.iter().map(Value::to_data).collect::<Result<Vec<_>>>()?;
        let result = self.raised.attached(|py| {
            let arguments = values::to_list(py, &arguments)?;
            values::from_python(
                &self.callbacks.proxy.bind(py).call_method1("_call", (signature, arguments))?,
            )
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
        if let Err(exception) =
            arguments.and_then(|it| self.callbacks.proxy.bind(py).call_method1(method, it))
        {
            match exception.is_instance_of::<pyo3::exceptions::PyException>(py) {
                true => exception.write_unraisable(py, None),
                false => self.raised.keep(exception),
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
        let found = self.raised.attached(|py| {
            let found = self.callbacks.proxy.bind(py).call_method1("_resolve", (uri,))?;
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

    fn shows_file_system(&self) -> bool {
        true
    }
}
