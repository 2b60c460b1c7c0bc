//! The arena of a thread, from which short strings and other small counted values are allocated.
//!
//! A value may outlive the run that made it, so the arena is never rewound. A block that is freed
//! goes on a list for its size, and is the next of that size to be given out. A warm run thus takes
//! neither a fresh page nor the system's allocator. The arena is bounded, and what does not fit in it
//! comes from the heap, so an idle thread keeps little.
//!
//! It belongs to the thread because blocks come back in destructors, which are handed nothing.
//!
//! # Invariant
//!
//! A block on a list is in the arena, has that list's size, is in no other use, and starts with the
//! next block of the list. The arena's memory is not freed while any block is `live`.

#![expect(unsafe_code, reason = "see the invariant above")]

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::NonNull;

use bumpalo::Bump;

/// The sizes of blocks are the multiples of this, and so is their alignment.
const STEP: usize = 16;
const LARGEST: usize = 256;
/// Pages of it that are never used cost nothing.
const CAPACITY: usize = 512 << 10;

type Link = Option<NonNull<u8>>;

struct Arena {
    /// Absent if the system has refused it.
    bump: Option<Bump<STEP>>,
    free: [Cell<Link>; LARGEST / STEP],
    live: Cell<usize>,
}

thread_local! {
    static ARENA: Arena = Arena {
        bump: Bump::try_with_min_align_and_capacity(CAPACITY).ok(),
        free: Default::default(),
        live: Cell::new(0),
    };
}

impl Drop for Arena {
    fn drop(&mut self) {
        // A value in another thread-local may be dropped after this one.
        if self.live.get() > 0 {
            std::mem::forget(self.bump.take());
        }
    }
}

/// How many bytes the block for so many has.
#[inline(always)]
pub(crate) fn block_size(bytes: usize) -> usize {
    bytes.next_multiple_of(STEP)
}

/// A block that fits the layout, which must not be empty, if the arena has one.
#[inline(always)]
pub(crate) fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    if layout.size() > LARGEST || layout.align() > STEP {
        return None;
    }
    let from_list = |arena: &Arena| {
        let list = &arena.free[(layout.size() - 1) / STEP];
        let block = match list.get() {
            Some(block) => {
                // SAFETY: by the invariant.
                list.set(unsafe { block.cast::<Link>().read() });
                block
            }
            None => carve(arena.bump.as_ref()?, block_size(layout.size()))?,
        };
        arena.live.set(arena.live.get() + 1);
        Some(block)
    };
    ARENA.try_with(from_list).ok().flatten()
}

#[inline]
fn carve(bump: &Bump<STEP>, size: usize) -> Option<NonNull<u8>> {
    let layout =
        Layout::from_size_align(size, STEP).ok().filter(|_| bump.chunk_capacity() >= size)?;
    bump.try_alloc_layout(layout).ok()
}

/// Takes a block back.
///
/// # Safety
///
/// This thread's [`allocate`] must have given it for a size with the same [`block_size`], and it must
/// not be used again.
#[inline(always)]
pub(crate) unsafe fn free(block: NonNull<u8>, size: usize) {
    _ = ARENA.try_with(|arena| {
        let next = arena.free[(size - 1) / STEP].replace(Some(block));
        // SAFETY: the block is aligned, is large enough for a link, and is the arena's again.
        unsafe { block.cast::<Link>().write(next) };
        arena.live.set(arena.live.get() - 1);
    });
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use crate::Text;

    #[test]
    fn a_freed_block_is_the_next_of_its_size() {
        let first = Text::new("one").unwrap().as_ptr();
        assert_eq!(Text::new("two").unwrap().as_ptr(), first);
    }

    #[test]
    fn strings_stay_whole_beyond_its_capacity() {
        let count = if cfg!(miri) { 3_000 } else { 50_000 };
        let text = |n: usize| format!("{n:>width$}", width = n % 300);
        let all: Vec<_> = (0..count).map(|n| Text::new(&text(n)).unwrap()).collect();
        assert!(all.iter().enumerate().all(|(n, kept)| **kept == text(n)));
    }

    #[test]
    fn a_string_may_outlive_the_arena_of_its_thread() {
        struct Checked(Text);
        impl Drop for Checked {
            fn drop(&mut self) {
                assert_eq!(&*self.0, "kept");
            }
        }
        thread_local!(static EARLIER: RefCell<Option<Checked>> = const { RefCell::new(None) });
        let keep =
            || EARLIER.with_borrow_mut(|kept| *kept = Some(Checked(Text::new("kept").unwrap())));
        std::thread::spawn(keep).join().unwrap();
    }
}
