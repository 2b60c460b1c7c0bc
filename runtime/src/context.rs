//! The dynamic context: what one run knows and may reach.

use std::rc::Rc;

use xylon_xdm::{Document, Names, Result, Shared, Value};

/// The world outside a run, as its caller presents it.
pub trait Environment {
    /// The document at an absolute URI.
    fn document(&self, uri: &str) -> Result<Document>;

    /// The bytes at an absolute URI.
    fn bytes(&self, uri: &str) -> Result<Vec<u8>>;
}

/// The state that built-ins share during one run.
pub struct Context {
    /// The run's names.
    pub names: Shared<Names>,
    /// The world outside.
    pub environment: Rc<dyn Environment>,
    /// The value given to the `fn:error` that is now unwinding. Whoever catches takes it.
    pub error_value: Value,
}

impl Context {
    /// The context at the start of a run.
    pub fn new(names: Shared<Names>, environment: Rc<dyn Environment>) -> Self {
        Self { names, environment, error_value: Value::Empty }
    }
}
