//! Arithmetic, with integers and doubles handled in place.

use xylon_runtime::operators;
use xylon_xdm::atomic::{self, Arithmetic};
use xylon_xdm::{NodeKind, Result, Value};

/// A number, or the text of a node that atomizes to an untyped value, as a double.
#[inline]
pub(crate) fn as_double(value: &Value) -> Option<f64> {
    match value {
        Value::Double(number) => Some(*number),
        Value::Integer(number) => Some(*number as f64),
        Value::Node(node)
            if matches!(node.kind(), NodeKind::Element | NodeKind::Attribute | NodeKind::Text) =>
        {
            atomic::parse_double(&node.text())
        }
        Value::Untyped(text) => atomic::parse_double(text),
        _ => None,
    }
}

/// `fn:number`, of at most one node or atomic value.
#[inline]
pub(crate) fn number(value: &Value) -> f64 {
    match value {
        Value::Double(number) => *number,
        Value::Integer(number) => *number as f64,
        Value::Node(node) => atomic::parse_double(&node.text()).unwrap_or(f64::NAN),
        other => atomic::to_double(other),
    }
}

/// The first atomic value of a sequence, as an operand of arithmetic in XPath 1.0 compatibility mode.
#[inline(never)]
pub(crate) fn first_number(items: &Value) -> Result<Value> {
    let first = match items {
        Value::Node(_) => return Ok(Value::Double(number(items))),
        _ => items.atomized()?.get(0).unwrap_or_default(),
    };
    Ok(operators::compatible_operand(first))
}

#[inline(never)]
pub(crate) fn on_any(op: Arithmetic, a: &Value, b: &Value, timezone: i16) -> Result<Value> {
    let is_double = |value: &Value| matches!(value, Value::Double(_) | Value::Node(_));
    if (is_double(a) || is_double(b))
        && let Some(result) = as_double(a).zip(as_double(b)).and_then(|(a, b)| on_doubles(op, a, b))
    {
        return Ok(Value::Double(result));
    }
    operators::arithmetic(op, a, b, timezone)
}

#[inline(always)]
pub(crate) fn on_integers(op: Arithmetic, a: i64, b: i64) -> Option<i64> {
    match op {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        Arithmetic::Multiply => a.checked_mul(b),
        Arithmetic::IntegerDivide => a.checked_div(b),
        Arithmetic::Modulo => a.checked_rem(b),
        Arithmetic::Divide => None,
    }
}

#[inline(always)]
pub(crate) fn on_doubles(op: Arithmetic, a: f64, b: f64) -> Option<f64> {
    match op {
        Arithmetic::Add => Some(a + b),
        Arithmetic::Subtract => Some(a - b),
        Arithmetic::Multiply => Some(a * b),
        Arithmetic::Divide => Some(a / b),
        // The remainder of whole numbers is far quicker to find as that of integers.
        Arithmetic::Modulo
            if a > 0.0 && b > 0.0 && (a as u32 as f64, b as u32 as f64) == (a, b) =>
        {
            Some((a as u32 % b as u32).into())
        }
        Arithmetic::IntegerDivide | Arithmetic::Modulo => None,
    }
}
