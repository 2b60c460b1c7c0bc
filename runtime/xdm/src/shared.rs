//! Counted pointers for one thread, and strings that borrow from what they point to.
//!
//! This `unsafe` code lets a [`Text`] be a slice of a tree, of a name
//! table, of a constant pool or of another string, in 20 bytes and without an allocation; safe Rust
//! needs a wide pointer and two offsets for that. The `text` benchmark measures what it buys.
//!
//! # Invariant
//!
//! Every allocation starts with a [`Header`] whose count is the number of `Shared` and `Text`
//! values that point to it. The bytes of a `Text` are UTF-8, and are not written while it exists:
//! either they are `'static`, or they were borrowed from a value that is never again reached
//! mutably, or they lie in a string buffer below `used`, a mark that only ever rises.

#![expect(unsafe_code, reason = "see the invariant above")]

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use crate::{Error, Result, arena, limits};

struct Header {
    count: Cell<usize>,
    destroy: unsafe fn(NonNull<Header>),
    /// For a string buffer, how many bytes follow the header. Otherwise zero.
    capacity: u32,
    /// How many of those bytes have been written.
    used: Cell<u32>,
}

/// One counted reference to an allocation.
#[repr(transparent)]
struct Owner(NonNull<Header>);

impl Owner {
    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: this reference is counted, so the allocation is live.
        unsafe { self.0.as_ref() }
    }

    /// The first byte of a string buffer.
    #[inline]
    fn bytes(&self) -> NonNull<u8> {
        // SAFETY: every allocation is at least as large as its header.
        unsafe { self.0.add(1).cast() }
    }
}

impl Clone for Owner {
    #[inline]
    fn clone(&self) -> Self {
        let count = &self.header().count;
        let raised = count.get().wrapping_add(1);
        // Only leaked clones can get here, and 64 bits of them take centuries.
        if cfg!(not(target_pointer_width = "64")) && raised == 0 {
            std::process::abort();
        }
        count.set(raised);
        Self(self.0)
    }
}

impl Drop for Owner {
    #[inline]
    fn drop(&mut self) {
        let header = self.header();
        header.count.set(header.count.get() - 1);
        if header.count.get() == 0 {
            let destroy = header.destroy;
            // SAFETY: that was the last reference, and `destroy` was chosen for this allocation.
            unsafe { destroy(self.0) }
        }
    }
}

fn on_heap(layout: Layout) -> Option<NonNull<u8>> {
    // SAFETY: every allocation here has a header, and so is not empty.
    NonNull::new(unsafe { alloc::alloc(layout) })
}

/// # Safety
///
/// The block must have been allocated with this layout, in the arena or else on the heap.
#[inline(always)]
unsafe fn deallocate<const IN_ARENA: bool>(header: NonNull<Header>, layout: Layout) {
    // SAFETY: the caller's. An owner cannot leave its thread.
    unsafe {
        match IN_ARENA {
            true => arena::free(header.cast(), layout.size()),
            false => alloc::dealloc(header.as_ptr().cast(), layout),
        }
    }
}

#[repr(C)]
struct Boxed<T> {
    header: Header,
    value: T,
}

/// A value counted by reference, like `Rc`, from which a [`Text`] can borrow.
pub struct Shared<T: 'static>(Owner, PhantomData<Cell<T>>);

impl<T> Shared<T> {
    /// Moves `value` to the heap.
    pub fn new(value: T) -> Self {
        unsafe fn destroy<T, const IN_ARENA: bool>(header: NonNull<Header>) {
            // SAFETY: that was the last reference to a `Boxed<T>` that was allocated below.
            unsafe {
                header.cast::<Boxed<T>>().drop_in_place();
                deallocate::<IN_ARENA>(header, Layout::new::<Boxed<T>>());
            }
        }
        let layout = Layout::new::<Boxed<T>>();
        let (block, destroy): (_, unsafe fn(_)) = match arena::allocate(layout) {
            Some(block) => (block, destroy::<T, true>),
            None => (
                on_heap(layout).unwrap_or_else(|| alloc::handle_alloc_error(layout)),
                destroy::<T, false>,
            ),
        };
        let header = Header { count: Cell::new(1), destroy, capacity: 0, used: Cell::new(0) };
        // SAFETY: the block is new, and has this layout.
        unsafe { block.cast().write(Boxed { header, value }) };
        Self(Owner(block.cast()), PhantomData)
    }

    /// Whether both point to the same value.
    #[inline]
    pub fn same(&self, other: &Self) -> bool {
        self.0.0 == other.0.0
    }

    /// A string inside the value, which keeps the value alive.
    #[inline(always)]
    pub fn lend(&self, part: impl for<'a> FnOnce(&'a T) -> &'a str) -> Text {
        Text::view(part(self), Some(self.0.clone()))
    }
}

impl<T> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the allocation is a live `Boxed<T>`, and nothing reaches it mutably.
        unsafe { &self.0.0.cast::<Boxed<T>>().as_ref().value }
    }
}

/// An immutable string that is cheap to clone, to slice and to extend.
#[repr(C, packed(4))]
pub struct Text {
    len: u32,
    start: NonNull<u8>,
    owner: Option<Owner>,
}

impl Text {
    /// The empty string.
    pub const EMPTY: Self = Self { len: 0, start: NonNull::dangling(), owner: None };

    /// The greatest length in bytes.
    pub const MAX_LEN: usize = i32::MAX as usize - size_of::<Header>() * 2;

    /// A string that lives as long as the program.
    #[inline]
    pub fn constant(text: &'static str) -> Self {
        Self::view(text, None)
    }

    /// A copy of `text`, or a limit error if it is longer than [`MAX_LEN`](Self::MAX_LEN).
    #[inline]
    pub fn new(text: &str) -> Result<Self> {
        Self::joined(text, "", text.len())
    }

    /// See [`Value::set_string`](crate::Value::set_string).
    #[inline(always)]
    pub(crate) fn rebuilt(self) -> Self {
        Self { len: self.len, start: self.start, owner: self.owner }
    }

    /// The empty string, to which so many bytes can be pushed in place.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        Self::joined("", "", capacity)
    }

    /// The parts, one after the other, in one allocation.
    pub fn concat(parts: &[&str]) -> Result<Self> {
        let mut text = Self::with_capacity(parts.iter().map(|part| part.len()).sum())?;
        parts.iter().try_for_each(|part| text.push(part)).map(|()| text)
    }

    /// Something inside this string, or a constant, without a copy.
    #[inline]
    pub fn part(&self, part: impl for<'a> FnOnce(&'a str) -> &'a str) -> Self {
        Self::view(part(self), self.with_owner(|owner| owner.cloned()))
    }

    /// Appends `tail`: in place if this string ends where its buffer's contents do, so that
    /// building a string piece by piece takes linear time even while earlier states are kept.
    #[inline]
    pub fn push(&mut self, tail: &str) -> Result<()> {
        if tail.is_empty() {
            return Ok(());
        }
        match self.with_owner(|owner| self.extend(owner?, tail)) {
            Some(start) => (self.start, self.len) = (start, self.len + tail.len() as u32),
            None => *self = self.moved_with(tail)?,
        }
        Ok(())
    }

    /// This string and `tail`, in a new buffer that has as much room again.
    fn moved_with(&self, tail: &str) -> Result<Self> {
        let length = self.len() + tail.len();
        Self::joined(self, tail, length.saturating_mul(2).clamp(72, Self::MAX_LEN).max(length))
    }

    /// Writes `tail` straight after this string, if that part of its buffer is free, and gives a
    /// pointer to both. That must come from the owner: after [`part`](Self::part), this string's
    /// own pointer may reach only the slice that it was made from.
    #[inline]
    fn extend(&self, owner: &Owner, tail: &str) -> Option<NonNull<u8>> {
        let header = owner.header();
        let used = header.used.get() as usize;
        let offset = used.checked_sub(self.len())?;
        // SAFETY: the offset is at most `used`, and so within the allocation.
        let (start, own) = (unsafe { owner.bytes().add(offset) }, self.start);
        if start != own || tail.len() > header.capacity as usize - used {
            return None;
        }
        // SAFETY: the bytes above `used` are within the buffer, and no string includes them.
        unsafe {
            start.add(self.len()).as_ptr().copy_from_nonoverlapping(tail.as_ptr(), tail.len())
        };
        header.used.set((used + tail.len()) as u32);
        Some(start)
    }

    /// `head` and `tail` in a new buffer of `capacity` bytes, which is enough for both.
    fn joined(head: &str, tail: &str, capacity: usize) -> Result<Self> {
        fn layout(capacity: usize) -> Layout {
            // SAFETY: a capacity is at most `MAX_LEN`, rounded up, so the size fits an `isize`.
            unsafe {
                Layout::from_size_align_unchecked(
                    size_of::<Header>() + capacity,
                    align_of::<Header>(),
                )
            }
        }
        unsafe fn destroy<const IN_ARENA: bool>(header: NonNull<Header>) {
            // SAFETY: the buffer was allocated below, with this layout.
            unsafe {
                let layout = layout(header.as_ref().capacity as usize);
                limits::release(layout.size());
                deallocate::<IN_ARENA>(header, layout)
            }
        }
        if capacity > Self::MAX_LEN {
            return Err(Error::limit("a string is longer than the limit of 2 GB"));
        }
        limits::afford(capacity)?;
        let len = (head.len() + tail.len()) as u32;
        let capacity = arena::block_size(size_of::<Header>() + capacity) - size_of::<Header>();
        let (block, destroy): (_, unsafe fn(_)) = match arena::allocate(layout(capacity)) {
            Some(block) => (Some(block), destroy::<true>),
            None => (on_heap(layout(capacity)), destroy::<false>),
        };
        let Some(header) = block.map(NonNull::cast::<Header>) else {
            return Err(Error::limit("there is no memory left for a string"));
        };
        // SAFETY: the block has room for the header and both strings.
        unsafe {
            limits::add(layout(capacity).size());
            let capacity = capacity as u32;
            header.write(Header { count: Cell::new(1), destroy, capacity, used: Cell::new(len) });
            let owner = Owner(header);
            let start = owner.bytes();
            for (part, at) in [(head, 0), (tail, head.len())] {
                if !part.is_empty() {
                    start.as_ptr().add(at).copy_from_nonoverlapping(part.as_ptr(), part.len());
                }
            }
            Ok(Self { len, start, owner: Some(owner) })
        }
    }

    /// `text` must stay unchanged while `owner` lives.
    #[inline]
    fn view(text: &str, owner: Option<Owner>) -> Self {
        let len =
            u32::try_from(text.len()).expect("trees and programs hold less than 4 GB of text");
        Self { len, start: NonNull::from(text).cast(), owner }
    }

    /// The owner is not aligned, so it cannot be borrowed where it is.
    #[inline]
    fn with_owner<R>(&self, read: impl FnOnce(Option<&Owner>) -> R) -> R {
        // SAFETY: the copy is never dropped, so the count stays right.
        let owner =
            std::mem::ManuallyDrop::new(unsafe { (&raw const self.owner).read_unaligned() });
        read(owner.as_ref())
    }
}

impl Clone for Text {
    #[inline]
    fn clone(&self) -> Self {
        Self { len: self.len, start: self.start, owner: self.with_owner(|owner| owner.cloned()) }
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        // SAFETY: by the invariant.
        unsafe {
            std::str::from_utf8_unchecked(std::slice::from_raw_parts(
                self.start.as_ptr(),
                self.len as usize,
            ))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extending_leaves_earlier_states_as_they_were() {
        let mut text = Text::constant("a");
        text.push("b").unwrap();
        let mut earlier = text.clone();
        text.push("c").unwrap();
        assert_eq!(text.as_ptr(), earlier.as_ptr());
        earlier.push("x").unwrap();
        assert_eq!((&*text, &*earlier), ("abc", "abx"));
    }

    #[test]
    fn a_part_that_ends_its_buffer_is_extended_in_place() {
        let mut whole = Text::constant("a");
        whole.push("bc").unwrap();
        let mut part = whole.part(|text| &text[1..]);
        part.push("d").unwrap();
        assert_eq!(
            (&*whole, &*part, part.as_ptr()),
            ("abc", "bcd", whole.as_ptr().wrapping_add(1))
        );
    }

    #[test]
    fn a_lent_string_outlives_its_lender() {
        let text = Shared::new(String::from("héllo")).lend(|whole| &whole[1..]);
        let mut part = text.part(|text| &text[..3]);
        drop(text);
        part.push("!").unwrap();
        assert_eq!(&*part, "él!");
    }
}
