//! Emptied containers that a thread keeps for their room, so that small lists and temporary trees
//! need no allocation once it is warm.

use std::cell::RefCell;
use std::thread::LocalKey;

/// How many of a kind are kept.
const MOST: usize = 32;

/// The spares of one kind. They belong to the thread because they come back in destructors, which
/// are handed nothing.
pub(crate) type Spares<T> = LocalKey<RefCell<Vec<T>>>;

#[inline]
pub(crate) fn take<T>(spares: &'static Spares<T>) -> Option<T> {
    spares.try_with(|spares| spares.borrow_mut().pop()).ok().flatten()
}

/// Keeps what `spare` gives, if there is room for one.
#[inline]
pub(crate) fn keep<T>(spares: &'static Spares<T>, spare: impl FnOnce() -> T) {
    _ = spares.try_with(|spares| {
        let mut spares = spares.borrow_mut();
        if spares.len() < MOST {
            spares.push(spare());
        }
    });
}
