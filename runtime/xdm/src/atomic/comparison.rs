//! Comparisons of atomic values.

use std::cmp::Ordering;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cast::to_float;
use super::{cast, decimal, to_double};
use crate::{Error, Result, Type, Value, bail, error};

/// The relation that a comparison tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// Whether the relation holds between operands in this order.
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        // A bit for each of less, equal and greater, so that there is no jump.
        let orders: u8 = match self {
            Self::Equal => 0b010,
            Self::NotEqual => 0b101,
            Self::Less => 0b001,
            Self::LessOrEqual => 0b011,
            Self::Greater => 0b100,
            Self::GreaterOrEqual => 0b110,
        };
        orders >> (order as i8 + 1) & 1 != 0
    }

    /// The relation that says the same with the operands exchanged.
    pub fn swapped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }
}

/// Where in a string a match must lie, not counting the characters that a collation ignores.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    /// At its start.
    Start,
    /// At its end.
    End,
    /// Anywhere.
    Nowhere,
}

/// An order of strings other than that of their code points.
pub trait Collation {
    /// The order of two strings.
    fn compare(&self, left: &str, right: &str) -> Ordering;

    /// Bytes that compare as the string does.
    fn key(&self, text: &str) -> Vec<u8>;

    /// The bytes of the first minimal match of `part` in `text`, for `fn:contains` and its kin.
    fn find(&self, _text: &str, _part: &str, _anchor: Anchor) -> Result<Option<Range<usize>>> {
        bail!(
            FOCH0004,
            "expected a collation that can split a string, found one that only compares"
        )
    }
}

/// What a comparison needs to know besides its operands.
#[derive(Clone, Copy, Default)]
pub struct Rules<'a> {
    /// The implicit time zone, in minutes.
    pub timezone: i16,
    /// The collation, unless it is the code point collation.
    pub collation: Option<&'a dyn Collation>,
}

/// How two values stand to each other.
enum Relation {
    /// They have an order, unless one is NaN.
    Ordered(Option<Ordering>),
    /// They are only equal or not.
    Unordered(bool),
    Incomparable,
}

#[inline]
fn relate(left: &Value, right: &Value, rules: Rules) -> Relation {
    use Value::{AnyUri, String, Untyped};
    let (left, right) = (left.base(), right.base());
    Relation::Ordered(Some(match (left, right) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(b),
        (String(a) | Untyped(a) | AnyUri(a), String(b) | Untyped(b) | AnyUri(b)) => {
            rules.collation.map_or_else(|| a.cmp(b), |collation| collation.compare(a, b))
        }
        _ if left.is_numeric() && right.is_numeric() => {
            return Relation::Ordered(order_numbers(left, right));
        }
        (Value::Boolean(a), Value::Boolean(b)) => a.cmp(b),
        (Value::DateTime(a), Value::DateTime(b)) if a.kind == b.kind => {
            let order = a.instant(rules.timezone).cmp(&b.instant(rules.timezone));
            if !a.is_ordered() {
                return Relation::Unordered(order.is_eq());
            }
            order
        }
        (Value::Duration(a), Value::Duration(b)) if a.is_like(b) => a.units().cmp(&b.units()),
        (Value::Duration(a), Value::Duration(b)) => {
            return Relation::Unordered((a.months, a.nanoseconds) == (b.months, b.nanoseconds));
        }
        (Value::QName(a), Value::QName(b)) | (Value::Notation(a), Value::Notation(b)) => {
            return Relation::Unordered(a == b);
        }
        (Value::HexBinary(a), Value::HexBinary(b))
        | (Value::Base64Binary(a), Value::Base64Binary(b)) => a.cmp(b),
        _ => return Relation::Incomparable,
    }))
}

#[inline]
fn order_numbers(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Double(_), _) | (_, Value::Double(_)) => {
            to_double(left).partial_cmp(&to_double(right))
        }
        (Value::Float(_), _) | (_, Value::Float(_)) => to_float(left).partial_cmp(&to_float(right)),
        _ => decimal::compare(left, right),
    }
}

#[cold]
fn incomparable(left: &Value, right: &Value, how: &str) -> Error {
    let (left, right) = (left.describe(), right.describe());
    error!(XPTY0004, "expected values that can be {how}, found {left} and {right}")
}

/// A value comparison of two atomic values.
pub fn compare(comparison: Comparison, left: &Value, right: &Value, rules: Rules) -> Result<bool> {
    match (relate(left, right, rules), comparison) {
        (Relation::Ordered(Some(order)), _) => Ok(comparison.holds(order)),
        (Relation::Ordered(None), _) => Ok(comparison == Comparison::NotEqual),
        (Relation::Unordered(is_equal), Comparison::Equal) => Ok(is_equal),
        (Relation::Unordered(is_equal), Comparison::NotEqual) => Ok(!is_equal),
        (Relation::Unordered(_), _) => Err(incomparable(left, right, "ordered")),
        (Relation::Incomparable, _) => Err(incomparable(left, right, "compared")),
    }
}

/// One pair of a general comparison, in which an untyped value takes the type of the other.
pub fn compare_general(
    comparison: Comparison,
    left: &Value,
    right: &Value,
    rules: Rules,
) -> Result<bool> {
    match (left, right) {
        (Value::Untyped(_), Value::Untyped(_) | Value::String(_)) | (Value::String(_), _) => {
            compare(comparison, left, right, rules)
        }
        (Value::Untyped(_), _) => compare(comparison, &cast_like(left, right)?, right, rules),
        (_, Value::Untyped(_)) => compare(comparison, left, &cast_like(right, left)?, rules),
        _ => compare(comparison, left, right, rules),
    }
}

#[inline]
fn cast_like(untyped: &Value, other: &Value) -> Result<Value> {
    let target = match other.base() {
        number if number.is_numeric() => Type::Double,
        other => other.atomic_type().unwrap_or(Type::String),
    };
    cast(untyped, target)
}

/// The order of two atomic values, or `None` if either is NaN.
#[inline]
pub fn order(left: &Value, right: &Value, rules: Rules) -> Result<Option<Ordering>> {
    match relate(left, right, rules) {
        Relation::Ordered(order) => Ok(order),
        _ => Err(incomparable(left, right, "ordered")),
    }
}

/// Whether `eq` is true. Values that it cannot compare are not equal.
#[inline]
pub fn equal(left: &Value, right: &Value, rules: Rules) -> bool {
    matches!(
        relate(left, right, rules),
        Relation::Ordered(Some(Ordering::Equal)) | Relation::Unordered(true)
    )
}
