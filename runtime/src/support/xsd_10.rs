//! Where the atomic types of XML Schema 1.0 differ from those of 1.1, which are Xylon's own.

use xylon_xdm::atomic::DateTimeValue;
use xylon_xdm::{Result, Type, Value, bail, chars, uri};

use crate::builtin::{builtin, builtins};
use crate::operators;

builtins! {
    CAST_IN_1_0 = builtin!(
        "xylon:cast-in-1.0($source as item()*, $value as xs:anyAtomicType?) as xs:anyAtomicType?",
        cast(source, value)
    );
    CASTABLE_IN_1_0 = builtin!(
        "xylon:castable-in-1.0($source as xs:anyAtomicType*, $target as xs:string, $allows-empty as xs:boolean) as xs:boolean",
        castable(source, target, allows_empty)
    );
    INSERT_YEAR_ZERO = builtin!(
        "xylon:insert-year-zero($value as xs:anyAtomicType?) as xs:anyAtomicType?",
        insert_year_zero(value)
    );
    REMOVE_YEAR_ZERO = builtin!(
        "xylon:remove-year-zero($value as xs:anyAtomicType?) as xs:anyAtomicType?",
        remove_year_zero(value)
    );
}

/// The `value` that `source` has been cast to, unless only version 1.1 has it.
fn cast(source: &Value, value: Value) -> Result<Value> {
    let is_new = match value.base() {
        Value::DateTime(date_time) => date_time.year == 0,
        Value::AnyUri(text) => !uri::is_valid(text),
        Value::Double(_) | Value::Float(_) => {
            source.as_text().is_some_and(|text| chars::trim(text) == "+INF")
        }
        _ => false,
    };
    if is_new {
        bail!(FORG0001, "expected a value of XML Schema 1.0, found {}", source.describe());
    }
    Ok(value)
}

fn castable(source: &Value, target: &str, allows_empty: bool) -> bool {
    let value = Type::named(target).map(|target| operators::cast(source, target, allows_empty));
    value.is_some_and(|value| value.and_then(|value| cast(source, value)).is_ok())
}

/// Renumbers the years before 1, which in version 1.0 start at -1, so that they can be added to.
fn insert_year_zero(value: Value) -> Value {
    match value.base() {
        Value::DateTime(date_time) if date_time.year < 0 => {
            DateTimeValue { year: date_time.year + 1, ..**date_time }.into()
        }
        _ => value,
    }
}

fn remove_year_zero(value: Value) -> Value {
    match value.base() {
        Value::DateTime(date_time) if date_time.year <= 0 => {
            DateTimeValue { year: date_time.year.saturating_sub(1), ..**date_time }.into()
        }
        _ => value,
    }
}
