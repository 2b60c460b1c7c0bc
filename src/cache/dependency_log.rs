//! What a compilation depends on besides its principal sources and its options.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon_compiler::Host;

use crate::Result;

pub(super) type Digest = [u8; blake3::OUT_LEN];

/// The catalog lookups and the reads of a compilation, with their results.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Dependencies {
    /// Where each URI, with a public identifier or without, was mapped to.
    located: BTreeMap<(String, Option<String>), String>,
    /// What was at each URI, if it could be read.
    read: BTreeMap<String, Option<Digest>>,
}

fn digest(content: &Result<Vec<u8>>) -> Option<Digest> {
    content.as_ref().ok().map(|bytes| blake3::hash(bytes).into())
}

impl Dependencies {
    /// Whether a compilation with this host would get the same answers now.
    pub fn are_unchanged(&self, host: &dyn Host) -> bool {
        let mut located = self.located.iter();
        located.all(|((uri, id), found)| host.locate(uri, id.as_deref()) == *found)
            && self.read.iter().all(|(uri, found)| digest(&host.read(uri)) == *found)
    }
}

/// Records the dependencies of one compilation as it goes.
#[derive(Default)]
pub(crate) struct DependencyLog {
    dependencies: RefCell<Dependencies>,
    is_uncacheable: Cell<bool>,
}

impl DependencyLog {
    pub fn record_lookup(&self, uri: &str, public_id: Option<&str>, found: &str) {
        let question = (uri.to_owned(), public_id.map(str::to_owned));
        self.dependencies.borrow_mut().located.insert(question, found.to_owned());
    }

    pub fn record_read(&self, uri: &str, content: &Result<Vec<u8>>) {
        // A resource that has changed during the compilation has no one digest to check later.
        let found = digest(content);
        if self
            .dependencies
            .borrow_mut()
            .read
            .insert(uri.to_owned(), found)
            .is_some_and(|it| it != found)
        {
            self.mark_uncacheable();
        }
    }

    /// Records that the compilation has used something that cannot be checked again later.
    pub fn mark_uncacheable(&self) {
        self.is_uncacheable.set(true);
    }

    /// What the program depends on, unless that is more than can be checked.
    pub fn into_dependencies(self) -> Option<Dependencies> {
        (!self.is_uncacheable.get()).then(|| self.dependencies.into_inner())
    }
}
