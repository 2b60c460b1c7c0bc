//! The W3C's suite for XSLT 3.0.

mod results;
mod sources;

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use xylon::{Compiler, Engine, Program, Recovery, Schema, Value, uri};

use self::results::{Recorder, Results, value_of};
use self::sources::{evaluate, is_validated, read_source};
use crate::assertion::Unchecked;
use crate::catalog::Element;
use crate::resources::Aliases;
use crate::serialized::decode;
use crate::{Case, Outcome, Settings, dependency, run_on};

/// The dependencies that Xylon meets. One that has no value is met by the empty string.
const MET: &[(&str, &[&str])] = &[
    ("additional_normalization_form", &["NFD", "NFKC", "NFKD"]),
    ("combinations_for_numbering", &["ONE", "ALPHA"]),
    ("default_calendar_in_date_formatting_functions", &["AD"]),
    ("default_html_version", &["5"]),
    ("default_language_for_numbering", &["en"]),
    ("default_output_encoding", &["UTF-8"]),
    ("enable_assertions", &[""]),
    (
        "feature",
        &[
            "HTML4",
            "HTML5",
            "XPath_3.1",
            "XSD_1.1",
            "backwards_compatibility",
            "built_in_derived_types",
            "disabling_output_escaping",
            "dtd",
            "dynamic_evaluation",
            "higher_order_functions",
            "namespace_axis",
            "schema_aware",
            "serialization",
            "streaming",
            "streaming-fallback",
            "xsl-stylesheet-processing-instruction",
        ],
    ),
    ("languages_for_numbering", &["de", "es", "fr", "it", "nl", "pt"]),
    ("maximum_number_of_decimal_digits", &["30", "50", "60", "101"]),
    ("on-multiple-match", &["error", "recover"]),
    ("ordinal_scheme_name", &["inflection"]),
    ("package_version_resolution", &["highest_version", "unspecified"]),
    ("recognize_id_as_uri_fragment", &[""]),
    ("spec", &["XSLT10+", "XSLT20+", "XSLT30+", "XSLT30"]),
    ("supported_calendars_in_date_formatting_functions", &["ISO"]),
    ("unparsed_text_encoding", &["iso-8859-1"]),
    (
        "year_component_values",
        &["support negative year", "support year above 9999", "support year zero"],
    ),
];

/// How many bytes of a stream are read at a time: so few that nearly every element is unfinished
/// when it is met.
const CHUNK_SIZE: usize = 64;

/// Which part of the suite to run.
#[derive(Clone)]
pub enum Part {
    /// The cases that do not need streaming.
    Core,
    /// The cases that do, with a count of those that have passed and have read a stream.
    Streaming(Arc<AtomicUsize>),
}

/// The cases of the suite in `folder`.
pub fn cases(folder: &Path, part: Part, settings: Settings) -> io::Result<Vec<Case>> {
    crate::catalog::cases(folder, move |set, case, environment| {
        Test { set, case, environment, part: part.clone(), settings, has_streamed: Arc::default() }
            .outcome()
    })
}

struct Test {
    set: Arc<Element>,
    case: Arc<Element>,
    environment: Option<Arc<Element>>,
    part: Part,
    settings: Settings,
    has_streamed: Arc<AtomicBool>,
}

impl Test {
    fn outcome(&self) -> Outcome {
        if let Some(reason) = self.unmet() {
            return Outcome::NotApplicable(reason);
        }
        let inputs = self.environment.iter().chain(self.case.child("result"));
        let programs = self.parts("stylesheet").chain(self.parts("package"));
        if let Some(file) = inputs.chain(programs).find_map(|part| part.missing_file()) {
            return Outcome::Missing(file.display().to_string());
        }
        match (self.run(), &self.part) {
            (Ok(Outcome::Passed), Part::Streaming(count))
                if self.has_streamed.load(Ordering::Relaxed) =>
            {
                count.fetch_add(1, Ordering::Relaxed);
                Outcome::Passed
            }
            (Ok(Outcome::Passed), Part::Streaming(_)) if self.must_stream() => {
                Outcome::Failed("the result is right, but no document was streamed".into())
            }
            (outcome, _) => outcome.unwrap_or_else(|error| {
                Outcome::Failed(format!("cannot set the case up: {error}"))
            }),
        }
    }

    /// Whether the case is to give a result, and its stylesheet says in so many words that it streams: in the
    /// template that it starts with, or in the unnamed mode if the catalog has the input streamed.
    fn must_stream(&self) -> bool {
        let stylesheet =
            self.parts("stylesheet").last().and_then(|it| Element::read(&it.file()?).ok());
        let Some(stylesheet) = stylesheet
            .filter(|_| !self.case.any(&|part| part.name == "error") && !self.falls_back())
        else {
            return false;
        };
        let declares = |part: &Element, name| {
            part.name == name && matches!(part.get("streamable"), Some("yes" | "true" | "1"))
        };
        let Some(start) = self.parts("initial-template").next() else {
            let is_default = self.parts("initial-mode").next().is_none()
                && stylesheet.get("default-mode").is_none();
            return is_default
                && self.streamed_input().is_some()
                && stylesheet
                    .children
                    .iter()
                    .any(|it| declares(it, "mode") && it.get("name").is_none());
        };
        let mut started =
            stylesheet.all("template").filter(|template| template.get("name") == start.get("name"));
        started.any(|template| template.any(&|part| declares(part, "source-document")))
    }

    /// Whether the case is of a stylesheet that declares streaming and runs without it.
    fn falls_back(&self) -> bool {
        self.dependencies().any(|it| {
            it.get("value") == Some("streaming-fallback") && it.flag("satisfied") != Some(false)
        })
    }

    /// The file of the principal source, if the run is to read that itself.
    fn streamed_input(&self) -> Option<PathBuf> {
        let source = self.parts("source").find(|source| source.get("role") == Some("."))?;
        let is_plain = !is_validated(source) && source.get("select").is_none();
        source.file().filter(|_| is_plain && source.flag("streaming") == Some(true))
    }

    fn dependencies(&self) -> impl Iterator<Item = &Arc<Element>> {
        let own = || self.case.all("dependencies").flat_map(|list| &list.children);
        let shared = self.set.all("dependencies").flat_map(|list| &list.children);
        own().chain(
            shared.filter(move |shared| {
                shared.name != "spec" || !own().any(|own| own.name == "spec")
            }),
        )
    }

    fn unmet(&self) -> Option<String> {
        let is_streaming = |it: &Arc<Element>| {
            it.get("value") == Some("streaming") && it.flag("satisfied") != Some(false)
        };
        if self.dependencies().any(is_streaming) != matches!(self.part, Part::Streaming(_)) {
            return Some("in the other part of the suite".into());
        }
        self.dependencies().find_map(|each| dependency::unmet(&each.name, each, MET))
    }

    /// The parts of the environment and of the test with one name.
    fn parts<'t>(&'t self, name: &'t str) -> impl Iterator<Item = &'t Arc<Element>> {
        self.environment
            .iter()
            .chain(self.case.child("test"))
            .flat_map(move |parent| parent.all(name))
    }

    fn engine(&self, recorder: Recorder) -> Engine {
        let mut aliases = Aliases::default();
        aliases.has_streamed = self.has_streamed.clone();
        for part in self.parts("source").chain(self.parts("resource")) {
            if let Some((uri, file)) = part.uri("uri").zip(part.file()) {
                aliases.add(uri, file, part.get("encoding"));
            }
        }
        let fails = self
            .dependencies()
            .any(|each| each.name == "on-multiple-match" && each.get("value") == Some("error"));
        let engine =
            aliases.into_engine().with_xml_version(dependency::xml_version(self.dependencies()));
        engine.with_chunk_size(CHUNK_SIZE).with_listener(recorder).with_recovery(if fails {
            Recovery::Fail
        } else {
            Recovery::Warn
        })
    }

    /// The schema that the environment gives for sources, the stylesheet and assertions.
    fn schema(&self, engine: &Engine) -> xylon::Result<Option<Schema>> {
        let principal = self.parts("schema").filter(|part| part.get("role") != Some("secondary"));
        let files: Vec<_> = principal.filter_map(|part| part.file()).collect();
        let is_needed =
            !files.is_empty() || self.parts("source").any(|source| is_validated(source));
        is_needed.then(|| engine.compiler().schema_files(files)).transpose()
    }

    fn compile(
        &self,
        engine: &Engine,
        input: Option<&Value>,
    ) -> Result<xylon::Result<Program>, Unchecked> {
        let mut compiler = engine.compiler();
        if let Some(schema) = &self.schema(engine)? {
            compiler = compiler.import_schema(schema);
        }
        let mut compiler =
            compiler.optimize(self.settings.optimize).language(xylon::Language::Xslt);
        compiler = compiler
            .strict_streaming(matches!(self.part, Part::Streaming(_)) && !self.falls_back());
        if self.settings.on_demand {
            compiler = compiler.on_demand(0);
        }
        for parameter in
            self.parts("param").filter(|parameter| parameter.flag("static") == Some(true))
        {
            let select = parameter.get("select").unwrap_or("()");
            let atomic = parameter
                .get("as")
                .filter(|name| name.starts_with("xs:") && !name.ends_with(['*', '+']));
            let value =
                atomic.map_or(select.to_owned(), |name| format!("({select}) cast as {name}"));
            compiler = compiler.static_param(name_of(parameter), value);
        }
        for package in
            self.parts("package").filter(|package| package.get("role") == Some("secondary"))
        {
            let file = package.file().ok_or("a package has no file")?;
            let own_name = || Some(Element::read(&file).ok()?.get("name")?.to_owned());
            for name in package.get("uri").map(str::to_owned).into_iter().chain(own_name()) {
                compiler = compiler.library(name, uri::from_path(&file));
            }
        }
        for module in self
            .parts("resource")
            .filter(|part| part.get("media-type") == Some("application/xquery"))
        {
            let (name, file) =
                module.get("uri").zip(module.file()).ok_or("a module has no file")?;
            compiler = compiler.library(name, uri::from_path(&file));
        }
        let programs = self.parts("stylesheet").chain(self.parts("package"));
        let principal = programs.filter(|program| program.get("role") != Some("secondary")).last();
        let compiled = match principal.and_then(|program| program.file()) {
            Some(file) => compiler.file(file),
            None => compiler.associated_stylesheet(
                &input.and_then(Value::as_node).ok_or("it has no stylesheet")?.document(),
            ),
        };
        Ok(match compiled {
            Ok(program) if self.settings.on_demand => Ok(program),
            Ok(program) => Ok(engine.load_bytes(program.to_bytes()?)?),
            Err(error) => Err(error),
        })
    }

    fn run(&self) -> Result<Outcome, Unchecked> {
        let recorder = Recorder::default();
        let engine = self.engine(recorder.clone());
        let mut compiler = engine.compiler().base_uri(uri::from_path(&self.set.source));
        let schema = self.schema(&engine)?;
        if let Some(schema) = &schema {
            compiler = compiler.import_schema(schema);
        }
        let source = self.parts("source").find(|source| source.get("role") == Some("."));
        let read = |source: &Arc<Element>| read_source(&engine, &compiler, schema.as_ref(), source);
        let input = source.map(read).transpose()?;
        let secondary = Rc::new(RefCell::new(Vec::new()));
        let principal = match self.compile(&engine, input.as_ref())? {
            Ok(program) => {
                let collected = secondary.clone();
                let run = self
                    .start(&program, &engine, &compiler, input.as_ref())?
                    .on_result_document(move |result| {
                        collected.borrow_mut().push(result);
                        Ok(())
                    });
                run.to_result_document()
            }
            Err(error) => Err(error),
        };
        let output = self.parts("output").next();
        let wants_tree = output.is_none_or(|output| output.flag("tree") != Some(false));
        let secondary = secondary.take();
        let results = Results { compiler, recorder, secondary, output_uri: self.output_uri() };
        let serialize = || match &principal {
            // Only a run that serializes as it goes can disable output escaping.
            Ok(result) => decode(self.serialized(input.as_ref())?, &result.serialization),
            Err(error) => Ok(Err(error.clone())),
        };
        let assertion = self.case.child("result").ok_or("it has no result")?;
        let mut result = principal.clone().and_then(|result| value_of(&result, wants_tree));
        if output.is_some_and(|output| output.flag("serialize") == Some(true))
            && assertion.any(&|part| part.name == "error")
        {
            result = serialize()?.and(result);
        }
        let absent = result.as_ref().err().and_then(|error| self.absent_file(error));
        let outcome = results.with_subject(result, &serialize, |subject| subject.judge(assertion));
        Ok(match (outcome, absent) {
            (outcome, Some(file)) if outcome.failure().is_some() => Outcome::Missing(file),
            (outcome, _) => outcome,
        })
    }

    /// The file that an error is about, if the stylesheet spells its name out and the suite lacks it.
    fn absent_file(&self, error: &xylon::Error) -> Option<String> {
        let stylesheet = error.location.as_ref().filter(|_| error.is("FODC0002"))?.path()?;
        let (text, base) =
            (std::fs::read_to_string(&stylesheet).ok()?, uri::from_path(&stylesheet));
        let named = text.split(['"', '\'', '#']).filter(|word| word.ends_with(".xml"));
        let mut files = named.filter_map(|name| uri::to_path(&uri::resolve(&base, name)));
        let file = files
            .find(|file| !file.exists() && error.message.contains(&*file.to_string_lossy()))?;
        Some(file.display().to_string())
    }

    /// Runs the case again, straight into a serializer.
    fn serialized(&self, input: Option<&Value>) -> Result<xylon::Result<Vec<u8>>, Unchecked> {
        let engine = self.engine(Recorder::default());
        let compiler = engine.compiler().base_uri(uri::from_path(&self.set.source));
        let program = self.compile(&engine, input)??;
        let run = self.start(&program, &engine, &compiler, input)?;
        Ok(run.on_result_document(|_| Ok(())).to_bytes())
    }

    fn output_uri(&self) -> Option<String> {
        let file = self.parts("output").find_map(|output| output.get("file"));
        let default = format!("results/{}.xml", self.case.get("name").unwrap_or_default());
        (file != Some("#absent"))
            .then(|| uri::resolve(&uri::from_path(&self.set.source), file.unwrap_or(&default)))
    }

    fn start<'p>(
        &self,
        program: &'p Program,
        engine: &Engine,
        compiler: &Compiler,
        input: Option<&Value>,
    ) -> Result<xylon::Run<'p>, Unchecked> {
        let select = |part: &Element| evaluate(compiler, part, None);
        let mut run = run_on(program, input).timeout(self.settings.timeout);
        if let Some(file) = self.streamed_input().filter(|_| program.streams_input()) {
            self.has_streamed.store(true, Ordering::Relaxed);
            run = run.input_file(file);
        }
        if let Some(uri) = self.output_uri() {
            run = run.output_uri(uri);
        }
        for parameter in
            self.parts("param").filter(|parameter| parameter.flag("static") != Some(true))
        {
            run = run.param(&name_of(parameter), select(parameter)?);
        }
        if input.is_none() {
            // Any other way to start that the case gives will replace this one.
            run = run.initial_template("Q{http://www.w3.org/1999/XSL/Transform}initial-template");
        }
        // A source that is to be streamed is validated by the instruction that reads it.
        for source in
            self.parts("source").filter(|it| is_validated(it) && it.flag("streaming") != Some(true))
        {
            if let Some(uri) = source.uri("uri").filter(|_| source.get("role") != Some(".")) {
                let typed = read_source(engine, compiler, self.schema(engine)?.as_ref(), source)?;
                run = run.document(uri, &typed.as_node().ok_or("a source is no node")?.document());
            }
        }
        for collection in self.parts("collection") {
            let members =
                collection.all("source").map(|source| read_source(engine, compiler, None, source));
            let uri = collection.uri("uri").filter(|_| collection.get("uri") != Some(""));
            run = run.collection(uri.unwrap_or_default(), members.collect::<Result<Value, _>>()?);
        }
        for start in self.parts("initial-template").chain(self.parts("initial-mode")) {
            run = match (start.name.as_str(), start.get("name")) {
                ("initial-template", _) => run.initial_template(&name_of(start)),
                (_, Some(special)) if special.starts_with('#') => run.initial_mode(special),
                _ => run.initial_mode(&name_of(start)),
            };
            if start.get("select").is_some() {
                run = run.selection(select(start)?);
            }
            for parameter in start.all("param") {
                let set = if parameter.flag("tunnel") == Some(true) {
                    xylon::Run::tunnel_param
                } else {
                    xylon::Run::template_param
                };
                run = set(run, &name_of(parameter), select(parameter)?);
            }
        }
        for start in self.parts("initial-function") {
            run = run.initial_function(
                &name_of(start),
                start.all("param").map(|each| select(each)).collect::<Result<Vec<_>, _>>()?,
            );
        }
        Ok(run)
    }
}

fn name_of(element: &Element) -> String {
    element.expand(element.get("name").unwrap_or_default())
}
