//! XML Schemas, and validation against them.

use std::cell::LazyCell;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xylon_bytecode::{Options, Source, SourceBundle};
use xylon_compiler::Sources;
use xylon_schema::{Assessment, MOST_VIOLATIONS, Validation, Validator};
use xylon_xdm::{self as xdm, LineIndex, Location, Names, Shared, uri};
use xylon_xml::ParseOptions;

use crate::host::linked::LinkedProgram;
use crate::host::schema_reader;
use crate::host::state::Host;
use crate::io::file;
use crate::{Document, Engine, Error, ErrorClass, Language, Program, Result};

/// A file of this size is not held in memory, at the price of its faults lacking their source lines.
const LARGE: u64 = 16 << 20;

/// A version of XML Schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum XsdVersion {
    /// XSD 1.0, second edition.
    V1_0,
    /// XSD 1.1.
    #[default]
    V1_1,
}

/// A compiled XML Schema. It is cheap to clone, and threads can share it.
///
/// ```
/// let engine = xylon::Engine::new();
/// let schema = engine.compiler().schema(
///     r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="age" type="byte"/></schema>"#,
/// )?;
/// assert!(schema.validate_bytes("<age>41</age>", None).is_ok());
/// assert!(schema.validate_bytes("<age>410</age>", None).is_err());
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone)]
pub struct Schema {
    engine: Engine,
    origin: Origin,
    components: Arc<xylon_schema::Schema>,
}

/// What has every document of a schema.
#[derive(Clone)]
enum Origin {
    Read(Arc<SourceBundle>),
    /// A program with stored components. Its sources are decompressed only if they are needed.
    Loaded(Program),
}

/// What a caller wants to know of a document besides its verdict.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub most_violations: usize,
    /// Whether it wants to know where the outermost element is.
    pub locates_root: bool,
}

impl Wanted {
    const USUAL: Self = Self { most_violations: MOST_VIOLATIONS, locates_root: false };
}

impl Schema {
    pub(crate) fn read(
        engine: &Engine,
        SourceBundle { options, sources }: SourceBundle,
    ) -> Result<Self> {
        let principal: Vec<_> = sources
            .iter()
            .take(options.schema_documents)
            .map(|source| source.uri.clone())
            .collect();
        let hints = options.libraries.iter().map(|(name, uri)| (name.clone(), vec![uri.clone()]));
        let host = Host::new(engine);
        let sources = Sources::new(&host, &options, sources);
        let components =
            schema_reader::read(engine, &sources, &principal, &hints.collect::<Vec<_>>())?;
        Ok(Self {
            engine: engine.clone(),
            origin: Origin::Read(Arc::new(sources.source_bundle())),
            components,
        })
    }

    fn source_bundle(&self) -> Result<&SourceBundle> {
        match &self.origin {
            Origin::Read(bundle) => Ok(bundle),
            Origin::Loaded(program) => program.bytecode().source_bundle(),
        }
    }

    /// Its options, its principal documents, and the other texts that it was read from.
    /// A forged file that lacks them gives none.
    pub(crate) fn parts(&self) -> (Options, Vec<Source>, Vec<Source>) {
        let is_principal =
            |source: &Source| self.components.principal_documents().contains(&source.uri);
        let SourceBundle { options, sources } = self.source_bundle().cloned().unwrap_or_default();
        let (principal, others) = sources.into_iter().partition(is_principal);
        (options, principal, others)
    }

    /// The local files that it was compiled from.
    pub fn module_files(&self) -> Vec<PathBuf> {
        match &self.origin {
            Origin::Read(bundle) => {
                bundle.sources.iter().filter_map(|it| uri::to_path(&it.uri)).collect()
            }
            Origin::Loaded(program) => program.module_files(),
        }
    }

    /// The engine that it parses with.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// This schema with another engine to parse with, such as [its own](Self::engine) with another
    /// listener.
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// This schema with those that a document names in `xsi:schemaLocation` or
    /// `xsi:noNamespaceSchemaLocation`, for namespaces that it does not cover itself.
    pub fn with_hints(&self, document: &Document) -> Result<Self> {
        let bundle = self.source_bundle()?;
        let (root, is_xsd_10) = (document.0.root(), bundle.options.xsd_10);
        let mut hints = self.engine.bounded(|| xylon_schema::location_hints(&root, is_xsd_10))?;
        hints.retain(|(_, uri)| bundle.sources.iter().all(|source| source.uri != *uri));
        if hints.is_empty() {
            return Ok(self.clone());
        }
        let mut bundle = bundle.clone();
        bundle.options.libraries.extend(hints);
        Self::read(&self.engine, bundle)
    }

    /// Validates a file of any size. See [`validate_bytes`](Self::validate_bytes).
    pub fn validate_file(&self, path: impl AsRef<Path>) -> Result<()> {
        self.engine.bounded(|| self.assess_file(path.as_ref(), Wanted::USUAL)?.into_result())
    }

    /// Validates XML as it is parsed, without building a tree. The error for an invalid document is
    /// its first fault, with the code `XYSC0002` and the rest in [`others`](crate::ErrorDetails::others).
    pub fn validate_bytes(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<()> {
        self.engine.bounded(|| self.assess_bytes(bytes.into(), uri, Wanted::USUAL)?.into_result())
    }

    /// Validates XML of any size as a reader gives it, with memory only for its IDs and keys.
    pub fn validate_reader(&self, reader: impl Read, uri: Option<&str>) -> Result<()> {
        self.engine.bounded(|| self.assess_reader(reader, uri, Wanted::USUAL)?.into_result())
    }

    pub(crate) fn assess_file(&self, path: &Path, wanted: Wanted) -> Result<Assessment> {
        let uri = Some(&*uri::from_path(path));
        let open = || file::open(path);
        match path.metadata().ok().filter(|it| !it.is_dir()) {
            Some(pipe) if !pipe.is_file() => self.assess_reader(open()?, uri, wanted),
            // Counting lines slows a stream, so it waits until there is something to locate.
            Some(found) if found.len() >= LARGE || file::has_gzip_name(path) => {
                match self.assess_stream(open()?, uri, wanted, wanted.locates_root)? {
                    it if it.violations.is_empty() || wanted.locates_root => Ok(it),
                    _ => self.assess_reader(open()?, uri, wanted),
                }
            }
            _ => self.assess_bytes(file::read(path)?, uri, wanted),
        }
    }

    pub(crate) fn assess_bytes(
        &self,
        bytes: Vec<u8>,
        uri: Option<&str>,
        wanted: Wanted,
    ) -> Result<Assessment> {
        if self.engine.needs_whole_documents() {
            let engine = self.engine.clone().with_positions(true);
            return self.assess_document(&engine.parse_bytes(bytes, uri)?, wanted);
        }
        let (bytes, name) = (file::decompressed(bytes, uri)?, uri.unwrap_or_default());
        let text = xylon_xml::decode_document_in(bytes, self.engine.input_encoding, name)?;
        let names = Shared::new(Names::default());
        let mut validator = self.validator(&names, uri, wanted);
        self.engine.with_parse_options(uri, |options| {
            let options = ParseOptions { keep_positions: true, ..*options };
            xylon_xml::parse_into(&text, &options, &names, &mut validator)
        })?;
        let lines = LazyCell::new(|| LineIndex::new(&text));
        validator.finish(|at| Some(lines.locate(name, &text, at, at)))
    }

    pub(crate) fn assess_reader(
        &self,
        reader: impl Read,
        uri: Option<&str>,
        wanted: Wanted,
    ) -> Result<Assessment> {
        self.assess_stream(reader, uri, wanted, true)
    }

    fn assess_stream(
        &self,
        reader: impl Read,
        uri: Option<&str>,
        wanted: Wanted,
        keep_positions: bool,
    ) -> Result<Assessment> {
        if self.engine.needs_whole_documents() {
            let bytes = self.engine.read_bytes(reader, uri.unwrap_or("the document"))?;
            return self.assess_bytes(bytes, uri, wanted);
        }
        let mut reader = file::decompressing(reader, uri)?;
        let names = Shared::new(Names::default());
        let mut validator = self.validator(&names, uri, wanted);
        self.engine.with_parse_options(uri, |options| {
            let options = ParseOptions { keep_positions, ..*options };
            xylon_xml::parse_stream(&mut reader, &options, &names, &mut validator)
        })?;
        validator.finish(|at| Some(Location::in_stream(uri.unwrap_or_default(), at)))
    }

    pub(crate) fn assess_document(
        &self,
        document: &Document,
        wanted: Wanted,
    ) -> Result<Assessment> {
        let root = document.0.root();
        let mut validator =
            self.validator(root.names(), root.tree_base_uri().map(|it| &**it), wanted);
        root.send_indexed(&mut validator)?;
        validator.finish_tree(&root, xylon_xml::locate)
    }

    fn validator(&self, names: &Shared<Names>, uri: Option<&str>, wanted: Wanted) -> Validator<'_> {
        let mut validator = Validator::new(&self.components, names.clone(), uri.map(Arc::from));
        (validator.most_violations, validator.locates_root) =
            (wanted.most_violations, wanted.locates_root);
        validator
    }

    /// Parses and validates a file. See [`parse_bytes`](Self::parse_bytes).
    pub fn parse_file(&self, path: impl AsRef<Path>) -> Result<Document> {
        let path = path.as_ref();
        self.engine.bounded(|| self.parse_bytes(file::read(path)?, Some(&uri::from_path(path))))
    }

    /// Parses and validates XML, and gives a document with types and default values. Programs that
    /// [import a schema](crate::Compiler::import_schema) see its typed values.
    pub fn parse_bytes(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<Document> {
        self.engine.bounded(|| {
            let untyped = self.engine.parsing(uri, |options| {
                xylon_xml::parse_bytes(
                    file::decompressed(bytes.into(), uri)?,
                    &ParseOptions { keep_positions: true, ..*options },
                )
            })?;
            self.annotate(&untyped)
        })
    }

    /// Validates a document that has been built already, and gives a copy with types and defaults.
    /// As in a program, a value of the type `xs:ENTITY` need not name an entity.
    pub fn annotate(&self, document: &Document) -> Result<Document> {
        self.typed(document, Validation::Strict)
    }

    /// Like [`annotate`](Self::annotate), but the outermost element need not be declared. Whatever
    /// is declared must be valid.
    pub fn annotate_laxly(&self, document: &Document) -> Result<Document> {
        self.typed(document, Validation::Lax)
    }

    fn typed(&self, document: &Document, validation: Validation) -> Result<Document> {
        self.engine.bounded(|| {
            let typed = self.components.validate(&document.0.root(), validation, true);
            Ok(Document(xdm::Document::containing(&typed.map_err(|invalid| invalid.error)?)))
        })
    }

    /// The content of a bytecode file, which holds every document of the schema.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.to_program()?.to_bytes()
    }

    /// Writes a bytecode file, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.to_program()?.save(path)
    }

    /// The schema as a program, the form in which it is saved and loaded.
    pub fn to_program(&self) -> Result<Program> {
        let (host, bundle) = (Host::quiet(&self.engine), self.source_bundle()?.clone());
        let mut program = self.engine.bounded(|| xylon_compiler::compile(bundle, &host))?;
        program.tables.schema = self.components.encode();
        LinkedProgram::new(&self.engine, Arc::new(program)).map(Program)
    }
}

impl Program {
    /// The schema, if that is what was compiled or loaded.
    pub fn to_schema(&self) -> Result<Schema> {
        if self.language() != Language::Xsd {
            let message = format!("expected a compiled schema, found {:?}", self.language());
            return Err(Error::new("XYUS0001", message).with_class(ErrorClass::Static));
        }
        let engine = &self.0.engine;
        let Some(stored) = &self.bytecode().tables.schema else {
            return Schema::read(engine, self.bytecode().source_bundle()?.clone());
        };
        let components = Arc::new(engine.bounded(|| xylon_schema::Schema::decode(stored))?);
        Ok(Schema {
            engine: Engine::clone(engine),
            origin: Origin::Loaded(self.clone()),
            components,
        })
    }
}

impl Engine {
    /// Loads what [`Schema::to_bytes`] gave.
    pub fn load_schema_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Schema> {
        self.load_bytes(bytes)?.to_schema()
    }
}
