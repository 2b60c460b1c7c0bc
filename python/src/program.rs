//! Programs, their runs and their results.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator};
use xylon::{Data, Language, ResultDocument, Run, RunOptions, Serialization};

use crate::call::Call;
use crate::engine::{Source, clock_setting, duration, entries, unknown_option};
use crate::host::Callbacks;
use crate::node::Node;
use crate::streams::{Destination, Stream, Writer};
use crate::{errors, values};

#[pyclass(frozen, module = "xylon._native")]
pub struct Program(pub xylon::Program, pub Arc<Callbacks>);

/// What the caller has asked of a run.
#[derive(Default)]
struct Settings {
    options: RunOptions,
    source: Option<Source>,
    stream: Option<Stream>,
    on_result: Option<Py<PyAny>>,
}

impl Settings {
    fn read(given: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut settings = Self::default();
        let options = &mut settings.options;
        for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
            match name.extract()? {
                "source" => settings.source = Some(value.extract()?),
                "unread" => settings.stream = Some(value.extract()?),
                "item" => options.input = Some(values::from_python(&value)?),
                "params" => {
                    for (name, value) in entries(&value)? {
                        options.params.push((name, values::from_python(&value)?));
                    }
                }
                "serialization" => {
                    for (name, value) in entries(&value)? {
                        options.serialization.push((name, value.extract()?));
                    }
                }
                "initial_template" => options.initial_template = Some(value.extract()?),
                "initial_mode" => options.initial_mode = Some(value.extract()?),
                "phase" => options.phase = Some(value.extract()?),
                "initial_function" => {
                    let (name, arguments): (_, Vec<Bound<'_, PyAny>>) = value.extract()?;
                    let arguments = arguments.iter().map(values::from_python);
                    options.initial_function = Some((name, arguments.collect::<PyResult<_>>()?));
                }
                "output_uri" => options.output_uri = Some(value.extract()?),
                "timeout" => options.timeout = Some(duration(value.extract()?)?),
                "now" => options.now = Some(clock_setting(&value)?),
                "timezone" => options.timezone = Some(clock_setting(&value)?),
                "on_result_document" => settings.on_result = Some(value.unbind()),
                name => return Err(unknown_option(name)),
            }
        }
        Ok(settings)
    }

    fn apply<'p>(self, call: &Call, mut run: Run<'p>) -> xylon::Result<Run<'p>> {
        if let Some(source) = self.source {
            run = run.input(source.parse(&call.engine)?);
        }
        if let Some(stream) = self.stream {
            run = stream.feed(run, &call.raised);
        }
        if let Some(handler) = self.on_result {
            let raised = call.raised.clone();
            run = run.on_result_document(move |result| {
                let result = Outcome::new(result, Form::Document)?;
                raised.attached(|py| handler.call1(py, (result,)).map(drop))
            });
        }
        run.options(&self.options)
    }
}

impl Program {
    fn call(&self, py: Python<'_>) -> PyResult<Call> {
        Call::new(py, self.0.engine(), &self.1)
    }

    /// Prepares a run, and has `finish` start it.
    fn execute<T: Send>(
        &self,
        options: &Bound<'_, PyDict>,
        finish: impl FnOnce(Run<'_>, Form, &Call) -> xylon::Result<T> + Send,
    ) -> PyResult<T> {
        let settings = Settings::read(options)?;
        let sets_method = settings.options.serialization.iter().any(|(name, _)| name == "method");
        let form = match self.0.language() {
            Language::Xslt | Language::Schematron => Form::Document,
            Language::XPath if !sets_method => Form::Lines,
            _ => Form::Items,
        };
        let call = self.call(options.py())?;
        call.detached(options.py(), |engine| {
            let program = self.0.clone().with_engine(engine.clone());
            finish(settings.apply(&call, program.run())?, form, &call)
        })
    }
}

#[pymethods]
impl Program {
    #[getter]
    fn language(&self) -> String {
        format!("{:?}", self.0.language()).to_lowercase()
    }

    #[getter]
    fn streams_input(&self) -> bool {
        self.0.streams_input()
    }

    fn run(&self, options: &Bound<'_, PyDict>) -> PyResult<Outcome> {
        self.execute(options, |run, form, _| Outcome::new(run.to_result_document()?, form))
    }

    fn serialize(&self, options: &Bound<'_, PyDict>) -> PyResult<Vec<u8>> {
        self.execute(options, |run, form, _| match form {
            Form::Lines => lines(&run.to_value()?).map(String::into_bytes),
            _ => run.to_bytes(),
        })
    }

    fn write(&self, destination: Destination, options: &Bound<'_, PyDict>) -> PyResult<()> {
        self.execute(options, |run, form, call| match (destination, form) {
            (Destination::File(path), Form::Lines) => {
                self.0.check_output(&path)?;
                save(&path, lines(&run.to_value()?)?.as_bytes())
            }
            (Destination::File(path), _) => run.to_file(path),
            (Destination::Object { write }, form) => {
                let mut writer = Writer { write, raised: call.raised.clone() };
                let Form::Lines = form else { return run.write_to(writer) };
                let text = lines(&run.to_value()?)?;
                writer.write_all(text.as_bytes()).map_err(|error| unwritten("the result", &error))
            }
        })
    }

    /// The bytes after an update, unless they are the same. `is_text` overrides their declaration.
    fn edit(
        &self,
        xml: Vec<u8>,
        is_text: bool,
        lays_out: bool,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Option<Vec<u8>>> {
        self.execute(options, |run, _, _| {
            let mut engine = self.0.engine().clone();
            if is_text {
                engine = engine.with_input_encoding(Some(xylon::Encoding::UTF_8));
            }
            run.edit(&engine.parse_editable(xml, None)?.with_layout(lays_out))
        })
    }

    fn edit_file(
        &self,
        path: PathBuf,
        lays_out: bool,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<bool> {
        self.execute(options, |run, _, _| run.edit_file(path, lays_out))
    }

    fn bytecode(&self, py: Python<'_>, source_root: Option<PathBuf>) -> PyResult<Vec<u8>> {
        self.call(py)?.detached(py, |_| rooted(self.0.clone(), source_root)?.to_bytes())
    }

    fn save(&self, py: Python<'_>, path: PathBuf, source_root: Option<PathBuf>) -> PyResult<()> {
        self.call(py)?.detached(py, |_| rooted(self.0.clone(), source_root)?.save(path))
    }
}

/// A program without the path of its source root, if the caller has named one.
pub fn rooted(program: xylon::Program, root: Option<PathBuf>) -> xylon::Result<xylon::Program> {
    match root {
        Some(folder) => program.with_source_root(folder),
        None => Ok(program),
    }
}

/// Writes a file, which appears whole or not at all.
fn save(path: &Path, bytes: &[u8]) -> xylon::Result<()> {
    xylon::write_file(path, |file| {
        file.write_all(bytes).map_err(|error| unwritten(path.display(), &error))
    })
}

fn unwritten(name: impl std::fmt::Display, cause: &std::io::Error) -> xylon::Error {
    xylon::Error::new("XYIO0001", format!("{name}: {cause}"))
}

fn lines(items: &xylon::Value) -> xylon::Result<String> {
    let markup = Serialization::for_reading();
    let lines = items.items().map(|item| item.text_or_markup(&markup));
    Ok(lines.collect::<xylon::Result<Vec<_>>>()?.join("\n"))
}

/// What the items of a result stand for.
#[derive(Clone, Copy)]
enum Form {
    /// The content of a document.
    Document,
    /// Themselves.
    Items,
    /// Themselves, and they are written one on a line.
    Lines,
}

/// What a run gave: a sequence of Python values, which `str` and `bytes` serialize.
#[pyclass(frozen, sequence, name = "Result", module = "xylon")]
pub struct Outcome {
    data: Data,
    uri: String,
    serialization: Serialization,
    form: Form,
}

impl Outcome {
    fn new(result: ResultDocument, form: Form) -> xylon::Result<Self> {
        let ResultDocument { uri, value, serialization, .. } = result;
        Ok(Self { data: value.to_data()?, uri, serialization, form })
    }

    fn items(&self) -> &[Data] {
        if let Data::Sequence(items) = &self.data {
            items
        } else {
            std::slice::from_ref(&self.data)
        }
    }

    /// What it is as the input or a parameter of another run.
    pub fn to_data(&self, py: Python<'_>) -> PyResult<Data> {
        let tree = |it: ResultDocument| if it.builds_tree() { it.to_tree() } else { Ok(it.value) };
        match self.form {
            Form::Document => self.finish(py, |result| tree(result)?.to_data()),
            _ => Ok(self.data.clone()),
        }
    }

    fn finish<T: Send>(
        &self,
        py: Python<'_>,
        finish: impl FnOnce(ResultDocument) -> xylon::Result<T> + Send,
    ) -> PyResult<T> {
        let result =
            |value| ResultDocument::new(self.uri.clone(), value, self.serialization.clone());
        errors::outcome(py, py.detach(|| finish(result(self.data.to_value()?))))
    }

    fn to_bytes(&self, result: &ResultDocument) -> xylon::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match self.form {
            Form::Lines => lines(&result.value).map(String::into_bytes),
            _ => result.write_to(&mut bytes).map(|()| bytes),
        }
    }
}

#[pymethods]
impl Outcome {
    /// `None` if there is no item, the item if there is one, and otherwise a list of them.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(py, &self.data)
    }

    /// The URI of a secondary result, or the run's `output_uri`.
    #[getter]
    fn uri(&self) -> Option<&str> {
        Some(&*self.uri).filter(|uri| !uri.is_empty())
    }

    /// The document that the items make.
    fn document(&self, py: Python<'_>) -> PyResult<Node> {
        self.finish(py, |result| result.to_document()).map(|document| Node(document.into()))
    }

    /// Serializes the items to a file, which appears whole or not at all.
    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.finish(py, |result| save(&path, &self.to_bytes(&result)?))
    }

    fn __str__(&self, py: Python<'_>) -> PyResult<String> {
        self.finish(py, |result| match self.form {
            Form::Lines => lines(&result.value),
            _ => result.to_string(),
        })
    }

    fn __bytes__(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.finish(py, |result| self.to_bytes(&result))
    }

    fn __len__(&self) -> usize {
        self.items().len()
    }

    fn __getitem__<'py>(&self, py: Python<'py>, index: isize) -> PyResult<Bound<'py, PyAny>> {
        let origin = if index < 0 { self.items().len() } else { 0 };
        let item = origin.checked_add_signed(index).and_then(|at| self.items().get(at));
        values::to_python(
            py,
            item.ok_or_else(|| PyIndexError::new_err("the result has no such item"))?,
        )
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        values::to_list(py, self.items())?.try_iter()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<xylon.Result {}>", values::to_list(py, self.items())?.repr()?))
    }
}
