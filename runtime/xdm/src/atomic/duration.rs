//! Durations.

use std::fmt;
use std::rc::Rc;

use super::lexical::{Fault, Reader, write_fraction};
use crate::{Result, Type, Value, error};

/// A duration. Its two parts never differ in sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration {
    /// Its type.
    pub kind: Type,
    /// The years and months, in months.
    pub months: i64,
    /// The rest, in nanoseconds.
    pub nanoseconds: i128,
}

impl Duration {
    /// A second in nanoseconds.
    pub const SECOND: i128 = 1_000_000_000;
    /// A minute in nanoseconds.
    pub const MINUTE: i128 = 60 * Self::SECOND;
    /// An hour in nanoseconds.
    pub const HOUR: i128 = 60 * Self::MINUTE;
    /// A day in nanoseconds.
    pub const DAY: i128 = 24 * Self::HOUR;

    /// The duration of this type, if its months and its seconds each fit 64 bits.
    fn checked(kind: Type, months: i128, nanoseconds: i128) -> Option<Self> {
        let fits = |number: i128| number.unsigned_abs() <= i64::MAX as u128;
        (fits(months) && fits(nanoseconds / Self::SECOND)).then_some(Self {
            kind,
            months: months as i64,
            nanoseconds,
        })
    }

    /// An `xs:yearMonthDuration` of so many months, or an `xs:dayTimeDuration` of so many nanoseconds.
    pub fn of_units(kind: Type, units: i128) -> Result<Self> {
        let (months, nanoseconds) =
            if kind == Type::YearMonthDuration { (units, 0) } else { (0, units) };
        Self::checked(kind, months, nanoseconds)
            .ok_or_else(|| error!(FODT0002, "the result is too long for an {kind}"))
    }

    /// The offset of a time zone.
    pub fn of_timezone(minutes: i16) -> Self {
        Self {
            kind: Type::DayTimeDuration,
            months: 0,
            nanoseconds: i128::from(minutes) * Self::MINUTE,
        }
    }

    /// The months or the nanoseconds of one of the two subtypes.
    pub(super) fn units(&self) -> i128 {
        i128::from(self.months) + self.nanoseconds
    }

    /// Whether both are of the same subtype, and so can be ordered and added.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.kind == other.kind && self.kind != Type::Duration
    }

    /// The part that the type `kind` has room for.
    pub(super) fn with_kind(&self, kind: Type) -> Self {
        Self {
            kind,
            months: if kind == Type::DayTimeDuration { 0 } else { self.months },
            nanoseconds: if kind == Type::YearMonthDuration { 0 } else { self.nanoseconds },
        }
    }

    pub(super) fn parse(text: &str, kind: Type) -> Result<Self, Fault> {
        let mut reader = Reader::new(text);
        let sign = if reader.eat(b'-') { -1 } else { 1 };
        reader.expect(b'P')?;
        let months = read_fields(&mut reader, &[(b'Y', 12), (b'M', 1)]);
        let days = read_fields(&mut reader, &[(b'D', Self::DAY)]);
        let mut time = None;
        if reader.eat(b'T') {
            let units = [(b'H', Self::HOUR), (b'M', Self::MINUTE), (b'S', Self::SECOND)];
            time = Some(read_fields(&mut reader, &units).ok_or(Fault::Invalid)?);
        }
        let has_rest = days.is_some() || time.is_some();
        let is_valid = match kind {
            Type::YearMonthDuration => months.is_some() && !has_rest,
            Type::DayTimeDuration => months.is_none() && has_rest,
            _ => months.is_some() || has_rest,
        };
        if !is_valid || !reader.is_at_end() {
            return Err(Fault::Invalid);
        }
        let nanoseconds = days.unwrap_or(0).saturating_add(time.unwrap_or(0));
        Self::checked(kind, sign * months.unwrap_or(0), sign * nanoseconds).ok_or(Fault::TooLong)
    }
}

/// The sum of those fields that are present, if any is. Each is a number and a letter.
fn read_fields(reader: &mut Reader, units: &[(u8, i128)]) -> Option<i128> {
    let mut total = None;
    for &(letter, unit) in units {
        let mut ahead = *reader;
        let (count, digits) = ahead.number();
        let fraction = if letter == b'S' { ahead.fraction() } else { Ok(0) };
        if let Ok(fraction) = fraction
            && digits > 0
            && ahead.eat(letter)
        {
            let amount = count.saturating_mul(unit).saturating_add(fraction.into());
            total = Some(amount.saturating_add(total.unwrap_or(0)));
            *reader = ahead;
        }
    }
    total
}

/// The canonical form.
impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.months == 0 && self.nanoseconds == 0 {
            return f.write_str(if self.kind == Type::YearMonthDuration { "P0M" } else { "PT0S" });
        }
        f.write_str(if self.months < 0 || self.nanoseconds < 0 { "-P" } else { "P" })?;
        let (months, rest) = (i128::from(self.months).abs(), self.nanoseconds.abs());
        let field = |f: &mut fmt::Formatter<'_>, count: i128, letter: char| {
            if count == 0 { Ok(()) } else { write!(f, "{count}{letter}") }
        };
        field(f, months / 12, 'Y')?;
        field(f, months % 12, 'M')?;
        field(f, rest / Self::DAY, 'D')?;
        if rest % Self::DAY != 0 {
            f.write_str("T")?;
            field(f, rest % Self::DAY / Self::HOUR, 'H')?;
            field(f, rest % Self::HOUR / Self::MINUTE, 'M')?;
        }
        if rest % Self::MINUTE != 0 {
            write!(f, "{}", rest % Self::MINUTE / Self::SECOND)?;
            write_fraction(f, (rest % Self::SECOND) as u32)?;
            f.write_str("S")?;
        }
        Ok(())
    }
}

impl From<Duration> for Value {
    fn from(duration: Duration) -> Self {
        Self::Duration(Rc::new(duration))
    }
}
