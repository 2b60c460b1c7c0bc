//! Validators and their reports.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use xylon::{Serialization, Severity, Value};

use crate::call::Call;
use crate::engine::{Source, choice, entries, unknown_option};
use crate::host::Callbacks;
use crate::node::Node;
use crate::{errors, values};

#[pyclass(frozen, module = "xylon._native")]
pub struct Validator(pub xylon::Validator, pub Arc<Callbacks>);

impl Validator {
    /// Does some work with the validator while other Python threads run.
    fn detached<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&xylon::Validator) -> xylon::Result<T> + Send,
    ) -> PyResult<T> {
        let call = Call::new(py, self.0.engine(), &self.1)?;
        call.detached(py, |engine| work(&self.0.clone().with_engine(engine.clone())))
    }
}

#[pymethods]
impl Validator {
    fn with_options(&self, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut validator = self.0.clone();
        for (name, value) in entries(options)?.into_iter().filter(|(_, value)| !value.is_none()) {
            validator = match &*name {
                "phase" => errors::outcome(options.py(), validator.with_phase(value.extract()?))?,
                "root" => {
                    let names = value
                        .extract()
                        .map(|only| vec![only])
                        .or_else(|_| value.extract::<Vec<String>>());
                    names?.into_iter().fold(validator, xylon::Validator::with_root)
                }
                "fail_on" => {
                    let severities = [Severity::Error, Severity::Warning].map(|it| (it.name(), it));
                    validator.with_fail_on(choice(&name, value.extract()?, &severities)?)
                }
                "max_faults" => validator.with_max_faults(value.extract()?),
                "svrl" => validator.with_svrl(value.extract()?),
                "params" => {
                    entries(&value)?.into_iter().try_fold(validator, |it, (name, value)| {
                        values::from_python(&value).map(|value| it.with_param(name, value))
                    })?
                }
                _ => return Err(unknown_option(&name)),
            };
        }
        Ok(Self(validator, self.1.clone()))
    }

    fn validate(&self, py: Python<'_>, source: Source) -> PyResult<Report> {
        let report = self.detached(py, |validator| match &source {
            Source::Bytes(bytes, uri) => validator.validate_bytes(&**bytes, uri.as_deref()),
            Source::File(path) => validator.validate_file(path),
        });
        report.map(Report)
    }

    fn validate_node(&self, py: Python<'_>, node: &Node) -> PyResult<Report> {
        self.detached(py, |it| it.validate_document(&node.0.get().to_document()?)).map(Report)
    }

    fn bytecode(&self, py: Python<'_>) -> PyResult<Vec<Vec<u8>>> {
        self.detached(py, |it| it.programs()?.iter().map(xylon::Program::to_bytes).collect())
    }
}

#[pyclass(frozen, module = "xylon._native")]
pub struct Report(xylon::Report);

#[pymethods]
impl Report {
    #[getter]
    fn valid(&self) -> bool {
        self.0.is_valid
    }

    #[getter]
    fn truncated(&self) -> bool {
        self.0.is_truncated
    }

    /// The fields of each fault.
    fn faults<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |fault: &xylon::Fault| {
            let fields = PyDict::new(py);
            fields.set_item("kind", fault.kind.name())?;
            fields.set_item("id", &fault.id)?;
            fields.set_item("severity", fault.severity.name())?;
            fields.set_item("message", &fault.message)?;
            fields.set_item("line", fault.location.as_ref().map(|at| at.line))?;
            fields.set_item("column", fault.location.as_ref().map(|at| at.column))?;
            fields.set_item("path", &fault.path)?;
            fields.set_item("test", &fault.test)?;
            fields.set_item("diagnostics", &fault.diagnostics)?;
            Ok(fields)
        };
        self.0.faults.iter().map(fields).collect()
    }

    fn json(&self, input: &str) -> String {
        self.0.to_json(input)
    }

    fn svrl(&self, py: Python<'_>) -> PyResult<String> {
        let markup = || Value::from(self.0.to_svrl()?).serialize(&Serialization::for_reading());
        errors::outcome(py, py.detach(markup))
    }
}
