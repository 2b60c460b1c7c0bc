//! The objects that Java holds, by number.
//!
//! A request works on a clone, so another thread may release an object at any time.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use xylon::{Document, Error, Program, Result};

use crate::validation::Schemas;
use crate::wire::{Reader, malformed};

#[derive(Clone)]
pub enum Object {
    Program(Program),
    Document(Document),
    Schemas(Arc<Schemas>),
}

static OBJECTS: RwLock<BTreeMap<u64, Object>> = RwLock::new(BTreeMap::new());
static NEXT: AtomicU64 = AtomicU64::new(0);

pub fn keep(object: Object) -> u64 {
    let handle = NEXT.fetch_add(1, Ordering::Relaxed);
    OBJECTS.write().unwrap_or_else(PoisonError::into_inner).insert(handle, object);
    handle
}

pub fn release(handle: u64) {
    // The object is dropped once the lock is free again.
    let _object = OBJECTS.write().unwrap_or_else(PoisonError::into_inner).remove(&handle);
}

impl Reader<'_> {
    fn object(&mut self) -> Result<Object> {
        let objects = OBJECTS.read().unwrap_or_else(PoisonError::into_inner);
        let closed = || Error::new("XYJV0003", "the object has been closed");
        objects.get(&self.long()?).cloned().ok_or_else(closed)
    }

    pub fn program(&mut self) -> Result<Program> {
        if let Object::Program(it) = self.object()? { Ok(it) } else { Err(malformed()) }
    }

    pub fn document(&mut self) -> Result<Document> {
        if let Object::Document(it) = self.object()? { Ok(it) } else { Err(malformed()) }
    }

    pub fn schemas(&mut self) -> Result<Arc<Schemas>> {
        if let Object::Schemas(it) = self.object()? { Ok(it) } else { Err(malformed()) }
    }
}
