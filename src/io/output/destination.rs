//! What kind of thing a path that is to be written leads to.

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};

/// As many symbolic links as Linux follows in one path.
const MOST_LINKS: usize = 40;

/// What is at the end of a path. Each holds an absolute path without `..` and symbolic links.
pub(crate) enum Destination {
    /// A regular file, which need not exist yet, and nor need its folders.
    File(PathBuf),
    /// An entry in the folder of a process's open descriptors. It looks like a link to a file, but
    /// has a position in that file, and the file may have no name.
    Descriptor(PathBuf),
    /// A device, a pipe or a folder.
    Special(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        for _ in 0..MOST_LINKS {
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
                return path.canonicalize().map(Self::Special);
            };
            let folder = real_folder(folder)?;
            let real = folder.join(name);
            if lists_descriptors(&folder) {
                return Ok(Self::Descriptor(real));
            }
            match fs::symlink_metadata(&real) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&real)?),
                Ok(found) if !found.is_file() => return Ok(Self::Special(real)),
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ if names_folder => return Err(io::ErrorKind::IsADirectory.into()),
                _ => return Ok(Self::File(real)),
            }
        }
        Err(io::Error::other("its symbolic links lead in a circle"))
    }

    pub fn into_path(self) -> PathBuf {
        let (Self::File(path) | Self::Descriptor(path) | Self::Special(path)) = self;
        path
    }

    /// Opens it for writing: a descriptor where it stands, and a file from its start.
    pub fn open(&self) -> io::Result<File> {
        match self {
            Self::Descriptor(entry) => open_descriptor(entry),
            Self::File(path) => File::create(path),
            Self::Special(path) => File::options().write(true).open(path),
        }
    }
}

/// The real path of a folder, of which the last parts need not exist yet.
fn real_folder(folder: &Path) -> io::Result<PathBuf> {
    let error = match folder.canonicalize() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => error,
        found => return found,
    };
    let (Some(parent), Some(last)) = (folder.parent(), folder.components().next_back()) else {
        return Err(error);
    };
    let mut real = real_folder(parent)?;
    if last == Component::ParentDir {
        real.pop();
        return Ok(real);
    }
    // After a `..` that follows a missing folder, the rest may exist again.
    real.push(last);
    if real.symlink_metadata().is_ok() { real.canonicalize() } else { Ok(real) }
}

fn lists_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
}

/// A duplicate shares its position with whoever else writes to the descriptor, as opening the entry
/// again would not. Another process's descriptor can only be appended to.
fn open_descriptor(entry: &Path) -> io::Result<File> {
    #[cfg(unix)]
    if let Some(number) = own_descriptor(entry) {
        use std::io::Write;
        // What standard output has buffered must come first.
        if number == 1 {
            io::stdout().flush()?;
        }
        // This fails unless the descriptor is open.
        entry.symlink_metadata()?;
        let duplicate = filedescriptor::FileDescriptor::dup(&number);
        return duplicate.and_then(|duplicate| duplicate.as_file()).map_err(io::Error::other);
    }
    File::options().append(true).open(entry)
}

#[cfg(unix)]
fn own_descriptor(entry: &Path) -> Option<std::os::fd::RawFd> {
    let is_own = entry.starts_with("/dev/fd")
        || fs::canonicalize("/proc/self").is_ok_and(|process| entry.starts_with(process));
    entry.file_name().filter(|_| is_own)?.to_str()?.parse().ok()
}
