//! The values of simple types, with the equality and the order of XML Schema.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use xylon_xdm::atomic::{self, BigDecimal, DateTimeValue, Duration, Rules};
use xylon_xdm::{QName, Result, Text, Type, Value};

use crate::component::TypeId;

/// An atomic value that threads can share. Values of different primitive types are never equal.
#[derive(Clone, Debug)]
pub(crate) enum Atom {
    String(Box<str>),
    AnyUri(Box<str>),
    Boolean(bool),
    Decimal(rust_decimal::Decimal),
    BigDecimal(Box<BigDecimal>),
    Float(f32),
    Double(f64),
    DateTime(DateTimeValue),
    Duration(Duration),
    Binary(Type, Box<[u8]>),
    Name(Type, QName),
}

/// An atom, the atomic type that it was validated against, and the built-in type nearest to that.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub atom: Atom,
    pub type_id: TypeId,
    pub builtin: Type,
}

impl Item {
    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        size_of::<Self>()
            + match &self.atom {
                Atom::String(text) | Atom::AnyUri(text) => text.len(),
                Atom::Binary(_, bytes) => bytes.len(),
                _ => 0,
            }
    }
}

impl Atom {
    pub fn of(value: &Value) -> Option<Self> {
        Some(match value.base() {
            Value::String(text) | Value::Untyped(text) => Self::String(text.as_str().into()),
            Value::AnyUri(text) => Self::AnyUri(text.as_str().into()),
            Value::Boolean(boolean) => Self::Boolean(*boolean),
            Value::Integer(number) => Self::Decimal((*number).into()),
            Value::Decimal(number) => Self::Decimal(*number),
            Value::BigInteger(_) => return Self::of(&BigDecimal::of(value)?.into_decimal()),
            Value::BigDecimal(number) => Self::BigDecimal(Box::new(BigDecimal::clone(number))),
            Value::Float(number) => Self::Float(*number),
            Value::Double(number) => Self::Double(*number),
            Value::DateTime(date_time) => Self::DateTime(**date_time),
            Value::Duration(duration) => Self::Duration(**duration),
            Value::HexBinary(bytes) => Self::Binary(Type::HexBinary, (**bytes).into()),
            Value::Base64Binary(bytes) => Self::Binary(Type::Base64Binary, (**bytes).into()),
            _ => return None,
        })
    }

    /// The atom as a value of its primitive type.
    pub fn to_value(&self) -> Result<Value> {
        Ok(match self {
            Self::String(text) => Value::String(Text::new(text)?),
            Self::AnyUri(text) => Value::AnyUri(Text::new(text)?),
            Self::Boolean(boolean) => (*boolean).into(),
            Self::Decimal(number) => Value::Decimal(*number),
            Self::BigDecimal(number) => number.clone().into_decimal(),
            Self::Float(number) => (*number).into(),
            Self::Double(number) => (*number).into(),
            Self::DateTime(date_time) => (*date_time).into(),
            Self::Duration(duration) => (*duration).into(),
            Self::Binary(Type::HexBinary, bytes) => Value::HexBinary((**bytes).into()),
            Self::Binary(_, bytes) => Value::Base64Binary((**bytes).into()),
            Self::Name(Type::QName, name) => Value::QName(name.clone()),
            Self::Name(_, name) => Value::Notation(name.clone()),
        })
    }

    /// The canonical form, for a message.
    pub fn show(&self) -> String {
        self.to_value().and_then(|value| value.string()).unwrap_or_default().to_string()
    }

    /// The order, which is partial.
    #[inline]
    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Decimal(a), Self::Decimal(b)) => Some(a.cmp(b)),
            (Self::DateTime(a), Self::DateTime(b)) => {
                // A missing time zone could be any.
                unanimous(
                    [-14 * 60, 14 * 60].map(|zone| Some(a.instant(zone).cmp(&b.instant(zone)))),
                )
            }
            (Self::Duration(a), Self::Duration(b)) => order_durations(a, b),
            _ => atomic::order(&self.to_value().ok()?, &other.to_value().ok()?, Rules::default())
                .ok()?,
        }
    }

    /// The number of all digits, and of those after the point.
    pub fn digits(&self) -> Option<(u64, u64)> {
        let (count, scale) = match self {
            Self::Decimal(number) => {
                let number = number.normalize();
                (number.mantissa().unsigned_abs().checked_ilog10().unwrap_or(0) + 1, number.scale())
            }
            Self::BigDecimal(number) => {
                (number.mantissa().magnitude().to_string().len() as u32, number.scale())
            }
            _ => return None,
        };
        Some((count.max(scale).into(), scale.into()))
    }
}

fn unanimous<const N: usize>(orders: [Option<Ordering>; N]) -> Option<Ordering> {
    orders[0].filter(|first| orders.iter().all(|order| *order == Some(*first)))
}

/// Durations compare by where they end, from four dates that start months of every length.
fn order_durations(left: &Duration, right: &Duration) -> Option<Ordering> {
    if left.months == right.months {
        return Some(left.nanoseconds.cmp(&right.nanoseconds));
    }
    unanimous([(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|(year, month)| {
        let start =
            DateTimeValue { kind: Type::DateTime, year, month, day: 1, time: 0, timezone: None };
        let end = |length: &Duration| {
            Some(start.plus_months(length.months.into()).ok()?.instant(0) + length.nanoseconds)
        };
        Some(end(left)?.cmp(&end(right)?))
    }))
}

/// Equal or identical: the zeros are equal, and NaN is itself.
impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::String(a), Self::String(b)) | (Self::AnyUri(a), Self::AnyUri(b)) => a == b,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Decimal(a), Self::Decimal(b)) => a == b,
            (Self::BigDecimal(a), Self::BigDecimal(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b || a.is_nan() && b.is_nan(),
            (Self::Double(a), Self::Double(b)) => a == b || a.is_nan() && b.is_nan(),
            (Self::DateTime(a), Self::DateTime(b)) => {
                a.kind == b.kind && self.order(other) == Some(Ordering::Equal)
            }
            (Self::Duration(a), Self::Duration(b)) => {
                (a.months, a.nanoseconds) == (b.months, b.nanoseconds)
            }
            (Self::Binary(a, bytes), Self::Binary(b, others)) => (a, bytes) == (b, others),
            (Self::Name(a, name), Self::Name(b, other)) => (a, name) == (b, other),
            _ => false,
        }
    }
}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns its negative form into the positive one.
        let bits = |number: f64| if number.is_nan() { 1 } else { (number + 0.0).to_bits() };
        match self {
            Self::String(text) | Self::AnyUri(text) => text.hash(state),
            Self::Decimal(number) => number.hash(state),
            Self::BigDecimal(number) => number.mantissa().hash(state),
            Self::Float(number) => bits((*number).into()).hash(state),
            Self::Double(number) => bits(*number).hash(state),
            Self::DateTime(date_time) => date_time.instant(0).hash(state),
            Self::Duration(duration) => (duration.months, duration.nanoseconds).hash(state),
            Self::Binary(_, bytes) => bytes.hash(state),
            Self::Name(_, name) => name.hash(state),
            Self::Boolean(_) => discriminant(self).hash(state),
        }
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.atom == other.atom
    }
}

impl Eq for Item {}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.atom.hash(state);
    }
}

impl Item {
    /// The value as XPath sees it, in the built-in type.
    pub fn to_value(&self) -> Result<Value> {
        let is_untyped = matches!(self.builtin, Type::AnySimpleType | Type::AnyAtomic);
        let target = if is_untyped { Type::UntypedAtomic } else { self.builtin };
        atomic::cast(&self.atom.to_value()?, target)
    }
}

pub(crate) fn typed_value(items: &[Item]) -> Result<Value> {
    items.iter().map(Item::to_value).collect()
}
