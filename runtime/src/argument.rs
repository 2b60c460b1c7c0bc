//! Conversions between values and the Rust types that built-ins take and return.

use xylon_xdm::atomic::{DateTimeValue, Duration};
use xylon_xdm::{Error, List, Map, Node, QName, Result, Text, Value};

/// A type in which a built-in can take an argument.
pub(crate) trait Argument<'a>: Sized {
    /// The compiler has coerced `value` to the declared type, so only forged bytecode fails here.
    fn take(value: &'a mut Value) -> Result<Self>;
}

#[cold]
fn mismatch() -> Error {
    Error::damaged("an argument has the wrong type")
}

impl<'a> Argument<'a> for Value {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        Ok(value.take())
    }
}

impl<'a> Argument<'a> for &'a Value {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        Ok(value)
    }
}

impl<'a, T: Argument<'a>> Argument<'a> for Option<T> {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        if value.is_empty() { Ok(None) } else { T::take(value).map(Some) }
    }
}

/// The empty sequence counts as the empty string, as it does for most functions.
impl<'a> Argument<'a> for &'a str {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        if value.is_empty() {
            Ok("")
        } else {
            value.as_text().map(Text::as_str).ok_or_else(mismatch)
        }
    }
}

/// A string that keeps its storage, for a function that returns all or part of it.
impl<'a> Argument<'a> for Text {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        match value.take() {
            Value::String(text) => Ok(text),
            other => other.string(),
        }
    }
}

/// An integer beyond 64 bits counts as the nearest within them.
impl<'a> Argument<'a> for i64 {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        value.as_saturated_integer().ok_or_else(mismatch)
    }
}

/// For a function that changes the map, in place if nobody else has it.
impl<'a> Argument<'a> for Map {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        if let Value::Map(map) = value.take() { Ok(map) } else { Err(mismatch()) }
    }
}

/// For a function that changes the array, in place if nobody else has it.
impl<'a> Argument<'a> for List {
    #[inline]
    fn take(value: &'a mut Value) -> Result<Self> {
        if let Value::Array(array) = value.take() { Ok(array) } else { Err(mismatch()) }
    }
}

/// Converts one item of a sequence that has been coerced to a type of such items.
#[inline]
pub(crate) fn item<T: for<'a> Argument<'a>>(mut item: Value) -> Result<T> {
    T::take(&mut item)
}

/// The items of a sequence that is not a range, as a sequence of nodes or strings is not.
#[inline]
pub(crate) fn stored(sequence: &Value) -> &[Value] {
    match sequence {
        Value::Sequence(items) => items,
        Value::Absent | Value::Empty | Value::Range { .. } => &[],
        item => std::slice::from_ref(item),
    }
}

macro_rules! arguments {
    ($($type:ty: $pattern:pat => $result:expr,)*) => {$(
        impl<'a> Argument<'a> for $type {
            #[inline]
            fn take(value: &'a mut Value) -> Result<Self> {
                match Value::base(value) {
                    $pattern => Ok($result),
                    _ => Err(mismatch()),
                }
            }
        }
    )*};
}

arguments! {
    bool: Value::Boolean(boolean) => *boolean,
    f64: Value::Double(number) => *number,
    &'a Node: Value::Node(node) => node,
    &'a QName: Value::QName(name) => name,
    &'a Map: Value::Map(map) => map,
    &'a List: Value::Array(array) => array,
    &'a DateTimeValue: Value::DateTime(date_time) => date_time,
    &'a Duration: Value::Duration(duration) => duration,
}

/// A type in which a built-in can return its result.
pub(crate) trait Outcome {
    fn store(self, result: &mut Value) -> Result<()>;
}

impl<T: Outcome> Outcome for Result<T> {
    #[inline(always)]
    fn store(self, result: &mut Value) -> Result<()> {
        self?.store(result)
    }
}

impl<T: Outcome> Outcome for Option<T> {
    #[inline(always)]
    fn store(self, result: &mut Value) -> Result<()> {
        match self {
            Some(outcome) => outcome.store(result),
            None => Value::Empty.store(result),
        }
    }
}

impl Outcome for () {
    fn store(self, result: &mut Value) -> Result<()> {
        Value::Empty.store(result)
    }
}

impl Outcome for Text {
    #[inline(always)]
    fn store(self, result: &mut Value) -> Result<()> {
        result.set_string(self);
        Ok(())
    }
}

impl Outcome for String {
    #[inline(always)]
    fn store(self, result: &mut Value) -> Result<()> {
        Text::new(&self).store(result)
    }
}

/// An array.
impl Outcome for List {
    #[inline(always)]
    fn store(self, result: &mut Value) -> Result<()> {
        Value::Array(self).store(result)
    }
}

/// A sequence of these items.
impl Outcome for Vec<Value> {
    #[inline(always)]
    fn store(self, result: &mut Value) -> Result<()> {
        List::check_len(self.len())?;
        Value::from_items(self).store(result)
    }
}

macro_rules! outcomes {
    ($($type:ty),*) => {$(
        impl Outcome for $type {
            #[inline(always)]
            fn store(self, result: &mut Value) -> Result<()> {
                result.set(self.into());
Ok(())
            }
        }
    )*};
}

outcomes!(Value, bool, i64, usize, f64, Node, QName, Map, DateTimeValue, Duration);
