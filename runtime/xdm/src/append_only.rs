//! A vector that can be added to while its values are borrowed.
//!
//! It lets `($items, $item)` take constant time although others still hold `$items`, as the history of
//! an accumulator does. Safe Rust would copy the whole. The `lists` benchmark measures what it buys.
//!
//! # Invariant
//!
//! Through a shared reference, the values never move and never change: only the spare capacity is
//! written, and the length only rises. No reference to the `Vec` itself outlives a method that
//! takes `&self`.

#![expect(unsafe_code, reason = "see the invariant above")]

use std::cell::UnsafeCell;

#[derive(Debug)]
pub(crate) struct AppendOnly<T>(UnsafeCell<Vec<T>>);

impl<T> AppendOnly<T> {
    #[inline]
    pub fn new(values: Vec<T>) -> Self {
        Self(UnsafeCell::new(values))
    }

    #[inline]
    pub fn as_slice(&self) -> &[T] {
        // SAFETY: the slice points to the values and not to the `Vec`, and they stay as they are
        // for as long as `self` is borrowed.
        unsafe { (*self.0.get()).as_slice() }
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        // SAFETY: no other reference to the `Vec` exists between calls, and `Self` is not `Sync`.
        unsafe { (*self.0.get()).capacity() }
    }

    #[inline]
    pub fn get_mut(&mut self) -> &mut Vec<T> {
        self.0.get_mut()
    }

    /// Adds a value at the end, or gives it back if the others would have to move.
    pub fn try_push(&self, value: T) -> Result<(), T> {
        // SAFETY: no other reference to the `Vec` exists between calls, and `Self` is not `Sync`.
        let values = unsafe { &mut *self.0.get() };
        let len = values.len();
        if len == values.capacity() {
            return Err(value);
        }
        // SAFETY: the slot is within the capacity and beyond every slice that has been given out.
        // `as_mut_ptr` makes no reference to the values, so those slices stay valid.
        unsafe {
            values.as_mut_ptr().add(len).write(value);
            values.set_len(len + 1);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::AppendOnly;

    #[test]
    fn a_borrowed_slice_outlives_additions() {
        let values = AppendOnly::new(Vec::with_capacity(2));
        assert_eq!(values.try_push("a".to_owned()), Ok(()));
        let first = values.as_slice();
        while values.try_push("b".to_owned()).is_ok() {}
        assert_eq!(first, ["a"]);
        assert_eq!(values.as_slice().len(), values.capacity());
    }
}
