//! The folder of a cache on disk.
//!
//! An entry is one file, which appears whole or not at all: a digest of the rest under the entry's
//! key, the dependencies of the compilation, and the bytecode. Its time of change is that of its last use.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::dependency_log::{Dependencies, Digest};
use crate::Result;
use crate::io::file;

const EXTENSION: &str = "xbc-entry";
const DRAFT: &str = "xbc-draft";
const MARK: &str = "xbc-mark";

/// A draft of this age was left by a process that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

pub(super) struct Folder {
    pub path: PathBuf,
    pub max_bytes: u64,
}

/// A file of the folder: when it was last used, its size and its path.
type Listed = (SystemTime, u64, PathBuf);

impl Folder {
    /// The key and the path of an entry. Two builds of one version may compile differently, so
    /// the executable counts too.
    fn entry(&self, key: &Digest) -> Option<(Digest, PathBuf)> {
        let executable = fs::metadata(std::env::current_exe().ok()?).ok()?;
        let build = format!("{} {:?}", executable.len(), executable.modified().ok()?);
        let key = blake3::keyed_hash(key, build.as_bytes());
        Some((key.into(), self.path.join(&*key.to_hex()).with_extension(EXTENSION)))
    }

    pub fn load(&self, key: &Digest) -> Option<(Dependencies, Vec<u8>)> {
        let (key, path) = self.entry(key)?;
        let bytes = fs::read(&path).ok()?;
        let (digest, rest) = bytes.split_first_chunk::<{ blake3::OUT_LEN }>()?;
        if blake3::keyed_hash(&key, rest) != *digest {
            return None;
        }
        // This makes it the most recently used entry. A folder that is read-only still serves.
        _ = File::options()
            .write(true)
            .open(path)
            .and_then(|it| it.set_modified(SystemTime::now()));
        let (dependencies, bytecode) = postcard::take_from_bytes(rest).ok()?;
        Some((dependencies, bytecode.to_vec()))
    }

    pub fn store(
        &self,
        key: &Digest,
        dependencies: &Dependencies,
        program: &xylon_bytecode::Program,
    ) -> Option<()> {
        let (key, path) = self.entry(key)?;
        self.create().ok()?;
        let suffix = format!(".{DRAFT}");
        let mut draft = tempfile::Builder::new().suffix(&suffix).tempfile_in(&self.path).ok()?;
        let rest = [postcard::to_allocvec(dependencies).ok()?, program.encode().ok()?].concat();
        self.make_room((blake3::OUT_LEN + rest.len()) as u64)?;
        draft.write_all(blake3::keyed_hash(&key, &rest).as_bytes()).ok()?;
        draft.write_all(&rest).ok()?;
        draft.persist(path).ok().map(drop)
    }

    fn create(&self) -> io::Result<()> {
        let mut folder = fs::DirBuilder::new();
        // Sources may be private, and whoever can write here can run code as the user.
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        folder.recursive(true).create(&self.path)
    }

    /// A mark is a file that holds a key. It is named by one byte of that, which bounds their number.
    fn mark_path(&self, key: &Digest) -> PathBuf {
        self.path.join(format!("{:02x}.{MARK}", key[0]))
    }

    pub fn mark(&self, key: &Digest) -> io::Result<()> {
        self.create().and_then(|()| fs::write(self.mark_path(key), key))
    }

    pub fn has_mark(&self, key: &Digest) -> bool {
        fs::read(self.mark_path(key)).is_ok_and(|marked| marked == key)
    }

    /// Removes the entries that were used longest ago, until one of this size fits.
    fn make_room(&self, size: u64) -> Option<()> {
        let room = self.max_bytes.checked_sub(size)?;
        let is_abandoned = |draft: &Listed| draft.0.elapsed().is_ok_and(|age| age > ABANDONED);
        for (.., path) in self.list(DRAFT).filter(is_abandoned) {
            _ = fs::remove_file(path);
        }
        let mut entries: Vec<_> = self.list(EXTENSION).collect();
        entries.sort_unstable();
        let mut total = 0;
        for (_, size, path) in entries.into_iter().rev() {
            total += size;
            if total > room {
                _ = fs::remove_file(path);
            }
        }
        Some(())
    }

    fn list(&self, extension: &str) -> impl Iterator<Item = Listed> {
        let paths = fs::read_dir(&self.path).into_iter().flatten().flatten().map(|it| it.path());
        paths.filter(move |path| path.extension().is_some_and(|own| own == extension)).filter_map(
            |path| {
                let metadata = fs::metadata(&path).ok()?;
                Some((metadata.modified().ok()?, metadata.len(), path))
            },
        )
    }

    /// The size of each entry.
    pub fn sizes(&self) -> impl Iterator<Item = u64> {
        self.list(EXTENSION).map(|(_, size, _)| size)
    }

    pub fn clear(&self) -> Result<()> {
        [EXTENSION, DRAFT, MARK].into_iter().flat_map(|kind| self.list(kind)).try_for_each(
            |(.., path)| match fs::remove_file(&path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    Err(file::unwritable(&path, &error))
                }
                _ => Ok(()),
            },
        )
    }
}
