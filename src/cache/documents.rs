//! The documents that the runs of one program open again and again.

use xylon_xdm::Document;

use super::bounded::BoundedCache;
use crate::Result;

/// For each URI, the version of the resource that was read, and the document.
pub(crate) struct DocumentCache(BoundedCache<String, (String, Document)>);

impl DocumentCache {
    /// A cache, unless it is to have no room.
    pub fn new(max_bytes: usize) -> Option<Self> {
        /// About the size of a document's table of names.
        const OVERHEAD: u64 = 1024;
        let weigh = |(_, document): &(String, Document)| document.size_in_bytes() as u64 + OVERHEAD;
        (max_bytes > 0).then(|| Self(BoundedCache::weighted(max_bytes, weigh)))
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
