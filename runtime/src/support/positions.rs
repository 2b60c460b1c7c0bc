//! Predicates that compare the position with a value, settled without a look at each item.
//!
//! Each gives no value where it cannot tell exactly, and the program then tests the items one by one.

use xylon_xdm::{Result, Value, atomic};

use super::join::JoinTest;
use crate::builtin::{builtin, builtins};

builtins! {
    POSITIONS_WHERE = builtin!(
        "xylon:positions-where($positions as item()*, $bound as item()*, $test as xs:integer) as item()*",
        positions_where(positions, bound, test)
    );
    ITEMS_AT = builtin!(
        "xylon:items-at($items as item()*, $positions as item()*) as item()*",
        items_at(items, positions)
    );
}

/// The first of some consecutive positions, and how many there are.
fn run_of(positions: &Value) -> Option<(i64, usize)> {
    match *positions {
        Value::Empty => Some((1, 0)),
        Value::Integer(only) => Some((only, 1)),
        Value::Range { start, len } => Some((start, len)),
        _ => None,
    }
}

/// Those of some consecutive positions that pass a [`JoinTest`] against a bound.
fn positions_where(positions: &Value, bound: &Value, test: i64) -> Result<Value> {
    let test = JoinTest::from_bits_truncate(test);
    let bound = match bound.atomized()? {
        Value::Integer(number) => Some(number as f64),
        Value::Double(number) => Some(number),
        Value::Untyped(text) if test.intersects(JoinTest::GENERAL | JoinTest::COMPATIBLE) => {
            atomic::parse_double(&text)
        }
        _ => None,
    };
    // Doubles count exactly this far, so a bound that has been rounded is beyond every position.
    let is_exact = |&(first, count): &(i64, usize)| (first as i128 + count as i128).abs() < 1 << 52;
    let Some(((first, count), bound)) = run_of(positions).filter(is_exact).zip(bound) else {
        return Ok(Value::Absent);
    };
    let (least, most) = match test.contains(JoinTest::EQUAL) {
        true => (bound.ceil(), bound.floor()),
        false => (bound.floor() + 1.0, bound.ceil() - 1.0),
    };
    let (start, last) = (first as f64, first as f64 + count as f64 - 1.0);
    let start = if test.contains(JoinTest::LESS) { start } else { start.max(least) };
    let last = if test.contains(JoinTest::GREATER) { last } else { last.min(most) };
    Ok(match bound.is_nan() || start > last {
        true => Value::Empty,
        false => Value::range(start as i64, (last - start) as usize + 1),
    })
}

fn items_at(items: &Value, positions: &Value) -> Value {
    let part = |(first, count): (i64, usize)| {
        let start = usize::try_from(first.checked_sub(1)?).ok()?;
        Some(items.slice(start..start.saturating_add(count)))
    };
    run_of(positions).and_then(part).unwrap_or(Value::Absent)
}
