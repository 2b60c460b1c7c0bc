//! The documents and texts that a run reads.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

use xylon_xdm::Document;
use xylon_xml::{EntityResolver, ParseOptions};

use super::feed::ReaderFeed;
use super::linked::LinkedProgram;
use crate::{Engine, Error, Resource, Result};

pub(crate) struct Resources {
    engine: Arc<Engine>,
    program: Option<LinkedProgram>,
    /// The documents that the caller has given, by URI.
    pub documents: Vec<(String, Document)>,
    /// The IDs of the documents that the outermost run has had from a cache.
    from_cache: Rc<RefCell<HashSet<u64>>>,
}

impl Resources {
    pub fn new(engine: Arc<Engine>, program: Option<LinkedProgram>) -> Self {
        let (documents, from_cache) = Default::default();
        Self { engine, program, documents, from_cache }
    }

    /// Makes these the resources of a transformation that another run has called.
    pub fn nest_in(&mut self, caller: &Self) {
        self.from_cache = caller.from_cache.clone();
    }

    /// The document at a URI, which may have a fragment.
    pub fn document(&self, uri: &str) -> Result<Document> {
        let read = || xylon_xml::read_with_fragment(uri, |uri| self.whole_document(uri));
        self.given_document(uri).map_or_else(read, Ok)
    }

    /// The document at a URI as a stream, unless it can only be had whole.
    pub fn stream(&self, uri: &str) -> Result<Option<ReaderFeed>> {
        let engine = self.engine.for_other_documents();
        if engine.needs_whole_documents()
            || self.given_document(uri).is_some()
            || self.module(uri).is_some()
        {
            return Ok(None);
        }
        let uri = engine.locate(uri, None);
        engine.access.check_read(&uri)?;
        engine
            .resolver
            .open(&uri)?
            .map(|reader| ReaderFeed::new(&engine, reader, Some(&uri)))
            .transpose()
    }

    /// A cached document as a tree that the run has not seen, as it would be without a cache.
    fn unseen(&self, cached: Document) -> Document {
        if self.from_cache.borrow_mut().insert(cached.id()) { cached } else { cached.duplicate() }
    }

    /// The text of one of the running stylesheet's own modules, which may no longer be a file.
    fn module(&self, uri: &str) -> Option<Result<Arc<String>>> {
        let program = self
            .program
            .as_ref()
            .filter(|program| program.bytecode().manifest.language.builds_on_xslt())?
            .bytecode();
        let module = program.modules.iter().position(|module| module == uri)?;
        program
            .source_bundle()
            .map(|bundle| Some(bundle.sources.get(module)?.text.clone()))
            .transpose()
    }

    /// The document at a URI that has no fragment.
    fn whole_document(&self, uri: &str) -> Result<Document> {
        if let Some(given) = self.given_document(uri) {
            return Ok(given);
        } else if let Some(text) = self.module(uri) {
            let options =
                ParseOptions { uri: Some(uri), entities: Some(self), ..Default::default() };
            return xylon_xml::parse_text(text?, &options);
        }
        let engine = || self.engine.for_other_documents();
        let read = || Ok(engine().parse_opened(uri, |uri| self.open(uri))?.0);
        let cache = self.program.as_ref().and_then(|program| program.shared.documents.as_ref());
        let version = || self.engine.resolver.version(&self.engine.locate(uri, None));
        match cache.and_then(|cache| Some((cache, version()?))) {
            Some((cache, version)) => Ok(self.unseen(cache.get(uri, version, read)?)),
            None => read(),
        }
    }

    fn given_document(&self, uri: &str) -> Option<Document> {
        self.documents.iter().rfind(|(known, _)| known == uri).map(|(_, given)| given.clone())
    }

    /// What is at a URI, and where it really is. Data that is not beside a bytecode file may still
    /// be beside the sources that the file was compiled from.
    pub fn open(&self, uri: &str) -> Result<(String, Resource)> {
        let read = |uri: String| self.engine.read(&uri).map(|resource| resource.found_for(uri));
        read(self.engine.locate(uri, None)).or_else(|error| {
            let original =
                self.program.as_ref().and_then(|program| program.bytecode().unrelocated(uri));
            original.and_then(|original| read(original).ok()).ok_or(error)
        })
    }
}

/// The entities of a module were read when it was compiled, and are modules too.
impl EntityResolver for Resources {
    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let uri = self.engine.locate(uri, public_id);
        let text = self
            .module(&uri)
            .ok_or_else(|| Error::new("FODC0002", format!("cannot read {uri}")))??;
        Ok((uri, xylon_xml::without_declaration(&text).into()))
    }
}
