//! Keeps recursion over nested data from overflowing the stack.

use std::cell::Cell;

use serde::{Deserialize, Deserializer};

/// Runs one level of a recursion, on a new stack if this one is nearly used up.
#[inline]
pub fn nested<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

/// Decodes a recursive part of a type, refusing a depth that no program has.
pub(crate) fn guarded<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<T, D::Error> {
    const DEEPEST: u32 = 200;
    thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
    let depth = DEPTH.get();
    if depth == DEEPEST {
        return Err(serde::de::Error::custom("a type is nested too deeply"));
    }
    DEPTH.set(depth + 1);
    let decoded = nested(|| T::deserialize(input));
    DEPTH.set(depth);
    decoded
}
