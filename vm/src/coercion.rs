//! Checks and conversions of types, with the common cases handled in place.

use xylon_bytecode::Coercion;
use xylon_runtime::operators;
use xylon_xdm::{Error, ItemType, NodeTest, Occurrence, Result, Type, Value};

use crate::links::LinkedStep;
use crate::path;

/// Sets `dst` to the nodes of a path, coerced. That is mostly the text of one node.
#[inline(never)]
pub(crate) fn select(
    dst: &mut Value,
    from: &Value,
    steps: &[LinkedStep],
    coercion: &Coercion,
    found: &mut Vec<u32>,
) -> Result<()> {
    let Coercion { wanted, converts, .. } = coercion;
    if let ItemType::Atomic(Type::String) = wanted.item
        && *converts
        && let Some((origin, few)) = path::at_most_one(from, steps)
        && wanted.occurrence.allows(few.into_iter().len())
    {
        match few {
            Some(only) => dst.set_string(origin.string_value_at(only)?),
            None => dst.set(Value::Empty),
        }
        return Ok(());
    }
    path::select(dst, from, steps, found)?;
    coerce(dst, coercion)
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
        | (Value::Array(_), ItemType::Array(None))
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
    let has_right_count = wanted.occurrence.allows(value.len());
    let misfit =
        value.iter().take_while(|_| has_right_count).find(|item| !wanted.item.matches(item));
    let found = misfit.map_or_else(|| value.describe(), |item| item.describe());
    Err(Error::new(code, format!("expected {wanted} as {role}, found {found}")))
}
