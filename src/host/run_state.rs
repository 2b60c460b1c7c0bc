//! What a run shares with the transformations that it calls.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;

use xylon_xdm::{Document, Forest, Value};

use crate::Error;

/// The state of a compilation, or of an outermost run and those within it.
#[derive(Default)]
pub(crate) struct RunState {
    pub forest: Rc<Forest>,
    /// The value of the error that has last ended a run.
    pub error_value: Cell<Value>,
    /// The messages of the warnings so far.
    warned: RefCell<HashSet<String>>,
    /// The IDs of the documents that have come from a cache.
    cached: RefCell<HashSet<u64>>,
}

impl RunState {
    /// Takes note of a warning, and says whether it is the first with its message.
    pub fn is_new(&self, warning: &Error) -> bool {
        self.warned.borrow_mut().insert(warning.message.clone())
    }

    /// A cached document as a tree that the run has not seen, as it would be without a cache.
    pub fn unseen(&self, cached: Document) -> Document {
        if self.cached.borrow_mut().insert(cached.id()) { cached } else { cached.duplicate() }
    }
}
