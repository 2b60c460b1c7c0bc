//! The indexes behind joins.
//!
//! An index starts empty, and the compiled code filters in the ordinary way until it is ready:
//!
//! 1. `join-is-due` counts those scans, and is true once, when they have cost as much as an index.
//! 2. `join-admit` is given the items, and gives them back if there is room for an index of them.
//! 3. `join-fill` is given their keys. If computing those fails, it is never called.
//! 4. `join-probe` gives the items that match, or no value where it cannot tell exactly.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{Error, Result, Text, Threshold, Value, atomic};

use crate::builtin::{builtin, builtins};

builtins! {
    JOIN_INDEX = builtin!("xylon:join-index() as item()", open());
    JOIN_IS_READY = builtin!(
        "xylon:join-is-ready($index as item()) as xs:boolean",
        is_ready(index)
    );
    JOIN_IS_DUE = builtin!("xylon:join-is-due($index as item()) as xs:boolean", is_due(index));
    JOIN_ADMIT = builtin!(
        "xylon:join-admit($index as item(), $items as item()*) as item()*",
        admit(index, items)
    );
    JOIN_FILL = builtin!(
        "xylon:join-fill($index as item(), $keys as item()*) as xs:boolean",
        fill(index, keys)
    );
    JOIN_PROBE = builtin!(
        "xylon:join-probe($index as item(), $probe as item()*, $general as xs:boolean, $less as xs:boolean, $equal as xs:boolean, $greater as xs:boolean) as item()*",
        probe(index, values, general, less, equal, greater)
    );
}

/// An index is built after so many scans. A filter that runs twice mostly runs often.
const SCANS_PER_BUILD: Threshold = Threshold(1);

/// The fewest items that are worth an index.
const FEWEST_ITEMS: Threshold = Threshold(8);

/// The longest range that is indexed. A scan of a range takes no memory at all.
const LONGEST_RANGE: usize = 1 << 20;

/// About the bytes that one key takes while its index is built.
const KEY_SIZE: usize = 128;

/// The positions of items.
type Hits = SmallVec<[u32; 4]>;

#[derive(Default)]
struct Join {
    scans: Cell<usize>,
    items: OnceCell<Value>,
    index: OnceCell<Index>,
}

/// The forms of the index are made on first use, and are absent if some key does not fit.
struct Index {
    /// Every key, with the position of its item.
    keys: Vec<(Value, u32)>,
    has_untyped: bool,
    has_text: bool,
    /// Whether some item has several keys, or one that is a boolean. Only a general comparison
    /// then goes pair by pair: a value comparison fails, and XPath 1.0 compares truth values.
    needs_general: bool,
    by_text: OnceCell<Option<HashMap<Text, Hits>>>,
    by_number: OnceCell<Option<Vec<(f64, u32)>>>,
    _charge: Charge,
}

fn open() -> Value {
    Value::Object(Rc::new(Join::default()))
}

fn join(value: &Value) -> Result<&Join> {
    let found = if let Value::Object(object) = value { object.downcast_ref() } else { None };
    found.ok_or_else(|| Error::damaged("an index is of the wrong kind"))
}

fn is_ready(index: &Value) -> Result<bool> {
    Ok(join(index)?.index.get().is_some())
}

fn is_due(index: &Value) -> Result<bool> {
    let scans = &join(index)?.scans;
    Ok(scans.replace(scans.get() + 1) == SCANS_PER_BUILD.get())
}

/// Whether so many keys leave the program most of the memory that it may still take.
fn has_room_for(keys: usize) -> bool {
    const NEGLIGIBLE: usize = 64 << 10;
    let size = keys.saturating_mul(KEY_SIZE);
    size <= NEGLIGIBLE || size <= limits::spare() / 4
}

fn admit(index: &Value, items: Value) -> Result<Value> {
    let is_worthwhile = items.len() >= FEWEST_ITEMS.get()
        && !matches!(items, Value::Range { len, .. } if len > LONGEST_RANGE)
        && has_room_for(items.len());
    Ok(if is_worthwhile { join(index)?.items.get_or_init(|| items).clone() } else { Value::Empty })
}

/// `keys` has one item for each of the items: its key, or an array of its keys.
fn fill(index: &Value, keys: &Value) -> Result<bool> {
    let join = join(index)?;
    if join.items.get().is_none_or(|items| items.is_empty() || items.len() != keys.len()) {
        return Ok(false);
    }
    let (mut all, mut needs_general) = (Vec::with_capacity(keys.len()), false);
    for (position, own) in (0..).zip(keys.iter()) {
        let own = own.atomized()?;
        if all.len() + own.len() > all.capacity() && !has_room_for(all.len() + own.len()) {
            return Ok(false);
        }
        needs_general |= own.len() > 1 || matches!(own.base(), Value::Boolean(_));
        all.extend(own.iter().map(|key| (key.into_owned(), position)));
    }
    let mut charge = Charge::default();
    charge.set(all.len() * KEY_SIZE / 2);
    join.index.get_or_init(|| Index {
        has_untyped: all.iter().any(|(key, _)| matches!(key, Value::Untyped(_))),
        has_text: all.iter().any(|(key, _)| key.as_text().is_some()),
        keys: all,
        needs_general,
        by_text: OnceCell::new(),
        by_number: OnceCell::new(),
        _charge: charge,
    });
    Ok(true)
}

/// The items with a key that is less than, equal to or greater than one of `values`, as wanted.
/// Comparisons that are not `general` agree with one that is on one string or number each side.
fn probe(
    index: &Value,
    values: &Value,
    general: bool,
    less: bool,
    equal: bool,
    greater: bool,
) -> Result<Value> {
    let join = join(index)?;
    let (Some(items), Some(index)) = (join.items.get(), join.index.get()) else {
        return Ok(Value::Absent);
    };
    let values = values.atomized()?;
    let mut hits = Hits::new();
    let mut find = |value: &Value| index.find(value, general, [less, equal, greater], &mut hits);
    let is_settled = (general || values.len() <= 1 && !index.needs_general)
        && values.iter().all(|value| find(&value).is_some());
    if !is_settled {
        return Ok(Value::Absent);
    }
    put_in_order(&mut hits, items.len());
    Ok(hits.iter().filter_map(|&position| items.get(position as usize)).collect())
}

/// Sorts positions below `count`, and drops duplicates.
fn put_in_order(hits: &mut Hits, count: usize) {
    if hits.len() < count / 16 + 8 {
        hits.sort_unstable();
        hits.dedup();
    } else {
        let mut marks = vec![false; count];
        hits.drain(..).for_each(|position| {
            marks.get_mut(position as usize).into_iter().for_each(|mark| *mark = true)
        });
        hits.extend((0..).zip(marks).filter(|(_, marked)| *marked).map(|(position, _)| position));
    }
}

impl Index {
    fn find(
        &self,
        value: &Value,
        general: bool,
        [less, equal, greater]: [bool; 3],
        hits: &mut Hits,
    ) -> Option<()> {
        if let Some(text) = value.as_plain_text().filter(|_| self.has_text) {
            if less || greater {
                return None;
            }
            let by_text = self.by_text()?;
            hits.extend_from_slice(by_text.get(text).map_or(&[], |found| found));
            return Some(());
        }
        let is_converted = self.has_untyped || matches!(value, Value::Untyped(_));
        let (number, sorted) =
            (exact_double(value).filter(|_| general || !is_converted)?, self.by_number()?);
        if !number.is_nan() {
            let (below, above) = (
                sorted.partition_point(|key| key.0 < number),
                sorted.partition_point(|key| key.0 <= number),
            );
            for (wanted, range) in
                [(less, 0..below), (equal, below..above), (greater, above..sorted.len())]
            {
                hits.extend(sorted[if wanted { range } else { 0..0 }].iter().map(|key| key.1));
            }
        }
        Some(())
    }

    fn by_text(&self) -> Option<&HashMap<Text, Hits>> {
        let build = || {
            let mut by_text = HashMap::<Text, Hits>::default();
            for (key, position) in &self.keys {
                by_text.entry(key.as_plain_text()?.clone()).or_default().push(*position);
            }
            Some(by_text)
        };
        self.by_text.get_or_init(build).as_ref()
    }

    fn by_number(&self) -> Option<&[(f64, u32)]> {
        let build = || {
            let numbers =
                self.keys.iter().map(|(key, position)| Some((exact_double(key)?, *position)));
            let mut sorted: Vec<_> = numbers.collect::<Option<_>>()?;
            sorted.retain(|key| !key.0.is_nan());
            sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            Some(sorted)
        };
        self.by_number.get_or_init(build).as_deref()
    }
}

/// A value as a double, if it then compares with every other such value as it did before.
fn exact_double(value: &Value) -> Option<f64> {
    match value.base() {
        Value::Double(number) => Some(*number),
        Value::Integer(number) if number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => {
            Some(*number as f64)
        }
        Value::Untyped(text) => atomic::parse_double(text),
        _ => None,
    }
}
