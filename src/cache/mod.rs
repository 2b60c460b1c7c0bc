//! Caches: of compiled programs, in memory or on disk, and of the documents that programs open.
//! Every cache in memory is a [`BoundedCache`].

mod bounded;
mod dependency_log;
mod disk;
mod documents;
mod programs;
mod wrapper;

pub(crate) use self::bounded::BoundedCache;
pub(crate) use self::dependency_log::DependencyLog;
pub(crate) use self::documents::DocumentCache;
pub use self::programs::{CacheUsage, ProgramCache};
pub(crate) use self::wrapper::is_wrapper;
