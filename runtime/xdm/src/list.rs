//! The storage of sequences and arrays: a shared vector and a window on it.

use std::ops::{Deref, Range};
use std::rc::Rc;

use crate::{Error, Result, Value, depth, limits};

/// A list of values. Slices share its storage, and it changes in place while nobody else has it.
#[derive(Clone, Debug, Default)]
pub struct List {
    storage: Rc<Storage>,
    start: u32,
    end: u32,
}

#[derive(Debug)]
struct Storage(Vec<Value>);

impl Storage {
    #[inline]
    fn new(values: Vec<Value>) -> Self {
        limits::add(Self::size(values.capacity()));
        Self(values)
    }

    /// The bytes that it takes with this capacity, its own and its counts' included.
    #[inline]
    fn size(capacity: usize) -> usize {
        (capacity + 2) * size_of::<Value>()
    }
}

impl Default for Storage {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        limits::release(Self::size(self.0.capacity()));
        // Arrays nest as deeply as a program cares to make them.
        depth::nested(|| self.0.clear());
    }
}

impl List {
    /// The greatest length.
    pub const MAX_LEN: usize = 1 << 28;

    /// Refuses a length above [`MAX_LEN`](Self::MAX_LEN), or one for which the limits leave no
    /// memory. Call it before building a long list.
    #[inline]
    pub fn check_len(len: usize) -> Result<()> {
        if len > Self::MAX_LEN {
            return Err(Error::limit(format!(
                "a sequence or array is longer than the limit of {}",
                Self::MAX_LEN
            )));
        }
        limits::afford(Storage::size(len))
    }

    /// The same before so many values are added to this list.
    #[inline]
    pub fn check_growth(&self, more: usize) -> Result<()> {
        let (len, capacity) = (self.len().saturating_add(more), self.storage.0.capacity());
        if len <= capacity {
            Ok(())
        } else {
            Self::check_len(len.max(Self::MAX_LEN.min(2 * capacity)))
        }
    }

    /// A part of the list; `range` must lie within it.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let (start, end) = (self.start + range.start as u32, self.start + range.end as u32);
        Self { storage: self.storage.clone(), start, end }
    }

    /// The same for two lists only if they are one window on one storage, or were when it lived.
    #[inline]
    pub fn identity(&self) -> (usize, usize) {
        (self.as_ptr().addr(), self.len())
    }

    /// Adds a value at the end.
    #[inline]
    pub fn push(&mut self, value: Value) {
        self.edit(|values| values.push(value));
    }

    /// Changes the values, which are first copied if they are shared.
    #[inline]
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<Value>) -> R) -> R {
        let whole = self.start == 0 && self.end as usize == self.storage.0.len();
        if !whole || Rc::strong_count(&self.storage) > 1 {
            self.unshare();
        }
        let values = &mut Rc::get_mut(&mut self.storage).expect("the storage was just unshared").0;
        let capacity = values.capacity();
        let result = change(values);
        if values.capacity() != capacity {
            limits::release(Storage::size(capacity));
            limits::add(Storage::size(values.capacity()));
        }
        self.end = values.len() as u32;
        result
    }

    fn unshare(&mut self) {
        match Rc::get_mut(&mut self.storage) {
            Some(storage) => {
                storage.0.truncate(self.end as usize);
                storage.0.drain(..self.start as usize);
            }
            None => {
                // Whoever edits a copy is most likely about to add to it.
                let mut values = Vec::with_capacity(self.len() + 1);
                values.extend_from_slice(self);
                self.storage = Rc::new(Storage::new(values));
            }
        }
        (self.start, self.end) = (0, self.end - self.start);
    }

    /// The values, moved if they are not shared.
    pub fn into_vec(mut self) -> Vec<Value> {
        self.edit(std::mem::take)
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> Self {
        Self { start: 0, end: values.len() as u32, storage: Rc::new(Storage::new(values)) }
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl Deref for List {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.storage.0[self.start as usize..self.end as usize]
    }
}
