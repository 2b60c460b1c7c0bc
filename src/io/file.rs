//! Reading files, and errors that name them.

use std::fmt::Display;
use std::fs;
use std::io::{self, Read};
use std::path::Path;

pub(crate) use xylon_xdm::limits::read_to_end;
use xylon_xdm::limits::too_large;
use xylon_xdm::{limits, uri};

use crate::{Error, ErrorClass, Result};

const GZIP: &[u8] = b"\x1F\x8B";

pub(crate) fn open(path: &Path) -> Result<fs::File> {
    fs::File::open(path).map_err(|error| unreadable(path, &error))
}

/// Whether some bytes are compressed with gzip.
pub(crate) fn starts_as_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(GZIP)
}

/// A text that changes whenever a regular file does.
pub(crate) fn version(path: &Path) -> Option<String> {
    let file = path.metadata().ok().filter(|it| it.is_file())?;
    Some(format!("{} {:?}", file.len(), file.modified().ok()?))
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let (file, failed) = (open(path)?, |error| unreadable(path, &error));
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    read_to_end(file, size.try_into().unwrap_or(usize::MAX), &path.display(), failed)
}

/// The bytes of a document, decompressed if they are gzip's.
pub(crate) fn decompressed(bytes: Vec<u8>, uri: Option<&str>) -> Result<Vec<u8>> {
    let name = uri.unwrap_or("the document");
    if bytes.starts_with(GZIP) {
        let failed = |error| {
            Error::new("FODC0002", format!("cannot decompress {name}: {error}"))
                .with_class(ErrorClass::Input)
        };
        return read_to_end(flate2::read::MultiGzDecoder::new(&bytes[..]), 0, &name, failed);
    }
    check_size(&bytes, name).map(|()| bytes)
}

/// Fails if the limits do not allow a document of so many bytes.
pub(crate) fn check_size(bytes: &[u8], name: &str) -> Result<()> {
    if bytes.len() > limits::current().document_size { Err(too_large(&name)) } else { Ok(()) }
}

/// A stream of any length, decompressed if it is gzip's.
pub(crate) fn decompressing<'r>(
    mut reader: impl Read + 'r,
    uri: Option<&str>,
) -> Result<Box<dyn Read + 'r>> {
    let (mut start, name) = (Vec::new(), Path::new(uri.unwrap_or("the document")));
    reader
        .by_ref()
        .take(GZIP.len() as u64)
        .read_to_end(&mut start)
        .map_err(|error| unreadable(name, &error))?;
    let is_compressed = start == GZIP;
    let whole = io::Cursor::new(start).chain(reader);
    Ok(if is_compressed {
        Box::new(flate2::read::MultiGzDecoder::new(whole))
    } else {
        Box::new(whole)
    })
}

/// Whether a file's name says that it is compressed, so that it may hold any amount.
pub(crate) fn has_gzip_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The error for a resource that cannot be read, which the message calls `name`.
pub(crate) fn cannot_read(name: impl Display, cause: impl Display) -> Error {
    Error::new("FODC0002", format!("cannot read {name}: {cause}")).with_class(ErrorClass::Input)
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Error {
    cannot_read(path.display(), error)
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
