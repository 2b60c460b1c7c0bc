//! Atomic values as keys of hash tables, under the two equalities that the languages have.

use std::hash::{Hash, Hasher};

use indexmap::Equivalent;

use super::{Rules, canonical, decimal, equal, to_double};
use crate::Value;
use crate::limits::Held;

/// From here on, whole runs of integers have the same double.
const SPARSE: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The least precise type among some numbers.
///
/// Numbers of two types are compared in the less precise one, so 16777217 equals the float
/// 16777216. All the keys of one table must therefore be hashed at one precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Precision {
    /// Integers and decimals, or no numbers at all.
    Exact,
    /// `xs:double`
    Double,
    /// `xs:float`
    Float,
}

impl Precision {
    /// The precision of all the numbers in some sequences of atomic values.
    pub fn of<'a>(sequences: impl IntoIterator<Item = &'a Value>) -> Self {
        let own = |sequence: &Value| match sequence.base() {
            Value::Double(_) => Self::Double,
            Value::Float(_) => Self::Float,
            Value::Sequence(items) => Self::of(items.iter()),
            _ => Self::Exact,
        };
        sequences.into_iter().map(own).max().unwrap_or(Self::Exact)
    }
}

/// A value that equals another when `fn:distinct-values` and grouping take them for the same.
#[derive(Clone, Debug)]
pub struct Key(Form);

#[derive(Clone, Debug)]
enum Form {
    /// A value that compares without [`Rules`].
    Plain(Value),
    /// A number, and the precision at which its table hashes.
    Number(Value, Precision),
    /// A string under a collation.
    Collated(Held),
}

impl Key {
    /// The key of an atomic value, for a table whose numbers have this precision. Empty sequences
    /// have a key too, which they share.
    #[inline(always)]
    pub fn new(value: &Value, rules: Rules, precision: Precision) -> Self {
        match (value, rules.collation) {
            (Value::String(text) | Value::Untyped(text), None) => {
                Self(Form::Plain(Value::String(text.clone())))
            }
            _ => Self::of_any(value, rules, precision),
        }
    }

    fn of_any(value: &Value, rules: Rules, precision: Precision) -> Self {
        Self(match (value.base(), rules.collation.zip(value.as_text())) {
            (_, Some((collation, text))) => Form::Collated(collation.key(text).into()),
            (Value::DateTime(date_time), _) if date_time.timezone.is_none() => Form::Plain(
                super::DateTimeValue { timezone: Some(rules.timezone), ..**date_time }.into(),
            ),
            (number, _) if number.is_numeric() => Form::Number(number.clone(), precision),
            (value, _) => Form::Plain(value.clone()),
        })
    }
}

impl PartialEq for Key {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Form::Plain(a), Form::Plain(b)) => match (a.as_text(), b.as_text()) {
                (Some(a), Some(b)) => a == b,
                _ => equal(a, b, Rules::default()) || a.is_empty() && b.is_empty(),
            },
            (Form::Number(a, _), Form::Number(b, _)) => {
                equal(a, b, Rules::default()) || a.is_nan() && b.is_nan()
            }
            (Form::Collated(a), Form::Collated(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Key {}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Form::Number(number, precision) => match (to_double(number), precision) {
                (double, Precision::Float) => hash_number((double as f32).into(), state),
                (double, Precision::Exact) if double.abs() >= SPARSE => {
                    canonical(number).ok().hash(state)
                }
                (double, _) => hash_number(double, state),
            },
            Form::Plain(value) => hash_value(value, state),
            Form::Collated(bytes) => bytes.hash(state),
        }
    }
}

/// A value that equals another under `op:same-key`, as the keys of maps do.
#[derive(Clone, Debug)]
pub(crate) struct SameKey(pub Value);

impl SameKey {
    #[inline]
    pub fn holds(left: &Value, right: &Value) -> bool {
        match (left, right) {
            (Value::String(a), Value::String(b)) => a == b,
            (Value::Integer(a), Value::Integer(b)) => a == b,
            _ => Self::holds_for_any(left.base(), right.base()),
        }
    }

    fn holds_for_any(left: &Value, right: &Value) -> bool {
        match (left, right) {
            (Value::DateTime(a), Value::DateTime(b))
                if a.timezone.is_some() != b.timezone.is_some() =>
            {
                false
            }
            _ if left.is_numeric() && right.is_numeric() => {
                let is_floating =
                    |number: &Value| matches!(number, Value::Double(_) | Value::Float(_));
                let (a, b) = (to_double(left), to_double(right));
                if is_floating(left) && is_floating(right) {
                    return a == b || a.is_nan() && b.is_nan();
                }
                a == b && decimal::compare(left, right).is_some_and(|order| order.is_eq())
            }
            _ => equal(left, right, Rules::default()),
        }
    }
}

impl PartialEq for SameKey {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Self::holds(&self.0, &other.0)
    }
}

impl Eq for SameKey {}

impl Hash for SameKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        SoughtKey(&self.0).hash(state);
    }
}

/// A [`SameKey`] that is borrowed for a search.
pub(crate) struct SoughtKey<'v>(pub &'v Value);

impl Equivalent<SameKey> for SoughtKey<'_> {
    #[inline]
    fn equivalent(&self, key: &SameKey) -> bool {
        SameKey::holds(self.0, &key.0)
    }
}

impl Hash for SoughtKey<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        hash_value(self.0.base(), state);
    }
}

#[inline(always)]
fn hash_value(value: &Value, state: &mut impl Hasher) {
    match value {
        Value::String(text) | Value::Untyped(text) | Value::AnyUri(text) => {
            state.write(text.as_bytes())
        }
        _ => hash_other(value, state),
    }
}

fn hash_other(value: &Value, state: &mut impl Hasher) {
    match value {
        Value::Boolean(boolean) => boolean.hash(state),
        Value::DateTime(date_time) => date_time.instant(0).hash(state),
        Value::Duration(duration) => duration.units().hash(state),
        Value::QName(name) | Value::Notation(name) => name.hash(state),
        Value::HexBinary(bytes) | Value::Base64Binary(bytes) => bytes.hash(state),
        number => match to_double(number) {
            double if double.abs() >= SPARSE => hash_digits(number, double, state),
            double => hash_number(double, state),
        },
    }
}

/// Hashes a large number by its exact digits, which are the same in every type that can hold it.
#[cold]
fn hash_digits(number: &Value, double: f64, state: &mut impl Hasher) {
    match number {
        Value::Double(_) | Value::Float(_) => state.write(format!("{double:.0}").as_bytes()),
        _ => state.write(canonical(number).as_deref().unwrap_or_default().as_bytes()),
    }
}

#[inline]
fn hash_number(number: f64, state: &mut impl Hasher) {
    // Adding zero turns its negative form into the positive one.
    state.write_u64(if number.is_nan() { 1 } else { (number + 0.0).to_bits() });
}
