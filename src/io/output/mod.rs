//! Writing files without harm to what is there.
//!
//! A regular file is replaced only once its new content is whole. Its links, its mode and its owner
//! stay. A device, a pipe or an open descriptor, such as `/dev/stdout`, is written through.

mod destination;
mod draft;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use self::destination::Destination;
pub use self::draft::Draft;
use crate::Result;
use crate::io::file;

/// Writes a file that appears whole or not at all: if `write` fails, what was there stays.
pub fn write_file(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    Draft::write(path, write)?.commit()
}

/// Opens a log, which others may read while it grows. A regular file is emptied at once.
pub fn create_log(path: impl AsRef<Path>) -> Result<File> {
    let path = path.as_ref();
    Destination::of(path)
        .and_then(|destination| destination.open())
        .map_err(|error| file::unwritable(path, &error))
}

/// The real path of the regular file that writing to `path` would create or replace, unless what
/// is there would be written through.
pub fn target(path: impl AsRef<Path>) -> Option<PathBuf> {
    match Destination::of(path.as_ref()) {
        Ok(Destination::File(target)) => Some(target),
        _ => None,
    }
}

/// The identity of a regular file, which all its names and links share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] PathBuf);

impl FileId {
    /// The identity of what `path` leads to, if that is a regular file.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let metadata = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
        Self::new(path.as_ref(), &metadata).ok()
    }

    #[cfg(unix)]
    fn new(_: &Path, metadata: &fs::Metadata) -> io::Result<Self> {
        use std::os::unix::fs::MetadataExt;
        Ok(Self((metadata.dev(), metadata.ino())))
    }

    #[cfg(not(unix))]
    fn new(path: &Path, _: &fs::Metadata) -> io::Result<Self> {
        path.canonicalize().map(Self)
    }
}
