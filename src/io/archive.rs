//! The entries of ZIP archives, which URIs of the form `jar:ARCHIVE!/ENTRY` name.

use std::fmt::Display;
use std::io::{Read, Seek};

use xylon_xdm::uri;
use zip::ZipArchive;

use super::file;
use crate::{Error, ErrorClass, Result};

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
pub(super) fn read(archive: impl Read + Seek, uri: &str) -> Result<Vec<u8>> {
    let name = uri::percent_decode(split(uri).unwrap_or_default().1);
    let mut archive = ZipArchive::new(archive).map_err(|cause| unreadable(uri, cause))?;
    let entry = archive.by_name(&String::from_utf8_lossy(&name));
    // The size that an archive declares may be false, so the bytes are counted as they come.
    file::read_to_end(entry.map_err(|cause| unreadable(uri, cause))?, 0, &uri, |cause| {
        unreadable(uri, cause)
    })
}

/// The names of the files in an archive, in order.
pub(super) fn file_names(archive: impl Read + Seek, uri: &str) -> Result<Vec<String>> {
    let archive = ZipArchive::new(archive).map_err(|cause| unreadable(uri, cause))?;
    let names = archive.file_names().map(|name| name.map(String::from));
    let mut names = names.collect::<Result<Vec<_>, _>>().map_err(|cause| unreadable(uri, cause))?;
    names.retain(|name| !name.ends_with('/'));
    names.sort_unstable();
    Ok(names)
}

fn unreadable(uri: &str, cause: impl Display) -> Error {
    Error::new("FODC0002", format!("cannot read {uri}: {cause}")).with_class(ErrorClass::Input)
}
