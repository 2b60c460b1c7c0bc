//! The documents that a run has read, and must find the same if it asks again.

use foldhash::HashMap;
use xylon_xdm::uri::with_empty_authority;
use xylon_xdm::{Node, Result};

use super::Context;

#[derive(Default)]
struct Documents {
    by_uri: HashMap<Box<str>, Node>,
    preparation: Option<Preparation>,
    /// The root of each document as it was read, by the root that it has been prepared into.
    unprepared: HashMap<Node, Node>,
}

/// What every document goes through when it is first read, such as whitespace stripping.
pub struct Preparation {
    /// Gives the prepared root for a root.
    pub prepare: Box<dyn Fn(Node) -> Node>,
    /// Whether documents are also wanted as they were before.
    pub keeps_unprepared: bool,
}

impl Context {
    /// Sets what documents go through from now on.
    pub fn prepare_documents(&mut self, preparation: Preparation) {
        self.state::<Documents>().preparation = Some(preparation);
    }

    /// The document at an absolute URI, which is the same node every time.
    pub fn document(&mut self, uri: &str) -> Result<Node> {
        if let Some(known) = self.state::<Documents>().by_uri.get(&*with_empty_authority(uri)) {
            return Ok(known.clone());
        }
        let root = self.read_document(uri)?;
        self.register_document(uri, root.clone());
        Ok(root)
    }

    /// The document at an absolute URI, as a new tree.
    pub(crate) fn read_document(&mut self, uri: &str) -> Result<Node> {
        let read = self.host.document(uri)?.bind(&self.names);
        let Documents { preparation: Some(preparation), unprepared, .. } = self.state() else {
            return Ok(read);
        };
        let root = (preparation.prepare)(read.clone());
        if preparation.keeps_unprepared {
            unprepared.insert(root.clone(), read);
        }
        Ok(root)
    }

    /// The root of a chunk of a stream, as it is after preparation.
    pub(crate) fn prepared(&mut self, root: Node) -> Node {
        let preparation = self.state::<Documents>().preparation.as_ref();
        preparation.map_or(root.clone(), |it| (it.prepare)(root))
    }

    /// The root of a document as it was before it was prepared, if that has been kept.
    pub(crate) fn unprepared(&mut self, root: &Node) -> Node {
        self.state::<Documents>().unprepared.get(root).unwrap_or(root).clone()
    }

    /// Whether the run has read the document at an absolute URI.
    pub(crate) fn has_read(&mut self, uri: &str) -> bool {
        self.state::<Documents>().by_uri.contains_key(&*with_empty_authority(uri))
    }

    /// Makes `root` the document at an absolute URI.
    pub fn register_document(&mut self, uri: &str, root: Node) {
        self.state::<Documents>().by_uri.insert(with_empty_authority(uri).into(), root);
    }
}
