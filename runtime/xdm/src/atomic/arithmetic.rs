//! The arithmetic operators on numbers, dates and durations.

use std::fmt;

use num_traits::{Float, ToPrimitive};
use serde::{Deserialize, Serialize};

use super::cast::to_float;
use super::{BigDecimal, DateTimeValue, Duration, Rounding, cast, decimal, round, to_double};
use crate::{Error, Result, Type, Value, bail, error};

/// The arithmetic operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

/// The operator as it is written.
impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::IntegerDivide => "idiv",
            Self::Modulo => "mod",
        })
    }
}

/// Applies an operator to two atomic values. `timezone` is the implicit one, in minutes.
pub fn arithmetic(
    operator: Arithmetic,
    left: &Value,
    right: &Value,
    timezone: i16,
) -> Result<Value> {
    match (left.base(), right.base()) {
        (Value::Untyped(_), _) => arithmetic(operator, &cast(left, Type::Double)?, right, timezone),
        (_, Value::Untyped(_)) => arithmetic(operator, left, &cast(right, Type::Double)?, timezone),
        (left, right) if left.is_numeric() && right.is_numeric() => numeric(operator, left, right),
        (a, b) => temporal(operator, a, b, timezone).unwrap_or_else(|| {
            bail!(
                XPTY0004,
                "expected operands that `{operator}` applies to, found {} and {}",
                left.describe(),
                right.describe()
            )
        }),
    }
}

#[inline]
fn numeric(operator: Arithmetic, left: &Value, right: &Value) -> Result<Value> {
    match (left, right) {
        (Value::Double(_), _) | (_, Value::Double(_)) => {
            floating(operator, to_double(left), to_double(right))
        }
        (Value::Float(_), _) | (_, Value::Float(_)) => {
            floating(operator, to_float(left), to_float(right))
        }
        _ => {
            let divides = matches!(
                operator,
                Arithmetic::Divide | Arithmetic::IntegerDivide | Arithmetic::Modulo
            );
            if divides && !right.effective_boolean()? {
                return Err(division_by_zero());
            }
            decimal::apply(operator, left, right)
        }
    }
}

#[cold]
fn division_by_zero() -> Error {
    error!(FOAR0001, "division by zero")
}

#[inline]
fn floating<F: Float + Into<Value>>(operator: Arithmetic, left: F, right: F) -> Result<Value> {
    Ok(match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::Modulo => left % right,
        Arithmetic::IntegerDivide if right.is_zero() => return Err(division_by_zero()),
        Arithmetic::IntegerDivide => {
            let quotient = (left / right).into();
            return cast(&quotient, Type::Integer).map_err(|error| error.with_code("FOAR0002"));
        }
    }
    .into())
}

/// The operators on dates and durations, or `None` if there is none for these types.
fn temporal(
    operator: Arithmetic,
    left: &Value,
    right: &Value,
    timezone: i16,
) -> Option<Result<Value>> {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    let sign = if operator == Subtract { -1 } else { 1 };
    Some(match (left, operator, right) {
        (Value::Duration(a), Add | Subtract, Value::Duration(b)) if a.is_like(b) => {
            Duration::of_units(a.kind, a.units() + sign * b.units()).map(Value::from)
        }
        (Value::Duration(a), Divide, Value::Duration(b)) if a.is_like(b) => {
            numeric(Divide, &a.units().into(), &b.units().into())
        }
        (Value::Duration(duration), Multiply | Divide, number)
        | (number, Multiply, Value::Duration(duration))
            if duration.kind != Type::Duration && number.is_numeric() =>
        {
            scale(duration, operator, number)
        }
        (Value::DateTime(a), Subtract, Value::DateTime(b))
            if a.kind == b.kind && a.is_ordered() =>
        {
            let difference = a.instant(timezone) - b.instant(timezone);
            Duration::of_units(Type::DayTimeDuration, difference).map(Value::from)
        }
        (Value::DateTime(date_time), Add | Subtract, Value::Duration(duration))
        | (Value::Duration(duration), Add, Value::DateTime(date_time)) => {
            let units = sign * duration.units();
            match (date_time.kind, duration.kind) {
                (Type::DateTime | Type::Date, Type::YearMonthDuration) => {
                    date_time.plus_months(units)
                }
                (_, Type::DayTimeDuration) if date_time.is_ordered() => {
                    date_time.plus_nanoseconds(units)
                }
                _ => return None,
            }
            .map(Value::from)
        }
        _ => return None,
    })
}

impl DateTimeValue {
    /// Whether its type has an order and arithmetic, which the `xs:g…` types lack.
    pub(super) fn is_ordered(&self) -> bool {
        matches!(self.kind, Type::DateTime | Type::Date | Type::Time)
    }
}

/// Multiplies or divides a duration by a number.
fn scale(duration: &Duration, operator: Arithmetic, number: &Value) -> Result<Value> {
    let factor = to_double(number);
    if factor.is_nan() {
        bail!(FOCA0005, "expected a number to scale a duration by, found NaN");
    }
    let units = match (operator, factor.abs()) {
        (Arithmetic::Divide, f64::INFINITY) => Some(0),
        (Arithmetic::Divide, 0.0) | (_, f64::INFINITY) => None,
        _ => {
            // The shortest digits of a double are what its author meant: 0.1, not a little more.
            let factor = super::parse(&factor.to_string(), Type::Decimal)?;
            let exact = numeric(operator, &duration.units().into(), &factor)?;
            BigDecimal::of(&round(&exact, 0, Rounding::HalfUp)).and_then(|n| n.mantissa().to_i128())
        }
    };
    Duration::of_units(duration.kind, units.unwrap_or(i128::MAX)).map(Value::from)
}

/// Unary minus.
pub fn negate(value: &Value) -> Result<Value> {
    Ok(match unary_plus(value)? {
        Value::Integer(number) => (-i128::from(number)).into(),
        Value::Double(number) => Value::Double(-number),
        Value::Float(number) => Value::Float(-number),
        Value::Decimal(number) => Value::decimal(-number.mantissa(), number.scale()),
        Value::BigInteger(number) => (-&*number).into(),
        Value::BigDecimal(number) => number.negated().into_decimal(),
        other => other,
    })
}

/// Unary plus.
#[inline]
pub fn unary_plus(value: &Value) -> Result<Value> {
    match value.base() {
        Value::Untyped(_) => cast(value, Type::Double),
        number if number.is_numeric() => Ok(number.clone()),
        _ => bail!(XPTY0004, "expected a number after a sign, found {}", value.describe()),
    }
}
