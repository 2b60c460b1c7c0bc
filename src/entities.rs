//! Which external entities and inclusions a document may read.

use std::cell::RefCell;
use std::path::PathBuf;

use xylon_xdm::{Reference, ReferenceKind, uri};
use xylon_xml::{EntityResolver, ExternalId};

use crate::io::access;
use crate::{Engine, Entities, Result};

/// Reads the external entities and inclusions of one document.
pub(crate) struct EntityReader<'a> {
    engine: &'a Engine,
    document: Option<&'a str>,
    /// The folders of the entities that the catalog has mapped, whose own parts are beside them.
    mapped: RefCell<Vec<PathBuf>>,
}

impl Engine {
    pub(crate) fn entity_reader<'a>(&'a self, document: Option<&'a str>) -> EntityReader<'a> {
        EntityReader { engine: self, document, mapped: RefCell::default() }
    }
}

impl EntityResolver for EntityReader<'_> {
    fn read_external(&self, id: ExternalId) -> Result<(String, Vec<u8>)> {
        let is_mapped_as_written =
            !uri::is_absolute(id.system_id) && self.engine.mapped(id.system_id, None).is_some();
        match is_mapped_as_written {
            true => self.read_entity(None, id.system_id),
            false => self.read_entity(id.public_id, id.uri),
        }
    }

    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let read = |uri: String| {
            self.engine
                .read(&uri)
                .map(|resource| resource.found_for(uri))
                .map(|(uri, resource)| (uri, resource.bytes))
        };
        let reference = Reference::new(ReferenceKind::Entity, Some(uri), "", public_id);
        let redirected = self.engine.resolver.redirect(&reference);
        if let Some(mapped) = redirected.or_else(|| self.engine.mapped(uri, public_id)) {
            self.mapped.borrow_mut().extend(access::folder_of(&mapped));
            return read(mapped);
        }
        let is_nearby =
            || access::is_under(uri, self.document.and_then(access::folder_of).as_slice());
        let why = match self.engine.entities {
            Entities::Any => return read(uri.to_owned()),
            Entities::Nearby if is_nearby() => return read(uri.to_owned()),
            Entities::Nearby => "it is not in the document's folder, and no catalog maps it",
            Entities::None => "external entities and inclusions are turned off",
        };
        let is_allowed =
            self.engine.access.grants(uri) || access::is_under(uri, &self.mapped.borrow());
        if is_allowed { read(uri.to_owned()) } else { Err(access::refused_read(uri, why)) }
    }
}
