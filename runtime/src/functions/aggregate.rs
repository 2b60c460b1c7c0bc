//! The aggregate functions.

use std::borrow::Cow;
use std::cmp::Ordering;

use xylon_xdm::atomic::{self, Arithmetic};
use xylon_xdm::{NodeKind, Result, Type, Value, bail};

use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::{Context, cache};

builtins! {
    COUNT = builtin!("fn:count($input as item()*) as xs:integer", count(input));
    SUM = builtin!(
        "fn:sum($input as xs:anyAtomicType*, $zero as xs:anyAtomicType? := 0) as xs:anyAtomicType?",
        sum(input, zero)
    );
    AVG = builtin!("fn:avg($input as xs:anyAtomicType*) as xs:anyAtomicType?", avg(input));
    MAX = builtin!(
        "fn:max($input as xs:anyAtomicType*, $collation as xs:string := xylon:default-collation()) as xs:anyAtomicType?",
        max(cx; input, collation), CONTEXT
    );
    MIN = builtin!(
        "fn:min($input as xs:anyAtomicType*, $collation as xs:string := xylon:default-collation()) as xs:anyAtomicType?",
        min(cx; input, collation), CONTEXT
    );
}

fn count(input: &Value) -> usize {
    input.len()
}

/// An untyped value counts as a double. Code may leave it to this to atomize a node.
#[inline]
fn typed(item: &Value) -> Result<Cow<'_, Value>> {
    Ok(match item {
        Value::Untyped(text) if let Some(number) = atomic::parse_double(text) => {
            Cow::Owned(number.into())
        }
        Value::Node(node) => Cow::Owned(match (node.kind(), atomic::parse_double(&node.text())) {
            (NodeKind::Element | NodeKind::Attribute, Some(number)) => number.into(),
            _ => atomized_summand(item)?,
        }),
        Value::Untyped(_) => Cow::Owned(atomic::cast(item, Type::Double)?),
        _ => Cow::Borrowed(item),
    })
}

#[cold]
fn atomized_summand(node: &Value) -> Result<Value> {
    typed(&node.atomized()?).map(Cow::into_owned)
}

fn sum(input: &Value, zero: Value) -> Result<Value> {
    if let Value::Range { start, len } = *input {
        let (start, len) = (i128::from(start), len as i128);
        let twice = atomic::arithmetic(
            Arithmetic::Multiply,
            &(2 * start + len - 1).into(),
            &len.into(),
            0,
        )?;
        return atomic::arithmetic(Arithmetic::IntegerDivide, &twice, &Value::Integer(2), 0);
    }
    if let Value::Sequence(items) = input
        && let Some(total) = cache::known_total(items)
    {
        return Ok(total);
    }
    let Some((first, others)) = stored(input).split_first() else { return Ok(zero) };
    let mut total = typed(first)?.into_owned();
    let kind = summand_kind(&total)?;
    for item in others {
        if let (Value::Integer(total), Value::Integer(more)) = (&mut total, item)
            && let Some(both) = total.checked_add(*more)
        {
            *total = both;
            continue;
        }
        let item = typed(item)?;
        match (&mut total, &*item) {
            (Value::Double(total), Value::Double(more)) => *total += more,
            _ if summand_kind(&item)? == kind => {
                total = atomic::arithmetic(Arithmetic::Add, &total, &item, 0)?
            }
            _ => bail!(FORG0006, "expected only values of type {kind}, found {}", item.describe()),
        }
    }
    Ok(total)
}

/// The type that all the values of a sum must share with this one.
#[inline]
fn summand_kind(item: &Value) -> Result<Type> {
    match item.base() {
        number if number.is_numeric() => Ok(Type::Numeric),
        Value::Duration(duration) if duration.kind != Type::Duration => Ok(duration.kind),
        _ => bail!(FORG0006, "expected numbers or durations to add, found {}", item.describe()),
    }
}

fn avg(input: &Value) -> Result<Value> {
    if input.is_empty() {
        return Ok(Value::Empty);
    }
    atomic::arithmetic(Arithmetic::Divide, &sum(input, Value::Empty)?, &input.len().into(), 0)
}

fn max(cx: &mut Context, input: &Value, collation: Option<&str>) -> Result<Value> {
    extreme(cx, input, collation, Ordering::Greater)
}

fn min(cx: &mut Context, input: &Value, collation: Option<&str>) -> Result<Value> {
    extreme(cx, input, collation, Ordering::Less)
}

/// The value that stands in the order `wanted` to all others, promoted to their common type.
fn extreme(
    cx: &mut Context,
    input: &Value,
    collation: Option<&str>,
    wanted: Ordering,
) -> Result<Value> {
    let comparing = cx.comparing(collation)?;
    if let Value::Range { len, .. } = input {
        return Ok(input.get(if wanted.is_lt() { 0 } else { len - 1 }).into());
    }
    let Some(first) = input.get(0) else { return Ok(Value::Empty) };
    let mut best = typed(&first)?.into_owned();
    let (mut has_double, mut has_float, mut has_string) = (false, false, false);
    // The first is compared with itself, which shows whether its type has an order.
    for item in input.iter() {
        let item = typed(&item)?;
        has_double |= matches!(item.base(), Value::Double(_));
        has_float |= matches!(item.base(), Value::Float(_));
        has_string |= matches!(item.base(), Value::String(_));
        let order = atomic::order(&item, &best, comparing.rules());
        if order.map_err(|error| error.with_code("FORG0006"))? == Some(wanted) || item.is_nan() {
            best = item.into_owned();
        }
    }
    match best.base() {
        Value::Double(_) => Ok(best),
        _ if has_double => atomic::cast(&best, Type::Double),
        Value::Float(_) => Ok(best),
        _ if has_float => atomic::cast(&best, Type::Float),
        Value::AnyUri(_) if has_string => atomic::cast(&best, Type::String),
        _ => Ok(best),
    }
}
