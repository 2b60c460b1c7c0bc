//! The programs, schemas and documents that JavaScript knows by number.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use xylon::{Error, Program, Result, Schema};

#[derive(Clone)]
pub struct Compiled {
    pub program: Program,
    /// The program as an XML Schema, if it is one.
    pub schema: Option<Schema>,
}

thread_local! {
    static OBJECTS: RefCell<BTreeMap<u32, Box<dyn Any>>> = const { RefCell::new(BTreeMap::new()) };
    static LAST_ID: Cell<u32> = const { Cell::new(0) };
}

pub fn add(object: impl Any) -> u32 {
    OBJECTS.with_borrow_mut(|objects| {
        // The numbers may go round in a process that lives long.
        let mut id = LAST_ID.get().wrapping_add(1);
        while objects.contains_key(&id) {
            id = id.wrapping_add(1);
        }
        LAST_ID.set(id);
        objects.insert(id, Box::new(object));
        id
    })
}

pub fn get<T: Any + Clone>(id: u32) -> Result<T> {
    OBJECTS
        .with_borrow(|objects| objects.get(&id)?.downcast_ref().cloned())
        .ok_or_else(|| Error::new("XYUS0005", "an argument is an object of the wrong kind"))
}

pub fn remove(id: u32) {
    OBJECTS.with_borrow_mut(|objects| objects.remove(&id));
}
