//! The documents that the runs of one program open again and again.

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use xylon_xdm::Document;

use crate::Result;

/// A document, and the version of the resource that it was read from.
type Entry = (String, Document);

#[derive(Clone)]
struct BySize;

impl Weighter<String, Entry> for BySize {
    fn weight(&self, _: &String, (_, document): &Entry) -> u64 {
        // A document has its table of names too.
        document.size_in_bytes() as u64 + 1024
    }
}

pub(crate) struct DocumentCache(Cache<String, Entry, BySize>);

impl DocumentCache {
    /// A cache, unless it is to have no room.
    pub fn new(max_bytes: usize) -> Option<Self> {
        if max_bytes == 0 {
            return None;
        }
        // With several shards, a document could take only a part of the room.
        let mut options = OptionsBuilder::new();
        options.estimated_items_capacity(64).weight_capacity(max_bytes as u64).shards(1);
        let (hasher, lifecycle) = (DefaultHashBuilder::default(), DefaultLifecycle::default());
        Some(Self(Cache::with_options(options.build().ok()?, BySize, hasher, lifecycle)))
    }

    /// The document at a URI in this version, which `read` gives if it is not here.
    pub fn get(
        &self,
        uri: &str,
        version: String,
        read: impl FnOnce() -> Result<Document>,
    ) -> Result<Document> {
        if let Some((_, document)) = self.0.get(uri).filter(|(known, _)| *known == version) {
            return Ok(document);
        }
        read().inspect(|document| self.0.insert(uri.to_owned(), (version, document.clone())))
    }
}
