//! `$x = $list` and `index-of($list, $x)`, where one long list is searched again and again, as a code
//! list is. It may grow in between, as a list of what has been seen does.

use std::cell::RefCell;

use xylon_xdm::{List, Threshold, Value};

use super::{ValueTable, has_room_for};

/// A shorter list is searched.
const SHORTEST: Threshold = Threshold(12);

/// Putting a value in a table costs as much as comparing it this many times.
const SEARCHES: Threshold = Threshold(6);

#[derive(Default)]
struct Index {
    table: ValueTable,
    /// How many values of the storage are in the table.
    covered: usize,
    /// How many values have been searched since the table last grew.
    searched: usize,
    /// Whether a value does not fit the table.
    is_mixed: bool,
}

/// Whether `a = b`, if one is a long list and an index can tell. With `only_text`, as XPath 1.0
/// needs, other values are left to the caller.
#[inline]
pub fn have_equal_items(a: &Value, b: &Value, only_text: bool, timezone: i16) -> Option<bool> {
    let (list, items) = match (a, b) {
        (Value::Sequence(list), other) if list.len() >= other.len() => (list, other),
        (other, Value::Sequence(list)) => (list, other),
        _ => return None,
    };
    with_table(list, timezone, |table| {
        for item in items.iter() {
            let atom = item.atomized().ok().filter(|it| !only_text || it.as_text().is_some())?;
            if !within(list, table.get(&atom, timezone)?).is_empty() {
                return Some(true);
            }
        }
        Some(false)
    })
}

/// The positions from one at which a list has a value, if it is long and an index can tell.
pub(crate) fn positions_of(list: &List, value: &Value, timezone: i16) -> Option<Value> {
    let start = list.in_storage().1.start as i64;
    with_table(list, timezone, |table| {
        let found = within(list, table.get(value, timezone)?);
        Some(found.iter().map(|&at| Value::Integer(i64::from(at) - start + 1)).collect())
    })
}

/// Those of some ascending positions in a list's storage that are in the list.
fn within<'p>(list: &List, positions: &'p [u32]) -> &'p [u32] {
    let part = list.in_storage().1;
    let count_before = |end: usize| positions.partition_point(|&at| (at as usize) < end);
    &positions[count_before(part.start)..count_before(part.end)]
}

/// Uses a table that covers the list, once searching it has cost as much as that.
fn with_table<R>(
    list: &List,
    timezone: i16,
    search: impl FnOnce(&ValueTable) -> Option<R>,
) -> Option<R> {
    if list.len() < SHORTEST.get() {
        return None;
    }
    let ((values, part), index) = (list.in_storage(), list.note::<RefCell<Index>>());
    let index = &mut *index.borrow_mut();
    if index.covered < part.end {
        let missing = index.covered..part.end;
        index.searched += list.len();
        if index.is_mixed
            || index.searched < missing.len().saturating_mul(SEARCHES.get())
            || !has_room_for(part.end * ValueTable::ENTRY_SIZE)
        {
            return None;
        }
        for at in missing {
            // An array may stand for several values, none of which the table takes.
            let atom = values[at].atomized().unwrap_or_default();
            if index.table.insert(&atom, at as u32, timezone).is_none() {
                *index = Index { is_mixed: true, ..Index::default() };
                return None;
            }
        }
        (index.covered, index.searched) = (part.end, 0);
    }
    search(&index.table)
}
