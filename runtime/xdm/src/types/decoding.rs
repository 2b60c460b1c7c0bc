//! Reading a type from a bytecode file, which may nest it more deeply than any program does.

use std::sync::Arc;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::{ItemType, SequenceType, Signature};

/// The greatest height of a type. Whatever recurses over one may count on it.
const TALLEST: usize = 200;

/// The stack that must be left to decode one more level.
const STACK_MARGIN: usize = 32 << 10;

/// A part of a type that holds further types.
pub(super) trait Nested {
    fn height(&self) -> usize;
}

impl Nested for ItemType {
    fn height(&self) -> usize {
        match self {
            Self::Function(Some(signature)) => 1 + signature.height(),
            Self::Map(Some(entry)) => 1 + entry.height(),
            Self::Array(Some(member)) => 1 + member.height(),
            _ => 0,
        }
    }
}

impl Nested for SequenceType {
    fn height(&self) -> usize {
        self.item.height()
    }
}

impl Nested for (ItemType, SequenceType) {
    fn height(&self) -> usize {
        self.0.height().max(self.1.height())
    }
}

impl Nested for Signature {
    fn height(&self) -> usize {
        self.parameters.iter().map(Nested::height).fold(self.result.height(), usize::max)
    }
}

/// Decodes a recursive part of a type, unless that is too tall.
pub(super) fn guarded<'de, D: Deserializer<'de>, T: Deserialize<'de> + Nested>(
    input: D,
) -> Result<Option<Arc<T>>, D::Error> {
    let too_tall = || D::Error::custom("a type is nested too deeply");
    if stacker::remaining_stack().is_some_and(|left| left < STACK_MARGIN) {
        return Err(too_tall());
    }
    let decoded = Option::<Arc<T>>::deserialize(input)?;
    if decoded.as_ref().is_some_and(|part| part.height() >= TALLEST) {
        Err(too_tall())
    } else {
        Ok(decoded)
    }
}
