//! The parameters that a template rule is given: an array of alternate keys and values.

use xylon_xdm::{List, Value};

/// Where the value for a key is.
#[inline]
fn position(bindings: &[Value], key: u32) -> Option<usize> {
    let is_key = |[known, _]: &[Value; 2]| matches!(known, Value::Integer(known) if *known == i64::from(key));
    bindings.as_chunks().0.iter().position(is_key).map(|pair| pair * 2 + 1)
}

#[inline]
pub(crate) fn bound(bindings: &Value, key: u32) -> Option<&Value> {
    let Value::Array(bindings) = bindings else { return None };
    bindings.get(position(bindings, key)?)
}

pub(crate) fn bind(bindings: &mut Value, key: u32, value: Value) {
    let Value::Array(mut list) = bindings.take() else {
        let mut first = List::with_capacity(6);
        first.push(Value::Integer(key.into()));
        first.push(value);
        return bindings.set(Value::Array(first));
    };
    match position(&list, key) {
        Some(at) => list.edit(|list| list[at].set(value)),
        None => {
            list.push(Value::Integer(key.into()));
            list.push(value);
        }
    }
    bindings.set(Value::Array(list));
}
