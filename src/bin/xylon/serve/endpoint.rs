//! What answers to each name: schemas, programs, or schemas and then programs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use hyper::StatusCode;
use xylon::{
    Cancellation, Document, Engine, Entities, Error, Language, Listener, Program, Report, Result,
    Run, Severity, Validator, Value,
};

use super::response::{self, Response};
use crate::report::{self, Reporter};
use crate::session::{DOCUMENT_CACHE_BYTES, Session, Source};
use crate::validate::Criteria;

/// The endpoints, and all that is needed to load them again.
pub struct Endpoints {
    /// What loads the endpoints. Its lock keeps one reload from overtaking another.
    loader: Mutex<Loader>,
    by_name: RwLock<HashMap<String, Arc<Endpoint>>>,
}

struct Loader {
    session: Session,
    criteria: Criteria,
    files: Vec<(String, Vec<PathBuf>)>,
}

pub struct Endpoint {
    pub name: Arc<str>,
    /// Parses the bodies.
    engine: Engine,
    validator: Option<Validator>,
    programs: Vec<Program>,
    /// The parameters that the options set.
    params: Vec<(String, xylon::Data)>,
}

/// What a request has sent, once its whole body has come.
pub struct Payload {
    pub body: Vec<u8>,
    /// The `Content-Type`, in lower case.
    pub media_type: String,
    pub params: Vec<(String, String)>,
}

impl Endpoints {
    /// Loads the files of each name, which come with commas between them.
    pub fn load(
        mut session: Session,
        criteria: Criteria,
        named: Vec<(String, String)>,
    ) -> Result<Self> {
        session.engine = session.engine.with_document_cache(DOCUMENT_CACHE_BYTES);
        let files = named
            .into_iter()
            .map(|(name, list)| (name, list.split(',').map(PathBuf::from).collect()));
        let (loader, mut by_name) =
            (Loader { session, criteria, files: files.collect() }, HashMap::new());
        for (name, files) in &loader.files {
            let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./".contains(&byte));
            if !is_plain {
                return Err(report::usage(format!(
                    "expected letters, digits and -_./ in a name, found \"{name}\""
                )));
            } else if matches!(&**name, "healthz" | "metrics") || by_name.contains_key(name) {
                return Err(report::usage(format!("the name {name} is taken")));
            }
            by_name.insert(name.clone(), Arc::new(loader.endpoint(name, files)?));
        }
        Ok(Self { loader: Mutex::new(loader), by_name: RwLock::new(by_name) })
    }

    pub fn get(&self, name: &str) -> Option<Arc<Endpoint>> {
        self.by_name.read().unwrap_or_else(PoisonError::into_inner).get(name).cloned()
    }

    /// Loads each endpoint again, and keeps the old one where that fails. Says whether all succeeded.
    pub fn reload(&self) -> bool {
        let (loader, mut has_succeeded) =
            (self.loader.lock().unwrap_or_else(PoisonError::into_inner), true);
        let reporter = &loader.session.reporter;
        for (name, files) in &loader.files {
            match loader.endpoint(name, files) {
                Ok(endpoint) => {
                    let mut by_name = self.by_name.write().unwrap_or_else(PoisonError::into_inner);
                    by_name.insert(name.clone(), Arc::new(endpoint));
                    reporter.note(&format!("{name} is loaded again"));
                }
                Err(error) => {
                    has_succeeded = false;
                    reporter.say("error", &error, None);
                    reporter.note(&format!("{name} stays as it was"));
                }
            }
        }
        has_succeeded
    }
}

impl Loader {
    fn endpoint(&self, name: &str, files: &[PathBuf]) -> Result<Endpoint> {
        let session = &self.session;
        // A body is from a stranger: it reads no entity, and its warnings fill no log.
        let serving = |engine: &Engine| {
            engine
                .clone()
                .with_entities(Entities::None)
                .with_listener(OnlyMessages(session.reporter.clone()))
        };
        let (mut schemas, mut programs) = (Vec::new(), Vec::new());
        for file in files {
            match self.program(file)? {
                Some(program) => {
                    programs.push(program.clone().with_engine(serving(program.engine())))
                }
                None if programs.is_empty() => schemas.push(file.clone()),
                None => {
                    return Err(report::usage(format!(
                        "expected the schemas of {name} before its programs"
                    )));
                }
            }
        }
        let validator = match &schemas[..] {
            [] => None,
            _ => Some(self.criteria.apply(session, session.validator(&schemas)?)?),
        };
        let validator = validator.map(|it| it.clone().with_engine(serving(it.engine())));
        let (engine, params) = (serving(&session.engine), session.constant_params()?);
        Ok(Endpoint { name: name.into(), engine, validator, programs, params })
    }

    /// The program in a file, unless that holds a schema.
    fn program(&self, file: &Path) -> Result<Option<Program>> {
        let extension = file.extension().map(|it| it.to_string_lossy().to_lowercase());
        if matches!(extension.as_deref(), Some("xsd" | "sch" | "dtd")) {
            return Ok(None);
        }
        let program = self.session.compile(&Source::File(file.to_owned(), None), None)?;
        Ok(Some(program)
            .filter(|it| !matches!(it.language(), Language::Xsd | Language::Schematron)))
    }
}

struct OnlyMessages(Reporter);

impl Listener for OnlyMessages {
    fn message(&self, text: &str) {
        self.0.message(text);
    }

    fn warning(&self, _: &Error) {}
}

impl Endpoint {
    /// Does the work for a request, as one piece under the limits.
    pub fn answer(&self, payload: Payload, signal: &Cancellation) -> Response {
        let answer = self.engine.cancellable(signal, || self.work(payload));
        answer.unwrap_or_else(|error| response::failure(&error))
    }

    fn work(&self, Payload { body, media_type, params }: Payload) -> Result<Response> {
        let reported = |status, report: Report| {
            response::new(status, response::JSON, (report.to_json("-") + "\n").into_bytes())
        };
        let input = match &self.validator {
            None => self.input(body, &media_type)?,
            Some(validator) => {
                let adjusted =
                    (!params.is_empty()).then(|| adjusted(validator, &params)).transpose()?;
                let validator = adjusted.as_ref().unwrap_or(validator);
                if self.programs.is_empty() {
                    return Ok(reported(StatusCode::OK, validator.validate_bytes(body, None)?));
                }
                let document = validator.engine().parse_bytes(body, None)?;
                let report = validator.validate_document(&document)?;
                if !report.is_valid {
                    return Ok(reported(StatusCode::UNPROCESSABLE_ENTITY, report));
                }
                Some(document.into())
            }
        };
        self.transform(input, &params)
    }

    /// The context item that a body stands for.
    fn input(&self, body: Vec<u8>, media_type: &str) -> Result<Option<Value>> {
        let needs_input = self.programs.first().is_some_and(Program::reads_input);
        Ok(Some(match media_type.split(';').next().unwrap_or_default().trim() {
            _ if body.is_empty() && !needs_input => return Ok(None),
            "application/json" => self.engine.parse_json(body)?,
            "text/html" => self.engine.parse_html(body, None)?.into(),
            _ => self.engine.parse_bytes(body, None)?.into(),
        }))
    }

    /// Runs each program on the result of the one before.
    fn transform(&self, mut input: Option<Value>, params: &[(String, String)]) -> Result<Response> {
        let Some((last, others)) = self.programs.split_last() else {
            return Err(report::usage(format!("{} has no program", self.name)));
        };
        for program in others {
            let document: Document = self.run(program, input, params)?.to_document()?;
            input = Some(document.into());
        }
        let run = self.run(last, input, params)?;
        let serialization = last.serialization();
        if last.language() == Language::XPath {
            let markup = xylon::Serialization::for_reading();
            let lines = run
                .to_value()?
                .items()
                .map(|it| Ok(it.text_or_markup(&markup)? + "\n"))
                .collect::<Result<String>>()?;
            return Ok(response::new(
                StatusCode::OK,
                "text/plain; charset=UTF-8",
                lines.into_bytes(),
            ));
        }
        let bytes = run.to_bytes()?;
        // Without a method, a stylesheet's result has a declaration unless it is HTML.
        let starts_html = || {
            let start = bytes[..bytes.len().min(14)].to_ascii_lowercase();
            start.starts_with(b"<html") || start == b"<!doctype html"
        };
        let media_type = serialization.media_type().unwrap_or(match serialization.method() {
            Some("html") => "text/html",
            None if starts_html() => "text/html",
            Some("xhtml") => "application/xhtml+xml",
            Some("json") => response::JSON,
            Some("text" | "adaptive") => "text/plain",
            _ => "application/xml",
        });
        let media_type =
            format!("{media_type}; charset={}", serialization.encoding().unwrap_or("UTF-8"));
        Ok(response::new(StatusCode::OK, &media_type, bytes))
    }

    fn run<'p>(
        &self,
        program: &'p Program,
        input: Option<Value>,
        params: &[(String, String)],
    ) -> Result<Run<'p>> {
        let mut run = program.run();
        if let Some(input) = input {
            run = run.input(input);
        }
        for (name, value) in &self.params {
            run = run.param(name, value.to_value()?);
        }
        for (name, text) in params {
            run = run.param(name, Value::untyped(text));
        }
        Ok(run)
    }
}

/// A validator with the settings and the parameters of a query string.
fn adjusted(validator: &Validator, params: &[(String, String)]) -> Result<Validator> {
    params.iter().try_fold(validator.clone(), |validator, (name, text)| {
        let wrong =
            |wanted| report::usage(format!("expected {wanted} as {name}, found \"{text}\""));
        Ok(match &**name {
            "phase" => validator.with_phase(text)?,
            "fail-on" => validator
                .with_fail_on(Severity::named(text).ok_or_else(|| wrong("error or warning"))?),
            "max-faults" => validator.with_max_faults(text.parse().map_err(|_| wrong("a number"))?),
            _ => validator.with_param(name, Value::untyped(text).to_data()?),
        })
    })
}
