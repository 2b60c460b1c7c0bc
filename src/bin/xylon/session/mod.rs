//! The options of a command, applied to the API.

mod compile;
mod read;
mod run;

use std::path::PathBuf;
use std::sync::Arc;

use xylon::{
    Catalog, Compiler, Document, Engine, Entities, Error, Language, Listener, NodeKind, Program,
    Recovery, Result, ResultDocument, Schema, Whitespace,
};

use crate::arguments::{Compiling, Dialect, Recover, Running};
use crate::report::{self, Reporter};
use crate::targets::Targets;

/// How much of the documents that a program opens is kept from one input to the next.
pub const DOCUMENT_CACHE_BYTES: usize = 64 << 20;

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
