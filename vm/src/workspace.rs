//! The stacks of a thread, which are kept from one run to the next.

use std::cell::Cell;

use xylon_xdm::Value;

use crate::machine::Frame;
use crate::path::AxisIterator;

/// A stack of more bytes than this is freed at the end of its run.
const LARGEST_KEPT: usize = 64 << 10;

/// The registers own nothing, and every other stack is empty. A run that another has called finds none kept, and has its own.
#[derive(Default)]
pub(crate) struct Workspace<'r> {
    pub registers: Vec<Value>,
    pub callers: Vec<Frame<'r>>,
    pub cursors: Vec<AxisIterator>,
    pub found: Vec<u32>,
}

thread_local! {
    static KEPT: Cell<Option<Workspace<'static>>> = const { Cell::new(None) };
}

fn is_large<T>(stack: &Vec<T>) -> bool {
    stack.capacity() * size_of::<T>() > LARGEST_KEPT
}

/// The room of a stack, for values of the same layout. Collecting reuses the allocation.
fn emptied<T, U>(mut stack: Vec<T>) -> Vec<U> {
    if is_large(&stack) {
        return Vec::new();
    }
    stack.clear();
    stack.into_iter().filter_map(|_| None).collect()
}

impl Workspace<'_> {
    pub fn take() -> Self {
        KEPT.try_with(Cell::take).ok().flatten().map(Workspace::emptied).unwrap_or_default()
    }

    pub fn keep(self) {
        let emptied = self.emptied();
        _ = KEPT.try_with(|kept| kept.set(Some(emptied)));
    }

    fn emptied<'other>(self) -> Workspace<'other> {
        Workspace {
            registers: if is_large(&self.registers) { Vec::new() } else { self.registers },
            callers: emptied(self.callers),
            cursors: emptied(self.cursors),
            found: emptied(self.found),
        }
    }
}
