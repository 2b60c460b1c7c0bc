//! The storage of sequences and arrays: a shared vector and a window on it.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, Range};
use std::rc::Rc;

use crate::disposal::{self, dispose};
use crate::{Error, ItemType, Occurrence, Result, SequenceType, Threshold, Value, limits, spares};

/// The most values whose types are checked afresh each time.
const FEW: Threshold = Threshold(16);

/// A list of values. Slices share its storage, and it changes in place while nobody else has it.
#[derive(Clone, Debug)]
pub struct List {
    storage: Rc<Storage>,
    start: u32,
    end: u32,
}

#[derive(Debug)]
struct Storage {
    values: Vec<Value>,
    /// Whether the values have been found to be nodes in document order.
    is_ordered: Cell<bool>,
    checked: RefCell<Option<Box<Checked>>>,
}

/// A part of a storage in which each value has been found to be of one type.
#[derive(Debug)]
struct Checked {
    of: SequenceType,
    part: Range<usize>,
}

impl Storage {
    #[inline]
    fn new(values: Vec<Value>) -> Self {
        limits::add(Self::size(values.capacity()));
        Self { values, is_ordered: Cell::new(false), checked: RefCell::new(None) }
    }

    /// About the bytes that it takes with this capacity, its own and its counts' included.
    #[inline]
    fn size(capacity: usize) -> usize {
        (capacity + 2) * size_of::<Value>()
    }
}

/// The capacity of a spare storage.
const SPARE: usize = 8;

thread_local! {
    static SPARES: RefCell<Vec<Rc<Storage>>> = const { RefCell::new(Vec::new()) };
}

impl Default for List {
    #[inline]
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Drop for List {
    #[inline]
    fn drop(&mut self) {
        if self.is_unshared() {
            self.empty();
        }
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        limits::release(Self::size(self.values.capacity()));
        if !self.values.is_empty() {
            dispose(std::mem::take(&mut self.values));
        }
    }
}

impl List {
    /// The greatest length.
    pub const MAX_LEN: usize = 1 << 28;

    /// An empty list with room for so many values.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        let spare = if capacity <= SPARE { spares::take(&SPARES) } else { None };
        let new = || Rc::new(Storage::new(Vec::with_capacity(capacity)));
        Self { storage: spare.unwrap_or_else(new), start: 0, end: 0 }
    }

    /// Drops the values of a storage that is about to go, and keeps it if it is small.
    #[inline(never)]
    fn empty(&mut self) {
        let Some(Storage { values, is_ordered, checked }) = Rc::get_mut(&mut self.storage) else {
            return;
        };
        disposal::clear(values);
        if values.is_empty() && (1..=SPARE).contains(&values.capacity()) {
            (*is_ordered.get_mut(), *checked.get_mut()) = (false, None);
            spares::keep(&SPARES, || self.storage.clone());
        }
    }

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

    /// Refuses to add so many values if the list would be too long, or too large for the limits.
    #[inline]
    pub fn check_growth(&self, more: usize) -> Result<()> {
        let (len, capacity) = (self.len().saturating_add(more), self.storage.values.capacity());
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

    /// A key that two lists share only if they are one window on one storage, or were when it lived.
    #[inline]
    pub fn identity(&self) -> (usize, usize) {
        (self.as_ptr().addr(), self.len())
    }

    /// Whether the values are different nodes in document order. Asking again costs nothing.
    #[inline]
    pub fn is_in_document_order(&self) -> bool {
        let Storage { values, is_ordered, .. } = &*self.storage;
        if is_ordered.get() {
            return true;
        }
        let is_before = |a: &_, b: &_| matches!((a, b), (Value::Node(a), Value::Node(b)) if a < b);
        let holds = self.is_sorted_by(is_before);
        is_ordered.set(holds && self.len() == values.len());
        holds
    }

    /// Whether each value has the items and the length given. Asking again, after the list has grown
    /// or been sliced, looks only at the values that are new.
    pub fn has_only(&self, item: &ItemType, occurrence: Occurrence) -> bool {
        let all_fit = |values: &[Value]| values.iter().all(|value| item.fits(occurrence, value));
        if self.len() <= FEW.get() {
            return all_fit(self);
        }
        let (values, mut checked) = (&self.storage.values, self.storage.checked.borrow_mut());
        let (start, end) = (self.start as usize, self.end as usize);
        match checked.as_deref_mut() {
            Some(Checked { of, part })
                if (&of.item, of.occurrence) == (item, occurrence)
                    && start <= part.end
                    && part.start <= end =>
            {
                let both = start.min(part.start)..end.max(part.end);
                let holds = all_fit(&values[both.start..part.start])
                    && all_fit(&values[part.end..both.end]);
                if holds {
                    *part = both;
                }
                holds
            }
            _ => {
                let holds = all_fit(self);
                if holds {
                    let of = item.clone().times(occurrence);
                    *checked = Some(Box::new(Checked { of, part: start..end }));
                }
                holds
            }
        }
    }

    /// Adds a value at the end.
    #[inline]
    pub fn push(&mut self, value: Value) {
        self.grow(|values| values.push(value));
    }

    /// Adds values at the end.
    #[inline]
    pub fn extend(&mut self, more: impl IntoIterator<Item = Value>) {
        self.grow(|values| values.extend(more));
    }

    #[inline]
    fn grow(&mut self, add: impl FnOnce(&mut Vec<Value>)) {
        // What has left the front of a queue, or is room to prepend, stays unless it is far more.
        if !self.owns_end() || self.start as usize > 2 * self.len() {
            self.unshare();
        }
        self.change(add);
    }

    /// Adds values at the start. If the storage is shared or has no room there, the copy is made
    /// with as much room again, so that building a list from its end takes linear time.
    pub fn prepend(&mut self, more: Value) -> Result<()> {
        if !self.is_unshared() || (self.start as usize) < more.len() {
            let len = self.len().saturating_add(more.len());
            Self::check_len(len)?;
            limits::afford(Storage::size(len + self.len()))?;
            let mut values = Vec::with_capacity(len + self.len());
            values.resize(len, Value::Empty);
            values.extend_from_slice(self);
            *self = values.into();
            self.start = len as u32;
        }
        let (start, end) = (self.start as usize - more.len(), self.end);
        if let Some(Checked { part, .. }) = self.storage.checked.borrow_mut().as_deref_mut() {
            *part = part.start.max(self.start as usize)..part.end.max(self.start as usize);
        }
        let slots = |values: &mut Vec<Value>| {
            values[start..]
                .iter_mut()
                .zip(more.iter())
                .for_each(|(slot, item)| *slot = item.into_owned())
        };
        self.change(slots);
        (self.start, self.end) = (start as u32, end);
        Ok(())
    }

    /// Whether nobody else has the storage.
    #[inline]
    pub(crate) fn is_unshared(&self) -> bool {
        Rc::strong_count(&self.storage) == 1
    }

    /// Changes the values, which are first copied if they are shared.
    #[inline]
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<Value>) -> R) -> R {
        if !self.owns_end() || self.start > 0 {
            self.unshare();
        }
        self.storage.checked.take();
        self.change(change)
    }

    #[inline]
    fn owns_end(&self) -> bool {
        self.end as usize == self.storage.values.len() && self.is_unshared()
    }

    /// Changes the whole of a storage that is not shared, and ends the window where that then does.
    #[inline]
    fn change<R>(&mut self, change: impl FnOnce(&mut Vec<Value>) -> R) -> R {
        let Storage { values, is_ordered, .. } =
            Rc::get_mut(&mut self.storage).expect("it is unshared");
        is_ordered.set(false);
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
                storage.checked.take();
                storage.values.truncate(self.end as usize);
                storage.values.drain(..self.start as usize);
            }
            None => {
                // Whoever edits a copy is most likely about to add to it.
                let mut copy = Self::with_capacity(self.len() + 1);
                copy.change(|values| values.extend(self.iter().map(Value::quick_clone)));
                *self = copy;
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
        let values = values.into_iter();
        let mut list = Self::with_capacity(values.size_hint().0);
        list.change(|all| all.extend(values));
        list
    }
}

impl Deref for List {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.storage.values[self.start as usize..self.end as usize]
    }
}
