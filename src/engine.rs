//! The settings that programs and documents are made with.

use std::path::Path;
use std::sync::Arc;

use xylon_xdm::limits::Budget;
use xylon_xdm::uri;

use crate::extension::Registry;
use crate::io::reader::Reader;
use crate::io::system::System;
use crate::{
    Access, Cancellation, Catalog, Clock, Collation, Encoding, Files, Instruction, Limits,
    Listener, ProgramCache, Recovery, Resolver, Resource, Result, StandardError, Value, XmlVersion,
};

/// Which external entities, DTDs and inclusions a document may read, besides those that a catalog
/// maps and those that [`Access`](crate::Access) allows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entities {
    /// No others.
    #[default]
    None,
    /// Files in the document's own folder, or below it.
    Nearby,
    /// Whatever the resolver gives.
    Any,
}

/// Which text nodes that are only whitespace are left out of a document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Whitespace {
    /// No whitespace is left out.
    Keep,
    /// The text nodes where the DTD allows only elements, as the data model has it.
    #[default]
    StripIgnorable,
    /// All such text nodes, except under `xml:space="preserve"`.
    StripAll,
}

/// Compiles programs and parses documents. Programs keep the engine that made them.
#[derive(Clone)]
pub struct Engine {
    pub(crate) resolver: Arc<dyn Resolver>,
    pub(crate) listener: Arc<dyn Listener>,
    pub(crate) recovery: Recovery,
    pub(crate) entities: Entities,
    pub(crate) catalog: Catalog,
    pub(crate) whitespace: Whitespace,
    pub(crate) reads_external_dtd: bool,
    pub(crate) adds_default_attributes: bool,
    pub(crate) skips_undeclared_entities: bool,
    pub(crate) validates_dtd: bool,
    /// The URI of the DTD that a validator has been given.
    pub(crate) external_subset: Option<Arc<str>>,
    pub(crate) forbids_doctype: bool,
    pub(crate) keeps_positions: bool,
    pub(crate) includes: bool,
    pub(crate) xml_version: Option<XmlVersion>,
    pub(crate) input_encoding: Option<Encoding>,
    pub(crate) uses_uri_parameters: bool,
    pub(crate) has_short_file_uris: bool,
    /// The folder that a program names only by a placeholder.
    pub(crate) source_root: Option<Arc<str>>,
    pub(crate) access: Arc<Access>,
    pub(crate) limits: Limits,
    pub(crate) clock: Clock,
    pub(crate) variables: Option<Arc<[(String, String)]>>,
    pub(crate) extensions: Arc<Registry>,
    pub(crate) program_cache: Option<ProgramCache>,
    pub(crate) document_cache_bytes: usize,
    pub(crate) chunk_size: usize,
    pub(crate) collations: Vec<(String, Arc<dyn Collation>)>,
}

impl Default for Engine {
    fn default() -> Self {
        Self {
            resolver: Arc::new(Files),
            listener: Arc::new(StandardError),
            recovery: Recovery::default(),
            entities: Entities::default(),
            catalog: Catalog::new(),
            whitespace: Whitespace::default(),
            reads_external_dtd: true,
            adds_default_attributes: true,
            skips_undeclared_entities: false,
            validates_dtd: false,
            external_subset: None,
            forbids_doctype: false,
            keeps_positions: false,
            includes: false,
            xml_version: None,
            input_encoding: None,
            uses_uri_parameters: false,
            has_short_file_uris: false,
            source_root: None,
            access: Arc::default(),
            limits: Limits::default(),
            clock: Clock::default(),
            variables: None,
            extensions: Arc::default(),
            program_cache: None,
            document_cache_bytes: 0,
            chunk_size: 256 << 10,
            collations: Vec::new(),
        }
    }
}

impl Engine {
    /// An engine that reads local files and reports to standard error.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets where modules and the documents that programs open come from.
    pub fn with_resolver(self, resolver: impl Resolver + 'static) -> Self {
        Self { resolver: Arc::new(resolver), ..self }
    }

    /// Sets where messages, warnings and traces go.
    pub fn with_listener(self, listener: impl Listener + 'static) -> Self {
        Self { listener: Arc::new(listener), ..self }
    }

    /// Sets what happens on an error that XSLT lets a processor recover from.
    pub fn with_recovery(self, recovery: Recovery) -> Self {
        Self { recovery, ..self }
    }

    /// Sets which external entities and DTDs a document may read.
    pub fn with_entities(self, entities: Entities) -> Self {
        Self { entities, ..self }
    }

    /// Sets whether a document's external DTD subset is read, where that is allowed. It is by default.
    pub fn with_external_dtd(self, reads_external_dtd: bool) -> Self {
        Self { reads_external_dtd, ..self }
    }

    /// Sets whether elements get the default attributes that a DTD declares. They do by default,
    /// and always get its namespace declarations.
    pub fn with_default_attributes(self, adds_default_attributes: bool) -> Self {
        Self { adds_default_attributes, ..self }
    }

    /// Sets whether a reference to an entity that is not declared is left out with a warning, as
    /// libxml2 does, in a document whose DTD has an external part. By default it is an error.
    pub fn with_undeclared_entities_skipped(self, skips_undeclared_entities: bool) -> Self {
        Self { skips_undeclared_entities, ..self }
    }

    /// The names of the functions of EXSLT and of other processors that stylesheets can call.
    pub fn vendor_functions() -> Vec<crate::QName> {
        let declarations = xylon_stdlib::declarations();
        let vendors =
            declarations.filter(|it| it.is_xslt_only && !it.is_standard() && !it.is_internal());
        let mut names: Vec<_> = vendors.map(|declaration| declaration.name()).collect();
        names.sort_by_key(crate::QName::expanded);
        names.dedup();
        names
    }

    /// Sets whether documents must be valid against their DTDs. The error for one that is not is its
    /// first fault, with the code `XYDT0001` and the rest in [`others`](crate::ErrorDetails::others).
    pub fn with_dtd_validation(self, validates_dtd: bool) -> Self {
        Self { validates_dtd, ..self }
    }

    /// Sets whether an input that has a DOCTYPE is refused, as one that is not well-formed is. It
    /// does not apply to modules, or to the documents that a program opens.
    pub fn with_doctype_forbidden(self, forbids_doctype: bool) -> Self {
        Self { forbids_doctype, ..self }
    }

    /// Sets whether the parser notes where each node is. Otherwise [`Node::location`](crate::Node::location)
    /// scans the document again, which it cannot do for a record of a stream or across external entities.
    pub fn with_positions(self, keeps_positions: bool) -> Self {
        Self { keeps_positions, ..self }
    }

    /// This engine without the settings that hold only for inputs.
    pub(crate) fn for_other_documents(&self) -> Self {
        let validates_dtd = self.validates_dtd && self.external_subset.is_none();
        Self {
            input_encoding: None,
            forbids_doctype: false,
            external_subset: None,
            validates_dtd,
            ..self.clone()
        }
    }

    /// Sets how many bytes of a streamed document are read at a time: 256 KB by default. An input that
    /// [a run reads itself](crate::Run::input_file) counts as large from 16 times that.
    pub fn with_chunk_size(self, bytes: usize) -> Self {
        Self { chunk_size: bytes, ..self }
    }

    /// Sets whether `xi:include` elements are replaced. They may read what
    /// [entities](Self::with_entities) may.
    pub fn with_xinclude(self, includes: bool) -> Self {
        Self { includes, ..self }
    }

    /// Sets the version of XML by whose rules documents are read, if not the one that each declares.
    /// XML 1.1 also holds for the programs that the engine compiles: for the text of a query, the
    /// characters of strings, and the default version of the output.
    pub fn with_xml_version(self, xml_version: Option<XmlVersion>) -> Self {
        Self { xml_version, ..self }
    }

    /// Sets the encoding of the input that the engine and its schemas are given as files or bytes,
    /// whatever that declares. A byte-order mark still decides first. It does not apply to modules,
    /// entities, inclusions, or the documents that a program opens.
    pub fn with_input_encoding(self, input_encoding: Option<Encoding>) -> Self {
        Self { input_encoding, ..self }
    }

    pub(crate) fn is_xml_11(&self) -> bool {
        self.xml_version == Some(XmlVersion::Xml11)
    }

    /// Sets whether the query of a document's URI can say how it is read: `strip=yes|no|ignorable`,
    /// `xinclude=yes|no`, `validation=dtd|strip`, `version=1.0|1.1` and `format=xml|html`.
    pub fn with_uri_parameters(self, uses_uri_parameters: bool) -> Self {
        Self { uses_uri_parameters, ..self }
    }

    /// Has the files that are given by their paths get URIs such as `file:/a/b.xml`, as in Java and
    /// so in Saxon's results, in place of `file:///a/b.xml`.
    pub fn with_short_file_uris(self, has_short_file_uris: bool) -> Self {
        Self { has_short_file_uris, ..self }
    }

    /// The URI by which programs know a file.
    pub fn file_uri(&self, path: impl AsRef<Path>) -> String {
        let long = uri::from_path(path.as_ref());
        if self.has_short_file_uris { uri::without_empty_authority(&long).into() } else { long }
    }

    /// Sets what programs and documents may reach.
    pub fn with_access(self, access: Access) -> Self {
        Self { access: Arc::new(access), ..self }
    }

    /// Sets how far each compilation, parse and run may go.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets the time and the time zone of runs, static expressions and the assertions of schemas.
    pub fn with_clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// Does some work within the limits, unless it is part of work that already is.
    pub(crate) fn bounded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        match Budget::in_force() {
            Some(_) => work(),
            None => Budget::spend(self.limits, None, &System, |_| work()),
        }
    }

    /// Does some work, such as parsing and then running, as one piece under the limits, and lets a
    /// signal end it.
    pub fn cancellable<T>(
        &self,
        signal: &Cancellation,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        Budget::spend(self.limits, Some(signal.clone()), &System, |_| work())
    }

    /// Sets which text nodes that are only whitespace are left out of documents.
    pub fn with_whitespace(self, whitespace: Whitespace) -> Self {
        Self { whitespace, ..self }
    }

    /// Sets the catalog through which modules, documents, DTDs and entities are found. What it
    /// maps may be read whatever [`with_entities`](Self::with_entities) says.
    pub fn with_catalog(self, catalog: Catalog) -> Self {
        Self { catalog, ..self }
    }

    /// The URI from which a resource is to be read.
    pub(crate) fn locate(&self, uri: &str, public_id: Option<&str>) -> String {
        self.mapped(uri, public_id).unwrap_or_else(|| uri.to_owned())
    }

    /// Where the catalog says that a resource is.
    pub(crate) fn mapped(&self, uri: &str, public_id: Option<&str>) -> Option<String> {
        let long = uri::with_empty_authority(uri);
        let found = self
            .catalog
            .locate(uri, public_id)
            .or_else(|| (long != uri).then(|| self.catalog.locate(&long, public_id)).flatten());
        for warning in self.catalog.0.take_warnings() {
            self.listener.warning(&warning);
        }
        found
    }

    /// Sets the environment variables that programs see, in place of those of the process.
    pub fn with_environment_variables(
        self,
        variables: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> Self {
        let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
        Self { variables: Some(variables.collect()), ..self }
    }

    /// Lets programs use a collation by an absolute URI.
    pub fn with_collation(
        mut self,
        uri: impl Into<String>,
        collation: impl Collation + 'static,
    ) -> Self {
        self.collations.push((uri.into(), Arc::new(collation)));
        self
    }

    /// Keeps compiled programs, so that the same sources and options are compiled once.
    pub fn with_program_cache(self, cache: ProgramCache) -> Self {
        Self { program_cache: Some(cache), ..self }
    }

    /// Lets each program keep up to so many bytes of the documents that its runs open, such as code
    /// lists. One is read again when its [version](Resolver::version) has changed.
    pub fn with_document_cache(self, document_cache_bytes: usize) -> Self {
        Self { document_cache_bytes, ..self }
    }

    /// Lets programs call a function. The signature is written as XQuery would declare it, with the
    /// name as `Q{uri}local`. Arguments and the result are converted to their declared types, and
    /// every call that a program evaluates happens, in order.
    ///
    /// A bytecode file holds only the name, so the engine that loads it needs the function too.
    ///
    /// ```
    /// let engine = xylon::Engine::new().with_function(
    ///     "Q{urn:text}reverse($text as xs:string) as xs:string",
    ///     |arguments| Ok(arguments[0].string_value()?.chars().rev().collect::<String>().into()),
    /// )?;
    /// let program = engine.compiler().namespace("t", "urn:text").xpath("t:reverse(/word)")?;
    /// let word = engine.parse_str("<word>stressed</word>")?;
    /// assert_eq!(program.run().input(word).to_value()?.as_str(), Some("desserts"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn with_function(
        mut self,
        signature: &str,
        function: impl Fn(&[Value]) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<Self> {
        Arc::make_mut(&mut self.extensions).add_function(signature, Arc::new(function))?;
        Ok(self)
    }

    /// Lets stylesheets use an extension instruction, whose name is written `Q{uri}local`. The
    /// items that it gives take its place.
    pub fn with_instruction(
        mut self,
        name: &str,
        instruction: impl Fn(Instruction) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<Self> {
        Arc::make_mut(&mut self.extensions).add_instruction(name, instruction)?;
        Ok(self)
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader {
            access: &self.access,
            resolver: &*self.resolver,
            listener: &*self.listener,
            uses_uri_parameters: self.uses_uri_parameters,
            source_root: self.source_root.as_deref(),
        }
    }

    /// What is at an absolute URI, if that may be read.
    pub(crate) fn read(&self, uri: &str) -> Result<Resource> {
        self.reader().read(uri)
    }

    /// The engine for a program in a file, which may read its own folder even in a sandbox.
    pub(crate) fn for_program_file(&self, file: &Path) -> Self {
        if !self.access.is_sandbox() {
            return self.clone();
        }
        self.clone().with_access(Access::clone(&self.access).allow_read_beside(file))
    }
}
