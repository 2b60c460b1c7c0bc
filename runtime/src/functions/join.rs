//! The indexes behind joins. A probe that an index cannot settle exactly gives no value, and the
//! compiled code then filters in the ordinary way.

use std::cell::OnceCell;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_xdm::{Error, Result, Text, Value, atomic};

use crate::builtin::{Builtin, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "xylon:join-index($items as item()*, $keys as item()*, $general as xs:boolean) as item()",
        index(items, keys, general)
    ),
    builtin!(
        "xylon:join-probe($index as item(), $probe as item()*, $less as xs:boolean, $equal as xs:boolean, $greater as xs:boolean) as item()*",
        probe(index, values, less, equal, greater)
    ),
];

/// The positions of items.
type Hits = SmallVec<[u32; 4]>;

/// The forms of the index are made on first use, and are absent if some key does not fit.
struct Index {
    items: Value,
    /// Every key, with the position of its item.
    keys: Vec<(Value, u32)>,
    /// Whether the comparison is a general one. Others agree with it on one string each side.
    general: bool,
    key_kinds: Kinds,
    by_text: OnceCell<Option<HashMap<Text, Hits>>>,
    by_number: OnceCell<Option<Vec<(f64, u32)>>>,
}

#[derive(Default)]
struct Kinds {
    any_untyped: bool,
    any_text: bool,
}

/// `keys` has one item for each of `items`: its key, or an array of its keys.
fn index(items: Value, keys: &Value, general: bool) -> Result<Value> {
    let mut all = Vec::with_capacity(keys.len());
    for (position, own) in (0..).zip(keys.iter()) {
        let own = own.atomized()?;
        if own.len() > 1 && !general {
            return Ok(Value::Empty);
        }
        all.extend(own.iter().map(|key| (key.into_owned(), position)));
    }
    let any = |test: fn(&Value) -> bool| all.iter().any(|(key, _)| test(key));
    let key_kinds = Kinds {
        any_untyped: any(|key| matches!(key, Value::Untyped(_))),
        any_text: any(|key| key.as_text().is_some()),
    };
    Ok(Value::Object(Rc::new(Index {
        items,
        keys: all,
        general,
        key_kinds,
        by_text: OnceCell::new(),
        by_number: OnceCell::new(),
    })))
}

/// The items with a key that is less than, equal to or greater than one of `values`, as wanted.
fn probe(index: &Value, values: &Value, less: bool, equal: bool, greater: bool) -> Result<Value> {
    let Value::Object(index) = index else { return Ok(Value::Absent) };
    let index: &Index =
        index.downcast_ref().ok_or_else(|| Error::damaged("an index is of the wrong kind"))?;
    let values = values.atomized()?;
    let mut hits = Hits::new();
    let is_settled = (index.general || values.len() <= 1)
        && values
            .iter()
            .all(|value| index.find(&value, [less, equal, greater], &mut hits).is_some());
    if !is_settled {
        return Ok(Value::Absent);
    }
    put_in_order(&mut hits, index.items.len());
    Ok(hits.iter().filter_map(|&position| index.items.get(position as usize)).collect())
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
        [less, equal, greater]: [bool; 3],
        hits: &mut Hits,
    ) -> Option<()> {
        if let Some(text) = value.as_text().filter(|_| self.key_kinds.any_text) {
            let by_text = self.by_text().filter(|_| !less && !greater)?;
            // An untyped value meets a URI as a URI, whose whitespace is collapsed.
            (!matches!(value.base(), Value::AnyUri(_))).then_some(())?;
            hits.extend_from_slice(by_text.get(text).map_or(&[], |found| found));
            return Some(());
        }
        let is_converted = self.key_kinds.any_untyped || matches!(value, Value::Untyped(_));
        let (number, sorted) =
            (exact_double(value).filter(|_| self.general || !is_converted)?, self.by_number()?);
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
                let text = key.as_text().filter(|_| !matches!(key.base(), Value::AnyUri(_)))?;
                by_text.entry(text.clone()).or_default().push(*position);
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
