//! The entries of ZIP archives, which URIs of the form `jar:ARCHIVE!/ENTRY` name.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use quick_cache::sync::Cache;
use xylon_xdm::uri;
use zip::ZipArchive;

use super::file;
use crate::Result;

/// The directories of the last few archives, by path and version.
static DIRECTORIES: LazyLock<Cache<(PathBuf, String), ZipArchive<Reopening>>> =
    LazyLock::new(|| Cache::new(8));

/// The URI of the archive that a `jar:` URI leads into, and the escaped name of the entry.
pub(super) fn split(uri: &str) -> Option<(&str, &str)> {
    let scheme = uri::scheme(uri).filter(|scheme| scheme.eq_ignore_ascii_case("jar"))?;
    let rest = &uri::split_fragment(uri).0[scheme.len() + 1..];
    let (archive, entry) = rest.split_once("!/").unwrap_or((rest, ""));
    Some((archive, entry.split_once('?').map_or(entry, |(name, _)| name)))
}

/// The URI of what must be opened to read a resource: its archive, or else itself.
pub(super) fn container(uri: &str) -> &str {
    split(uri).map_or(uri, |(archive, _)| archive)
}

/// The `jar:` URI of an entry.
pub(super) fn entry_uri(archive: &str, name: &str) -> String {
    const ESCAPED: &uri::AsciiSet = &uri::all_but(b"-._~/:@!$&'()*+,;=");
    format!("jar:{archive}!/{}", uri::percent_encode(name.as_bytes(), ESCAPED))
}

/// The content of the entry that a `jar:` URI names, if the limits allow so much.
#[cfg(feature = "net")]
pub(super) fn read(archive: impl Read + Seek, uri: &str) -> Result<Vec<u8>> {
    read_entry(ZipArchive::new(archive).map_err(|cause| file::cannot_read(uri, cause))?, uri)
}

/// The content of an entry of an archive in a file, whose directory is read once for each version.
pub(super) fn read_in_file(path: &Path, uri: &str) -> Result<Vec<u8>> {
    read_entry(open(path, uri)?, uri)
}

fn read_entry(mut archive: ZipArchive<impl Read + Seek>, uri: &str) -> Result<Vec<u8>> {
    let name = uri::percent_decode(split(uri).unwrap_or_default().1);
    let entry = archive.by_name(&String::from_utf8_lossy(&name));
    // The size that an archive declares may be false, so the bytes are counted as they come.
    file::read_to_end(entry.map_err(|cause| file::cannot_read(uri, cause))?, 0, &uri, |cause| {
        file::cannot_read(uri, cause)
    })
}

/// The names of the files in an archive, in order.
pub(super) fn file_names(path: &Path, uri: &str) -> Result<Vec<String>> {
    let archive = open(path, uri)?;
    let names = archive.file_names().map(|name| name.map(String::from));
    let mut names =
        names.collect::<Result<Vec<_>, _>>().map_err(|cause| file::cannot_read(uri, cause))?;
    names.retain(|name| !name.ends_with('/'));
    names.sort_unstable();
    Ok(names)
}

fn open(path: &Path, uri: &str) -> Result<ZipArchive<Reopening>> {
    let key = file::version(path).map(|version| (path.to_owned(), version));
    if let Some(known) = key.as_ref().and_then(|key| DIRECTORIES.get(key)) {
        return Ok(known);
    }
    let reader = Reopening { path: path.into(), file: Some(BufReader::new(file::open(path)?)) };
    let archive = ZipArchive::new(reader).map_err(|cause| file::cannot_read(uri, cause))?;
    if let Some(key) = key {
        DIRECTORIES.insert(key, archive.clone());
    }
    Ok(archive)
}

/// A file whose clones are closed until they are used, so that a kept directory holds none open.
struct Reopening {
    path: PathBuf,
    file: Option<BufReader<File>>,
}

impl Reopening {
    fn file(&mut self) -> io::Result<&mut BufReader<File>> {
        let file =
            self.file.take().map_or_else(|| File::open(&self.path).map(BufReader::new), Ok)?;
        Ok(self.file.insert(file))
    }
}

impl Clone for Reopening {
    fn clone(&self) -> Self {
        Self { path: self.path.clone(), file: None }
    }
}

impl Read for Reopening {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for Reopening {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(position)
    }
}
