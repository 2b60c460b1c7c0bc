//! General functions on sequences.

use std::ops::Range;

use foldhash::HashSet;
use xylon_xdm::atomic::{self, Key, Precision, Rounding};
use xylon_xdm::{List, Result, Value, bail, limits};

use crate::builtin::{builtin, builtins};
use crate::{Context, cache};

builtins! {
    EMPTY = builtin!("fn:empty($input as item()*) as xs:boolean", empty(input));
    EXISTS = builtin!("fn:exists($input as item()*) as xs:boolean", exists(input));
    HEAD = builtin!("fn:head($input as item()*) as item()?", head(input));
    TAIL = builtin!("fn:tail($input as item()*) as item()*", tail(input));
    INSERT_BEFORE = builtin!(
        "fn:insert-before($input as item()*, $position as xs:integer, $inserts as item()*) as item()*",
        insert_before(input, position, inserts)
    );
    REMOVE = builtin!(
        "fn:remove($input as item()*, $position as xs:integer) as item()*",
        remove(input, position)
    );
    REVERSE = builtin!("fn:reverse($input as item()*) as item()*", reverse(input));
    SUBSEQUENCE = builtin!(
        "fn:subsequence($input as item()*, $start as xs:double, $length as xs:double := xylon:absent()) as item()*",
        subsequence(input, start, length)
    );
    UNORDERED = builtin!("fn:unordered($input as item()*) as item()*", unordered(input));
    DISTINCT_VALUES = builtin!(
        "fn:distinct-values($input as xs:anyAtomicType*, $collation as xs:string := xylon:default-collation()) as xs:anyAtomicType*",
        distinct_values(cx; input, collation), CONTEXT
    );
    INDEX_OF = builtin!(
        "fn:index-of($input as xs:anyAtomicType*, $search as xs:anyAtomicType, $collation as xs:string := xylon:default-collation()) as xs:integer*",
        index_of(cx; input, search, collation), CONTEXT
    );
    ZERO_OR_ONE = builtin!("fn:zero-or-one($input as item()*) as item()?", zero_or_one(input));
    ONE_OR_MORE = builtin!("fn:one-or-more($input as item()*) as item()+", one_or_more(input));
    EXACTLY_ONE = builtin!("fn:exactly-one($input as item()*) as item()", exactly_one(input));
}

fn empty(input: &Value) -> bool {
    input.is_empty()
}

fn exists(input: &Value) -> bool {
    !input.is_empty()
}

fn head(input: &Value) -> Option<Value> {
    input.get(0)
}

fn tail(input: &Value) -> Value {
    input.slice(1..usize::MAX)
}

/// The index from zero of a position from one, unless it comes before the first.
#[inline]
pub(crate) fn index_at(position: i64) -> Option<usize> {
    usize::try_from(position).ok()?.checked_sub(1)
}

fn insert_before(mut input: Value, position: i64, mut inserts: Value) -> Result<Value> {
    List::check_len(input.len().saturating_add(inserts.len()))?;
    let index = index_at(position).unwrap_or(0).min(input.len());
    if index == input.len() {
        return input.append(inserts).map(|()| input);
    } else if index == 0 {
        return inserts.append(input).map(|()| inserts);
    }
    let mut items = input.into_items()?;
    items.splice(index..index, inserts.into_items()?);
    Ok(Value::from_items(items))
}

fn remove(input: Value, position: i64) -> Result<Value> {
    Ok(match index_at(position).filter(|index| *index < input.len()) {
        None => input,
        Some(0) => tail(&input),
        Some(index) if index + 1 == input.len() => input.slice(0..index),
        Some(index) => {
            let mut items = input.into_items()?;
            items.remove(index);
            Value::from_items(items)
        }
    })
}

fn reverse(input: Value) -> Result<Value> {
    if input.len() < 2 {
        return Ok(input);
    }
    let mut items = input.into_items()?;
    items.reverse();
    Ok(Value::from_items(items))
}

/// The indices that `fn:subsequence` and `fn:substring` select.
#[inline]
pub(crate) fn window(start: f64, length: Option<f64>) -> Range<usize> {
    let rounded = |number: f64| match f64::from(number as i32) == number {
        true => number,
        false => Rounding::HalfUp.to_whole(number),
    };
    let first = rounded(start);
    let end = length.map_or(f64::INFINITY, |length| first + rounded(length));
    // The conversions saturate, and a NaN fails the test.
    if first < end { (first - 1.0) as usize..(end - 1.0) as usize } else { 0..0 }
}

fn subsequence(input: &Value, start: f64, length: Option<f64>) -> Value {
    input.slice(window(start, length))
}

fn unordered(input: Value) -> Value {
    input
}

/// How many of so many values a table makes room for at once. Most of a long list may be repeats.
pub(crate) fn presumed_distinct(count: usize) -> usize {
    count.min(64)
}

fn distinct_values(cx: &mut Context, input: Value, collation: Option<&str>) -> Result<Value> {
    let comparing = cx.comparing(collation)?;
    let Value::Sequence(items) = &input else { return Ok(input) };
    let (room, precision) = (presumed_distinct(items.len()), Precision::of([&input]));
    let mut seen = HashSet::with_capacity_and_hasher(room, Default::default());
    let mut distinct = Vec::with_capacity(room);
    for item in limits::ticking(items.iter()) {
        let item = item?;
        if seen.insert(Key::new(item, comparing.rules(), precision)) {
            distinct.push(item.quick_clone());
        }
    }
    Ok(Value::from_items(distinct))
}

fn index_of(
    cx: &mut Context,
    input: &Value,
    search: &Value,
    collation: Option<&str>,
) -> Result<Value> {
    let comparing = cx.comparing(collation)?;
    if let (Value::Sequence(items), None) = (input, comparing.rules().collation)
        && let Some(positions) = cache::positions_of(items, search, cx.timezone)
    {
        return Ok(positions);
    }
    let mut positions = Value::Empty;
    for (item, position) in input.iter().zip(1_i64..) {
        limits::tick()?;
        if atomic::equal(&item, search, comparing.rules()) {
            positions.append(position.into())?;
        }
    }
    Ok(positions)
}

fn zero_or_one(input: Value) -> Result<Value> {
    if input.len() > 1 {
        bail!(FORG0003, "expected at most one item, found {}", input.describe());
    }
    Ok(input)
}

fn one_or_more(input: Value) -> Result<Value> {
    if input.is_empty() {
        bail!(FORG0004, "expected at least one item, found an empty sequence");
    }
    Ok(input)
}

fn exactly_one(input: Value) -> Result<Value> {
    if input.len() != 1 {
        bail!(FORG0005, "expected exactly one item, found {}", input.describe());
    }
    Ok(input)
}
