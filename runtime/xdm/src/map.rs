//! Maps.

use std::rc::Rc;

use crate::Value;

/// A map.
#[derive(Clone, Debug, Default)]
pub struct Map(Rc<Vec<(Value, Value)>>);

impl Map {
    /// The keys and values.
    pub fn iter(&self) -> impl Iterator<Item = (&Value, &Value)> {
        self.0.iter().map(|(key, value)| (key, value))
    }
}
