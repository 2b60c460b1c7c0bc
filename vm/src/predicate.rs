//! Comparisons and coercions, with the common cases settled in place.

use std::cmp::Ordering;

use foldhash::HashSet;
use xylon_bytecode::{Coercion, Comparing};
use xylon_runtime::{Context, operators};
use xylon_xdm::atomic::{self, Arithmetic, Comparison, Rules};
use xylon_xdm::{Error, ItemType, NodeKind, NodeTest, Occurrence, Result, Text, Type, Value};

use crate::membership::Memberships;
use crate::path;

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
    memberships: &mut Memberships,
) -> Result<bool> {
    let known = (op == Comparison::Equal && family != Comparing::Values)
        .then(|| memberships.equal(a, b))
        .flatten();
    known.map_or_else(|| compare(family, op, a, b, timezone), Ok)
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
        (Value::Double(a), Value::Double(b)) if let Some(order) = a.partial_cmp(b) => {
            return Ok(op.holds(order));
        }
        (_, Value::String(b) | Value::Untyped(b))
            if let Some(holds) = compare_text(family, op, a, b) =>
        {
            return Ok(holds);
        }
        (_, Value::Node(b)) if let Some(holds) = compare_text(family, op, a, &b.text()) => {
            return Ok(holds);
        }
        (Value::Empty, _) if family != Comparing::Compatible => return Ok(false),
        (Value::Node(_), Value::Double(_) | Value::Integer(_))
            if family != Comparing::Values
                && let Some(order) = order_as_doubles(a, b) =>
        {
            return Ok(op.holds(order));
        }
        _ => {}
    }
    Ok(compare_fully(family, op, a, b, Rules { timezone, collation: None })?.unwrap_or(false))
}

#[inline]
fn order_as_doubles(a: &Value, b: &Value) -> Option<Ordering> {
    as_double(a)?.partial_cmp(&as_double(b)?)
}

/// A number, or the text of a node that atomizes to an untyped value, as a double.
#[inline]
fn as_double(value: &Value) -> Option<f64> {
    match value {
        Value::Double(number) => Some(*number),
        Value::Integer(number) => Some(*number as f64),
        Value::Node(node)
            if matches!(node.kind(), NodeKind::Element | NodeKind::Attribute | NodeKind::Text) =>
        {
            atomic::parse_double(&node.text())
        }
        _ => None,
    }
}

/// Whether a comparison with a string holds, if `a` is such that they compare as strings.
#[inline]
pub(crate) fn compare_text(family: Comparing, op: Comparison, a: &Value, b: &str) -> Option<bool> {
    let holds = |a: &str| match op {
        Comparison::Equal => Some(a == b),
        Comparison::NotEqual => Some(a != b),
        _ => (family != Comparing::Compatible).then(|| op.holds(a.cmp(b))),
    };
    match a {
        Value::String(a) | Value::Untyped(a) => holds(a),
        Value::Node(node) => holds(&node.text()),
        Value::Empty => Some(false),
        _ => None,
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

pub(crate) fn arithmetic(op: Arithmetic, a: &Value, b: &Value, timezone: i16) -> Result<Value> {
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
        Arithmetic::IntegerDivide | Arithmetic::Modulo => None,
    }
}

#[inline]
pub(crate) fn coerce(value: &mut Value, coercion: &Coercion) -> Result<()> {
    let wanted = &coercion.wanted;
    match (&*value, &wanted.item) {
        _ if wanted.occurrence == Occurrence::Zero => {}
        (Value::String(_), ItemType::Atomic(Type::String | Type::AnyAtomic))
        | (
            Value::Integer(_),
            ItemType::Atomic(Type::Integer | Type::Decimal | Type::Numeric | Type::AnyAtomic),
        )
        | (Value::Double(_), ItemType::Atomic(Type::Double | Type::Numeric | Type::AnyAtomic))
        | (Value::Boolean(_), ItemType::Atomic(Type::Boolean | Type::AnyAtomic))
        | (Value::Untyped(_), ItemType::Atomic(Type::AnyAtomic))
        | (Value::Map(_), ItemType::Map(None))
        | (Value::Node(_) | Value::String(_) | Value::Integer(_), ItemType::Item) => return Ok(()),
        (
            Value::Node(node),
            ItemType::Node(NodeTest {
                kind,
                uri: None,
                local: None,
                annotation: None,
                has_element: false,
            }),
        ) if kind.is_none_or(|kind| kind == node.kind()) => return Ok(()),
        (Value::Empty, _) if wanted.occurrence.allows_empty() => return Ok(()),
        (Value::Untyped(text), ItemType::Atomic(Type::String)) if coercion.converts => {
            let text = text.clone();
            value.set(Value::String(text));
            return Ok(());
        }
        (&Value::Integer(number), ItemType::Atomic(Type::Double)) if coercion.converts => {
            value.set(Value::Double(number as f64));
            return Ok(());
        }
        (Value::Node(_), ItemType::Atomic(Type::AnyAtomic)) if coercion.converts => {
            let atom = value.atomized()?;
            value.set(atom);
            return Ok(());
        }
        (Value::Node(node), ItemType::Atomic(Type::String)) if coercion.converts => {
            let text = node.string_value()?;
            value.set_string(text);
            return Ok(());
        }
        _ => {}
    }
    coerce_fully(value, coercion)
}

fn coerce_fully(value: &mut Value, coercion: &Coercion) -> Result<()> {
    let Coercion { wanted, converts, code, role } = coercion;
    if let (true, ItemType::Atomic(target)) = (converts, &wanted.item) {
        // XSLT has its own code for a value that cannot be converted, whatever the cause.
        let recode =
            |error: Error| if code.starts_with("XT") { error.with_code(code) } else { error };
        operators::convert(value, *target).map_err(recode)?;
    }
    if matches!(value, Value::Absent) {
        return Err(path::absent_focus());
    }
    if wanted.matches(value) {
        return Ok(());
    }
    let misfit = value
        .iter()
        .find(|item| wanted.occurrence.allows(value.len()) && !wanted.item.matches(item));
    let found = misfit.map_or_else(|| value.describe(), |item| item.describe());
    Err(Error::new(code, format!("expected {wanted} as {role}, found {found}")))
}
