//! Rounding of numbers to a power of ten.

use std::cmp::Ordering;

use num_traits::{Signed, Zero};

use super::decimal::{BigDecimal, Scaled, big_power_of_ten, power_of_ten};
use crate::Value;

/// Which way a number goes when it lies between two results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// Toward negative infinity.
    Floor,
    /// Toward positive infinity.
    Ceiling,
    /// To the nearer, and a half toward positive infinity.
    HalfUp,
    /// To the nearer, and a half to the even one.
    HalfToEven,
}

impl Rounding {
    /// Whether an inexact number moves away from zero, given how the part to be dropped compares
    /// with a half and whether the part to be kept is odd.
    #[inline]
    fn goes_away(self, is_negative: bool, dropped: Ordering, is_odd: bool) -> bool {
        match (self, dropped) {
            (Self::Floor, _) => is_negative,
            (Self::Ceiling, _) | (Self::HalfUp, Ordering::Equal) => !is_negative,
            (Self::HalfToEven, Ordering::Equal) => is_odd,
            _ => dropped == Ordering::Greater,
        }
    }

    /// Rounds a double to a whole number.
    #[inline]
    pub fn to_whole(self, number: f64) -> f64 {
        match self {
            Self::Floor => number.floor(),
            Self::Ceiling => number.ceil(),
            Self::HalfToEven => number.round_ties_even(),
            Self::HalfUp => {
                let floor = number.floor();
                if number - floor >= 0.5 { (floor + 1.0).copysign(number) } else { floor }
            }
        }
    }
}

/// Rounds a number to `precision` digits after the point, keeping its primitive type.
#[inline]
pub fn round(number: &Value, precision: i64, rounding: Rounding) -> Value {
    let number = number.base();
    match number {
        Value::Integer(_) | Value::BigInteger(_) if precision >= 0 => return number.clone(),
        Value::Double(number) if precision == 0 => return rounding.to_whole(*number).into(),
        Value::Decimal(_) if precision >= 0 => {
            if let Some(rounded) =
                Scaled::of(number).and_then(|n| round_small(n, precision, rounding))
            {
                return rounded.into_decimal();
            }
        }
        _ => {}
    }
    let Some(exact) = BigDecimal::of(number) else { return number.clone() };
    let rounded = round_big(exact, precision, rounding);
    match number {
        Value::Double(number) => rounded.to_double().copysign(*number).into(),
        Value::Float(number) => {
            rounded.to_string().parse().unwrap_or(f32::NAN).copysign(*number).into()
        }
        Value::Integer(_) | Value::BigInteger(_) => rounded.truncated().into(),
        _ => rounded.into_decimal(),
    }
}

#[inline]
fn round_small(number: Scaled, precision: i64, rounding: Rounding) -> Option<Scaled> {
    if precision >= number.scale.into() {
        return Some(number);
    }
    let scale = precision as u32;
    let unit = power_of_ten(number.scale - scale)?;
    let kept = number.mantissa / unit;
    let dropped = number.mantissa - kept * unit;
    let away = dropped != 0
        && rounding.goes_away(dropped < 0, (dropped.abs() * 2).cmp(&unit), kept & 1 == 1);
    Some(Scaled { mantissa: kept + i128::from(away) * dropped.signum(), scale })
}

fn round_big(number: BigDecimal, precision: i64, rounding: Rounding) -> BigDecimal {
    if precision >= number.scale().into() {
        return number;
    }
    let is_to_nearest = matches!(rounding, Rounding::HalfUp | Rounding::HalfToEven);
    if is_to_nearest && precision < -2 - (number.mantissa().bits() / 3) as i64 {
        return BigDecimal::default();
    }
    let unit = big_power_of_ten((i64::from(number.scale()) - precision) as u32);
    let (mut kept, dropped) = (number.mantissa() / &unit, number.mantissa() % &unit);
    let half = (dropped.abs() * 2u8).cmp(&unit);
    if !dropped.is_zero() && rounding.goes_away(dropped.is_negative(), half, kept.bit(0)) {
        kept += dropped.signum();
    }
    match u32::try_from(precision) {
        Ok(scale) => BigDecimal::new(kept, scale),
        Err(_) => BigDecimal::new(kept * big_power_of_ten(precision.unsigned_abs() as u32), 0),
    }
}
