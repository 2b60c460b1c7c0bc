//! The new content of a file, kept beside it until it is whole.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::Destination;
use crate::Result;
use crate::io::file;

/// A file that has been written, and has not yet taken its place. Dropping it leaves that place as
/// it was. A device, a pipe or a descriptor has got the content already.
///
/// ```
/// use xylon::output::Draft;
///
/// let (folder, program) = (tempfile::tempdir()?, xylon::Engine::new().xquery("<a/>")?);
/// let path = folder.path().join("a.xml");
/// let draft = Draft::write(&path, |file| program.run().write_to(file))?;
/// assert!(!path.exists());
/// draft.commit()?;
/// assert!(path.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "the file is not replaced until the draft is committed"]
pub struct Draft {
    /// As the caller has spelt it.
    path: PathBuf,
    pending: Option<Pending>,
}

#[derive(Debug)]
struct Pending {
    content: TempPath,
    target: PathBuf,
    /// Whether renaming would keep all of the old file but its content.
    may_be_renamed: bool,
}

impl Draft {
    /// Has `write` give the new content of a file.
    pub fn write(
        path: impl AsRef<Path>,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let failed = |error| file::unwritable(path, &error);
        let pending = match Destination::of(path).map_err(failed)? {
            Destination::File(target) => {
                let (mut content, may_be_renamed) = stand_in_for(&target).map_err(failed)?;
                write(content.as_file_mut())?;
                Some(Pending { content: content.into_temp_path(), target, may_be_renamed })
            }
            stream => write(&mut stream.open().map_err(failed)?).map(|()| None)?,
        };
        Ok(Self { path: path.to_owned(), pending })
    }

    /// An empty draft and what writes its content, if the path leads to a regular file.
    pub(crate) fn open(path: PathBuf) -> Result<Option<(Self, Box<dyn Write>)>> {
        struct Named(File, PathBuf);
        impl Write for Named {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                let named = |error: io::Error| {
                    io::Error::new(error.kind(), format!("{}: {error}", self.1.display()))
                };
                self.0.write(bytes).map_err(named)
            }

            fn flush(&mut self) -> io::Result<()> {
                self.0.flush()
            }
        }
        let failed = |error| file::unwritable(&path, &error);
        let Destination::File(target) = Destination::of(&path).map_err(failed)? else {
            return Ok(None);
        };
        let (content, may_be_renamed) = stand_in_for(&target).map_err(failed)?;
        let (file, content) = content.into_parts();
        let writer = Box::new(Named(file, path.clone()));
        Ok(Some((
            Self { path, pending: Some(Pending { content, target, may_be_renamed }) },
            writer,
        )))
    }

    /// The real path of the regular file that it is to create or replace, if there is one.
    pub fn target(&self) -> Option<&Path> {
        self.pending.as_ref().map(|pending| &*pending.target)
    }

    /// Puts the file in its place, and makes any folders that it needs.
    pub fn commit(self) -> Result<()> {
        let committed = self.pending.map_or(Ok(()), Pending::commit);
        committed.map_err(|error| file::unwritable(&self.path, &error))
    }
}

impl Pending {
    fn commit(self) -> io::Result<()> {
        let Self { content, target, may_be_renamed } = self;
        if !may_be_renamed {
            return overwrite(&target, &content);
        }
        if let Some(folder) = target.parent().filter(|folder| Some(*folder) != content.parent()) {
            fs::create_dir_all(folder)?;
        }
        content.persist(&target).or_else(|refusal| match refusal.error.kind() {
            // The file is a mount point, as one that is handed to a container is.
            ErrorKind::ResourceBusy | ErrorKind::CrossesDevices => {
                overwrite(&target, &refusal.path)
            }
            _ => Err(refusal.error),
        })
    }
}

/// An empty file for the content of `target`, and whether it may be renamed to that.
fn stand_in_for(target: &Path) -> io::Result<(NamedTempFile, bool)> {
    let folder = target.ancestors().skip(1).find(|folder| folder.exists());
    let folder = folder.ok_or(ErrorKind::NotFound)?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".xylon");
    let Ok(old) = fs::metadata(target) else {
        return Ok((builder.make_in(folder, |path| File::create_new(path))?, true));
    };
    // Only its owner can read it, until it has the old file's mode.
    let Ok(content) = builder.tempfile_in(folder) else { return Ok((builder.tempfile()?, false)) };
    let may_be_renamed = inherit(content.as_file(), &old).is_ok() && !has_other_names(&old);
    Ok((content, may_be_renamed))
}

/// The owner comes first, since a change of owner clears the set-ID bits.
fn inherit(new: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let own = new.metadata()?;
        if (own.uid(), own.gid()) != (old.uid(), old.gid()) {
            fchown(new, Some(old.uid()), Some(old.gid()))?;
        }
    }
    new.set_permissions(old.permissions())
}

#[cfg(unix)]
fn has_other_names(file: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(file) > 1
}

#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    false
}

/// Copies new content into the old file itself. The part beyond the old end goes first, so that a
/// full disk is met while the old content is still whole.
fn overwrite(target: &Path, content: &Path) -> io::Result<()> {
    let (mut new, mut old) = (File::open(content)?, File::options().write(true).open(target)?);
    let (new_length, old_length) = (new.metadata()?.len(), old.seek(SeekFrom::End(0))?);
    new.seek(SeekFrom::Start(old_length))?;
    if let Err(error) = io::copy(&mut new, &mut old) {
        return old.set_len(old_length).and(Err(error));
    }
    new.rewind()?;
    old.rewind()?;
    io::copy(&mut new.take(old_length), &mut old)?;
    old.set_len(new_length)
}
