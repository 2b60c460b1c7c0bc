//! Exact numbers of any size: `xs:integer` and `xs:decimal`.
//!
//! `rust_decimal` only stores the small ones, because its operations round without saying so.
//! Work is done on a checked [`Scaled`], and done again on a [`BigDecimal`] if that overflows.

use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use num_bigint::{BigInt, Sign};
use num_traits::{Float, Signed, ToPrimitive, Zero};
use rust_decimal::Decimal;

use super::Arithmetic;
use crate::{Result, Value, limits};

/// The fewest significant digits that a quotient keeps, and the fewest after the point.
const DIVISION_DIGITS: u32 = 18;

const POWERS_OF_TEN: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

#[inline]
pub(super) fn power_of_ten(exponent: u32) -> Option<i128> {
    POWERS_OF_TEN.get(exponent as usize).copied()
}

pub(super) fn big_power_of_ten(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

/// Multiplies, without the slow overflow check where both factors are short.
#[inline]
fn product(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

/// The number `mantissa / 10^scale`.
#[derive(Clone, Copy)]
pub(super) struct Scaled {
    pub mantissa: i128,
    pub scale: u32,
}

impl Scaled {
    #[inline]
    pub fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Integer(number) => Some(Self { mantissa: (*number).into(), scale: 0 }),
            Value::Decimal(number) => {
                Some(Self { mantissa: number.mantissa(), scale: number.scale() })
            }
            _ => None,
        }
    }

    #[inline]
    pub fn into_decimal(self) -> Value {
        match Decimal::try_from_i128_with_scale(self.mantissa, self.scale) {
            Ok(number) => Value::Decimal(number),
            Err(_) => BigDecimal::new(self.mantissa.into(), self.scale).into_decimal(),
        }
    }

    /// The same number without zeros at the end of its fraction.
    pub fn trimmed(mut self) -> Self {
        for step in [8, 2, 1] {
            let power = POWERS_OF_TEN[step as usize];
            while self.scale >= step && self.mantissa % power == 0 {
                self = Self { mantissa: self.mantissa / power, scale: self.scale - step };
            }
        }
        self
    }

    /// Both mantissas at the greater scale, and that scale.
    #[inline]
    fn align(self, other: Self) -> Option<(i128, i128, u32)> {
        let widen = |number: Self, scale| product(number.mantissa, power_of_ten(scale)?);
        Some(match self.scale.cmp(&other.scale) {
            Ordering::Equal => (self.mantissa, other.mantissa, self.scale),
            Ordering::Less => (widen(self, other.scale - self.scale)?, other.mantissa, other.scale),
            Ordering::Greater => {
                (self.mantissa, widen(other, self.scale - other.scale)?, self.scale)
            }
        })
    }

    #[inline]
    fn apply(self, operator: Arithmetic, other: Self) -> Option<Self> {
        let (mantissa, scale) = match operator {
            Arithmetic::Multiply => {
                (product(self.mantissa, other.mantissa)?, self.scale + other.scale)
            }
            Arithmetic::Divide => return self.trimmed().divide(other.trimmed()),
            _ => {
                let (left, right, scale) = self.align(other)?;
                match operator {
                    Arithmetic::Add => (left.checked_add(right)?, scale),
                    Arithmetic::Subtract => (left.checked_sub(right)?, scale),
                    Arithmetic::Modulo => (left.checked_rem(right)?, scale),
                    _ => (left.checked_div(right)?, 0),
                }
            }
        };
        Some(Self { mantissa, scale })
    }

    fn divide(self, divisor: Self) -> Option<Self> {
        // Amounts are mostly divided by a hundred.
        if let Ok(shift) =
            POWERS_OF_TEN[..=DIVISION_DIGITS as usize].binary_search(&divisor.mantissa)
            && divisor.scale == 0
        {
            return Some(Self { scale: self.scale + shift as u32, ..self });
        }
        let [left, right] = [self, divisor].map(|number| number.mantissa.unsigned_abs());
        let digits @ [own, others] = [left, right].map(|n| n.checked_ilog10().unwrap_or(0) + 1);
        let pad = |number: u128, zeros| number.checked_mul(power_of_ten(zeros)? as u128);
        let leads =
            pad(left, others.saturating_sub(own))? >= pad(right, own.saturating_sub(others))?;
        let scale = quotient_scale([self.scale, divisor.scale], digits, leads);
        let dividend = product(self.mantissa, power_of_ten(scale + divisor.scale - self.scale)?)?;
        let quotient = dividend.checked_div(divisor.mantissa)?;
        let remainder = dividend - quotient * divisor.mantissa;
        let rounds_away = remainder.abs() * 2 > divisor.mantissa.abs();
        let away = i128::from(rounds_away) * dividend.signum() * divisor.mantissa.signum();
        Some(Self { mantissa: quotient + away, scale }.trimmed())
    }

    /// The nearest double.
    #[inline]
    pub fn to_double(self) -> f64 {
        // Both operands are exact within these bounds, so the one division rounds correctly.
        if self.mantissa.unsigned_abs() < 1 << 53 && self.scale <= 18 {
            return self.mantissa as i64 as f64 / POWERS_OF_TEN[self.scale as usize] as i64 as f64;
        }
        BigDecimal::new(self.mantissa.into(), self.scale).to_double()
    }
}

/// The digits after the point that a quotient keeps, given those of the dividend and the divisor and
/// the lengths of their mantissas. The dividend `leads` if its mantissa is no less than the
/// divisor's when both start in the same column, which makes the quotient one digit longer.
fn quotient_scale(scales: [u32; 2], digits: [u32; 2], leads: bool) -> u32 {
    let [dividend, divisor] = scales;
    let least = (DIVISION_DIGITS + dividend.saturating_sub(divisor)).max(dividend).max(divisor);
    // The quotient has `digits[0] - dividend - (digits[1] - divisor) + leads` before the point.
    let significant = DIVISION_DIGITS.max(digits[0]).max(digits[1]);
    let needed =
        (significant + dividend + digits[1]).saturating_sub(digits[0] + divisor + u32::from(leads));
    least.max(needed)
}

/// How many decimal digits a number has.
fn digit_count(number: &BigInt) -> u32 {
    // The factor is just below log10(2), so this is never too many.
    let mut count = (number.bits().saturating_sub(1) * 301_029_995 / 1_000_000_000) as u32 + 1;
    while number.magnitude() >= big_power_of_ten(count).magnitude() {
        count += 1;
    }
    count
}

/// Refuses to make a number of so many digits, so that repeated squaring ends in an error.
fn check_digits(digits: usize) -> Result<()> {
    /// Work on a longer number is no short step.
    const LONG: usize = 10_000;
    if digits > limits::current().digits {
        return Err(too_many_digits());
    }
    if digits > LONG { limits::check() } else { Ok(()) }
}

pub(super) fn too_many_digits() -> crate::Error {
    let message = format!("a number has more than {} digits", limits::current().digits);
    limits::exceeded(limits::LimitKind::Digits, message).with_code("FOAR0002")
}

/// Applies an operator to integers or decimals, of which the right is not a zero divisor.
#[inline]
pub(super) fn apply(operator: Arithmetic, left: &Value, right: &Value) -> Result<Value> {
    let is_integer = |value: &Value| matches!(value, Value::Integer(_) | Value::BigInteger(_));
    let gives_integer = match operator {
        Arithmetic::Divide => false,
        Arithmetic::IntegerDivide => true,
        _ => is_integer(left) && is_integer(right),
    };
    if let (Some(left), Some(right)) = (Scaled::of(left), Scaled::of(right))
        && let Some(result) = left.apply(operator, right)
    {
        return Ok(if gives_integer { result.mantissa.into() } else { result.into_decimal() });
    }
    let (left, right) = BigDecimal::of(left).zip(BigDecimal::of(right)).unwrap_or_default();
    let result = left.apply(operator, &right)?;
    Ok(if gives_integer { result.mantissa.into() } else { result.into_decimal() })
}

/// Compares two finite numbers of any type by their exact values.
#[inline]
pub(super) fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    if let (Some(left), Some(right)) = (Scaled::of(left), Scaled::of(right))
        && let Some((left, right, _)) = left.align(right)
    {
        return Some(left.cmp(&right));
    }
    let (left, right, _) = BigDecimal::of(left)?.align(&BigDecimal::of(right)?);
    Some(left.cmp(&right))
}

/// A decimal of any size: `mantissa / 10^scale`, with no zero at the end of the fraction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BigDecimal {
    mantissa: BigInt,
    scale: u32,
}

impl BigDecimal {
    /// The number `mantissa / 10^scale`.
    pub fn new(mut mantissa: BigInt, mut scale: u32) -> Self {
        if mantissa.is_zero() {
            return Self::default();
        }
        for step in [18, 1] {
            let power = POWERS_OF_TEN[step as usize] as u64;
            while scale >= step && (&mantissa % power).is_zero() {
                mantissa /= power;
                scale -= step;
            }
        }
        Self { mantissa, scale }
    }

    /// The exact value of a finite number of any type.
    pub fn of(value: &Value) -> Option<Self> {
        match value.base() {
            Value::BigInteger(number) => Some(Self::new(BigInt::clone(number), 0)),
            Value::BigDecimal(number) => Some(Self::clone(number)),
            Value::Double(number) => Self::of_double(*number),
            Value::Float(number) => Self::of_double((*number).into()),
            small => Scaled::of(small).map(|small| Self::new(small.mantissa.into(), small.scale)),
        }
    }

    fn of_double(number: f64) -> Option<Self> {
        if !number.is_finite() {
            return None;
        }
        let (bits, exponent, sign) = number.integer_decode();
        let zeros = bits.trailing_zeros().min(63);
        let mantissa = BigInt::from(bits >> zeros) * sign;
        let exponent = i32::from(exponent) + zeros as i32;
        let shift = exponent.unsigned_abs();
        Some(if exponent >= 0 {
            Self::new(mantissa << shift, 0)
        } else {
            Self::new(mantissa * BigInt::from(5).pow(shift), shift)
        })
    }

    /// The digits, with the sign.
    pub fn mantissa(&self) -> &BigInt {
        &self.mantissa
    }

    /// How many of the digits come after the point.
    pub fn scale(&self) -> u32 {
        self.scale
    }

    /// The number as an `xs:decimal`, in the small form if that can hold it.
    pub fn into_decimal(self) -> Value {
        let small = self.mantissa.to_i128();
        match small.and_then(|small| Decimal::try_from_i128_with_scale(small, self.scale).ok()) {
            Some(number) => Value::Decimal(number),
            None => Value::BigDecimal(Rc::new(self)),
        }
    }

    /// The part before the point.
    pub(super) fn truncated(&self) -> BigInt {
        &self.mantissa / big_power_of_ten(self.scale)
    }

    pub(super) fn negated(&self) -> Self {
        Self { mantissa: -&self.mantissa, scale: self.scale }
    }

    pub(super) fn to_double(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    fn align(&self, other: &Self) -> (BigInt, BigInt, u32) {
        let scale = self.scale.max(other.scale);
        let widen = |number: &Self| &number.mantissa * big_power_of_ten(scale - number.scale);
        (widen(self), widen(other), scale)
    }

    /// About as many digits as the number has.
    fn size(&self) -> u64 {
        (self.mantissa.bits() * 3 / 10).max(self.scale.into())
    }

    fn apply(&self, operator: Arithmetic, other: &Self) -> Result<Self> {
        let (own, others) = (self.size(), other.size());
        let is_additive = matches!(operator, Arithmetic::Add | Arithmetic::Subtract);
        check_digits(if is_additive { own.max(others) } else { own + others } as usize)?;
        if operator == Arithmetic::Multiply {
            return Ok(Self::new(&self.mantissa * &other.mantissa, self.scale + other.scale));
        }
        let (left, right, scale) = self.align(other);
        Ok(match operator {
            Arithmetic::Add => Self::new(left + right, scale),
            Arithmetic::Subtract => Self::new(left - right, scale),
            Arithmetic::Modulo => Self::new(left % right, scale),
            Arithmetic::IntegerDivide => Self::new(left / right, 0),
            _ => {
                let digits @ [own, others] = [&self.mantissa, &other.mantissa].map(digit_count);
                let pad = |number: &Self, zeros| number.mantissa.abs() * big_power_of_ten(zeros);
                let leads =
                    pad(self, others.saturating_sub(own)) >= pad(other, own.saturating_sub(others));
                let scale = quotient_scale([self.scale, other.scale], digits, leads);
                let dividend = left * big_power_of_ten(scale);
                let mut quotient = &dividend / &right;
                if (&dividend % &right).abs() * 2 > right.abs() {
                    quotient += dividend.signum() * right.signum();
                }
                Self::new(quotient, scale)
            }
        })
    }
}

/// The canonical form.
impl fmt::Display for BigDecimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.mantissa.magnitude().to_string();
        write_decimal(f, self.mantissa.sign() == Sign::Minus, &digits, self.scale as usize)
    }
}

/// Writes the canonical form of a number, the last `scale` of whose digits follow the point.
#[inline]
pub(super) fn write_decimal(
    out: &mut impl fmt::Write,
    is_negative: bool,
    digits: &str,
    scale: usize,
) -> fmt::Result {
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    out.write_str(if is_negative { "-" } else { "" })?;
    out.write_str(if whole.is_empty() { "0" } else { whole })?;
    let significant = fraction.trim_end_matches('0');
    if !significant.is_empty() {
        out.write_char('.')?;
        (fraction.len()..scale).try_for_each(|_| out.write_char('0'))?;
        out.write_str(significant)?;
    }
    Ok(())
}

/// Reads the lexical form of `xs:decimal`.
#[inline]
pub(super) fn parse_decimal(text: &str) -> Option<Value> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mut mantissa, mut point) = (0u64, None);
    for (at, byte) in unsigned.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => mantissa = mantissa.wrapping_mul(10).wrapping_add((byte - b'0').into()),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    let scale = point.map_or(0, |at| unsigned.len() - at - 1) as u32;
    match unsigned.len() - usize::from(point.is_some()) {
        0 => None,
        1..=18 => {
            let mantissa = if text.starts_with('-') { -(mantissa as i64) } else { mantissa as i64 };
            Some(Value::Decimal(Decimal::new(mantissa, scale)))
        }
        _ => Some(BigDecimal::new(text.replace('.', "").parse().ok()?, scale).into_decimal()),
    }
}

/// Reads the lexical form of `xs:integer`.
#[inline]
pub(super) fn parse_integer(text: &str) -> Option<Value> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(Value::Integer(small));
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let is_digits = unsigned.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse::<BigInt>().ok()).flatten().map(Value::from)
}

impl From<BigInt> for Value {
    fn from(number: BigInt) -> Self {
        number.to_i64().map_or_else(|| Self::BigInteger(Rc::new(number)), Self::Integer)
    }
}

impl From<i128> for Value {
    #[inline]
    fn from(number: i128) -> Self {
        i64::try_from(number).map_or_else(|_| BigInt::from(number).into(), Self::Integer)
    }
}

impl Value {
    /// The `xs:decimal` that is `mantissa / 10^scale`.
    pub fn decimal(mantissa: i128, scale: u32) -> Self {
        Scaled { mantissa, scale }.into_decimal()
    }
}
