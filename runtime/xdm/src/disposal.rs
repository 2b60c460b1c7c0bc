//! Frees values that nest as deeply as a program cares to make them, on a bounded stack.

use std::any::Any;
use std::cell::{Cell, RefCell};

use crate::Value;

/// How many containers may be in the middle of being freed.
const DEEPEST: u32 = 48;

// These belong to the thread because a destructor is handed nothing.
thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    /// Whether `POSTPONED` has anything. Unlike that, it can be read without being set up.
    static HAS_POSTPONED: Cell<bool> = const { Cell::new(false) };
    static POSTPONED: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Drops the contents of a container: at once, or if it lies too deep, once the outermost is gone.
#[inline]
pub(crate) fn dispose<T: 'static>(contents: T) {
    let depth = DEPTH.get();
    if depth == DEEPEST {
        return postpone(Box::new(contents));
    }
    deeper(depth, || drop(contents));
}

/// Drops the values of a list and leaves it its room, unless it lies too deep for that.
#[inline]
pub(crate) fn clear(values: &mut Vec<Value>) {
    // Nodes and strings hold no other values, and most lists have nothing else.
    while let Some(last) = values.last_mut() {
        match last {
            Value::Node(_) | Value::String(_) | Value::Untyped(_) => last.release_inline(),
            _ if last.is_plain() => {}
            _ => return clear_nested(values),
        }
        std::mem::forget(values.pop());
    }
}

#[inline(never)]
fn clear_nested(values: &mut Vec<Value>) {
    let depth = DEPTH.get();
    if depth < DEEPEST {
        deeper(depth, || {
            for value in values.iter_mut() {
                value.release_inline();
            }
            // They own nothing now, which spares a call of the destructor for each.
            values.drain(..).for_each(std::mem::forget);
        });
    }
}

#[inline(always)]
fn deeper(depth: u32, free: impl FnOnce()) {
    DEPTH.set(depth + 1);
    free();
    if depth == 0 && HAS_POSTPONED.get() {
        drop_postponed();
    }
    DEPTH.set(depth);
}

#[cold]
fn postpone(contents: Box<dyn Any>) {
    // A thread that is ending may have lost its list. Then the contents are dropped here, with
    // the closure, on a stack that grows.
    let keep = || POSTPONED.try_with(|list| list.borrow_mut().push(contents)).is_ok();
    HAS_POSTPONED.set(crate::depth::nested(keep));
}

#[cold]
fn drop_postponed() {
    while let Some(contents) = POSTPONED.with_borrow_mut(Vec::pop) {
        drop(contents);
    }
    HAS_POSTPONED.set(false);
}
