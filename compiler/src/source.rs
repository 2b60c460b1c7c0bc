//! The texts that a program is compiled from, and the world outside the compiler.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashSet;
use xylon_bytecode::{Options, Program, Source, SourceBundle};
use xylon_schema::Schema;
use xylon_xdm::{Error, QName, Reference, Result, Value};

use crate::diagnostic::located;

/// What the caller implements.
#[derive(Clone, Debug, Default)]
pub struct Extensions {
    /// The name, the arity and the signature of each function. The last of a kind counts.
    pub functions: Vec<(QName, usize, String)>,
    /// The names of the XSLT instructions.
    pub instructions: Vec<QName>,
}

impl Extensions {
    /// Whether the caller has a function of this name and arity.
    pub(crate) fn has_function(&self, name: &QName, arity: usize) -> bool {
        self.functions.iter().any(|(own, count, _)| (own, *count) == (name, arity))
    }
}

/// What the compiler needs from its caller.
pub trait Host {
    /// Where the resource with an absolute URI, and perhaps a public identifier, really is.
    fn locate(&self, uri: &str, _public_id: Option<&str>) -> String {
        uri.to_owned()
    }

    /// The absolute URI that the caller puts in the place of a reference.
    fn redirect(&self, _reference: &Reference) -> Option<String> {
        None
    }

    /// The bytes at an absolute URI.
    fn read(&self, uri: &str) -> Result<Vec<u8>>;

    /// Takes a warning.
    fn warn(&self, _warning: Error) {}

    /// Runs the first entry of a program now, with these values for its externals. It serves
    /// static expressions, such as XSLT's `use-when`.
    fn evaluate(&self, program: Arc<Program>, externals: Vec<Value>) -> Result<Value>;

    /// The schema of the documents at `uris`, and of those that `imports` gives for namespaces that
    /// these do not cover. Every document comes through `sources`.
    fn read_schema(
        &self,
        sources: &Sources,
        uris: &[String],
        imports: &[(String, Vec<String>)],
    ) -> Result<Arc<Schema>>;

    /// The functions and instructions that the caller implements.
    fn extensions(&self) -> Extensions;

    /// The schema of the running program that asks for this compilation.
    fn running_schema(&self) -> Result<Arc<Schema>>;
}

/// The host for a source that needs nothing from outside. Whatever it is asked for is an error.
pub struct NoHost;

impl NoHost {
    fn refuse<T>(what: &str) -> Result<T> {
        Err(Error::limit(format!("there is no host to give {what}")))
    }
}

impl Host for NoHost {
    fn read(&self, uri: &str) -> Result<Vec<u8>> {
        Self::refuse(uri)
    }

    fn evaluate(&self, _: Arc<Program>, _: Vec<Value>) -> Result<Value> {
        Self::refuse("the value of a static expression")
    }

    fn read_schema(
        &self,
        _: &Sources,
        _: &[String],
        _: &[(String, Vec<String>)],
    ) -> Result<Arc<Schema>> {
        Self::refuse("a schema")
    }

    fn extensions(&self) -> Extensions {
        Extensions::default()
    }

    fn running_schema(&self) -> Result<Arc<Schema>> {
        Self::refuse("a schema")
    }
}

/// The modules of one compilation. A [`Span`](xylon_xdm::Span) names one by its position here.
pub struct Sources<'h> {
    /// The caller.
    pub host: &'h dyn Host,
    /// The caller's options.
    pub options: &'h Options,
    modules: RefCell<Vec<Source>>,
    /// [`Options::locations`], with those that this compilation has found.
    locations: RefCell<Vec<(String, String)>>,
    /// The messages of the faults that have been tolerated.
    tolerated: RefCell<HashSet<String>>,
}

impl<'h> Sources<'h> {
    /// Starts with the principal module, and any others that are already at hand.
    pub fn new(host: &'h dyn Host, options: &'h Options, modules: Vec<Source>) -> Self {
        let locations = RefCell::new(options.locations.clone());
        Self {
            host,
            options,
            modules: RefCell::new(modules),
            locations,
            tolerated: RefCell::default(),
        }
    }

    /// The module at a position. The principal one is at zero.
    pub fn get(&self, module: u32) -> Source {
        self.modules.borrow()[module as usize].clone()
    }

    /// The position of the module at an absolute URI, which is read and decoded if it is new.
    /// Whatever a compilation reads must come through here, so that a bytecode file holds it.
    pub fn load(&self, uri: &str, decode: impl FnOnce(Vec<u8>) -> Result<String>) -> Result<u32> {
        let uri = &*self.locate(uri, None);
        self.provide(uri, || decode(self.host.read(uri)?).map_err(|error| error.within(uri)))
    }

    /// Where the resource with an absolute URI, and perhaps a public identifier, really is.
    pub(crate) fn locate(&self, uri: &str, public_id: Option<&str>) -> String {
        // A public identifier cannot hold a `|`, and two may share a system identifier.
        let key = public_id.map_or_else(|| uri.to_owned(), |id| format!("{uri}|{id}"));
        if let Some((_, known)) = self.locations.borrow().iter().find(|(it, _)| *it == key) {
            return known.clone();
        }
        let found = self.host.locate(uri, public_id);
        if found != uri {
            self.locations.borrow_mut().push((key, found.clone()));
        }
        found
    }

    /// The absolute URI that the caller puts in the place of a reference. It is recorded, so that
    /// the sources of a bytecode file compile without the caller.
    pub fn redirect(&self, reference: &Reference) -> Option<String> {
        let uri = reference.uri().unwrap_or_default();
        let key = format!("{uri}||{}", reference.id.unwrap_or_default());
        if let Some((_, known)) = self.locations.borrow().iter().find(|(it, _)| *it == key) {
            return Some(known.clone());
        }
        let found = self.host.redirect(reference)?;
        self.locations.borrow_mut().push((key, found.clone()));
        Some(found)
    }

    /// The position of the module with this URI, whose text is asked for if it is new.
    pub fn provide(&self, uri: &str, text: impl FnOnce() -> Result<String>) -> Result<u32> {
        if let Some(known) = self.modules.borrow().iter().position(|source| source.uri == uri) {
            return Ok(known as u32);
        }
        let source = Source { uri: uri.to_owned(), text: Arc::new(text()?) };
        let mut modules = self.modules.borrow_mut();
        modules.push(source);
        Ok(modules.len() as u32 - 1)
    }

    /// Replaces a module's text by an equivalent one, to which spans then refer.
    pub(crate) fn replace_text(&self, module: u32, text: Arc<String>) {
        self.modules.borrow_mut()[module as usize].text = text;
    }

    /// Warns of a static error that the dialect tolerates, and says what comes of it. A fault that
    /// is made in many places is shown at the first.
    pub(crate) fn tolerate(&self, mut fault: Error, outcome: &str) {
        if self.tolerated.borrow_mut().insert(fault.message.clone()) {
            fault.message = format!("{}; {outcome}", fault.message);
            self.host.warn(located(fault, &self.source_bundle()));
        }
    }

    /// Warns of a static error that the dialect raises only at run time.
    pub(crate) fn defer(&self, fault: Error) {
        self.tolerate(fault, "this is an error if it is evaluated");
    }

    /// The options and all the modules.
    pub fn source_bundle(&self) -> SourceBundle {
        let locations = self.locations.borrow().clone();
        SourceBundle { options: Options { locations, ..self.options.clone() }, sources: self.all() }
    }

    /// All the modules.
    pub fn all(&self) -> Vec<Source> {
        self.modules.borrow().clone()
    }
}
