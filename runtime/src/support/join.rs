//! The indexes behind joins.
//!
//! An index starts empty, and the compiled code filters in the ordinary way until it is ready:
//!
//! 1. `join-is-due` counts those scans, and is true once, when they have cost as much as an index.
//! 2. `join-admit` is given the items, and gives them back if there is room for an index of them.
//! 3. `join-fill` is given their keys. If computing those fails, it is never called.
//! 4. `join-probe` gives the items that match, or no value where it cannot tell exactly.
//!
//! `join-build` takes the place of the first three where the caller knows that an index will pay.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use xylon_xdm::limits::Charge;
use xylon_xdm::{Error, Result, Text, Threshold, Value, atomic, bail};

use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::cache::{self, Positions, ValueTable};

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
    JOIN_BUILD = builtin!(
        "xylon:join-build($items as item()*, $keys as item()*) as item()*",
        build(items, keys)
    );
    JOIN_PROBE = builtin!(
        "xylon:join-probe($index as item(), $probe as item()*, $test as xs:integer) as item()*",
        probe(cx; index, values, test), CONTEXT
    );
    JOIN_IS_LARGE = builtin!(
        "xylon:join-is-large($source as item()*) as xs:boolean",
        is_large(source)
    );
    JOIN_IDENTITY = builtin!("xylon:join-identity($node as item()*) as xs:integer?", identity(node));
}

/// An index is built after so many scans. A filter that runs twice mostly runs often.
const SCANS_PER_BUILD: Threshold = Threshold(1);

/// The fewest items that are worth an index.
const FEWEST_ITEMS: Threshold = Threshold(8);

/// The longest range that is indexed. A scan of a range takes no memory at all.
const LONGEST_RANGE: usize = 1 << 20;

/// About the bytes that one key takes while its index is built.
const KEY_SIZE: usize = 128;

/// The fewest items or nodes in a variable for which an index is looked for.
const LARGE_LIST: Threshold = Threshold(16);
const LARGE_SUBTREE: Threshold = Threshold(256);

/// From this many on, the items that have one key are put in a list only once.
const LARGE_GROUP: Threshold = Threshold(8);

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
    by_text: OnceCell<Option<HashMap<Text, Positions>>>,
    /// The keys in ascending order, and the position for each.
    by_number: OnceCell<Option<(Vec<f64>, Vec<u32>)>>,
    by_value: OnceCell<Option<ValueTable>>,
    /// The items of large groups, by the address of their positions in one of those forms.
    groups: RefCell<HashMap<*const [u32], Value>>,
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

fn has_room_for(keys: usize) -> bool {
    cache::has_room_for(keys.saturating_mul(KEY_SIZE))
}

/// Whether a value can be the key of a memo, and is large enough for an index of what it leads to.
fn is_large(source: &Value) -> bool {
    match source {
        Value::Sequence(items) => items.len() >= LARGE_LIST.get(),
        Value::Node(node) => {
            (node.tree().end(node.index()) - node.index()) as usize >= LARGE_SUBTREE.get()
        }
        _ => false,
    }
}

/// A key that two nodes share just if they are one. An error leaves the comparison to the program.
fn identity(node: &Value) -> Result<Option<i64>> {
    match node.as_node().map(|node| node.identity()) {
        None if node.is_empty() => Ok(None),
        Some((tree, index, 0)) if tree < 1 << 31 => {
            Ok(Some((tree << 32) as i64 | i64::from(index)))
        }
        _ => bail!(XPTY0004, "expected at most one node, found {}", node.describe()),
    }
}

/// The items in a storage of their own, since the index may become a note on the one that they are in.
fn detached(items: &Value) -> Value {
    match items {
        Value::Sequence(items) => Value::from_items(items.to_vec()),
        _ => items.clone(),
    }
}

fn admit(index: &Value, items: &Value) -> Result<Value> {
    let is_worthwhile = items.len() >= FEWEST_ITEMS.get().max(1)
        && !matches!(*items, Value::Range { len, .. } if len > LONGEST_RANGE)
        && has_room_for(items.len());
    if !is_worthwhile {
        return Ok(Value::Empty);
    }
    Ok(join(index)?.items.get_or_init(|| detached(items)).clone())
}

/// A filled index, or no value if there is no room for one.
fn build(items: &Value, keys: &Value) -> Result<Value> {
    let index = open();
    join(&index)?.items.get_or_init(|| detached(items));
    Ok(if has_room_for(items.len()) && fill(&index, keys)? { index } else { Value::Absent })
}

/// `keys` has one item for each of the items: its key, or an array of its keys.
fn fill(index: &Value, keys: &Value) -> Result<bool> {
    let join = join(index)?;
    if join.items.get().is_none_or(|items| items.len() != keys.len()) {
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
        by_value: OnceCell::new(),
        groups: RefCell::default(),
        _charge: charge,
    });
    Ok(true)
}

bitflags::bitflags! {
    /// How a key must stand to a value.
    #[derive(Clone, Copy)]
    pub struct JoinTest: i64 {
        /// It may be less.
        const LESS = 1;
        /// It may be equal.
        const EQUAL = 2;
        /// It may be greater.
        const GREATER = 4;
        /// The comparison is general. Others agree with that on one string or number each side.
        const GENERAL = 8;
        /// It is XPath 1.0's, which compares all numbers as doubles.
        const COMPATIBLE = 16;
        /// The items will only be counted, so any others will do as well.
        const COUNTED = 32;
    }
}

impl JoinTest {
    fn is_equality(self) -> bool {
        !self.intersects(Self::LESS | Self::GREATER)
    }

    /// Whether it makes numbers of both sides whatever they are, as the orderings of XPath 1.0 do.
    fn is_numeric(self) -> bool {
        self.contains(Self::COMPATIBLE) && !self.is_equality()
    }
}

/// The items with a key that passes a [`JoinTest`] against one of `values`.
fn probe(cx: &mut Context, index: &Value, values: &Value, test: i64) -> Result<Value> {
    let join = join(index)?;
    let (Some(items), Some(index)) = (join.items.get(), join.index.get()) else {
        return Ok(Value::Absent);
    };
    let test = JoinTest::from_bits_truncate(test);
    Ok(index.select(items, &values.atomized()?, test, cx.timezone).unwrap_or(Value::Absent))
}

/// Sorts positions below `count`, and drops duplicates.
fn put_in_order(hits: &mut Positions, count: usize) {
    if hits.len() < count / 16 + 8 {
        hits.sort_unstable();
        hits.dedup();
    } else {
        let mut marks = vec![false; count];
        for position in hits.drain(..) {
            if let Some(mark) = marks.get_mut(position as usize) {
                *mark = true;
            }
        }
        hits.extend((0..).zip(marks).filter(|(_, marked)| *marked).map(|(position, _)| position));
    }
}

impl Index {
    fn select(
        &self,
        items: &Value,
        values: &Value,
        test: JoinTest,
        timezone: i16,
    ) -> Option<Value> {
        // XPath 1.0 compares strings pair by pair, as a general comparison does.
        let is_textual =
            || values.iter().all(|it| it.as_plain_text().is_some()) && self.by_text().is_some();
        let is_one_each_side = values.len() <= 1 && !self.needs_general;
        if !(test.contains(JoinTest::GENERAL)
            || is_one_each_side
            || test.contains(JoinTest::COMPATIBLE) && is_textual())
        {
            return None;
        }
        let at = |mut hits: Positions| {
            put_in_order(&mut hits, items.len());
            hits.iter().filter_map(|&position| items.get(position as usize)).collect::<Value>()
        };
        let mut hits = Positions::new();
        for value in values.iter() {
            let found = self.find(&value, test, timezone)?;
            if test.contains(JoinTest::COUNTED) && is_one_each_side {
                return Some(Value::range(1, found.len()));
            } else if values.len() == 1 && test.is_equality() && found.len() >= LARGE_GROUP.get() {
                let mut groups = self.groups.borrow_mut();
                return Some(groups.entry(found).or_insert_with(|| at(found.into())).clone());
            }
            hits.extend_from_slice(found);
        }
        Some(at(hits))
    }

    /// The positions for the keys that pass a test, if a form of the index can tell.
    fn find(&self, value: &Value, test: JoinTest, timezone: i16) -> Option<&[u32]> {
        let is_equality = test.is_equality();
        if let Some(text) = value.as_plain_text().filter(|_| is_equality)
            && (self.has_text || self.keys.is_empty())
            && let Some(by_text) = self.by_text()
        {
            return Some(by_text.get(text).map_or(&[], |found| found));
        }
        let is_text_with_text = self.has_text && value.as_text().is_some() && !test.is_numeric();
        if !is_text_with_text && let Some(found) = self.find_number(value, test) {
            return Some(found);
        }
        if !is_equality || test.contains(JoinTest::COMPATIBLE) && value.is_numeric() {
            return None;
        }
        self.by_value(timezone)?.get(value, timezone)
    }

    fn find_number(&self, value: &Value, test: JoinTest) -> Option<&[u32]> {
        let is_converted = self.has_untyped || matches!(value, Value::Untyped(_));
        let number = exact_double(value)
            .filter(|_| test.contains(JoinTest::GENERAL) || test.is_numeric() || !is_converted)?;
        let (sorted, positions) = self.by_number()?;
        if number.is_nan() {
            return Some(&[]);
        }
        let below = sorted.partition_point(|&key| key < number);
        let above = sorted.partition_point(|&key| key <= number);
        let [start, end] =
            if test.contains(JoinTest::EQUAL) { [below, above] } else { [above, below] };
        let start = if test.contains(JoinTest::LESS) { 0 } else { start };
        positions.get(start..if test.contains(JoinTest::GREATER) { sorted.len() } else { end })
    }

    fn by_text(&self) -> Option<&HashMap<Text, Positions>> {
        let build = || {
            let mut by_text = HashMap::<Text, Positions>::default();
            for (key, position) in &self.keys {
                by_text.entry(key.as_plain_text()?.clone()).or_default().push(*position);
            }
            Some(by_text)
        };
        self.by_text.get_or_init(build).as_ref()
    }

    fn by_number(&self) -> Option<&(Vec<f64>, Vec<u32>)> {
        let build = || {
            let numbers =
                self.keys.iter().map(|(key, position)| Some((exact_double(key)?, *position)));
            let mut sorted: Vec<_> = numbers.collect::<Option<_>>()?;
            sorted.retain(|key| !key.0.is_nan());
            sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            Some(sorted.into_iter().unzip())
        };
        self.by_number.get_or_init(build).as_ref()
    }

    /// For keys such as long integers, decimals, URIs, names and dates.
    fn by_value(&self, timezone: i16) -> Option<&ValueTable> {
        let build = || {
            let mut table = ValueTable::default();
            for (key, position) in &self.keys {
                table.insert(key, *position, timezone)?;
            }
            Some(table)
        };
        self.by_value.get_or_init(build).as_ref()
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
