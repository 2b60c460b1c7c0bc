//! The arrays in which compiled code hands several values to a built-in as one.

use xylon_xdm::{Error, List, Result, Value};

/// The members of an array in which the compiler has put several values together.
pub(super) fn members(row: &Value) -> Result<&List> {
    match row {
        Value::Array(members) => Ok(members),
        _ => Err(Error::damaged("a row is not an array")),
    }
}

/// The members of such an array, whose number is known.
pub(super) fn fields<const N: usize>(row: &Value) -> Result<&[Value; N]> {
    members(row)?[..].try_into().map_err(|_| Error::damaged("a row has the wrong length"))
}

/// The rows of a table: one array that has the members of all, `N` for each.
pub(super) fn rows<const N: usize>(table: &List) -> &[[Value; N]] {
    table.as_chunks().0
}

/// The members of an array, each of which is a string or the empty sequence.
pub(super) fn texts<const N: usize>(row: &Value) -> Result<[Option<&str>; N]> {
    Ok(fields(row)?.each_ref().map(|value| value.as_text().map(|text| text.as_str())))
}

pub(super) fn row(members: impl Into<Vec<Value>>) -> Value {
    Value::Array(members.into().into())
}

/// A structure that another of these built-ins has made.
pub(super) fn object<T: 'static>(value: &Value) -> Result<&T> {
    let found = if let Value::Object(object) = value { object.downcast_ref() } else { None };
    found.ok_or_else(|| Error::damaged("an index is of the wrong kind"))
}
