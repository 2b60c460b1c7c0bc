//! A compiled program, and its bytecode file.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use xylon_bytecode::{FORMAT_VERSION, Loaded, Recipe};
use xylon_vm::Executable;
use xylon_xdm::uri;

use crate::cache::DocumentCache;
use crate::host::environment::{Requests, World};
use crate::host::schema_reader;
use crate::io::file;
use crate::io::output::FileId;
use crate::{Engine, Error, Language, Result, Run, Serialization, XmlVersion};

/// A compiled expression, query or stylesheet. It is cheap to clone, and threads can share it.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Compiled>);

pub(crate) struct Compiled {
    pub engine: Engine,
    pub executable: Arc<Executable>,
    pub serialization: Serialization,
    pub requests: Requests,
    /// Where its modules were when it was compiled, if it has been loaded from a file since.
    original_modules: OnceLock<Vec<String>>,
    pub documents: Option<DocumentCache>,
    /// The schema that it imports, read when a run first needs it.
    pub schema: OnceLock<Result<Arc<xylon_schema::Schema>>>,
}

impl Program {
    pub(crate) fn new(engine: &Engine, program: Arc<xylon_bytecode::Program>) -> Result<Self> {
        Self::linked(engine, Arc::new(Executable::new(program)?))
    }

    pub(crate) fn linked(engine: &Engine, executable: Arc<Executable>) -> Result<Self> {
        let manifest = &executable.program().manifest;
        // A program that was compiled for XML 1.1 keeps it, whichever engine loads it.
        let xml_version = manifest.xml_11.then_some(XmlVersion::Xml11).or(engine.xml_version);
        let engine = engine.clone().with_xml_version(xml_version);
        let mut serialization = Serialization::of(manifest)?;
        serialization.0.is_xml_11 = engine.is_xml_11();
        Ok(Self(Arc::new(Compiled {
            executable,
            serialization,
            requests: Requests::default(),
            original_modules: OnceLock::new(),
            documents: DocumentCache::new(engine.document_cache_bytes),
            schema: OnceLock::new(),
            engine,
        })))
    }

    pub(crate) fn compile(engine: &Engine, recipe: Recipe) -> Result<Self> {
        Self::compile_in(&World::new(engine), recipe)
    }

    pub(crate) fn compile_in(world: &World, recipe: Recipe) -> Result<Self> {
        let program = world.engine.bounded(|| xylon_compiler::compile(recipe, world))?;
        Self::new(&world.engine, Arc::new(program))
    }

    pub(crate) fn decode(engine: &Engine, bytes: Vec<u8>, path: Option<&Path>) -> Result<Self> {
        let named = |error| path.into_iter().fold(error, file::naming);
        let home = path.map(uri::from_path);
        let (program, modules) = match xylon_bytecode::Program::decode(bytes).map_err(named)? {
            Loaded::Program(mut program) => {
                let modules = program.modules.clone();
                home.inspect(|home| program.relocate(home));
                (Self::new(engine, program.into()).map_err(named)?, modules)
            }
            Loaded::Sources(version, mut recipe) => {
                let note = format!(
                    "the bytecode has format {version}, not {FORMAT_VERSION}, so its sources are compiled again"
                );
                engine.listener.warning(
                    &named(Error::new("XYBC0002", note))
                        .with_hint("save it again to load it faster"),
                );
                let modules = recipe.sources.iter().map(|source| source.uri.clone()).collect();
                home.inspect(|home| recipe.relocate(home));
                (Self::compile(engine, recipe)?, modules)
            }
        };
        program.0.original_modules.get_or_init(|| modules);
        Ok(program)
    }

    pub(crate) fn bytecode(&self) -> &xylon_bytecode::Program {
        self.0.executable.program()
    }

    pub(crate) fn schema(&self) -> Result<Arc<xylon_schema::Schema>> {
        let (engine, bytecode) = (&self.0.engine, self.bytecode());
        let read =
            || schema_reader::read_again(engine, bytecode.recipe()?, &bytecode.manifest.schema);
        self.0.schema.get_or_init(read).clone()
    }

    /// Prepares a run.
    pub fn run(&self) -> Run<'_> {
        Run::new(self)
    }

    /// The engine that it runs with.
    pub fn engine(&self) -> &Engine {
        &self.0.engine
    }

    /// The language of the source.
    pub fn language(&self) -> Language {
        self.bytecode().manifest.language
    }

    /// Whether the program may read its input, the initial context item.
    pub fn reads_input(&self) -> bool {
        self.bytecode().manifest.reads_input
    }

    /// The local files that it was compiled from: its modules, their entities and its schemas. For a
    /// bytecode file these are where the sources were, and where they would be if they had moved
    /// with it.
    pub fn module_files(&self) -> Vec<PathBuf> {
        let original = self.0.original_modules.get().into_iter().flatten();
        self.bytecode().modules.iter().chain(original).filter_map(|it| uri::to_path(it)).collect()
    }

    /// Fails if writing to `path` would replace one of the [modules](Self::module_files).
    pub fn check_output(&self, path: impl AsRef<Path>) -> Result<()> {
        let Some(existing) = FileId::of(&path) else { return Ok(()) };
        if self.module_files().iter().filter_map(FileId::of).any(|module| module == existing) {
            let cause = std::io::Error::other("it is one of the program's own modules");
            return Err(file::unwritable(path.as_ref(), &cause));
        }
        Ok(())
    }

    /// The serialization parameters that the program declares.
    pub fn serialization(&self) -> &Serialization {
        &self.0.serialization
    }

    /// The content of a bytecode file. It holds all that the program needs, its sources too.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.bytecode().encode()
    }

    /// Writes a bytecode file, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, bytes) = (path.as_ref(), self.to_bytes()?);
        self.check_output(path)?;
        crate::write_file(path, |file| {
            file.write_all(&bytes).map_err(|error| file::unwritable(path, &error))
        })
    }

    /// The optimiser's rewrites as text, for which the sources are compiled again. The form may
    /// change between releases.
    pub fn explain(&self) -> Result<String> {
        let recipe = self.bytecode().recipe()?.clone();
        Self::compile_in(&World::quiet(&self.0.engine), recipe)?.bytecode().explain()
    }

    /// The bytecode as text, beside the source lines. The form may change between releases.
    pub fn disassemble(&self) -> Result<String> {
        self.bytecode().disassemble()
    }
}
