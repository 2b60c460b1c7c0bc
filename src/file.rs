//! Reading and writing files, with errors that name them.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use xylon_xdm::uri;

use crate::{Error, ErrorClass, Result};

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|error| unreadable(path, &error))
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::new("FODC0002", format!("cannot read {}: {error}", path.display()))
        .with_class(ErrorClass::Input)
}

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::new("XYIO0001", format!("cannot write {}: {error}", path.display()))
}

/// An error about a file, saying which.
pub(crate) fn naming(mut error: Error, path: &Path) -> Error {
    match &mut error.location {
        Some(location) if location.uri.is_empty() => location.uri = uri::from_path(path),
        Some(_) => {}
        None => error.message = format!("{}: {}", path.display(), error.message),
    }
    error
}

/// The URI of the working folder, ending in a slash.
pub(crate) fn working_folder() -> String {
    format!("{}/", uri::from_path(Path::new(".")).trim_end_matches("/.").trim_end_matches('/'))
}

/// Writes a file that appears whole or not at all: if `write` fails, what was there stays.
pub fn write_file(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    let failed = |error: io::Error| unwritable(path, &error);
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced, and has no content to lose.
        return write(&mut fs::File::create(path).map_err(failed)?);
    }
    // Through any symbolic link, which is to stay one.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder).map_err(failed)?;
    let create = |draft: &Path| fs::File::create_new(draft);
    let mut draft =
        tempfile::Builder::new().prefix(".xylon").make_in(folder, create).map_err(failed)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions()).map_err(failed)?;
    }
    write(draft.as_file_mut())?;
    draft.persist(&target).map(drop).map_err(|error| failed(error.error))
}
