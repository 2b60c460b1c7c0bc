//! Values that are kept for a list, and for as long as it lives.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

use xylon_xdm::{List, Value};

/// A place that keeps a value for each of any number of lists. The lists hold the values, so a value
/// must not hold its list.
#[derive(Default)]
pub struct ListMemo {
    /// Tells this memo from all others, also from those of other runs.
    mark: OnceCell<Rc<()>>,
}

/// At most one value for each memo, which is for one part of the storage.
#[derive(Default)]
struct Kept(RefCell<Vec<Entry>>);

struct Entry {
    mark: Weak<()>,
    part: Range<usize>,
    value: Value,
}

impl ListMemo {
    /// The value for a list, if there is one.
    pub fn get(&self, list: &List) -> Option<Value> {
        let (mark, part) = (Rc::as_ptr(self.mark.get()?), list.in_storage().1);
        let kept = list.note::<Kept>();
        let entries = kept.0.borrow();
        let entry = entries.iter().find(|it| it.mark.as_ptr() == mark && it.part == part)?;
        Some(entry.value.clone())
    }

    /// Keeps a value for a list.
    pub fn insert(&self, list: &List, value: Value) {
        let mark = Rc::downgrade(self.mark.get_or_init(Rc::default));
        let kept = list.note::<Kept>();
        let mut entries = kept.0.borrow_mut();
        entries.retain(|entry| entry.mark.strong_count() > 0 && !entry.mark.ptr_eq(&mark));
        entries.push(Entry { mark, part: list.in_storage().1, value });
    }
}
