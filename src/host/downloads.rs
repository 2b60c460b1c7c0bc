//! The modules that a compilation reads from the web.
//!
//! The compiler asks where a module is before it reads it, and takes the answer for its base URI.
//! Only the request shows whether it is redirected, so the first question makes the request.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::io::access;
use crate::{Engine, Result};

#[derive(Default)]
pub(crate) struct Downloads {
    /// Where each request has ended.
    found_at: RefCell<HashMap<String, String>>,
    /// The answers that the compiler has yet to read.
    unread: RefCell<HashMap<String, Result<Vec<u8>>>>,
}

impl Downloads {
    /// The URI of a module after any redirects.
    pub fn follow(&self, uri: String, engine: &Engine) -> String {
        if !(engine.access.uses_network && access::is_on_web(&uri)) {
            return uri;
        } else if let Some(known) = self.found_at.borrow().get(&uri) {
            return known.clone();
        }
        let answer = engine.read(&uri);
        let found =
            answer.as_ref().ok().and_then(|it| it.uri.clone()).unwrap_or_else(|| uri.clone());
        self.unread.borrow_mut().insert(found.clone(), answer.map(|resource| resource.bytes));
        self.found_at.borrow_mut().extend([uri, found.clone()].map(|uri| (uri, found.clone())));
        found
    }

    /// The bytes of a module, on the web or not.
    pub fn read(&self, uri: &str, engine: &Engine) -> Result<Vec<u8>> {
        let downloaded = self.unread.borrow_mut().remove(uri);
        downloaded.unwrap_or_else(|| engine.read(uri).map(|resource| resource.bytes))
    }
}
