//! The XML catalogs in local files.

use std::collections::HashSet;
use std::path::Path;

use xylon_xdm::{chars, uri};

use super::file;
use crate::{Error, Result};

const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// A list of catalog files, of which the first that knows an identifier decides.
#[derive(Clone)]
pub struct Catalog(pub(crate) xylon_xml::Catalog);

impl Default for Catalog {
    fn default() -> Self {
        Self(xylon_xml::Catalog::new(read_file))
    }
}

impl Catalog {
    /// A catalog that knows nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a catalog file, which must be readable. Those that it refers to are read when they are
    /// needed, and skipped with a warning if they cannot be.
    pub fn with_file(mut self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        path.metadata().map_err(|error| file::unreadable(path, &error))?;
        self.0.add_file(uri::from_path(path))?;
        Ok(self)
    }

    /// Adds the files that `XML_CATALOG_FILES` lists between spaces or, if that is not set,
    /// `/etc/xml/catalog`.
    pub fn with_system_files(mut self) -> Self {
        let list = std::env::var("XML_CATALOG_FILES").unwrap_or_else(|_| SYSTEM_CATALOG.into());
        for name in chars::tokens(&list) {
            self.0.add_file_lazily(match name.starts_with("file:") {
                true => name.to_owned(),
                false => uri::from_path(Path::new(name)),
            });
        }
        self
    }

    /// Where the catalog says that the resource with an absolute URI is. That of a DTD or an entity
    /// is its system identifier, and it may have a public one too.
    pub fn locate(&self, uri: &str, public_id: Option<&str>) -> Option<String> {
        self.0.locate(uri, public_id)
    }

    /// The names that `uri` entries map to XQuery files, each with the first of its targets.
    pub(crate) fn query_modules(&self) -> Vec<(String, String)> {
        const EXTENSIONS: [&str; 5] = [".xq", ".xql", ".xqm", ".xquery", ".xqy"];
        let (mut entries, mut names) = (self.0.uri_entries(), HashSet::new());
        entries.retain(|(name, target)| {
            EXTENSIONS.iter().any(|it| target.ends_with(it)) && names.insert(name.clone())
        });
        entries
    }
}

fn read_file(uri: &str) -> Result<Option<Vec<u8>>> {
    match uri::to_path(uri) {
        Some(path) if path == Path::new(SYSTEM_CATALOG) && !path.exists() => Ok(None),
        Some(path) => file::read(&path).map(Some),
        None => Err(Error::new("FODC0002", format!("{uri} is not a local file"))),
    }
}
