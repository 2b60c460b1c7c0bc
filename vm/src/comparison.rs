//! Comparisons, with the common cases handled in place.

use std::cmp::Ordering;

use foldhash::HashSet;
use xylon_bytecode::Comparing;
use xylon_runtime::{Context, cache, operators};
use xylon_xdm::atomic::{Comparison, Rules};
use xylon_xdm::{Error, Result, Text, Value, chars};

use crate::arithmetic::as_double;
use crate::links::LinkedStep;
use crate::{kept_paths, path};

fn compare_fully(
    family: Comparing,
    op: Comparison,
    a: &Value,
    b: &Value,
    rules: Rules,
) -> Result<Option<bool>> {
    match family {
        Comparing::Values => operators::compare_values(op, a, b, rules),
        Comparing::General => operators::compare_generally(op, a, b, rules).map(Some),
        Comparing::Compatible => operators::compare_compatibly(op, a, b, rules).map(Some),
    }
}

/// The result of comparing the first two operands, by the collation that the third may name.
pub(crate) fn compare_operands(
    family: Comparing,
    op: Comparison,
    operands: &[Value],
    context: &mut Context,
) -> Result<Value> {
    let [a, b, collation @ ..] = operands else {
        return Err(Error::damaged("a comparison lacks an operand"));
    };
    let comparing =
        context.comparing(collation.first().and_then(Value::as_text).map(Text::as_str))?;
    compare_fully(family, op, a, b, comparing.rules()).map(Value::from)
}

/// Whether a comparison holds, of values that may be long and may come again.
pub(crate) fn compare_stored(
    family: Comparing,
    op: Comparison,
    a: &Value,
    b: &Value,
    timezone: i16,
) -> Result<bool> {
    if let (Value::String(a) | Value::Untyped(a), Value::String(b) | Value::Untyped(b)) = (a, b)
        && op == Comparison::Equal
    {
        return Ok(a == b);
    }
    let is_list = |value: &Value| matches!(value, Value::Sequence(_));
    let known =
        (op == Comparison::Equal && family != Comparing::Values && (is_list(a) || is_list(b)))
            .then(|| cache::have_equal_items(a, b, family == Comparing::Compatible, timezone))
            .flatten();
    known.map_or_else(|| compare(family, op, a, b, timezone), Ok)
}

/// `from/path = b`
#[inline(never)]
pub(crate) fn path_meets(
    (from, path): (&Value, &[LinkedStep]),
    family: Comparing,
    b: &Value,
    found: &mut Vec<u32>,
    timezone: i16,
) -> Result<bool> {
    if let Some(nodes) = kept_paths::select(from, path)? {
        return compare_stored(family, Comparison::Equal, &nodes, b, timezone);
    }
    match b {
        Value::String(text) | Value::Untyped(text) => path::any_equals(from, path, text),
        Value::Node(node) => path::any_equals(from, path, &node.text()),
        _ => {
            let mut nodes = Value::Empty;
            path::select(&mut nodes, from, path, found)?;
            compare_stored(family, Comparison::Equal, &nodes, b, timezone)
        }
    }
}

/// Whether a comparison holds.
#[inline]
pub(crate) fn compare(
    family: Comparing,
    op: Comparison,
    a: &Value,
    b: &Value,
    timezone: i16,
) -> Result<bool> {
    match (a, b) {
        (Value::Integer(a), Value::Integer(b)) => return Ok(op.holds(a.cmp(b))),
        (Value::Double(a), Value::Double(b)) => {
            return Ok(a
                .partial_cmp(b)
                .map_or(op == Comparison::NotEqual, |order| op.holds(order)));
        }
        (_, Value::String(b) | Value::Untyped(b))
            if let Some(holds) = compare_text(family, op, a, b) =>
        {
            return Ok(holds);
        }
        (_, Value::Node(b)) if let Some(holds) = compare_text(family, op, a, &b.text()) => {
            return Ok(holds);
        }
        (Value::Empty, _) | (_, Value::Empty) if family != Comparing::Compatible => {
            return Ok(false);
        }
        (Value::Double(_), Value::Integer(_)) | (Value::Integer(_), Value::Double(_))
            if let Some(order) = order_as_doubles(a, b) =>
        {
            return Ok(op.holds(order));
        }
        (Value::Node(_) | Value::Untyped(_), Value::Double(_) | Value::Integer(_))
        | (Value::Double(_) | Value::Integer(_), Value::Node(_) | Value::Untyped(_))
            if family != Comparing::Values
                && let Some(order) = order_as_doubles(a, b) =>
        {
            return Ok(op.holds(order));
        }
        (Value::Node(a), Value::Boolean(b))
            if family == Comparing::General
                && let Some(a) = as_boolean(&a.text()) =>
        {
            return Ok(op.holds(a.cmp(b)));
        }
        _ => {}
    }
    compare_slowly(family, op, a, b, timezone)
}

#[inline(never)]
fn compare_slowly(
    family: Comparing,
    op: Comparison,
    a: &Value,
    b: &Value,
    timezone: i16,
) -> Result<bool> {
    // XPath 1.0 compares a boolean with a list as a whole.
    let goes_by_pairs = |list: &[Value], other: &Value| match (family, other) {
        (Comparing::Values, _) => false,
        (_, Value::String(_) | Value::Node(_) | Value::Integer(_) | Value::Double(_)) => {
            family == Comparing::General || list.iter().all(|item| matches!(item, Value::Node(_)))
        }
        _ => family == Comparing::General && matches!(other, Value::Boolean(_)),
    };
    if let Value::Sequence(items) = a
        && goes_by_pairs(items, b)
    {
        for item in items.iter() {
            if compare(family, op, item, b, timezone)? {
                return Ok(true);
            }
        }
        return Ok(false);
    }
    Ok(compare_fully(family, op, a, b, Rules { timezone, collation: None })?.unwrap_or(false))
}

fn as_boolean(text: &str) -> Option<bool> {
    match text {
        "true" => Some(true),
        "false" => Some(false),
        _ => None,
    }
}

#[inline]
fn order_as_doubles(a: &Value, b: &Value) -> Option<Ordering> {
    as_double(a)?.partial_cmp(&as_double(b)?)
}

/// Whether a comparison with a string holds, if `a` is such that they compare as strings.
#[inline]
pub(crate) fn compare_text(family: Comparing, op: Comparison, a: &Value, b: &str) -> Option<bool> {
    let of_node;
    let a = match a {
        Value::String(a) | Value::Untyped(a) => a.as_str(),
        Value::Node(node) => {
            of_node = node.text();
            &of_node
        }
        Value::Empty => return Some(false),
        _ => return None,
    };
    match op {
        Comparison::Equal => Some(chars::same(a, b)),
        Comparison::NotEqual => Some(!chars::same(a, b)),
        _ => (family != Comparing::Compatible).then(|| op.holds(a.cmp(b))),
    }
}

/// `items = strings`
pub(crate) fn is_among(items: &Value, strings: &HashSet<Box<str>>) -> Result<bool> {
    for atom in items.atomized()?.iter() {
        match atom.as_text() {
            Some(text) if strings.contains(text.as_str()) => return Ok(true),
            Some(_) => {}
            None => xylon_xdm::bail!(XPTY0004, "cannot compare {} with xs:string", atom.describe()),
        }
    }
    Ok(false)
}
