//! Where modules, documents and texts come from.

use std::io::Read;
use std::path::PathBuf;

use xylon_xdm::uri;

use super::resource::Resource;
use super::{access, archive, collection, file};
use crate::{Error, Reference, Result};

/// The only way from a program to the outside. URIs are absolute, and may have any scheme.
pub trait Resolver: Send + Sync {
    /// Reads a module, a document or a text.
    fn read(&self, uri: &str) -> Result<Resource>;

    /// Sees a reference before its resource is [read](Self::read), and may give the absolute URI to
    /// read in its place.
    fn redirect(&self, _reference: &Reference) -> Option<String> {
        None
    }

    /// Opens a document that is to be streamed. Without a reader, it is [read](Self::read) whole.
    fn open(&self, _uri: &str) -> Result<Option<Box<dyn Read>>> {
        Ok(None)
    }

    /// A text that changes whenever what is at the URI does. Only a document that has one is
    /// [cached](crate::Engine::with_document_cache).
    fn version(&self, _uri: &str) -> Option<String> {
        None
    }

    /// The URIs of the members of a collection.
    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        Err(Error::new("FODC0002", format!("there is no collection at {uri}")))
    }

    /// Whether programs may also reach local files through the EXPath file module, under the
    /// [access rules](crate::Access). That module does not go through the resolver.
    fn shows_file_system(&self) -> bool {
        false
    }
}

/// The resolver of local files, of their entries by `jar:` URIs, and of `data:` URIs. A collection
/// is a folder, a glob, a ZIP archive or a file that lists its members, with Saxon's parameters.
#[derive(Clone, Copy, Debug, Default)]
pub struct Files;

fn local_path(uri: &str) -> Result<PathBuf> {
    uri::to_path(uri).ok_or_else(|| {
        if access::is_on_web(uri) {
            return access::refused_read(uri, "the network is off, and no catalog maps it");
        }
        file::cannot_read(uri, "only local files can be read")
    })
}

impl Resolver for Files {
    fn read(&self, uri: &str) -> Result<Resource> {
        if let Some((archive, _)) = archive::split(uri) {
            archive::read_in_file(&local_path(archive)?, uri).map(Resource::from)
        } else if uri::scheme(uri).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data")) {
            let resource = Resource::from_data_uri(uri)?;
            file::check_size(&resource.bytes, "a data: URI").map(|()| resource)
        } else {
            file::read(&local_path(uri)?).map(Resource::from)
        }
    }

    fn open(&self, uri: &str) -> Result<Option<Box<dyn Read>>> {
        // Reading it whole says why it cannot be had.
        let file =
            uri::to_path(uri).filter(|path| !path.is_dir()).and_then(|path| file::open(&path).ok());
        Ok(file.map(|file| Box::new(file) as _))
    }

    fn version(&self, uri: &str) -> Option<String> {
        file::version(&uri::to_path(archive::container(uri))?)
    }

    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        let mut members = collection::members(uri, &local_path(archive::container(uri))?)?;
        // The members are spelt as the collection is.
        if uri::with_empty_authority(uri) != uri {
            for member in &mut members {
                *member = uri::without_empty_authority(member).into();
            }
        }
        Ok(members)
    }

    fn shows_file_system(&self) -> bool {
        true
    }
}
