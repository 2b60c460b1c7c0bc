//! Dates and times, in the proleptic Gregorian calendar with a year zero.

use std::fmt;
use std::rc::Rc;

use super::Duration;
use super::lexical::{Fault, Reader, write_fraction};
use crate::{Error, Result, Type, Value, error};

/// A date or time. The fields that its type lacks are those of 1972-01-01T00:00:00.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTimeValue {
    /// Its primitive type.
    pub kind: Type,
    /// The year.
    pub year: i32,
    /// The month, from 1.
    pub month: u8,
    /// The day of the month, from 1.
    pub day: u8,
    /// The nanoseconds since midnight.
    pub time: u64,
    /// The minutes by which the time zone is ahead of UTC.
    pub timezone: Option<i16>,
}

/// The days in 400 years, after which the calendar repeats.
const CYCLE: i64 = 146_097;
/// The days from 0000-03-01 to 1970-01-01.
const EPOCH: i64 = 719_468;

impl DateTimeValue {
    /// A leap year, so that it has every `xs:gMonthDay`.
    const REFERENCE: Self =
        Self { kind: Type::DateTime, year: 1972, month: 1, day: 1, time: 0, timezone: None };

    /// The `xs:dateTime` so many nanoseconds after 1970-01-01T00:00:00 on the clocks of its zone.
    pub fn from_local(nanoseconds: i128, timezone: Option<i16>) -> Result<Self> {
        let days = i64::try_from(nanoseconds.div_euclid(Duration::DAY)).map_err(|_| overflow())?;
        // Years that start in March have the leap day last.
        let days = days.checked_add(EPOCH).ok_or_else(overflow)?;
        let (cycle, day) = (days.div_euclid(CYCLE), days.rem_euclid(CYCLE));
        let year = (day - day / 1460 + day / 36_524 - day / (CYCLE - 1)) / 365;
        let day = day - (365 * year + year / 4 - year / 100);
        let month = (5 * day + 2) / 153;
        Ok(Self {
            kind: Type::DateTime,
            year: (cycle * 400 + year + month / 10).try_into().map_err(|_| overflow())?,
            month: ((month + 2) % 12 + 1) as u8,
            day: (day - (153 * month + 2) / 5 + 1) as u8,
            time: nanoseconds.rem_euclid(Duration::DAY) as u64,
            timezone,
        })
    }

    /// The days since 1970-01-01.
    pub fn days(&self) -> i64 {
        let year = i64::from(self.year) - i64::from(self.month <= 2);
        let (cycle, year) = (year.div_euclid(400), year.rem_euclid(400));
        let day = (153 * ((i64::from(self.month) + 9) % 12) + 2) / 5 + i64::from(self.day) - 1;
        cycle * CYCLE + year * 365 + year / 4 - year / 100 + day - EPOCH
    }

    /// The day of the week, from zero for Monday.
    pub fn weekday(&self) -> u8 {
        (self.days() + 3).rem_euclid(7) as u8
    }

    /// The day of the year, from 1.
    pub fn day_of_year(&self) -> u16 {
        (self.days() - Self { month: 1, day: 1, ..*self }.days() + 1) as u16
    }

    /// The Thursday of the week, which decides the year and the month that the week belongs to.
    pub fn week_thursday(&self) -> Result<Self> {
        self.plus_nanoseconds((3 - i128::from(self.weekday())) * Duration::DAY)
    }

    /// The inverse of [`from_local`](Self::from_local).
    fn local(&self) -> i128 {
        i128::from(self.days()) * Duration::DAY + i128::from(self.time)
    }

    /// The nanoseconds since 1970-01-01T00:00:00Z, in the zone `implicit` if it has none.
    pub fn instant(&self, implicit: i16) -> i128 {
        self.local() - i128::from(self.timezone.unwrap_or(implicit)) * Duration::MINUTE
    }

    /// The hour, from 0 to 23.
    pub fn hour(&self) -> u8 {
        (self.time / Duration::HOUR as u64) as u8
    }

    /// The minute of the hour.
    pub fn minute(&self) -> u8 {
        (self.time / Duration::MINUTE as u64 % 60) as u8
    }

    /// The second of the minute.
    pub fn second(&self) -> u8 {
        (self.time / Duration::SECOND as u64 % 60) as u8
    }

    /// The nanosecond of the second.
    pub fn nanosecond(&self) -> u32 {
        (self.time % Duration::SECOND as u64) as u32
    }

    /// The part that the type `kind` has room for.
    pub fn with_kind(&self, kind: Type) -> Self {
        let [has_year, has_month, has_day, has_time] = fields(kind);
        let source = |has_field| if has_field { self } else { &Self::REFERENCE };
        Self {
            kind,
            year: source(has_year).year,
            month: source(has_month).month,
            day: source(has_day).day,
            time: source(has_time).time,
            timezone: self.timezone,
        }
    }

    /// The same instant in another zone; or, if either zone is absent, the same reading of the clock.
    pub fn in_timezone(&self, timezone: Option<i16>) -> Result<Self> {
        let shift = self.timezone.zip(timezone).map_or(0, |(from, to)| to - from);
        Self { timezone, ..*self }.plus_nanoseconds(i128::from(shift) * Duration::MINUTE)
    }

    /// The value that is a duration later than this one, and of its type.
    pub fn plus_nanoseconds(&self, nanoseconds: i128) -> Result<Self> {
        let shift = if self.kind == Type::Time { nanoseconds % Duration::DAY } else { nanoseconds };
        Ok(Self::from_local(self.local() + shift, self.timezone)?.with_kind(self.kind))
    }

    /// The same day so many months later, or the last day of that month.
    pub fn plus_months(&self, months: i128) -> Result<Self> {
        let months = i128::from(self.year) * 12 + i128::from(self.month - 1) + months;
        let year = months.div_euclid(12).try_into().map_err(|_| overflow())?;
        let month = months.rem_euclid(12) as u8 + 1;
        Ok(Self { year, month, day: self.day.min(days_in_month(year, month)), ..*self })
    }

    pub(super) fn parse(text: &str, kind: Type) -> Result<Self, Fault> {
        let [has_year, has_month, has_day, has_time] = fields(kind);
        let mut reader = Reader::new(text);
        let mut date_time = Self { kind, ..Self::REFERENCE };
        let mut year = date_time.year.into();
        if has_year {
            year = read_year(&mut reader)?;
            // Whether the day exists depends on this much of the year only.
            date_time.year = (year % 400) as i32;
        } else if has_month || has_day {
            reader.expect(b'-')?;
        }
        if has_month || has_day {
            reader.expect(b'-')?;
        }
        if has_month {
            date_time.month = reader.two_digits(1..=12)?;
        }
        if has_day {
            reader.expect(b'-')?;
            date_time.day =
                reader.two_digits(1..=days_in_month(date_time.year, date_time.month))?;
        }
        if has_time {
            if has_day {
                reader.expect(b'T')?;
            }
            date_time.time = read_time(&mut reader)?;
        }
        date_time.timezone = read_timezone(&mut reader)?;
        date_time.year = year.try_into().map_err(|_| Fault::TooLate)?;
        if date_time.hour() == 24 {
            return date_time.plus_nanoseconds(0).map_err(|_| Fault::TooLate);
        }
        Ok(date_time)
    }
}

#[cold]
fn overflow() -> Error {
    error!(FODT0001, "expected a result with a year that fits 32 bits, found a larger one")
}

/// Whether the type has a year, a month, a day and a time.
fn fields(kind: Type) -> [bool; 4] {
    match kind {
        Type::Date => [true, true, true, false],
        Type::Time => [false, false, false, true],
        Type::GYearMonth => [true, true, false, false],
        Type::GYear => [true, false, false, false],
        Type::GMonthDay => [false, true, true, false],
        Type::GMonth => [false, true, false, false],
        Type::GDay => [false, false, true, false],
        _ => [true; 4],
    }
}

fn days_in_month(year: i32, month: u8) -> u8 {
    match month {
        2 => 28 + u8::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn read_year(reader: &mut Reader) -> Result<i128, Fault> {
    let sign = if reader.eat(b'-') { -1 } else { 1 };
    let is_padded = { *reader }.eat(b'0');
    match reader.number() {
        (year, digits) if digits == 4 || digits > 4 && !is_padded => Ok(sign * year),
        _ => Err(Fault::Invalid),
    }
}

fn read_time(reader: &mut Reader) -> Result<u64, Fault> {
    let mut seconds = u64::from(reader.two_digits(0..=24)?);
    for _ in 0..2 {
        reader.expect(b':')?;
        seconds = seconds * 60 + u64::from(reader.two_digits(0..=59)?);
    }
    let time = seconds * Duration::SECOND as u64 + u64::from(reader.fraction()?);
    if i128::from(time) > Duration::DAY { Err(Fault::Invalid) } else { Ok(time) }
}

/// Reads the rest of the text.
fn read_timezone(reader: &mut Reader) -> Result<Option<i16>, Fault> {
    if reader.is_at_end() {
        return Ok(None);
    }
    let mut minutes = 0;
    if !reader.eat(b'Z') {
        let sign = if reader.eat(b'-') { -1 } else { reader.expect(b'+').map(|()| 1)? };
        let hours = i16::from(reader.two_digits(0..=14)?);
        reader.expect(b':')?;
        minutes = sign * (hours * 60 + i16::from(reader.two_digits(0..=59)?));
    }
    if reader.is_at_end() && minutes.abs() <= 14 * 60 {
        Ok(Some(minutes))
    } else {
        Err(Fault::Invalid)
    }
}

/// The canonical form.
impl fmt::Display for DateTimeValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [has_year, has_month, has_day, has_time] = fields(self.kind);
        if has_year {
            write!(f, "{}{:04}", if self.year < 0 { "-" } else { "" }, self.year.unsigned_abs())?;
        } else if has_month || has_day {
            f.write_str(if has_month { "-" } else { "--" })?;
        }
        if has_month {
            write!(f, "-{:02}", self.month)?;
        }
        if has_day {
            write!(f, "-{:02}{}", self.day, if has_time { "T" } else { "" })?;
        }
        if has_time {
            write!(f, "{:02}:{:02}:{:02}", self.hour(), self.minute(), self.second())?;
            write_fraction(f, self.nanosecond())?;
        }
        match self.timezone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(offset) => {
                let sign = if offset < 0 { '-' } else { '+' };
                write!(f, "{sign}{:02}:{:02}", offset.abs() / 60, offset.abs() % 60)
            }
        }
    }
}

impl From<DateTimeValue> for Value {
    fn from(date_time: DateTimeValue) -> Self {
        Self::DateTime(Rc::new(date_time))
    }
}
