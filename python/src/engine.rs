//! The engine.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use xylon::{
    Access, Catalog, Clock, Compiler, Dialect, Document, Encoding, Entities, Language, Limits,
    Whitespace, XmlVersion, XsdVersion,
};

use crate::call::Call;
use crate::errors;
use crate::host::Callbacks;
use crate::node::Node;
use crate::program::Program;
use crate::records::{self, Table};
use crate::schema::Schema;
use crate::streams::Stream;
use crate::validator::Validator;

/// XML that is yet to be parsed.
#[derive(FromPyObject)]
pub enum Source {
    Bytes(PyBackedBytes, Option<String>),
    File(PathBuf),
}

impl Source {
    pub fn parse(&self, engine: &xylon::Engine) -> xylon::Result<Document> {
        match self {
            Self::Bytes(bytes, uri) => engine.parse_bytes(&**bytes, uri.as_deref()),
            Self::File(path) => engine.parse_file(path),
        }
    }
}

/// The fields of a `xylon.Engine`.
#[derive(FromPyObject)]
struct Settings<'py> {
    functions: Bound<'py, PyAny>,
    resolver: Option<Bound<'py, PyAny>>,
    access: AccessSettings,
    limits: Bound<'py, PyAny>,
    catalogs: Vec<PathBuf>,
    entities: String,
    xinclude: bool,
    validate_dtd: bool,
    forbid_doctype: bool,
    strip_whitespace: bool,
    xml_version: Option<String>,
    input_encoding: Option<String>,
    document_cache: usize,
    now: Option<Bound<'py, PyAny>>,
    timezone: Option<Bound<'py, PyAny>>,
}

#[derive(FromPyObject)]
struct AccessSettings {
    sandbox: bool,
    read: Vec<PathBuf>,
    write: Vec<PathBuf>,
    network: bool,
}

impl AccessSettings {
    fn to_access(&self) -> Access {
        let access = if self.sandbox { Access::sandbox() } else { Access::new() };
        let access = self.read.iter().fold(access, Access::allow_read);
        let access = self.write.iter().fold(access, Access::allow_write);
        if self.network { access.allow_net() } else { access }
    }
}

pub fn duration(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// The text of a time or a time zone, which may be an object of `datetime`.
pub fn clock_setting(given: &Bound<'_, PyAny>) -> PyResult<String> {
    given.py().import("xylon._clock")?.call_method1("text", (given,))?.extract()
}

impl Settings<'_> {
    fn clock(&self, py: Python<'_>) -> PyResult<Clock> {
        let mut clock = Clock::new();
        if let Some(now) = &self.now {
            clock = errors::outcome(py, clock.with_now(&clock_setting(now)?))?;
        }
        if let Some(zone) = &self.timezone {
            clock = errors::outcome(py, clock.with_timezone(&clock_setting(zone)?))?;
        }
        Ok(clock)
    }
}

fn limits(given: &Bound<'_, PyAny>) -> PyResult<Limits> {
    let seconds = |name| given.getattr(name)?.extract::<Option<f64>>()?.map(duration).transpose();
    let mut limits = Limits::default();
    limits.timeout = seconds("timeout")?;
    limits.network_timeout = seconds("network_timeout")?.unwrap_or(limits.network_timeout);
    limits.memory = given.getattr("memory")?.extract()?;
    for (name, limit) in [
        ("call_depth", &mut limits.call_depth),
        ("nesting", &mut limits.nesting),
        ("document_size", &mut limits.document_size),
        ("expansion", &mut limits.expansion),
        ("backtracking", &mut limits.backtracking),
        ("digits", &mut limits.digits),
    ] {
        *limit = given.getattr(name)?.extract::<Option<usize>>()?.unwrap_or(*limit);
    }
    Ok(limits)
}

pub fn choice<T: Copy>(name: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == given).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        PyValueError::new_err(format!("expected one of {names:?} as {name}, found {given:?}"))
    })
}

#[pyclass(frozen, module = "xylon._native")]
pub struct Engine(xylon::Engine, Arc<Callbacks>);

#[pymethods]
impl Engine {
    #[new]
    fn new(proxy: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (py, settings) = (proxy.py(), proxy.extract::<Settings>()?);
        let entities =
            [("none", Entities::None), ("nearby", Entities::Nearby), ("any", Entities::Any)];
        let catalog = settings.catalogs.iter().try_fold(Catalog::new(), Catalog::with_file);
        let mut engine = xylon::Engine::new()
            .with_access(settings.access.to_access())
            .with_doctype_forbidden(settings.forbid_doctype)
            .with_limits(limits(&settings.limits)?)
            .with_clock(settings.clock(py)?)
            .with_catalog(errors::outcome(py, catalog)?)
            .with_entities(choice("entities", &settings.entities, &entities)?)
            .with_xinclude(settings.xinclude)
            .with_dtd_validation(settings.validate_dtd)
            .with_document_cache(settings.document_cache);
        if settings.strip_whitespace {
            engine = engine.with_whitespace(Whitespace::StripAll);
        }
        if let Some(version) = &settings.xml_version {
            let versions = [("1.0", XmlVersion::Xml10), ("1.1", XmlVersion::Xml11)];
            engine = engine.with_xml_version(Some(choice("xml_version", version, &versions)?));
        }
        if let Some(label) = &settings.input_encoding {
            let unknown =
                || PyValueError::new_err(format!("expected a known encoding, found {label:?}"));
            engine =
                engine.with_input_encoding(Some(Encoding::for_label(label).ok_or_else(unknown)?));
        }
        let signatures = settings.functions.try_iter()?.map(|signature| signature?.extract());
        let callbacks = Arc::new(Callbacks {
            proxy: proxy.clone().unbind(),
            signatures: signatures.collect::<PyResult<_>>()?,
            has_resolver: settings.resolver.is_some(),
        });
        Ok(Self(Call::new(py, &engine, &callbacks)?.engine, callbacks))
    }

    fn parse(&self, py: Python<'_>, source: Source) -> PyResult<Node> {
        let document = self.call(py)?.detached(py, |engine| source.parse(engine))?;
        Ok(Node(document.into()))
    }

    fn parse_html(&self, py: Python<'_>, bytes: &[u8], uri: Option<&str>) -> PyResult<Node> {
        let document = self.call(py)?.detached(py, |engine| engine.parse_html(bytes, uri))?;
        Ok(Node(document.into()))
    }

    fn compile(
        &self,
        language: &str,
        source: &str,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Program> {
        let compile: fn(&Compiler, &str) -> _ = match language {
            "xpath" => Compiler::xpath,
            "xquery" => Compiler::xquery,
            "schematron" => Compiler::schematron,
            _ => Compiler::xslt,
        };
        Ok(Program(self.compiling(options, |it| compile(it, source))?, self.1.clone()))
    }

    fn compile_file(&self, path: PathBuf, options: &Bound<'_, PyDict>) -> PyResult<Program> {
        Ok(Program(self.compiling(options, |it| it.file(path))?, self.1.clone()))
    }

    fn load_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<Program> {
        Ok(Program(self.call(py)?.detached(py, |it| it.load(path))?, self.1.clone()))
    }

    fn load_bytes(&self, py: Python<'_>, bytes: &[u8]) -> PyResult<Program> {
        Ok(Program(self.call(py)?.detached(py, |it| it.load_bytes(bytes))?, self.1.clone()))
    }

    fn schema(&self, source: &str, options: &Bound<'_, PyDict>) -> PyResult<Schema> {
        Ok(Schema(self.compiling(options, |it| it.schema(source))?, self.1.clone()))
    }

    fn schema_files(&self, paths: Vec<PathBuf>, options: &Bound<'_, PyDict>) -> PyResult<Schema> {
        Ok(Schema(self.compiling(options, |it| it.schema_files(paths))?, self.1.clone()))
    }

    /// A validator for some files and some bytecode.
    fn validator(
        &self,
        paths: Vec<PathBuf>,
        bytecode: Vec<Vec<u8>>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Validator> {
        let validator = self.compiling(options, |compiler| {
            bytecode.into_iter().try_fold(compiler.validator(paths)?, |validator, bytes| {
                let program = validator.engine().load_bytes(bytes)?;
                validator.with_program(program)
            })
        });
        Ok(Validator(validator?, self.1.clone()))
    }

    fn split(
        &self,
        py: Python<'_>,
        source: Stream,
        path: &str,
        namespaces: Vec<(String, String)>,
        deliver: Py<PyAny>,
    ) -> PyResult<()> {
        let path = errors::outcome(py, xylon::SplitPath::new(path, &namespaces))?;
        records::split(py, &self.call(py)?, source, &path, &deliver)
    }

    fn table(
        &self,
        py: Python<'_>,
        rows: &str,
        columns: Vec<String>,
        namespaces: Vec<(String, String)>,
        may_stream: bool,
    ) -> PyResult<Table> {
        let (width, plan) = (columns.len(), xylon::Table::new(rows, columns, &namespaces));
        let plan = if may_stream { plan } else { plan.unstreamed() };
        let table =
            Table { plan, width, namespaces, engine: self.0.clone(), callbacks: self.1.clone() };
        self.call(py)?.detached(py, |engine| match table.compile(engine, None) {
            // A prefix may yet come from the input.
            Err(error) if !error.is("XPST0081") => Err(error),
            _ => Ok(()),
        })?;
        Ok(table)
    }

    fn load_schema(&self, py: Python<'_>, bytes: &[u8]) -> PyResult<Schema> {
        Ok(Schema(self.call(py)?.detached(py, |it| it.load_schema_bytes(bytes))?, self.1.clone()))
    }
}

/// The entries of a mapping from names.
pub fn entries<'py>(mapping: &Bound<'py, PyAny>) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
    mapping.call_method0("items")?.try_iter()?.map(|entry| entry?.extract()).collect()
}

pub fn unknown_option(name: &str) -> PyErr {
    pyo3::exceptions::PyTypeError::new_err(format!("there is no option {name:?}"))
}

impl Engine {
    fn call(&self, py: Python<'_>) -> PyResult<Call> {
        Call::new(py, &self.0, &self.1)
    }

    /// Does some work with a compiler that has these options.
    fn compiling<T: Send>(
        &self,
        options: &Bound<'_, PyDict>,
        work: impl FnOnce(&Compiler) -> xylon::Result<T> + Send,
    ) -> PyResult<T> {
        let call = self.call(options.py())?;
        let compiler = Self::with_options(call.engine.compiler(), options)?;
        call.detached(options.py(), |_| work(&compiler))
    }

    fn with_options(mut compiler: Compiler, options: &Bound<'_, PyDict>) -> PyResult<Compiler> {
        for (name, value) in entries(options)?.into_iter().filter(|(_, value)| !value.is_none()) {
            let each = |compiler, set: fn(Compiler, String, String) -> Compiler| {
                let mut entries = entries(&value)?.into_iter();
                entries.try_fold(compiler, |it, (key, text)| {
                    PyResult::Ok(set(it, key, text.extract()?))
                })
            };
            compiler = match &*name {
                "base_uri" => compiler.base_uri(value.extract::<String>()?),
                "namespaces" => each(compiler, Compiler::namespace)?,
                "static_params" => each(compiler, Compiler::static_param)?,
                "libraries" => each(compiler, Compiler::library)?,
                "variables" => {
                    value.extract::<Vec<String>>()?.into_iter().fold(compiler, Compiler::variable)
                }
                "schema" => {
                    compiler.import_schema(&value.getattr("_native")?.cast::<Schema>()?.get().0)
                }
                "language" => {
                    let languages = [
                        ("xpath", Language::XPath),
                        ("xquery", Language::XQuery),
                        ("xslt", Language::Xslt),
                        ("schematron", Language::Schematron),
                    ];
                    compiler.language(choice(&name, &value.extract::<String>()?, &languages)?)
                }
                "dialect" => {
                    let dialects = [
                        ("standard", Dialect::Standard),
                        ("libxslt", Dialect::Libxslt),
                        ("saxon", Dialect::Saxon),
                    ];
                    compiler.dialect(choice(&name, &value.extract::<String>()?, &dialects)?)
                }
                "allow_needless_escapes" => compiler.allow_needless_escapes(value.extract()?),
                "strict_streaming" => compiler.strict_streaming(value.extract()?),
                "xsd_version" => {
                    let versions = [("1.0", XsdVersion::V1_0), ("1.1", XsdVersion::V1_1)];
                    compiler.xsd_version(choice(&name, &value.extract::<String>()?, &versions)?)
                }
                _ => return Err(unknown_option(&name)),
            };
        }
        Ok(compiler)
    }
}
