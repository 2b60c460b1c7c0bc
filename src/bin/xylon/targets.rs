//! The files that a command writes, none of which may be another's or one that it reads.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use xylon::{Error, Result};

use crate::report;

pub struct Targets {
    read: Vec<PathBuf>,
    /// Their real paths, which are needed only if a target exists already.
    really_read: OnceLock<HashSet<PathBuf>>,
    claimed: Mutex<HashSet<PathBuf>>,
}

/// A path that need not exist yet, without the symbolic links in the part that does.
fn real(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = path.ancestors().find_map(|ancestor| {
        let rest = path.strip_prefix(ancestor).ok()?;
        Some(ancestor.canonicalize().ok()?.components().chain(rest.components()).collect())
    });
    resolved.unwrap_or(path)
}

impl Targets {
    pub fn new(read: Vec<PathBuf>) -> Self {
        Self { read, really_read: OnceLock::new(), claimed: Mutex::default() }
    }

    /// Reserves the file of a principal result, before any work is done.
    pub fn reserve(&self, target: &Path) -> Result<()> {
        self.conflict(target).map_or(Ok(()), |conflict| Err(report::usage(conflict)))
    }

    /// Reserves the file of a result that a stylesheet names.
    pub fn claim(&self, uri: &str) -> Result<()> {
        let conflict = xylon::uri::to_path(uri).and_then(|target| self.conflict(&target));
        conflict.map_or(Ok(()), |conflict| Err(Error::new("XTDE1490", conflict)))
    }

    fn conflict(&self, target: &Path) -> Option<String> {
        let (name, target) = (target.display(), real(target));
        let really_read = || self.read.iter().filter_map(|path| path.canonicalize().ok()).collect();
        match target.metadata() {
            // A device or a pipe has no content to lose.
            Ok(existing) if !existing.is_file() => None,
            Ok(_) if self.really_read.get_or_init(really_read).contains(&target) => {
                Some(format!("the result would overwrite {name}, which this command reads"))
            }
            _ => (!self.claimed.lock().unwrap_or_else(PoisonError::into_inner).insert(target))
                .then(|| format!("two results would both be written to {name}")),
        }
    }
}
