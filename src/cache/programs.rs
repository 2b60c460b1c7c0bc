//! The cache of compiled programs.

use std::panic::RefUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;

use xylon_bytecode::Loaded;
use xylon_compiler::Host;
use xylon_vm::Executable;

use super::bounded::BoundedCache;
use super::dependency_log::{Dependencies, Digest};
use super::disk::Folder;
use crate::Result;

/// A bounded store of compiled programs, for
/// [`Engine::with_program_cache`](crate::Engine::with_program_cache). Its clones are the same store,
/// and threads can share it.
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
    Memory(BoundedCache<Digest, Arc<(Dependencies, Arc<Executable>)>>),
    Disk(Folder),
}

// An entry is added whole and never changed, so a panic cannot leave one half made.
impl RefUnwindSafe for Store {}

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
        Self(Arc::new(Store::Memory(BoundedCache::new(programs))))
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
            Store::Disk(folder) => folder.sizes().fold(CacheUsage::default(), |so_far, size| {
                CacheUsage { programs: so_far.programs + 1, bytes: so_far.bytes + size }
            }),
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

    /// The program under a key, if `host` would still give it the same modules.
    /// Its principal module, which for a wrapper may have had another URI, gets this one.
    pub(crate) fn find(
        &self,
        key: &Digest,
        uri: Option<&str>,
        host: &dyn Host,
    ) -> Option<Arc<Executable>> {
        match &*self.0 {
            Store::Memory(cache) => {
                let entry = cache.get(key).filter(|entry| entry.0.are_unchanged(host))?;
                Some(entry.1.clone())
            }
            Store::Disk(folder) => {
                let (_, bytes) = folder.load(key).filter(|entry| entry.0.are_unchanged(host))?;
                match xylon_bytecode::Program::decode(bytes).ok()? {
                    Loaded::Program(mut program) => {
                        if let Some(uri) = uri {
                            program.rename_principal(uri);
                        }
                        Executable::new(program.into()).ok().map(Arc::new)
                    }
                    Loaded::Sources(..) => None,
                }
            }
        }
    }

    pub(crate) fn is_on_disk(&self) -> bool {
        matches!(*self.0, Store::Disk(_))
    }

    /// Whether the program under a key has been [marked](Self::mark_seen) lately. A cache in memory
    /// is there for programs that come again, so it counts them all as seen.
    pub(crate) fn has_seen(&self, key: &Digest) -> bool {
        match &*self.0 {
            Store::Memory(_) => true,
            Store::Disk(folder) => folder.has_mark(key),
        }
    }

    /// Notes that the program under a key has been compiled in part, and so is not stored.
    pub(crate) fn mark_seen(&self, key: &Digest) {
        if let Store::Disk(folder) = &*self.0 {
            _ = folder.mark(key);
        }
    }

    pub(crate) fn insert(
        &self,
        key: Digest,
        dependencies: Dependencies,
        executable: &Arc<Executable>,
    ) {
        match &*self.0 {
            Store::Memory(cache) => cache.insert(key, Arc::new((dependencies, executable.clone()))),
            Store::Disk(folder) => _ = folder.store(&key, &dependencies, executable.program()),
        }
    }
}
