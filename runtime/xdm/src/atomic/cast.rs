//! Casts between atomic types (Functions and Operators 3.1, section 19).

use std::rc::Rc;

use num_traits::{Signed, ToPrimitive};

use super::decimal::{BigDecimal, Scaled};
use super::lexical::{Fault, canonical, collapse, parse_double, read};
use crate::{Error, Result, Text, Type, Value, bail, chars, error};

/// Casts one atomic value. A string cannot become a QName here, for that needs namespaces.
#[inline]
pub fn cast(value: &Value, target: Type) -> Result<Value> {
    if item_type(target).is_some() {
        return cast_list(value, target);
    }
    convert(value, target).map_err(|fault| explain(fault, value, target))
}

/// Whether [`cast`] would succeed.
#[inline]
pub fn castable(value: &Value, target: Type) -> bool {
    match item_type(target) {
        Some(_) => cast_list(value, target).is_ok(),
        None => convert(value, target).is_ok(),
    }
}

/// Casts a string to `xs:NMTOKENS`, `xs:IDREFS` or `xs:ENTITIES`.
pub fn cast_list(value: &Value, target: Type) -> Result<Value> {
    let (Value::String(text) | Value::Untyped(text), Some(item)) =
        (value.base(), item_type(target))
    else {
        return Err(explain(Fault::Forbidden, value, target));
    };
    if chars::is_blank(text) {
        bail!(FORG0001, "expected at least one token for {target}, found none");
    }
    chars::tokens(text).map(|token| super::parse(token, item)).collect()
}

#[inline]
fn item_type(list: Type) -> Option<Type> {
    match list {
        Type::NmTokens => Some(Type::NmToken),
        Type::IdRefs => Some(Type::IdRef),
        Type::Entities => Some(Type::Entity),
        _ => None,
    }
}

/// `fn:number` of one atomic value.
#[inline]
pub fn to_double(value: &Value) -> f64 {
    match value.base() {
        Value::Double(number) => *number,
        Value::Integer(number) => *number as f64,
        Value::String(text) | Value::Untyped(text) => parse_double(text).unwrap_or(f64::NAN),
        Value::Float(number) => (*number).into(),
        Value::Boolean(boolean) => (*boolean).into(),
        Value::BigInteger(number) => number.to_f64().unwrap_or(f64::NAN),
        Value::BigDecimal(number) => number.to_double(),
        other => Scaled::of(other).map_or(f64::NAN, Scaled::to_double),
    }
}

/// The float nearest to a number. Going through a double could round twice.
pub(super) fn to_float(number: &Value) -> f32 {
    match number {
        Value::Float(number) => *number,
        Value::Double(number) => *number as f32,
        Value::Integer(number) => *number as f32,
        _ => canonical(number).ok().and_then(|text| text.parse().ok()).unwrap_or(f32::NAN),
    }
}

#[cold]
fn explain(fault: Fault, value: &Value, target: Type) -> Error {
    let found = value.describe();
    match fault {
        Fault::Forbidden => {
            error!(XPTY0004, "expected a type that can be cast to {target}, found {found}")
        }
        Fault::Invalid => error!(FORG0001, "expected a valid {target}, found {found}"),
        Fault::NotFinite => {
            error!(FOCA0002, "expected a finite number for {target}, found {found}")
        }
        Fault::TooLate => error!(FODT0001, "expected a year that fits 32 bits, found {found}"),
        Fault::TooLong => {
            error!(FODT0002, "expected months and seconds that fit 64 bits, found {found}")
        }
        Fault::NeedsNamespaces => {
            error!(XPTY0117, "expected {target}, found {found}, which has no namespaces")
        }
        Fault::TooManyDigits => super::decimal::too_many_digits(),
        Fault::TooLarge => Error::limit("a string would be longer than the limit"),
    }
}

#[inline]
fn convert(value: &Value, target: Type) -> Result<Value, Fault> {
    match (value, target) {
        (
            Value::String(text) | Value::Untyped(text),
            Type::Double | Type::Decimal | Type::Integer | Type::Date | Type::Boolean,
        ) => read(text, target),
        _ => convert_any(value, target),
    }
}

fn convert_any(value: &Value, target: Type) -> Result<Value, Fault> {
    let source = value.atomic_type().ok_or(Fault::Forbidden)?;
    let text = || canonical(value).map_err(|_| Fault::TooLarge);
    let base = match target {
        _ if source == target && !matches!(value, Value::Derived(.., Some(_))) => {
            return Ok(value.clone());
        }
        Type::String => return text().map(Value::String),
        Type::UntypedAtomic => return text().map(Value::Untyped),
        Type::AnyAtomic => return Ok(value.clone()),
        Type::Numeric if value.is_numeric() => return Ok(value.clone()),
        Type::Numeric => return convert_base(value.base(), Type::Double),
        Type::Error => return Err(Fault::Invalid),
        Type::YearMonthDuration | Type::DayTimeDuration => target,
        _ if target.derives_from(Type::String) => {
            let text = restrict_string(&text()?, target)?;
            return Ok(Value::Derived(target, Rc::new(Value::String(text)), None));
        }
        _ if target.derives_from(Type::Integer) => Type::Integer,
        _ => target.primitive(),
    };
    let converted = convert_base(value.base(), base)?;
    let is_valid = match &converted {
        _ if base == target => return Ok(converted),
        Value::DateTime(date_time) => date_time.timezone.is_some(),
        Value::Integer(number) => is_in_range((*number).into(), target),
        Value::BigInteger(number) => {
            let beyond = if number.is_negative() { i128::MIN } else { i128::MAX };
            is_in_range(number.to_i128().unwrap_or(beyond), target)
        }
        _ => false,
    };
    if is_valid {
        Ok(Value::Derived(target, Rc::new(converted), None))
    } else {
        Err(Fault::Invalid)
    }
}

/// Casts between the types that have a variant of [`Value`], except to the two of plain text.
fn convert_base(value: &Value, target: Type) -> Result<Value, Fault> {
    Ok(match (value, target) {
        _ if value.atomic_type() == Some(target) => value.clone(),
        (Value::Untyped(_), Type::QName | Type::Notation) => return Err(Fault::NeedsNamespaces),
        (Value::String(text) | Value::Untyped(text), _) => read(text, target)?,
        (Value::Boolean(boolean), _) => convert_number(&Value::Integer((*boolean).into()), target)?,
        _ if value.is_numeric() => convert_number(value, target)?,
        (Value::Duration(duration), _) if target.primitive() == Type::Duration => {
            duration.with_kind(target).into()
        }
        (Value::DateTime(date_time), Type::Time) if date_time.kind == Type::DateTime => {
            date_time.with_kind(target).into()
        }
        (
            Value::DateTime(date_time),
            Type::DateTime
            | Type::Date
            | Type::GYearMonth
            | Type::GYear
            | Type::GMonthDay
            | Type::GMonth
            | Type::GDay,
        ) if matches!(date_time.kind, Type::DateTime | Type::Date) => {
            date_time.with_kind(target).into()
        }
        (Value::HexBinary(bytes), Type::Base64Binary) => Value::Base64Binary(bytes.clone()),
        (Value::Base64Binary(bytes), Type::HexBinary) => Value::HexBinary(bytes.clone()),
        (Value::Notation(name), Type::QName) => Value::QName(name.clone()),
        (Value::QName(name), Type::Notation) => Value::Notation(name.clone()),
        _ => return Err(Fault::Forbidden),
    })
}

fn convert_number(number: &Value, target: Type) -> Result<Value, Fault> {
    let exact = || BigDecimal::of(number).ok_or(Fault::NotFinite);
    Ok(match (number, target) {
        (_, Type::Double) => Value::Double(to_double(number)),
        (_, Type::Float) => Value::Float(to_float(number)),
        (_, Type::Boolean) => Value::Boolean(number.effective_boolean().unwrap_or(false)),
        (Value::Integer(number), Type::Decimal) => Value::Decimal((*number).into()),
        (_, Type::Decimal) => exact()?.into_decimal(),
        (Value::Integer(number), Type::Integer) => Value::Integer(*number),
        (Value::Double(number), Type::Integer) if number.abs() < 9e18 => {
            Value::Integer(*number as i64)
        }
        (Value::Decimal(number), Type::Integer) => number.trunc().mantissa().into(),
        (_, Type::Integer) => exact()?.truncated().into(),
        _ => return Err(Fault::Forbidden),
    })
}

fn is_in_range(number: i128, integer_type: Type) -> bool {
    match integer_type {
        Type::NonPositiveInteger => number <= 0,
        Type::NegativeInteger => number < 0,
        Type::NonNegativeInteger => number >= 0,
        Type::PositiveInteger => number > 0,
        Type::Long => i64::try_from(number).is_ok(),
        Type::Int => i32::try_from(number).is_ok(),
        Type::Short => i16::try_from(number).is_ok(),
        Type::Byte => i8::try_from(number).is_ok(),
        Type::UnsignedLong => u64::try_from(number).is_ok(),
        Type::UnsignedInt => u32::try_from(number).is_ok(),
        Type::UnsignedShort => u16::try_from(number).is_ok(),
        Type::UnsignedByte => u8::try_from(number).is_ok(),
        _ => true,
    }
}

/// Applies the whitespace and pattern facets of a type derived from `xs:string`.
fn restrict_string(text: &Text, target: Type) -> Result<Text, Fault> {
    let text = match target {
        Type::NormalizedString => Text::new(&text.replace(chars::is_space, " ")),
        _ => collapse(text),
    };
    let text = text.map_err(|_| Fault::TooLarge)?;
    let is_token = || !text.is_empty() && text.chars().all(|c| c == ':' || chars::is_name_char(c));
    let is_valid = match target {
        Type::NormalizedString | Type::Token => true,
        Type::NmToken => is_token(),
        Type::Name => is_token() && text.starts_with(|c| c == ':' || chars::is_name_start(c)),
        Type::Language => text.split('-').enumerate().all(|(position, part)| {
            let is_allowed = |b: u8| b.is_ascii_alphabetic() || position > 0 && b.is_ascii_digit();
            (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
        }),
        _ => chars::is_ncname(&text),
    };
    if is_valid { Ok(text) } else { Err(Fault::Invalid) }
}
