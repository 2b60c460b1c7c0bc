//! Caches: of compiled programs, in memory or on disk, and of the documents that programs open.

mod dependency_log;
mod disk;
mod documents;

use std::path::PathBuf;
use std::sync::Arc;

use quick_cache::sync::Cache;
use xylon_bytecode::{FORMAT_VERSION, Recipe};
use xylon_vm::Executable;

pub(crate) use self::dependency_log::DependencyLog;
use self::dependency_log::Inputs;
use self::disk::Folder;
pub(crate) use self::documents::DocumentCache;
use crate::host::environment::World;
use crate::{Engine, Error, Program, Result};

type Digest = [u8; blake3::OUT_LEN];

/// A bounded store of compiled programs, for [`Engine::with_program_cache`]. Its clones are the
/// same store, and threads can share it.
///
/// A program is used again only if its source, every option, and every module that it includes or
/// imports are the same, by content. One whose static expressions looked at anything else, such as
/// a document or the clock, is compiled every time, and so is one that gets a warning.
///
/// ```
/// let cache = xylon::ProgramCache::in_memory(100);
/// let engine = xylon::Engine::new().with_program_cache(cache.clone());
/// for _ in 0..3 {
///     engine.xpath("count(//item)")?;
/// }
/// assert_eq!(cache.usage().programs, 1);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone)]
pub struct ProgramCache(Arc<Store>);

enum Store {
    Memory(Cache<Digest, Arc<(Inputs, Arc<Executable>)>>),
    Disk(Folder),
}

/// What a [`ProgramCache`] holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheUsage {
    /// How many programs.
    pub programs: usize,
    /// How many bytes they take on disk.
    pub bytes: u64,
}

impl ProgramCache {
    /// A cache of at most so many programs.
    pub fn in_memory(programs: usize) -> Self {
        Self(Arc::new(Store::Memory(Cache::new(programs))))
    }

    /// A cache of at most so many bytes in a folder, which processes can share. An entry that is
    /// damaged, or a folder that cannot be written, only costs a compilation.
    pub fn on_disk(folder: impl Into<PathBuf>, max_bytes: u64) -> Self {
        Self(Arc::new(Store::Disk(Folder { path: folder.into(), max_bytes })))
    }

    /// What it holds now.
    pub fn usage(&self) -> CacheUsage {
        match &*self.0 {
            Store::Memory(cache) => CacheUsage { programs: cache.len(), bytes: 0 },
            Store::Disk(folder) => folder.usage(),
        }
    }

    /// Removes every program. Other files in the folder stay.
    pub fn clear(&self) -> Result<()> {
        match &*self.0 {
            Store::Memory(cache) => cache.clear(),
            Store::Disk(folder) => folder.clear()?,
        }
        Ok(())
    }

    pub(crate) fn compile(&self, engine: &Engine, recipe: Recipe) -> Result<Program> {
        let key = key(engine, &recipe)?;
        if let Some(program) = self.find(engine, &key) {
            return Ok(program);
        }
        let world = World::witnessed(engine);
        let program = Program::compile_in(&world, recipe)?;
        match (world.witness.and_then(DependencyLog::into_inputs), &*self.0) {
            (None, _) => {}
            (Some(inputs), Store::Memory(cache)) => {
                cache.insert(key, Arc::new((inputs, program.0.executable.clone())));
            }
            (Some(inputs), Store::Disk(folder)) => _ = folder.store(&key, &inputs, &program),
        }
        Ok(program)
    }

    fn find(&self, engine: &Engine, key: &Digest) -> Option<Program> {
        match &*self.0 {
            Store::Memory(cache) => {
                let entry = cache.get(key).filter(|entry| entry.0.are_unchanged(engine))?;
                Program::linked(engine, entry.1.clone()).ok()
            }
            Store::Disk(folder) => {
                let (_, bytecode) =
                    folder.load(key).filter(|entry| entry.0.are_unchanged(engine))?;
                engine.load_bytes(bytecode).ok()
            }
        }
    }
}

/// A digest of everything that is known of a compilation before it starts.
fn key(engine: &Engine, recipe: &Recipe) -> Result<Digest> {
    let declared = &engine.extensions.declared;
    let sizes: Vec<_> = recipe.sources.iter().map(|it| (&it.uri, it.text.len())).collect();
    let release = (env!("CARGO_PKG_VERSION"), FORMAT_VERSION);
    // A static expression may compare dates.
    let options = (&recipe.options, engine.clock.read()?.timezone);
    let head = (release, options, &declared.functions, &declared.instructions, sizes);
    let mut hasher = blake3::Hasher::new();
    hasher.update(&postcard::to_allocvec(&head).map_err(Error::damaged)?);
    recipe.sources.iter().for_each(|source| _ = hasher.update(source.text.as_bytes()));
    Ok(hasher.finalize().into())
}
