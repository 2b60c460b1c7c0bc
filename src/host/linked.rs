//! Bytecode that is ready to run, with what its runs share.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use by_address::ByAddress;
use xylon_bytecode::Request;
use xylon_vm::Executable;
use xylon_xdm::uri;

use super::on_demand::OnDemand;
use crate::cache::{BoundedCache, DocumentCache};
use crate::io::file;
use crate::io::output::FileId;
use crate::{Engine, Result, Serialization, XmlVersion};

/// How many programs of each kind are kept, of those that a program has had compiled.
const MAX_REQUESTS: usize = 4096;

/// A program and the engine that it runs with.
#[derive(Clone)]
pub(crate) struct LinkedProgram {
    pub engine: Arc<Engine>,
    pub shared: Arc<SharedByRuns>,
}

/// What all runs of a program share, whichever engine they have.
pub(crate) struct SharedByRuns {
    pub executable: Arc<Executable>,
    pub serialization: Serialization,
    pub requests: Requests,
    /// What compiles the rest, if the executable has deferred its templates.
    pub on_demand: OnceLock<Arc<OnDemand<Arc<SharedByRuns>>>>,
    /// Where its modules were when it was compiled, if it has been loaded from a file since.
    pub original_modules: OnceLock<Vec<String>>,
    pub documents: Option<DocumentCache>,
    /// How it reads a large input, if not whole. That is found when it is first given one.
    pub for_large_input: OnceLock<Option<ForLargeInput>>,
    /// The schema that it imports, read when a run first needs it.
    pub schema: OnceLock<Result<Arc<xylon_schema::Schema>>>,
}

/// How a program reads an input that is too large to hold whole.
pub(crate) enum ForLargeInput {
    /// The same program, compiled to stream.
    Streaming(Arc<SharedByRuns>),
    Projection(Arc<xylon_xml::Projection>),
}

/// The programs that a program has had compiled while it ran.
pub(crate) struct Requests {
    /// The programs that the VM links into the running program, as for `xsl:evaluate`.
    pub linked: BoundedCache<(ByAddress<Arc<Request>>, Details), Arc<xylon_bytecode::Program>>,
    /// The stylesheets of `fn:transform`.
    pub stylesheets: BoundedCache<Details, Arc<SharedByRuns>>,
}

/// The strings of a request.
pub(crate) type Details = Vec<Vec<String>>;

impl Requests {
    pub fn has_any(&self) -> bool {
        !(self.linked.is_empty() && self.stylesheets.is_empty())
    }
}

impl LinkedProgram {
    pub fn new(engine: &Engine, program: Arc<xylon_bytecode::Program>) -> Result<Self> {
        Self::from_executable(engine, Arc::new(Executable::new(program)?))
    }

    pub fn from_executable(engine: &Engine, executable: Arc<Executable>) -> Result<Self> {
        let manifest = &executable.program().manifest;
        let engine = engine_for(&executable, engine.clone());
        let mut serialization = Serialization::of(manifest)?;
        serialization.0.is_xml_11 = engine.is_xml_11();
        let shared = SharedByRuns {
            executable,
            serialization,
            requests: Requests {
                linked: BoundedCache::new(MAX_REQUESTS),
                stylesheets: BoundedCache::new(MAX_REQUESTS),
            },
            on_demand: OnceLock::new(),
            original_modules: OnceLock::new(),
            documents: DocumentCache::new(engine.document_cache_bytes),
            for_large_input: OnceLock::new(),
            schema: OnceLock::new(),
        };
        Ok(Self { engine, shared: Arc::new(shared) })
    }

    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine: engine_for(&self.shared.executable, engine), ..self }
    }

    pub fn bytecode(&self) -> &xylon_bytecode::Program {
        self.shared.executable.program()
    }

    /// The local files that it was compiled from, wherever they were and would be now.
    pub fn module_files(&self) -> Vec<PathBuf> {
        let original = self.shared.original_modules.get().into_iter().flatten();
        self.bytecode().modules.iter().chain(original).filter_map(|it| uri::to_path(it)).collect()
    }

    /// Fails if writing to `path` would replace one of its modules.
    pub fn check_output(&self, path: &Path) -> Result<()> {
        let Some(existing) = FileId::of(path) else { return Ok(()) };
        if self.module_files().iter().filter_map(FileId::of).any(|module| module == existing) {
            let cause = std::io::Error::other("it is one of the program's own modules");
            return Err(file::unwritable(path, &cause));
        }
        Ok(())
    }
}

/// A program that was compiled for XML 1.1 keeps it, whichever engine runs it.
fn engine_for(executable: &Executable, mut engine: Engine) -> Arc<Engine> {
    if executable.program().manifest.xml_11 {
        engine.xml_version = Some(XmlVersion::Xml11);
    }
    Arc::new(engine)
}
