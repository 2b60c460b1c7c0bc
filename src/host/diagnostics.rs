//! The warnings of a compilation or a run.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use crate::{Error, Listener};

/// Gives each warning once. Clones share what has been given.
#[derive(Clone, Default)]
pub(crate) struct Warnings {
    messages: Rc<RefCell<HashSet<String>>>,
    is_muted: bool,
}

impl Warnings {
    /// For work that has been done before, and has given its warnings then.
    pub fn muted() -> Self {
        Self { is_muted: true, ..Self::default() }
    }

    pub fn send(&self, warning: &Error, listener: &dyn Listener) {
        if !self.is_muted && self.messages.borrow_mut().insert(warning.message.clone()) {
            listener.warning(warning);
        }
    }
}
