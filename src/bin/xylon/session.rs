//! The options of a command, applied to the API.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use xylon::{
    Catalog, Compiler, Data, Document, Engine, Entities, Error, Language, Listener, NodeKind,
    Program, Recovery, Result, ResultDocument, Run, Schema, SplitPath, Validator, Value,
    Whitespace, XsdVersion,
};

use crate::arguments::{Compiling, Dialect, Recover, Running, SourceLanguage};
use crate::cache;
use crate::inputs::{Content, Input, as_uri};
use crate::reading::Format;
use crate::report::{self, Reporter};
use crate::targets::Targets;

/// How much of the documents that a program opens is kept from one input to the next.
pub const DOCUMENT_CACHE_BYTES: usize = 64 << 20;

/// The prefixes that an expression or a query need not declare, beyond the standard ones.
const PREFIXES: [(&str, &str); 4] = [
    ("output", "http://www.w3.org/2010/xslt-xquery-serialization"),
    ("arch", "http://expath.org/ns/archive"),
    ("bin", "http://expath.org/ns/binary"),
    ("file", "http://expath.org/ns/file"),
];

/// Where a program comes from.
pub enum Source {
    /// A source or a bytecode file, and the language that the command implies.
    File(PathBuf, Option<Language>),
    Text(Language, String),
    /// The stylesheet that each input names.
    Associated,
}

#[derive(Clone)]
pub struct Session {
    pub engine: Engine,
    /// Takes the secondary results of stylesheets, in place of the API's confined writing.
    pub on_result: Option<fn(ResultDocument, &Program) -> Result<()>>,
    /// Has the last word on how a program is compiled.
    pub adjust_compiler: Arc<dyn Fn(Compiler) -> Compiler + Send + Sync>,
    /// Whether an input need not have an outermost element that the schema declares.
    pub validates_laxly: bool,
    /// The guard of the command's files: all that the options name, and the modules of what has
    /// been compiled.
    pub targets: Arc<Targets>,
    pub reporter: Reporter,
    compiling: Arc<Compiling>,
    running: Arc<Running>,
    /// What the inputs are validated against.
    schema: Option<Schema>,
    /// The size from which a stylesheet compiles its templates as they are called.
    on_demand: Option<usize>,
    /// The programs of `--param-expr`. Values belong to one thread, so each run evaluates these for
    /// itself.
    param_expressions: Vec<(String, Program)>,
}

impl Session {
    pub fn new(compiling: Compiling, running: Running, reporter: &Reporter) -> Result<Self> {
        Self::adjusted(compiling, running, reporter, |engine| engine)
    }

    /// A session whose engine has changes for which there are no options.
    pub fn adjusted(
        compiling: Compiling,
        running: Running,
        reporter: &Reporter,
        adjust: impl FnOnce(Engine) -> Engine,
    ) -> Result<Self> {
        let catalog = compiling.catalogs.iter().try_fold(Catalog::new(), Catalog::with_file)?;
        let whitespace =
            if compiling.strip_space { Whitespace::StripAll } else { Whitespace::default() };
        if let Some(path) = &running.messages {
            reporter.await_log(path);
        }
        let is_libxslt = matches!(compiling.dialect, Some(Dialect::Libxslt));
        let engine = compiling
            .reading
            .engine(running.timeout, running.max_depth)?
            .with_listener(Messages { reporter: reporter.clone(), recover: running.recover })
            .with_clock(compiling.time.clock()?)
            .with_entities(Entities::Nearby)
            .with_catalog(catalog.with_system_files())
            .with_whitespace(whitespace)
            .with_short_file_uris(matches!(compiling.dialect, Some(Dialect::Saxon)))
            .with_undeclared_entities_skipped(is_libxslt)
            .with_recovery(match running.recover {
                Recover::Silent => Recovery::Silent,
                Recover::Warn => Recovery::Warn,
                Recover::Fail => Recovery::Fail,
            });
        let engine = adjust(engine);
        let compiler = compiling
            .namespaces
            .iter()
            .fold(engine.compiler(), |compiler, (prefix, uri)| compiler.namespace(prefix, uri));
        let compiler = match is_libxslt {
            true => compiler.dialect(xylon::Dialect::Libxslt).xpath_1_compatibility(true),
            false => compiler,
        };
        let compile = |(name, xpath): &(String, String)| Ok((name.clone(), compiler.xpath(xpath)?));
        let param_expressions =
            compiling.param_expressions.iter().map(compile).collect::<Result<_>>()?;
        let (targets, reporter) = (Arc::new(Targets::new(is_libxslt)), reporter.clone());
        targets.protect(compiling.catalogs.iter().chain(&compiling.packages).cloned());
        let mut session = Self {
            engine,
            on_result: None,
            adjust_compiler: Arc::new(|compiler| compiler),
            validates_laxly: false,
            targets,
            reporter,
            compiling: Arc::new(compiling),
            running: Arc::new(running),
            schema: None,
            on_demand: None,
            param_expressions,
        };
        if !session.running.schemas.is_empty() {
            session.schema = Some(session.schema_of(&session.running.schemas)?);
        }
        Ok(session)
    }

    /// A copy that sends its messages and warnings to another reporter.
    pub fn reporting_to(&self, reporter: &Reporter) -> Self {
        let mut session = Self { reporter: reporter.clone(), ..self.clone() };
        session.engine = session.with_own_listener(&self.engine);
        session.schema = self.schema.as_ref().map(|schema| session.own_schema(schema));
        let expressions = self.param_expressions.iter();
        session.param_expressions =
            expressions.map(|(name, it)| (name.clone(), session.own_program(it))).collect();
        session
    }

    /// A program whose messages and warnings go to `self.reporter`.
    pub fn own_program(&self, program: &Program) -> Program {
        program.clone().with_engine(self.with_own_listener(program.engine()))
    }

    /// A schema whose warnings go to `self.reporter`.
    pub fn own_schema(&self, schema: &Schema) -> Schema {
        schema.clone().with_engine(self.with_own_listener(schema.engine()))
    }

    fn with_own_listener(&self, engine: &Engine) -> Engine {
        self.with_listener_for(&self.reporter, engine)
    }

    /// An engine whose messages and warnings go to a reporter.
    pub fn with_listener_for(&self, reporter: &Reporter, engine: &Engine) -> Engine {
        engine
            .clone()
            .with_listener(Messages { reporter: reporter.clone(), recover: self.running.recover })
    }

    /// Compiles or loads any mix of schemas, in the phase that the options name.
    pub fn validator(&self, files: &[PathBuf]) -> Result<Validator> {
        let engine = self.engine.clone().with_document_cache(DOCUMENT_CACHE_BYTES);
        let validator = self.compiler_of(&self.caching(engine)).validator(files)?;
        self.targets.protect(files.iter().cloned().chain(validator.module_files()));
        match &self.running.phase {
            Some(phase) => validator.with_phase(phase),
            None => Ok(validator),
        }
    }

    /// An engine with the cache of compiled programs, unless the options leave that out.
    fn caching(&self, engine: Engine) -> Engine {
        let cache = (!self.compiling.no_cache).then(|| cache::open(&self.reporter)).flatten();
        match cache {
            Some(cache) => engine.with_program_cache(cache),
            None => engine,
        }
    }

    /// The parameters that the options set, for work that gives their expressions no input.
    pub fn constant_params(&self) -> Result<Vec<(String, Data)>> {
        let texts =
            self.compiling.params.iter().map(|(name, text)| (name, Ok(Value::untyped(text))));
        let computed = self.param_expressions.iter().map(|(name, it)| (name, it.run().to_value()));
        texts.chain(computed).map(|(name, value)| Ok((name.clone(), value?.to_data()?))).collect()
    }

    /// A name as `Q{uri}local`, if an option binds its prefix.
    pub fn expanded(&self, name: &str) -> String {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let bound = self
            .compiling
            .namespaces
            .iter()
            .rfind(|(own, _)| own == prefix && !name.starts_with("Q{"));
        bound.map_or(name.to_owned(), |(_, uri)| format!("Q{{{uri}}}{local}"))
    }

    /// The path of `--split`, with the prefixes that the options bind.
    pub fn split_path(&self, path: &str) -> Result<SplitPath> {
        SplitPath::new(path, &self.compiling.namespaces)
    }

    /// Compiles or loads a schema.
    pub fn schema_of(&self, files: &[PathBuf]) -> Result<Schema> {
        let schema = self.compiler().schema_files(files)?;
        self.targets.protect(files.iter().cloned().chain(schema.module_files()));
        Ok(schema)
    }

    /// Opens the file for messages, once the files that it must not replace are known.
    pub fn open_log(&self) -> Result<()> {
        self.reporter.open_log(|path| self.targets.reserve(path))
    }

    /// Whether the inputs are validated against a schema.
    pub fn has_schema(&self) -> bool {
        self.schema.is_some()
    }

    /// Whether an option binds a prefix.
    pub fn binds(&self, prefix: &str) -> bool {
        self.compiling.namespaces.iter().any(|(own, _)| own == prefix)
    }

    /// Whether an input is XML unless its name says otherwise.
    pub fn expects_xml(&self) -> bool {
        self.compiling.reading.input_format.is_none_or(|format| format == Format::Xml)
    }

    fn format_of(&self, input: &Input) -> Format {
        self.compiling
            .reading
            .input_format
            .or_else(|| Format::of(&input.path))
            .unwrap_or(Format::Xml)
    }

    /// Whether the inputs are JSON Lines. Without any, that is asked of standard input.
    pub fn has_json_lines(&self, inputs: &[Input]) -> bool {
        let is_lines = |input: &Input| self.format_of(input) == Format::Jsonl;
        if inputs.is_empty() { is_lines(&Input::standard()) } else { inputs.iter().all(is_lines) }
    }

    /// Whether an input is XML whose records are the same in a stream as in the whole document.
    pub fn can_split(&self, input: &Input) -> bool {
        let reading = &self.compiling.reading;
        self.format_of(input) == Format::Xml
            && as_uri(&input.path).is_none()
            && !(reading.xinclude || reading.dtd_validate || self.has_schema())
            && !self.running.whole_input
            && !self.param_expressions.iter().any(|(_, expression)| expression.reads_input())
    }

    /// A copy that knows that its program will run on these inputs. For one run on a file that is
    /// smaller than a large stylesheet, compiling the whole of that would take most of the time.
    pub fn for_inputs(&self, inputs: &[impl AsRef<Path>]) -> Self {
        const LARGE_STYLESHEET: usize = 128 << 10;
        let size = match inputs {
            [] => Some(0),
            [input] => {
                let file = std::fs::metadata(input).ok().filter(std::fs::Metadata::is_file);
                file.and_then(|file| usize::try_from(file.len()).ok())
            }
            _ => None,
        };
        Self { on_demand: size.map(|size| size.max(LARGE_STYLESHEET)), ..self.clone() }
    }

    /// A compiler with the options that every language has.
    fn compiler(&self) -> Compiler {
        self.compiler_of(&self.engine)
    }

    fn compiler_of(&self, engine: &Engine) -> Compiler {
        let version =
            if self.compiling.xsd_version == "1.0" { XsdVersion::V1_0 } else { XsdVersion::V1_1 };
        let mut compiler = engine
            .compiler()
            .optimize(self.compiling.optimization > 0)
            .dialect(match self.compiling.dialect {
                None | Some(Dialect::Standard) => xylon::Dialect::Standard,
                Some(Dialect::Libxslt) => xylon::Dialect::Libxslt,
                Some(Dialect::Saxon) => xylon::Dialect::Saxon,
            })
            .allow_needless_escapes(self.compiling.allow_needless_escapes)
            .strict_streaming(self.compiling.strict_streaming)
            .xsd_version(version);
        if self.compiling.libxslt_numbers {
            compiler = compiler.libxslt_numbers(true);
        }
        if let Some(schema) = &self.schema {
            compiler = compiler.import_schema(schema);
        }
        compiler
    }

    /// A document with its types, if there is a schema.
    pub fn typed(&self, document: Document) -> Result<Document> {
        match &self.schema {
            Some(schema) if self.validates_laxly => schema.annotate_laxly(&document),
            Some(schema) => schema.annotate(&document),
            None => Ok(document),
        }
    }

    /// Compiles or loads a program. `sample` is the input that names the stylesheet, or whose root
    /// declares the prefixes that an expression can use.
    pub fn compile(&self, source: &Source, sample: Option<&Document>) -> Result<Program> {
        let Compiling { language, namespaces, params, param_expressions, .. } = &*self.compiling;
        // Text on a command line compiles faster than an entry of the cache is read.
        let engine = match source {
            Source::Text(..) => self.engine.clone(),
            _ => self.caching(self.engine.clone()),
        };
        let mut compiler = self.compiler_of(&engine);
        if let Some(least_bytes) = self.on_demand {
            compiler = compiler.on_demand(least_bytes);
        }
        compiler = (self.adjust_compiler)(compiler);
        for (prefix, uri) in PREFIXES {
            compiler = compiler.namespace(prefix, uri);
        }
        if let Some(root) = sample.and_then(root_element) {
            for (prefix, uri) in root.namespaces().filter(|(prefix, _)| !prefix.is_empty()) {
                compiler = compiler.namespace(prefix, uri);
            }
        }
        for (prefix, uri) in namespaces {
            compiler = compiler.namespace(prefix, uri);
        }
        for path in &self.compiling.packages {
            let root = root_element(
                &self
                    .engine
                    .clone()
                    .with_input_encoding(None)
                    .with_doctype_forbidden(false)
                    .parse_file(path)?,
            );
            let name = root.as_ref().and_then(|root| root.attribute("", "name"));
            let name = name.ok_or_else(|| {
                report::usage(format!("expected an xsl:package with a name in {}", path.display()))
            })?;
            compiler = compiler.library(name.trim(), self.engine.file_uri(path));
        }
        let untyped = |text: &str| {
            format!(
                "Q{{http://www.w3.org/2001/XMLSchema}}untypedAtomic('{}')",
                text.replace('\'', "''")
            )
        };
        let texts = params.iter().map(|(name, text)| (name, untyped(text)));
        for (name, xpath) in
            texts.chain(param_expressions.iter().map(|(name, xpath)| (name, xpath.clone())))
        {
            compiler = compiler.variable(name).static_param(name, xpath);
        }
        let language = language.map(|language| match language {
            SourceLanguage::Xpath => Language::XPath,
            SourceLanguage::Xquery => Language::XQuery,
            SourceLanguage::Xslt => Language::Xslt,
            SourceLanguage::Xsd => Language::Xsd,
            SourceLanguage::Schematron => Language::Schematron,
        });
        let program = match source {
            Source::Text(Language::XPath, text) => compiler.xpath(text),
            Source::Text(_, text) => compiler.xquery(text),
            Source::Associated => {
                let missing = || report::usage("only an input can name its stylesheet".into());
                compiler.associated_stylesheet(sample.ok_or_else(missing)?)
            }
            Source::File(path, Some(Language::Xslt)) if let Some(uri) = as_uri(path) => {
                compiler.stylesheet_at(uri)
            }
            Source::File(path, implied) => match language.or(*implied) {
                Some(language) => compiler.language(language).file(path),
                None => compiler.file(path),
            },
        }?;
        if let Source::File(path, _) = source {
            self.targets.protect([path.clone()]);
        }
        self.targets.protect(program.module_files());
        Ok(program)
    }

    /// Whether the run needs an input that nothing else stands in for.
    pub fn needs_input(&self, program: &Program) -> bool {
        program.reads_input()
            && self.running.initial_template.is_none()
            && self.running.initial_function.is_none()
    }

    /// The serialization parameters that the options set.
    pub fn serialization(&self) -> &[(String, String)] {
        &self.running.serialization
    }

    /// Some serialization parameters, with those that the options set.
    pub fn serialization_from(
        &self,
        mut parameters: xylon::Serialization,
    ) -> Result<xylon::Serialization> {
        for (name, value) in self.serialization() {
            parameters.set(name, value)?;
        }
        Ok(parameters)
    }

    /// The parameters by which the items of an expression are shown.
    pub fn item_serialization(&self) -> Result<xylon::Serialization> {
        let mut parameters = xylon::Serialization::for_reading();
        if let Some(version) = &self.compiling.reading.xml_version {
            parameters.set("version", version)?;
        }
        self.serialization_from(parameters)
    }

    /// Reads an input, in the format that the options or its name give.
    pub fn read(&self, input: &Input) -> Result<Content> {
        let content = input.read(&self.engine, self.compiling.reading.input_format)?;
        let Content::Document(document) = content else {
            if self.schema.is_some() {
                let message = format!("{} is not XML, and is not validated", input.name());
                self.reporter.warn(&Error::skipped(message));
            }
            return Ok(content);
        };
        self.typed(document).map(Content::Document)
    }

    /// How long each run may take.
    pub fn timeout(&self) -> Option<std::time::Duration> {
        self.running.timeout
    }

    /// A run with every option applied.
    pub fn run<'p>(&self, program: &'p Program, content: Option<&Content>) -> Result<Run<'p>> {
        let input = content.map_or(Ok(None), |content| content.to_value(&self.engine))?;
        let input = input.as_ref();
        let Running { serialization, initial_template, initial_mode, initial_function, .. } =
            &*self.running;
        let mut run = run_on(program, input);
        if let Some(Content::Unread(unread)) = content {
            run = unread.give_to(run);
        }
        for (name, text) in &self.compiling.params {
            run = run.param(name, Value::untyped(text));
        }
        for (name, expression) in &self.param_expressions {
            run = run.param(name, run_on(expression, input).to_value()?);
        }
        for (name, value) in serialization {
            run = run.set(name, value);
        }
        if let Some(name) = initial_template {
            run = run.initial_template(name);
        }
        if let Some(name) = initial_mode {
            run = run.initial_mode(name);
        }
        if let Some(name) = &self.running.phase {
            run = run.phase(name);
        }
        if let Some(name) = initial_function {
            run = run.initial_function(name, []);
        }
        if let Some(handler) = self.on_result {
            let program = program.clone();
            run = run.on_result_document(move |result| handler(result, &program));
        }
        Ok(run)
    }
}

/// A run of a program, with a context item if there is one.
fn run_on<'p>(program: &'p Program, input: Option<&Value>) -> Run<'p> {
    match input {
        Some(input) => program.run().input(input),
        None => program.run(),
    }
}

pub fn root_element(document: &Document) -> Option<xylon::Node> {
    document.root().children().find(|child| child.kind() == NodeKind::Element)
}

struct Messages {
    reporter: Reporter,
    recover: Recover,
}

impl Listener for Messages {
    fn message(&self, text: &str) {
        self.reporter.message(text);
    }

    fn warning(&self, warning: &Error) {
        if !(warning.is(report::SKIPPED) && matches!(self.recover, Recover::Silent)) {
            self.reporter.warn(warning);
        }
    }
}
