//! Value comparisons and general comparisons (XPath 3.1, section 3.7).

use foldhash::HashSet;
use xylon_xdm::atomic::{self, Comparison, Rules};
use xylon_xdm::{Result, Text, Threshold, Value, limits};

use super::atom;

/// `a eq b` and its kin. There is no result if either is empty.
pub fn compare_values(op: Comparison, a: &Value, b: &Value, rules: Rules) -> Result<Option<bool>> {
    // The other operand need not be checked, and is not, so that their order makes no difference.
    if a.is_empty() || b.is_empty() {
        return Ok(None);
    }
    let (Some(a), Some(b)) = (atom(a, "a value comparison")?, atom(b, "a value comparison")?)
    else {
        return Ok(None);
    };
    atomic::compare(op, &a, &b, rules).map(Some)
}

/// `a = b` and its kin.
pub fn compare_generally(op: Comparison, a: &Value, b: &Value, rules: Rules) -> Result<bool> {
    if let (Value::Range { .. }, 1) = (a, b.len()) {
        return compare_generally(op.swapped(), b, a, rules);
    }
    if let (Value::Integer(number), Value::Range { start, len }, Comparison::Equal) = (a, b, op) {
        return Ok(number >= start && number.abs_diff(*start) < *len as u64);
    }
    any_pair(op, a, b, rules, |a, b| atomic::compare_general(op, a, b, rules))
}

/// `a = b` and its kin in XPath 1.0 compatibility mode.
pub fn compare_compatibly(op: Comparison, a: &Value, b: &Value, rules: Rules) -> Result<bool> {
    if matches!(a, Value::Boolean(_)) || matches!(b, Value::Boolean(_)) {
        return Ok(op.holds(a.effective_boolean()?.cmp(&b.effective_boolean()?)));
    }
    let orders = !matches!(op, Comparison::Equal | Comparison::NotEqual);
    any_pair(op, a, b, rules, |a, b| {
        let is_string = |value: &Value| matches!(value.base(), Value::String(_));
        if orders || a.is_numeric() || b.is_numeric() {
            let order = atomic::to_double(a).partial_cmp(&atomic::to_double(b));
            Ok(order.map_or(op == Comparison::NotEqual, |order| op.holds(order)))
        } else if is_string(a) != is_string(b) {
            atomic::compare(op, &Value::String(a.string()?), &Value::String(b.string()?), rules)
        } else {
            atomic::compare_general(op, a, b, rules)
        }
    })
}

/// Whether `holds` for an atomic value of `a` and one of `b`.
#[inline]
fn any_pair(
    op: Comparison,
    a: &Value,
    b: &Value,
    rules: Rules,
    holds: impl Fn(&Value, &Value) -> Result<bool>,
) -> Result<bool> {
    /// With this many on each side, hashing beats trying every pair.
    const MANY: Threshold = Threshold(16);
    if a.is_empty() || b.is_empty() {
        return Ok(false);
    }
    let right = b.atomized()?;
    let is_hashed = op == Comparison::Equal
        && rules.collation.is_none()
        && a.len().min(right.len()) >= MANY.get();
    let texts: Option<HashSet<Text>> = if is_hashed {
        right.iter().map(|item| item.as_plain_text().cloned()).collect()
    } else {
        None
    };
    for item in a.iter() {
        for left in item.atomized()?.iter() {
            if let (Some(texts), Some(text)) = (&texts, left.as_plain_text()) {
                if texts.contains(text) {
                    return Ok(true);
                }
                continue;
            }
            for right in right.iter() {
                if holds(&left, &right)? {
                    return Ok(true);
                }
                limits::tick()?;
            }
        }
    }
    Ok(false)
}
