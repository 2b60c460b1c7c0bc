//! The numbers of the names that constructors compute, which mostly come again and again.

use xylon_xdm::{Error, Name, Names, QName, Result, Value};

const SLOTS: usize = 64;

/// The latest name in each slot, which its address chooses. Holding it keeps that address its own.
#[derive(Default)]
pub(crate) struct ComputedNames(Vec<Option<(QName, Name)>>);

impl ComputedNames {
    #[inline(never)]
    pub fn number(&mut self, name: &Value, names: &Names) -> Result<Name> {
        let Value::QName(name) = name.base() else {
            return Err(Error::damaged("a name is no QName"));
        };
        if self.0.is_empty() {
            self.0.resize(SLOTS, None);
        }
        let address = name.address();
        Ok(match &mut self.0[(address >> 4 ^ address >> 10) % SLOTS] {
            Some((known, number)) if known.address() == address => *number,
            slot => slot.insert((name.clone(), names.name(name))).1,
        })
    }
}
