//! What XSLT's instructions and functions need at run time, one file to a subject.

pub(crate) mod accumulator;
pub(crate) mod analyze_string;
pub(crate) mod construction;
pub(crate) mod document;
pub(crate) mod evaluate;
pub(crate) mod grouping;
pub(crate) mod key;
pub(crate) mod memo;
pub(crate) mod merge;
pub(crate) mod number;
pub(crate) mod property;
pub(crate) mod result;
pub(crate) mod saxon;
pub(crate) mod sort;
pub(crate) mod transform;

use xylon_xdm::{Error, List, Result, Value};

/// The members of an array in which the compiler has put several values together.
fn members(row: &Value) -> Result<&List> {
    match row {
        Value::Array(members) => Ok(members),
        _ => Err(Error::damaged("a row is not an array")),
    }
}

/// The same, where their number is known.
fn fields<const N: usize>(row: &Value) -> Result<&[Value; N]> {
    members(row)?[..].try_into().map_err(|_| Error::damaged("a row has the wrong length"))
}

fn row(members: impl Into<Vec<Value>>) -> Value {
    Value::Array(members.into().into())
}

/// A structure that another of these built-ins has made.
fn object<T: 'static>(value: &Value) -> Result<&T> {
    let found = if let Value::Object(object) = value { object.downcast_ref() } else { None };
    found.ok_or_else(|| Error::damaged("an index is of the wrong kind"))
}
