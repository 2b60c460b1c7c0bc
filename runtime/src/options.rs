//! The maps of options that some functions take (Functions and Operators 3.1, section 1.5).

use xylon_xdm::{Map, Result, Text, Type, Value, atomic, bail};

/// A map of options, whose values are coerced as arguments are.
#[derive(Clone, Copy)]
pub struct Options<'a>(pub Option<&'a Map>);

impl<'a> Options<'a> {
    /// An option as it was given.
    pub fn get(self, name: &'static str) -> Option<&'a Value> {
        self.0?.get(&Text::constant(name).into())
    }

    /// An option that is one atomic value of a type.
    pub fn coerced(self, name: &'static str, wanted: Type) -> Result<Option<Value>> {
        self.get(name).map(|value| coerce(name, value, wanted)).transpose()
    }

    /// An option that is a boolean.
    pub fn boolean(self, name: &'static str) -> Result<Option<bool>> {
        self.coerced(name, Type::Boolean)?.map(|value| value.effective_boolean()).transpose()
    }

    /// The meaning of an option that is one of several words.
    pub fn choice<T: Copy>(self, name: &'static str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.coerced(name, Type::String)? else { return Ok(None) };
        let word = value.string()?;
        match choices.iter().find(|(known, _)| **known == *word) {
            Some((_, meaning)) => Ok(Some(*meaning)),
            None => {
                let words: Vec<_> = choices.iter().map(|(known, _)| *known).collect();
                bail!(
                    FOJS0005,
                    "expected one of {} for the option {name}, found \"{word}\"",
                    words.join(", ")
                )
            }
        }
    }
}

/// The value of an option as one atomic value of a type.
pub(crate) fn coerce(name: &str, value: &Value, wanted: Type) -> Result<Value> {
    let value = value.typed()?;
    match value.atomic_type() {
        Some(Type::UntypedAtomic) => atomic::cast(&value, wanted),
        Some(Type::AnyUri) if wanted == Type::String => Ok(value),
        Some(found) if found.derives_from(wanted) => Ok(value),
        _ => bail!(XPTY0004, "expected {wanted} for the option {name}, found {}", value.describe()),
    }
}
