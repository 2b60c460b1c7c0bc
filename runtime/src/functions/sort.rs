//! `fn:sort` and `array:sort`.

use std::cmp::Ordering;

use xylon_xdm::atomic::{self, Rules};
use xylon_xdm::{List, Result, Value};

use crate::Context;
use crate::argument::{item, stored};
use crate::builtin::{builtin, builtins};

builtins! {
    SORT = builtin!(
        "fn:sort($input as item()*, $collation as xs:string? := (); $default as xs:string? := xylon:default-collation()) as item()*",
        sort(cx; input, collation, default), CONTEXT
    );
    ARRAY_SORT = builtin!(
        "array:sort($array as array(*), $collation as xs:string? := (); $default as xs:string? := xylon:default-collation()) as array(*)",
        sort_array(cx; array, collation, default), CONTEXT
    );
    SORT_BY = builtin!(
        "xylon:sort-by($input as item()*, $keys as array(*)*, $collation as xs:string?; $default as xs:string? := xylon:default-collation()) as item()*",
        sort_by(cx; input, keys, collation, default), CONTEXT
    );
}

fn sort(
    cx: &mut Context,
    input: Value,
    collation: Option<&str>,
    default: Option<&str>,
) -> Result<Vec<Value>> {
    let items = input.into_items()?;
    // For the keys, the two orders and the result.
    xylon_xdm::limits::afford(3 * size_of_val(&items[..]))?;
    let keys = items.iter().map(Value::atomized).collect::<Result<Vec<_>>>()?;
    sorted(items, &keys, cx.comparing(collation.or(default))?.rules())
}

fn sort_array(
    cx: &mut Context,
    array: List,
    collation: Option<&str>,
    default: Option<&str>,
) -> Result<List> {
    let keys = array.iter().map(Value::atomized).collect::<Result<Vec<_>>>()?;
    Ok(sorted(array.into_vec(), &keys, cx.comparing(collation.or(default))?.rules())?.into())
}

/// Each key is the one member of an array.
fn sort_by(
    cx: &mut Context,
    input: Value,
    keys: &Value,
    collation: Option<&str>,
    default: Option<&str>,
) -> Result<Vec<Value>> {
    let key = |array: &Value| Ok(item::<List>(array.clone())?.first().cloned().unwrap_or_default());
    let keys = stored(keys).iter().map(key).collect::<Result<Vec<_>>>()?;
    sorted(input.into_items()?, &keys, cx.comparing(collation.or(default))?.rules())
}

fn sorted(mut values: Vec<Value>, keys: &[Value], rules: Rules) -> Result<Vec<Value>> {
    let len = values.len().min(keys.len());
    let order = stable_order(len, |a, b| compare_keys(&keys[a], &keys[b], rules))?;
    Ok(order.into_iter().map(|index| values[index].take()).collect())
}

fn compare_keys(left: &Value, right: &Value, rules: Rules) -> Result<Ordering> {
    for (a, b) in left.iter().zip(right.iter()) {
        let order = match atomic::order(&a, &b, rules) {
            Ok(Some(order)) => order,
            Ok(None) => b.is_nan().cmp(&a.is_nan()),
            Err(_) if atomic::equal(&a, &b, rules) => Ordering::Equal,
            Err(error) => return Err(error),
        };
        if order.is_ne() {
            return Ok(order);
        }
    }
    Ok(left.len().cmp(&right.len()))
}

/// The indices below `len` in the order that `compare` gives them, equal ones as they were.
///
/// The standard sort cannot stop at an error, and may panic on an order that is not transitive,
/// as that of numbers of mixed types is not.
pub(crate) fn stable_order(
    len: usize,
    mut compare: impl FnMut(usize, usize) -> Result<Ordering>,
) -> Result<Vec<usize>> {
    let (mut order, mut merged): (Vec<_>, _) = ((0..len).collect(), Vec::with_capacity(len));
    let mut width = 1;
    while width < len {
        for pair in order.chunks(2 * width) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            let is_in_order =
                width > 2 && !right.is_empty() && compare(left[width - 1], right[0])?.is_le();
            while !is_in_order && let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
                xylon_xdm::limits::tick()?;
                if compare(*a, *b)?.is_le() {
                    merged.push(*a);
                    left = after_a;
                } else {
                    merged.push(*b);
                    right = after_b;
                }
            }
            merged.extend_from_slice(left);
            merged.extend_from_slice(right);
        }
        std::mem::swap(&mut order, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(order)
}
