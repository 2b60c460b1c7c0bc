//! Casts, and the function conversion rules for atomic types (XPath 3.1, section 3.1.5.2).

use xylon_xdm::{ItemType, Occurrence, Result, Type, Value, atomic, bail};

use super::atom;

/// `value cast as target`, or `target?` if it is optional.
#[inline]
pub fn cast(value: &Value, target: Type, optional: bool) -> Result<Value> {
    if let (Value::String(text), Type::UntypedAtomic) = (value, target) {
        return Ok(Value::Untyped(text.clone()));
    }
    match atom(value, "a cast")? {
        Some(value) => atomic::cast(&value, target),
        None if optional => Ok(Value::Empty),
        None => bail!(XPTY0004, "expected a value to cast to {target}, found an empty sequence"),
    }
}

/// `value castable as target`, or `target?` if it is optional.
pub fn castable(value: &Value, target: Type, optional: bool) -> Result<bool> {
    let atoms = value.atomized()?;
    Ok(if atoms.is_empty() {
        optional
    } else {
        atoms.len() == 1 && atomic::castable(&atoms, target)
    })
}

/// Atomizes a value, casts what is untyped to `target`, and promotes what can be promoted to it.
pub fn convert(value: &mut Value, target: Type) -> Result<()> {
    match value {
        Value::Absent | Value::Empty => {}
        Value::Range { .. } if !matches!(target, Type::Double | Type::Float) => {}
        Value::Sequence(items) if items.has_only(&ItemType::Atomic(target), Occurrence::One) => {}
        Value::Sequence(items) if !items.iter().any(|item| matches!(item, Value::Array(_))) => {
            items.edit(|items| items.iter_mut().try_for_each(|item| convert_item(item, target)))?;
        }
        Value::Sequence(_) | Value::Range { .. } | Value::Array(_) => {
            *value = Value::from_items(value.atomized()?.into_items()?);
            convert(value, target)?;
        }
        item => convert_item(item, target)?,
    }
    Ok(())
}

#[inline]
fn convert_item(item: &mut Value, target: Type) -> Result<()> {
    if item.atomic_type().is_none() {
        item.set(item.atomized()?);
    }
    let needs_cast = match (item.base(), target) {
        (_, Type::AnyAtomic | Type::UntypedAtomic)
        | (Value::Double(_), _)
        | (Value::Float(_), Type::Float) => false,
        (Value::Untyped(_), Type::QName | Type::Notation) => {
            bail!(
                XPTY0117,
                "expected {target}, found {}, which cannot be converted to it",
                item.describe()
            )
        }
        (Value::Untyped(_), _) | (Value::AnyUri(_), Type::String) => true,
        (number, Type::Double | Type::Float) => number.is_numeric(),
        _ => false,
    };
    if needs_cast {
        item.set(atomic::cast(item, target)?);
    }
    Ok(())
}
