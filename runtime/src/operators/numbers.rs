//! Arithmetic, ranges and positions.

use xylon_xdm::atomic::{self, Arithmetic, Comparison, Rules};
use xylon_xdm::{Error, List, Result, Type, Value, bail};

use super::atom;

/// `a + b` and its kin. The time zone is the implicit one.
#[inline]
pub fn arithmetic(op: Arithmetic, a: &Value, b: &Value, timezone: i16) -> Result<Value> {
    match (atom(a, "arithmetic")?, atom(b, "arithmetic")?) {
        (Some(a), Some(b)) => atomic::arithmetic(op, &a, &b, timezone),
        _ => Ok(Value::Empty),
    }
}

/// `-value` or `+value`
pub fn sign(value: &Value, negates: bool) -> Result<Value> {
    let apply = if negates { atomic::negate } else { atomic::unary_plus };
    atom(value, "a sign")?.map_or(Ok(Value::Empty), |value| apply(&value))
}

/// `first to last`
pub fn range(first: &Value, last: &Value) -> Result<Value> {
    let bound = |operand| match atom(operand, "a range")?.as_deref().map(Value::base) {
        Some(untyped @ Value::Untyped(_)) => atomic::cast(untyped, Type::Integer).map(Some),
        Some(integer @ (Value::Integer(_) | Value::BigInteger(_))) => Ok(Some(integer.clone())),
        Some(other) => bail!(
            XPTY0004,
            "expected xs:integer as an operand of a range, found {}",
            other.describe()
        ),
        None => Ok(None),
    };
    let (Some(first), Some(last)) = (bound(first)?, bound(last)?) else { return Ok(Value::Empty) };
    let span = atomic::arithmetic(Arithmetic::Subtract, &last, &first, 0)?
        .as_saturated_integer()
        .unwrap_or(0);
    let len = span.checked_add(1).and_then(|len| usize::try_from(len.max(0)).ok());
    let len = len.ok_or_else(|| Error::limit("a range has more items than can be counted"))?;
    if let (Value::Integer(start), Value::Integer(_)) = (&first, &last) {
        return Ok(Value::range(*start, len));
    }
    List::check_len(len)?;
    (0..len).map(|offset| atomic::arithmetic(Arithmetic::Add, &first, &offset.into(), 0)).collect()
}

/// `items[position]`, where the position is at most one number.
#[inline]
pub fn item_at(items: &Value, position: &Value) -> Result<Value> {
    let whole = match position {
        Value::Integer(position) => *position,
        Value::Empty => 0,
        other => {
            let nearest = atomic::to_double(other).round() as i64;
            if predicate_holds(other, &Value::Integer(nearest))? { nearest } else { 0 }
        }
    };
    Ok(usize::try_from(whole)
        .ok()
        .and_then(|whole| items.get(whole.checked_sub(1)?))
        .unwrap_or_default())
}

/// The truth of a predicate that has this value, at a position.
#[inline]
pub fn predicate_holds(value: &Value, position: &Value) -> Result<bool> {
    match (value, position) {
        (Value::Integer(wanted), Value::Integer(position)) => Ok(wanted == position),
        _ if value.is_numeric() => {
            atomic::compare(Comparison::Equal, value, position, Rules::default())
        }
        _ => value.effective_boolean(),
    }
}

/// An atomic value as an operand of arithmetic in XPath 1.0 compatibility mode.
pub fn compatible_operand(value: Value) -> Value {
    match value.base() {
        Value::Empty => Value::Double(f64::NAN),
        Value::Boolean(_) | Value::String(_) | Value::Untyped(_) => {
            atomic::to_double(&value).into()
        }
        _ if value.is_numeric() => atomic::to_double(&value).into(),
        _ => value,
    }
}
