//! A compiled program, and its bytecode file.

use std::path::{Path, PathBuf};

use xylon_bytecode::{FORMAT_VERSION, Loaded};
use xylon_xdm::uri;

use crate::host::compile::{compile_uncached, whole};
use crate::host::linked::LinkedProgram;
use crate::host::state::Host;
use crate::io::file;
use crate::{Engine, Error, Language, Result, Serialization};

/// A compiled expression, query or stylesheet. It is cheap to clone, and threads can share it.
#[derive(Clone)]
pub struct Program(pub(crate) LinkedProgram);

impl Program {
    pub(crate) fn decode(engine: &Engine, bytes: Vec<u8>, path: Option<&Path>) -> Result<Self> {
        let named = |error| match path {
            Some(path) => file::naming(error, path),
            None => error,
        };
        let home = path.map(uri::from_path);
        let (program, modules) = match xylon_bytecode::Program::decode(bytes).map_err(named)? {
            Loaded::Program(mut program) => {
                let modules = program.modules.clone();
                if let Some(home) = &home {
                    program.relocate(home);
                }
                (LinkedProgram::new(engine, program.into()).map_err(named)?, modules)
            }
            Loaded::Sources(version, mut bundle) => {
                let note = format!(
                    "the bytecode has format {version}, not {FORMAT_VERSION}, so its sources are compiled again"
                );
                engine.listener.warning(
                    &named(Error::new("XYBC0002", note))
                        .with_hint("save it again to load it faster"),
                );
                let modules = bundle.sources.iter().map(|source| source.uri.clone()).collect();
                if let Some(home) = &home {
                    bundle.relocate(home);
                }
                (compile_uncached(&Host::new(engine), bundle)?, modules)
            }
        };
        program.shared.original_modules.get_or_init(|| modules);
        Ok(Self(program))
    }

    pub(crate) fn bytecode(&self) -> &xylon_bytecode::Program {
        self.0.bytecode()
    }

    /// Whether it is a query whose body is an updating expression.
    pub fn is_updating(&self) -> bool {
        self.bytecode()
            .manifest
            .entries
            .iter()
            .any(|entry| entry.kind == xylon_bytecode::EntryKind::Updates)
    }

    /// This program with another engine for its runs, such as [its own](Self::engine) with another
    /// listener. Both programs share their code and their caches.
    pub fn with_engine(self, engine: Engine) -> Self {
        Self(self.0.with_engine(engine))
    }

    /// The engine that it runs with.
    pub fn engine(&self) -> &Engine {
        &self.0.engine
    }

    /// The language of the source.
    pub fn language(&self) -> Language {
        self.bytecode().manifest.language
    }

    /// The names of the phases of a Schematron schema.
    pub fn phases(&self) -> &[String] {
        &self.bytecode().manifest.phases
    }

    /// Fails unless this is a Schematron schema that can run in a phase.
    pub(crate) fn require_phase(&self, name: &str) -> Result<()> {
        let is_known = matches!(name, "#ALL" | "#ANY" | "#DEFAULT")
            || self.phases().iter().any(|it| it == name);
        if is_known && self.language() == Language::Schematron {
            return Ok(());
        }
        let error = Error::new("XYUS0005", format!("there is no phase {name}"));
        Err(match self.phases() {
            [] => error,
            phases => error.with_hint(format!("the phases are {}", phases.join(", "))),
        })
    }

    /// Whether the program may read its input, the initial context item.
    pub fn reads_input(&self) -> bool {
        self.bytecode().manifest.reads_input
    }

    /// Whether it is a stylesheet with a streamable initial mode that [streams](crate::Run::input_file) its input.
    pub fn streams_input(&self) -> bool {
        !self.bytecode().manifest.streamed_entries.is_empty()
    }

    /// The local files that it was compiled from: its modules, their entities and its schemas. For a
    /// bytecode file these are where the sources were, and where they would be if they had moved
    /// with it.
    pub fn module_files(&self) -> Vec<PathBuf> {
        self.0.module_files()
    }

    /// Fails if writing to `path` would replace one of the [modules](Self::module_files).
    pub fn check_output(&self, path: impl AsRef<Path>) -> Result<()> {
        self.0.check_output(path.as_ref())
    }

    /// The serialization parameters that the program declares.
    pub fn serialization(&self) -> &Serialization {
        &self.0.shared.serialization
    }

    /// The content of a bytecode file. It holds all that the program needs, its sources too.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        whole(&self.0)?.bytecode().encode()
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
        let bundle = self.bytecode().source_bundle()?.clone();
        compile_uncached(&Host::quiet(&self.0.engine), bundle)?.bytecode().explain()
    }

    /// The bytecode as text, beside the source lines. The form may change between releases.
    pub fn disassemble(&self) -> Result<String> {
        whole(&self.0)?.bytecode().disassemble()
    }
}

impl Engine {
    /// Loads a bytecode file. What the program opens by relative URI is found relative to it.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Program> {
        let path = path.as_ref();
        Program::decode(&self.for_program_file(path), file::read(path)?, Some(path))
    }

    /// Loads what [`Program::to_bytes`] gave. Relative URIs mean what they meant in the sources.
    pub fn load_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Program> {
        Program::decode(self, bytes.into(), None)
    }
}
