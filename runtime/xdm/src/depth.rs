//! Keeps recursion over nested data from overflowing the stack.

use crate::limits::Charge;

/// The size of each stack that is added to the thread's own.
const SEGMENT: usize = 2 << 20;

/// Runs one level of a recursion, on a new stack if this one is nearly used up.
#[inline]
pub fn nested<T>(level: impl FnOnce() -> T) -> T {
    with_stack(128 << 10, level)
}

/// Does some work with so many bytes of stack at least, up to a megabyte. A new stack counts as
/// memory that is held.
#[inline]
pub fn with_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if stacker::remaining_stack().is_some_and(|left| left >= bytes) {
        return work();
    }
    let mut charge = Charge::default();
    charge.set(SEGMENT);
    stacker::grow(SEGMENT, work)
}
