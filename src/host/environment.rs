//! The outside world as the compiler, the VM and the function library see it. This is where the
//! compiler and the VM meet.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, PoisonError, RwLock};

use by_address::ByAddress;
use xylon_bytecode::Request;
use xylon_compiler::{Extensions, Sources};
use xylon_runtime::Environment;
use xylon_schema::Schema;
use xylon_xdm::atomic::Collation;
use xylon_xdm::{Document, QName, Value};

use xylon_xml::{EntityResolver, Parameters, ParseOptions};

use crate::cache::DependencyLog;
use crate::collation::Registered;
use crate::host::run_state::RunState;
use crate::host::schema_reader;
use crate::host::transform::Transformation;
use crate::io::file;
use crate::io::output::Draft;
use crate::{
    Clock, Engine, Error, Language, Node, Program, Recovery, Resource, Result, ResultDocument,
    Serialization, fragment,
};

/// The world of one compilation or run.
pub(crate) struct World {
    pub engine: Engine,
    /// What takes note of a compilation, if its program is to be cached.
    pub witness: Option<DependencyLog>,
    /// The program that is running.
    program: Option<Program>,
    /// The documents that the caller has given, by URI.
    pub documents: Vec<(String, Document)>,
    /// The collections that the caller has given, by URI; the default one is the empty string's.
    pub collections: Vec<(String, Value)>,
    /// The schemas of the modules that the run has loaded, by their documents.
    schemas: RefCell<HashMap<Vec<String>, Arc<Schema>>>,
    /// How many calls of `fn:transform` the run is within.
    pub nesting: usize,
    /// The base output URI.
    pub output_uri: Option<String>,
    /// What takes secondary results, unless they go to files.
    pub on_result: Option<ResultHandler>,
    /// What may refuse to have a secondary result go to a file.
    pub before_saving: Option<SaveCheck>,
    /// What takes the file of a secondary result, unless that is to take its place at once.
    pub on_draft: Option<Box<dyn Fn(Draft)>>,
    /// What an `xsl:result-document` has made for the base output URI.
    pub principal_result: RefCell<Option<ResultDocument>>,
    /// Whether an `xsl:result-document` has been given to any other URI.
    pub has_secondary_results: Rc<Cell<bool>>,
    /// The time, which a run may have of its own.
    pub clock: Clock,
    pub state: Rc<RunState>,
    /// Whether the work has been done before, and has given its warnings then.
    is_quiet: bool,
}

type SaveCheck = Box<dyn Fn(&str) -> Result<()>>;
type ResultHandler = Box<dyn Fn(ResultDocument) -> Result<()>>;

impl World {
    pub fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            witness: None,
            program: None,
            documents: Vec::new(),
            collections: Vec::new(),
            schemas: RefCell::default(),
            nesting: 0,
            output_uri: None,
            on_result: None,
            before_saving: None,
            on_draft: None,
            principal_result: RefCell::default(),
            has_secondary_results: Rc::default(),
            clock: engine.clock.clone(),
            state: Rc::default(),
            is_quiet: false,
        }
    }

    pub fn quiet(engine: &Engine) -> Self {
        Self { is_quiet: true, ..Self::new(engine) }
    }

    pub fn witnessed(engine: &Engine) -> Self {
        Self { witness: Some(DependencyLog::default()), ..Self::new(engine) }
    }

    pub fn of(program: &Program) -> Self {
        Self { program: Some(program.clone()), ..Self::new(&program.0.engine) }
    }

    /// The text of one of the running stylesheet's own modules, which may no longer be a file.
    fn module(&self, uri: &str) -> Option<Result<Arc<String>>> {
        let program = self
            .program
            .as_ref()
            .filter(|program| program.language() == Language::Xslt)?
            .bytecode();
        let module = program.modules.iter().position(|module| module == uri)?;
        program.recipe().map(|recipe| Some(recipe.sources.get(module)?.text.clone())).transpose()
    }

    /// The document at a URI that has no fragment.
    fn whole_document(&self, uri: &str) -> Result<Document> {
        if let Some(given) = self.given_document(uri) {
            return Ok(given);
        } else if let Some(text) = self.module(uri) {
            let options =
                ParseOptions { uri: Some(uri), entities: Some(self), ..Default::default() };
            return xylon_xml::parse_text(text?, &options);
        }
        let engine = || self.engine.clone().with_input_encoding(None);
        let read = || Ok(engine().parse_opened(uri, |uri| self.open(uri))?.0);
        let cache = self.program.as_ref().and_then(|program| program.0.documents.as_ref());
        let version = || self.engine.resolver.version(&self.engine.locate(uri, None));
        match cache.and_then(|cache| Some((cache, version()?))) {
            Some((cache, version)) => Ok(self.state.unseen(cache.get(uri, version, read)?)),
            None => read(),
        }
    }

    fn given_document(&self, uri: &str) -> Option<Document> {
        self.documents.iter().rfind(|(known, _)| known == uri).map(|(_, given)| given.clone())
    }

    /// Writes a secondary result to its file.
    fn save(&self, result: &ResultDocument) -> Result<()> {
        let path = self.engine.access.destination(&result.uri, self.output_uri.as_deref())?;
        let target = xylon_xdm::uri::resolve(&file::working_folder(), &result.uri);
        self.before_saving.iter().try_for_each(|check| check(&target))?;
        self.program.iter().try_for_each(|program| program.check_output(&path))?;
        // Only the principal result may meet a closed pipe quietly: here it cuts the run short.
        let failed = |error: Error| match error.is("XYIO0001") || error.is("XYIO0002") {
            true => error.with_code("XYIO0001").within(&target),
            false => error,
        };
        let draft = Draft::write(path, |file| result.write_to(file).map_err(failed))?;
        match &self.on_draft {
            Some(handler) => handler(draft),
            None => draft.commit()?,
        }
        Ok(())
    }

    /// A stylesheet for `fn:transform`, compiled once for all the runs of the calling program.
    pub fn stylesheet(
        &self,
        key: Details,
        compile: impl FnOnce() -> Result<Program>,
    ) -> Result<Program> {
        match &self.program {
            Some(caller) => caller.0.requests.stylesheets.get_or_make(key, compile),
            None => compile(),
        }
    }

    /// What is at a URI, and where it really is. Data that is not beside a bytecode file may still
    /// be beside the sources that the file was compiled from.
    pub fn open(&self, uri: &str) -> Result<(String, Resource)> {
        let read = |uri: String| self.engine.read(&uri).map(|resource| (uri, resource));
        read(self.engine.locate(uri, None)).or_else(|error| {
            let original =
                self.program.as_ref().and_then(|program| program.bytecode().unrelocated(uri));
            original.and_then(|original| read(original).ok()).ok_or(error)
        })
    }
}

/// The entities of a module were read when it was compiled, and are modules too.
impl EntityResolver for World {
    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let uri = self.engine.locate(uri, public_id);
        let text = self
            .module(&uri)
            .ok_or_else(|| Error::new("FODC0002", format!("cannot read {uri}")))??;
        Ok((uri, xylon_xml::without_declaration(&text).into()))
    }
}

impl Environment for World {
    fn document(&self, uri: &str) -> Result<Document> {
        let read = || fragment::read(uri, |uri| self.whole_document(uri));
        self.given_document(uri).map_or_else(read, Ok)
    }

    fn with_entities(
        &self,
        parse: &dyn Fn(Option<&dyn EntityResolver>) -> Result<Document>,
    ) -> Result<Document> {
        // A string is in no folder, whatever its base URI.
        parse(Some(&self.engine.entity_reader(None)))
    }

    fn resource(&self, uri: &str) -> Result<(Vec<u8>, Option<String>)> {
        self.open(uri).map(|(_, resource)| (resource.bytes, resource.encoding))
    }

    fn uri_collection(&self, uri: Option<&str>) -> Result<Vec<String>> {
        if let Some(items) = self.collection(uri)? {
            return Ok(items
                .iter()
                .filter_map(|item| Some(item.as_node()?.document_uri()?.to_owned()))
                .collect());
        }
        self.engine
            .list(uri.ok_or_else(|| Error::new("FODC0002", "there is no default collection"))?)
    }

    fn collection(&self, uri: Option<&str>) -> Result<Option<Value>> {
        let given = self.collections.iter().rfind(|(known, _)| known == uri.unwrap_or_default());
        Ok(given.map(|(_, items)| items.clone()))
    }

    fn variables(&self) -> Vec<(String, String)> {
        if let Some(given) = &self.engine.variables {
            return given.to_vec();
        } else if self.engine.access.is_sandbox() {
            return Vec::new();
        }
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect()
    }

    fn collation(&self, uri: &str) -> Option<Rc<dyn Collation>> {
        let (_, collation) = self.engine.collations.iter().rfind(|(known, _)| known == uri)?;
        Some(Rc::new(Registered(collation.clone())))
    }

    fn schema(&self, documents: &[String]) -> Result<Arc<Schema>> {
        if let Some(program) = self.program.as_ref().filter(|_| documents.is_empty()) {
            return program.schema();
        } else if let Some(known) = self.schemas.borrow().get(documents) {
            return Ok(known.clone());
        }
        let options = xylon_bytecode::Options::default();
        let sources = Sources::new(self, &options, Vec::new());
        let schema = schema_reader::read(&self.engine, &sources, documents, &[])?;
        self.schemas.borrow_mut().insert(documents.to_vec(), schema.clone());
        Ok(schema)
    }

    fn call_extension(
        &self,
        name: &QName,
        is_function: bool,
        arguments: &[Value],
    ) -> Result<Value> {
        self.engine.extensions.call(name, is_function, arguments)
    }

    fn trace(&self, line: &str) {
        self.engine.listener.trace(line);
    }

    fn message(&self, content: &xylon_xdm::Node) {
        self.engine.listener.message_node(&Node(content.clone()));
    }

    fn transform(&self, options: &xylon_xdm::Map, base_uri: &str) -> Result<Value> {
        let recipe =
            self.program.as_ref().map(|program| program.bytecode().recipe()).transpose()?;
        let libraries = recipe.map(|recipe| recipe.options.libraries.clone()).unwrap_or_default();
        let options = xylon_runtime::Options(Some(options));
        Transformation { world: self, options, base_uri, libraries }.run()
    }

    fn result_document(&self, uri: &str, content: Value, parameters: Parameters) -> Result<()> {
        let (value, serialization) = (crate::Value(content), Serialization(parameters));
        let result = ResultDocument { uri: uri.to_owned(), value, serialization };
        if uri == self.output_uri.as_deref().unwrap_or("") {
            self.principal_result.replace(Some(result));
            return Ok(());
        }
        self.has_secondary_results.set(true);
        match &self.on_result {
            Some(handler) => handler(result),
            None => self.save(&result),
        }
    }

    fn recover(&self, policy: Recovery, error: Error) -> Result<()> {
        if policy == Recovery::Fail || !self.engine.listener.recovers(&error) {
            return Err(error);
        } else if policy == Recovery::Warn {
            self.warn(error);
        }
        Ok(())
    }

    /// No warning comes twice. A cached program would give none, so this one is not cached.
    fn warn(&self, warning: Error) {
        self.witness.iter().for_each(DependencyLog::saw_more);
        if !self.is_quiet && self.state.is_new(&warning) {
            self.engine.listener.warning(&warning);
        }
    }

    fn swap_error_value(&self, value: Value) -> Value {
        self.state.error_value.replace(value)
    }
}

impl xylon_compiler::Host for World {
    fn locate(&self, uri: &str, public_id: Option<&str>) -> String {
        let found = self.engine.locate(uri, public_id);
        self.witness.iter().for_each(|witness| witness.located(uri, public_id, &found));
        found
    }

    fn read(&self, uri: &str) -> Result<Vec<u8>> {
        let content = self.engine.read(uri).map(|resource| resource.bytes);
        self.witness.iter().for_each(|witness| witness.read(uri, &content));
        content
    }

    fn warn(&self, warning: Error) {
        Environment::warn(self, warning);
    }

    fn extensions(&self) -> Extensions {
        self.engine.extensions.declared.clone()
    }

    fn read_schema(
        &self,
        sources: &Sources,
        uris: &[String],
        imports: &[(String, Vec<String>)],
    ) -> Result<Arc<Schema>> {
        let known = sources.all().len();
        let schema = schema_reader::read(&self.engine, sources, uris, imports)?;
        // The entities of a schema document are read by the engine's rules for documents.
        let has_dtd = || sources.all()[known..].iter().any(|it| it.text.contains("<!DOCTYPE"));
        self.witness.iter().filter(|_| has_dtd()).for_each(DependencyLog::saw_more);
        Ok(schema)
    }

    fn running_schema(&self) -> Result<Arc<Schema>> {
        self.schema(&[])
    }

    fn evaluate(
        &self,
        program: Arc<xylon_bytecode::Program>,
        externals: Vec<Value>,
    ) -> Result<Value> {
        let program = Program::new(&self.engine, program)?;
        let names = program.bytecode().manifest.externals.iter().cloned();
        let value = program.run().params(names.zip(externals)).to_value();
        self.witness.iter().for_each(|witness| witness.evaluated(&program));
        Ok(value?.0)
    }
}

/// The programs that a program has had compiled while it ran.
#[derive(Default)]
pub(crate) struct Requests {
    linked: Kept<(ByAddress<Arc<Request>>, Details), Arc<xylon_bytecode::Program>>,
    stylesheets: Kept<Details, Program>,
}

/// The strings of a request.
type Details = Vec<Vec<String>>;

struct Kept<K, T>(RwLock<HashMap<K, T>>);

impl<K, T> Default for Kept<K, T> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K: Eq + std::hash::Hash, T: Clone> Kept<K, T> {
    fn is_empty(&self) -> bool {
        self.0.read().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    fn get_or_make(&self, key: K, make: impl FnOnce() -> Result<T>) -> Result<T> {
        const MOST_KEPT: usize = 4096;
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return Ok(known.clone());
        }
        let made = make()?;
        let mut kept = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if kept.len() == MOST_KEPT {
            kept.clear();
        }
        Ok(kept.entry(key).or_insert(made).clone())
    }
}

impl Requests {
    pub fn has_any(&self) -> bool {
        !(self.linked.is_empty() && self.stylesheets.is_empty())
    }
}

impl xylon_vm::Host for World {
    fn compile(
        &self,
        request: &Arc<Request>,
        details: Details,
    ) -> Result<Arc<xylon_bytecode::Program>> {
        let compile = || xylon_compiler::compile_request(request, &details, self).map(Arc::new);
        match &self.program {
            Some(program) => {
                let key = (ByAddress(request.clone()), details.clone());
                program.0.requests.linked.get_or_make(key, compile)
            }
            None => compile(),
        }
    }
}
