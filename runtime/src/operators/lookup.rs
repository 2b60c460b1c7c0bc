//! The operators on maps and arrays (XPath 3.1, section 3.11).

use xylon_xdm::limits::ticking;
use xylon_xdm::{Error, Map, Result, Type, Value, atomic, bail, error};

use super::atom;

/// A map of alternate keys and values, which are taken.
pub fn map(entries: &mut [Value], is_xslt: bool) -> Result<Value> {
    let mut map = Map::with_capacity(entries.len() / 2);
    for [key, value] in entries.as_chunks_mut().0 {
        let key = single_key(key)?;
        if map.insert(key.quick_clone(), value.take()).is_some() {
            let code = if is_xslt { "XTDE3365" } else { "XQDY0137" };
            return Err(xylon_xdm::Error::new(
                code,
                format!("a map has two entries with the key {}", key.describe()),
            ));
        }
    }
    Ok(Value::Map(map))
}

fn single_key(key: &Value) -> Result<Value> {
    let key = atom(key, "a map or an array")?;
    Ok(key.ok_or_else(|| error!(XPTY0004, "expected a key, found an empty sequence"))?.into_owned())
}

/// A map or an array called as a function.
#[inline]
pub fn apply_structure(structure: &Value, key: &Value) -> Result<Value> {
    if key.atomic_type().is_some() {
        entry(structure, key)
    } else {
        entry(structure, &single_key(key)?)
    }
}

/// `items?(keys)`
#[inline]
pub fn lookup(items: &Value, keys: &Value) -> Result<Value> {
    if items.len() == 1 && keys.atomic_type().is_some() {
        return entry(items, keys);
    }
    let (keys, mut found) = (keys.atomized()?, Value::Empty);
    for item in items.iter() {
        if !matches!(*item, Value::Map(_) | Value::Array(_)) {
            return Err(no_structure(&item));
        }
        for key in ticking(keys.iter()) {
            found.append(entry(&item, &*key?)?)?;
        }
    }
    Ok(found)
}

/// `items?*`
pub fn lookup_all(items: &Value) -> Result<Value> {
    let mut found = Value::Empty;
    for item in items.iter() {
        match &*item {
            Value::Map(map) => map.iter().try_for_each(|(_, value)| found.append(value.clone()))?,
            Value::Array(members) => {
                members.iter().try_for_each(|member| found.append(member.clone()))?
            }
            other => return Err(no_structure(other)),
        }
    }
    Ok(found)
}

#[inline]
fn entry(structure: &Value, key: &Value) -> Result<Value> {
    match (structure, key) {
        (Value::Map(map), _) => Ok(map.get(key).map_or(Value::Empty, Value::quick_clone)),
        (Value::Array(_), Value::Untyped(_)) => {
            entry(structure, &atomic::cast(key, Type::Integer)?)
        }
        (Value::Array(members), _) => {
            let Some(position) = key.as_saturated_integer() else {
                bail!(
                    XPTY0004,
                    "expected xs:integer as a position in an array, found {}",
                    key.describe()
                );
            };
            let member = usize::try_from(position)
                .ok()
                .and_then(|position| members.get(position.checked_sub(1)?));
            member.cloned().ok_or_else(|| {
                error!(
                    FOAY0001,
                    "an array of size {} has no member at {}",
                    members.len(),
                    key.describe()
                )
            })
        }
        _ => Err(no_structure(structure)),
    }
}

#[cold]
fn no_structure(found: &Value) -> Error {
    error!(XPTY0004, "expected a map or an array before the ?, found {}", found.describe())
}
