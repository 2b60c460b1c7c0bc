//! The storage of sequences and arrays: a shared vector and a window on it.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::ops::{Deref, Range};
use std::rc::Rc;

use crate::append_only::AppendOnly;
use crate::disposal::{self, dispose};
use crate::{Error, ItemType, Occurrence, Result, SequenceType, Threshold, Value, limits, spares};

/// The most values whose types are checked afresh each time.
const FEW: Threshold = Threshold(16);

/// The shortest list that grows within a storage that others have too.
const LONG: Threshold = Threshold(32);

/// A list of values. Slices share its storage, and it changes in place while nobody else has it.
/// One that ends where its storage does can be added to in place in any case.
#[derive(Clone, Debug)]
pub struct List {
    storage: Rc<Storage>,
    start: u32,
    end: u32,
}

#[derive(Debug)]
struct Storage {
    values: AppendOnly<Value>,
    /// How many of the first values have been found to be nodes in document order.
    ordered: Cell<u32>,
    checked: RefCell<Option<Box<Checked>>>,
    notes: OnceCell<Box<Notes>>,
}

/// What [`List::note`] has made, one of each type.
#[derive(Debug, Default)]
struct Notes(RefCell<Vec<Rc<dyn Any>>>);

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
        Self {
            values: AppendOnly::new(values),
            ordered: Cell::new(0),
            checked: RefCell::new(None),
            notes: OnceCell::new(),
        }
    }

    /// Forgets what is known of the values by their positions.
    #[inline]
    fn forget(&mut self) {
        self.ordered.set(0);
        if self.checked.get_mut().is_some() || self.notes.get().is_some() {
            self.drop_notes();
        }
    }

    #[cold]
    fn drop_notes(&mut self) {
        self.checked.take();
        if let Some(notes) = self.notes.take() {
            dispose(notes);
        }
    }

    /// Whether a value surely does not hold this storage, which could then never be freed if it
    /// held the value. No more than `budget` values are looked at.
    fn is_outside(&self, value: &Value, budget: &mut Range<usize>) -> bool {
        budget.next().is_some()
            && match value {
                Value::Sequence(List { storage, .. }) | Value::Array(List { storage, .. }) => {
                    !std::ptr::eq(self, &**storage)
                        && storage.notes.get().is_none()
                        && storage.values.as_slice().iter().all(|it| self.is_outside(it, budget))
                }
                Value::Map(map) => {
                    map.is_unedited() && map.iter().all(|(_, it)| self.is_outside(it, budget))
                }
                Value::Function(_) | Value::Object(_) => false,
                _ => true,
            }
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
        self.forget();
        if !self.values.get_mut().is_empty() {
            dispose(std::mem::take(self.values.get_mut()));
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
        let Some(storage) = Rc::get_mut(&mut self.storage) else { return };
        storage.forget();
        let values = storage.values.get_mut();
        disposal::clear(values);
        if values.is_empty() && (1..=SPARE).contains(&values.capacity()) {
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

    /// All the values of the storage, and the part of them that is this list.
    #[inline]
    pub fn in_storage(&self) -> (&[Value], Range<usize>) {
        (self.storage.values.as_slice(), self.start as usize..self.end as usize)
    }

    /// A place for what has been worked out from [the storage](Self::in_storage), such as an index.
    /// It lasts while values are only added at the end. It must not hold the storage itself.
    pub fn note<T: Any + Default>(&self) -> Rc<T> {
        let mut notes = self.storage.notes.get_or_init(Box::default).0.borrow_mut();
        if let Some(note) = notes.iter().find_map(|note| note.clone().downcast().ok()) {
            return note;
        }
        let note = Rc::new(T::default());
        notes.push(note.clone());
        note
    }

    /// Whether the values are different nodes in document order. Asking again, after the list has
    /// grown or been sliced, looks only at the values that are new.
    #[inline]
    pub fn is_in_document_order(&self) -> bool {
        let ordered = self.storage.ordered.get();
        if self.end <= ordered {
            return true;
        }
        let unchecked = &self[ordered.saturating_sub(self.start + 1) as usize..];
        let is_before = |a: &_, b: &_| matches!((a, b), (Value::Node(a), Value::Node(b)) if a.document_order(b).is_lt());
        let holds = unchecked.is_sorted_by(is_before);
        if holds && self.start < ordered.max(1) && self.len() > 1 {
            self.storage.ordered.set(self.end);
        }
        holds
    }

    /// Whether each value has the items and the length given. Asking again, after the list has grown
    /// or been sliced, looks only at the values that are new.
    pub fn has_only(&self, item: &ItemType, occurrence: Occurrence) -> bool {
        let all_fit = |values: &[Value]| values.iter().all(|value| item.fits(occurrence, value));
        if self.len() <= FEW.get() {
            return all_fit(self);
        }
        let (values, mut checked) =
            (self.storage.values.as_slice(), self.storage.checked.borrow_mut());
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

    /// Adds a value at the end, unless the list would then be too long or too large for the limits.
    #[inline(always)]
    pub fn checked_push(&mut self, value: Value) -> Result<()> {
        match self.try_push(value) {
            Ok(()) => Ok(()),
            Err(value) => self.checked_push_any(value),
        }
    }

    #[inline(never)]
    fn checked_push_any(&mut self, value: Value) -> Result<()> {
        self.check_growth(1).map(|()| self.push_any(value))
    }

    /// Adds a value at the end.
    #[inline]
    pub fn push(&mut self, value: Value) {
        if let Err(value) = self.try_push(value) {
            self.push_any(value);
        }
    }

    #[inline(never)]
    fn push_any(&mut self, value: Value) {
        if self.is_unshared() || self.len() < LONG.get() {
            self.grow(|values| values.push(value));
        } else {
            self.push_shared(value);
        }
    }

    /// Adds a value at the end of a storage that is its own and has room, or else gives it back.
    #[inline(always)]
    fn try_push(&mut self, value: Value) -> std::result::Result<(), Value> {
        if !self.owns_end() {
            return Err(value);
        }
        self.storage.values.try_push(value).map(|()| self.end += 1)
    }

    /// Adds a value beyond all that the other holders of the storage see, if that place is free.
    fn push_shared(&mut self, value: Value) {
        let storage = &*self.storage;
        if self.end as usize != storage.values.as_slice().len()
            || !storage.is_outside(&value, &mut (0..64))
        {
            return self.grow(|values| values.push(value));
        }
        match storage.values.try_push(value) {
            Ok(()) => self.end += 1,
            Err(value) => {
                let mut values = Vec::with_capacity(self.len() + self.len() / 4 + 1);
                values.extend_from_slice(self);
                values.push(value);
                *self = values.into();
            }
        }
    }

    /// Adds values at the end.
    #[inline]
    pub fn extend(&mut self, more: impl IntoIterator<Item = Value>) {
        let mut more = more.into_iter();
        while !self.is_unshared() && self.len() >= LONG.get() {
            let Some(value) = more.next() else { return };
            self.push_shared(value);
        }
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
            for (slot, item) in values[start..].iter_mut().zip(more.iter()) {
                *slot = item.into_owned();
            }
        };
        self.change(slots);
        self.storage.ordered.set(0);
        self.unshared().notes.take();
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
        self.unshared().forget();
        self.change(change)
    }

    #[inline]
    fn owns_end(&self) -> bool {
        self.end as usize == self.storage.values.as_slice().len() && self.is_unshared()
    }

    #[inline]
    fn unshared(&mut self) -> &mut Storage {
        Rc::get_mut(&mut self.storage).expect("it is unshared")
    }

    /// Changes the whole of a storage that is not shared, and ends the window where that then does.
    #[inline]
    fn change<R>(&mut self, change: impl FnOnce(&mut Vec<Value>) -> R) -> R {
        let values = self.unshared().values.get_mut();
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
                let checked = storage.checked.take();
                storage.forget();
                storage.values.get_mut().truncate(self.end as usize);
                storage.values.get_mut().drain(..self.start as usize);
                // A stack comes here after each pop, and its types must not be checked again.
                if let Some(mut checked) = checked {
                    let (start, end) = (self.start as usize, self.end as usize);
                    let moved = |at: usize| at.clamp(start, end) - start;
                    checked.part = moved(checked.part.start)..moved(checked.part.end);
                    *storage.checked.get_mut() = Some(checked);
                }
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
        &self.storage.values.as_slice()[self.start as usize..self.end as usize]
    }
}
