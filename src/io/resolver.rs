//! Where modules, documents and texts come from.

use std::path::{Path, PathBuf};

use xylon_xdm::uri;

use crate::io::{access, file};
use crate::{Error, ErrorClass, Result};

/// What is at a URI.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Resource {
    /// The content.
    pub bytes: Vec<u8>,
    /// Its encoding, if something besides the content gives it.
    pub encoding: Option<String>,
}

impl From<Vec<u8>> for Resource {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, encoding: None }
    }
}

/// The only way from a program to the outside. URIs are absolute, and may have any scheme.
pub trait Resolver: Send + Sync {
    /// Reads a module, a document or a text.
    fn read(&self, uri: &str) -> Result<Resource>;

    /// A text that changes whenever what is at the URI does. Only a document that has one is
    /// [cached](crate::Engine::with_document_cache).
    fn version(&self, _uri: &str) -> Option<String> {
        None
    }

    /// The URIs of the members of a collection.
    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        Err(Error::new("FODC0002", format!("there is no collection at {uri}")))
    }
}

/// The resolver of local files. A collection is a folder's files, or those that match a glob.
#[derive(Clone, Copy, Debug, Default)]
pub struct Files;

fn local_path(uri: &str) -> Result<PathBuf> {
    uri::to_path(uri).ok_or_else(|| {
        if access::is_on_web(uri) {
            return access::refused_read(uri, "the network is off, and no catalog maps it");
        }
        Error::new("FODC0002", format!("cannot read {uri}: only local files can be read"))
            .with_class(ErrorClass::Input)
    })
}

impl Files {
    /// Whether a parameter in the URI of a collection has an effect.
    pub(crate) fn supports(collection: &str, parameter: &str) -> bool {
        (parameter.starts_with("select=") || matches!(parameter, "recurse=yes" | "recurse=no"))
            && uri::to_path(collection).is_some_and(|path| path.is_dir())
    }
}

impl Resolver for Files {
    fn read(&self, uri: &str) -> Result<Resource> {
        file::read(&local_path(uri)?).map(Resource::from)
    }

    fn version(&self, uri: &str) -> Option<String> {
        let file = uri::to_path(uri)?.metadata().ok().filter(|it| it.is_file())?;
        Some(format!("{} {:?}", file.len(), file.modified().ok()?))
    }

    /// Besides `folder/*.xml` and `folder/**/*.xml`, this takes Saxon's `folder?select=*.xml;recurse=yes`.
    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        let (location, query) = uri.split_once('?').unwrap_or((uri, ""));
        let option = |name| {
            query.split([';', '&']).find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
        };
        let path = local_path(location)?;
        let pattern = if path.is_dir() {
            let depth = if option("recurse") == Some("yes") { "**/" } else { "" };
            let select =
                String::from_utf8_lossy(&uri::percent_decode(option("select").unwrap_or("*")))
                    .into_owned();
            format!("{}/{depth}{select}", glob::Pattern::escape(&path.to_string_lossy()))
        } else if location.contains('*') {
            path.to_string_lossy().into_owned()
        } else {
            return Err(Error::new(
                "FODC0002",
                format!("expected a folder or a glob as a collection, found {uri}"),
            ));
        };
        let options =
            glob::MatchOptions { require_literal_leading_dot: true, ..Default::default() };
        let found = glob::glob_with(&pattern, options)
            .map_err(|error| Error::new("FODC0004", format!("{uri}: {error}")))?;
        let paths = found
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| file::unreadable(error.path(), error.error()))?;
        Ok(paths
            .iter()
            .map(PathBuf::as_path)
            .filter(|path| path.is_file())
            .map(|path: &Path| uri::from_path(path))
            .collect())
    }
}
