//! The current date and time, and the implicit time zone.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use xylon_xdm::atomic::{self, DateTimeValue, Duration};
use xylon_xdm::{Type, Value};

use crate::io::system;
use crate::{Error, Result};

/// The furthest that a time zone may be from UTC, in minutes.
const MAX_OFFSET: i16 = 14 * 60;

/// The time as programs see it. By default it is the system's, in UTC.
///
/// ```
/// let clock = xylon::Clock::new().with_now("2030-07-01T10:00:00Z")?.with_timezone("+02:00")?;
/// let program = xylon::Engine::new().with_clock(clock).xpath("string(current-dateTime())")?;
/// assert_eq!(program.run().to_value()?.string_value()?, "2030-07-01T12:00:00+02:00");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Clock {
    now: Option<DateTimeValue>,
    zone: Option<Zone>,
    seed: Option<i64>,
}

#[derive(Clone, Debug)]
enum Zone {
    /// Minutes ahead of UTC.
    Offset(i16),
    Named(TimeZone),
}

/// What a clock shows at the start of a run.
pub(crate) struct Reading {
    /// The current dateTime, unless that can wait until the program asks.
    pub now: Option<DateTimeValue>,
    /// The implicit time zone, in minutes ahead of UTC.
    pub timezone: i16,
    /// The seed of random numbers, if one is set or the clock is stopped.
    pub seed: Option<i64>,
}

fn mistake(message: String) -> Error {
    Error::new("XYUS0005", message)
}

impl Clock {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the clock at an `xs:dateTime`, or at the start of an `xs:date`. One without an offset
    /// is in the clock's time zone. If the clock has none, the offset is the implicit time zone.
    pub fn with_now(self, now: &str) -> Result<Self> {
        match atomic::parse(now, Type::DateTime).or_else(|_| atomic::parse(now, Type::Date)) {
            Ok(Value::DateTime(date_time)) => {
                Ok(Self { now: Some(date_time.with_kind(Type::DateTime)), ..self })
            }
            _ => Err(mistake(format!(
                "expected a time such as 2030-01-31T09:00:00Z, found \"{now}\""
            ))),
        }
    }

    /// Sets the implicit time zone: an offset such as `+05:30` or `Z`, a name of the IANA database
    /// such as `Europe/Paris`, or `local` for the system's. A run has the offset of its start.
    pub fn with_timezone(self, zone: &str) -> Result<Self> {
        let found = match zone {
            "Z" | "UTC" => Some(Zone::Offset(0)),
            "local" => {
                let unknown = |error| mistake(format!("cannot tell the local time zone: {error}"));
                Some(Zone::Named(TimeZone::try_system().map_err(unknown)?))
            }
            _ if zone.starts_with(['+', '-']) => offset(zone).map(Zone::Offset),
            _ => TimeZone::get(zone).ok().map(Zone::Named),
        };
        let zone = found.ok_or_else(|| {
            mistake(format!(
                "expected an offset from -14:00 to +14:00, a name such as Europe/Paris or local, found \"{zone}\""
            ))
        })?;
        Ok(Self { zone: Some(zone), ..self })
    }

    /// Sets the seed of EXSLT's `math:random`, which otherwise repeats only if the clock is stopped.
    pub fn with_seed(self, seed: i64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    pub(crate) fn read(&self) -> Result<Reading> {
        // A run reads the standard library's clock by itself, but knows of no other.
        let supplied = || system::supplied_unix_time().map(in_utc);
        let now = self.now.map(Ok).or_else(supplied).transpose()?;
        let (now, timezone) = match (&self.zone, now) {
            (None, now) => (now, now.and_then(|now| now.timezone).unwrap_or(0)),
            (Some(Zone::Offset(offset)), now) => (now, *offset),
            (Some(Zone::Named(zone)), now) => {
                let now = now.map_or_else(|| in_utc(system::unix_time()), Ok)?;
                (Some(now), offset_in(zone, &now)?)
            }
        };
        let now = now.map(|now| now.in_timezone(Some(timezone))).transpose()?;
        let seed = self.seed.or(self.now.and(now).map(|now| now.instant(timezone) as i64));
        Ok(Reading { now, timezone, seed })
    }
}

/// The date and time so long after the start of 1970.
fn in_utc(unix_time: std::time::Duration) -> Result<DateTimeValue> {
    DateTimeValue::from_local(unix_time.as_nanos() as i128, Some(0))
}

/// The minutes in `+hh:mm`, `+hhmm` or `+hh`.
fn offset(text: &str) -> Option<i16> {
    let (sign, digits) = text.split_at(1);
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "00"),
    };
    let number = |digits: &str| {
        digits.parse::<u8>().ok().filter(|_| !digits.starts_with('+')).map(i16::from)
    };
    let minutes = number(minutes).filter(|number| minutes.len() == 2 && *number < 60)?;
    let total = Some(number(hours)? * 60 + minutes).filter(|total| *total <= MAX_OFFSET)?;
    Some(if sign == "-" { -total } else { total })
}

/// A zone's offset at a date and time. Of two that a time without an offset may have, it is the earlier's.
fn offset_in(zone: &TimeZone, date_time: &DateTimeValue) -> Result<i16> {
    let unknown = || mistake(format!("the time zone has no offset at {date_time}"));
    let second =
        date_time.instant(0).div_euclid(Duration::SECOND).try_into().map_err(|_| unknown())?;
    let mut instant = Timestamp::from_second(second).map_err(|_| unknown())?;
    if date_time.timezone.is_none() {
        instant = zone.to_timestamp(TimeZone::UTC.to_datetime(instant)).map_err(|_| unknown())?;
    }
    let minutes = (zone.to_offset(instant).seconds() / 60) as i16;
    if minutes.abs() > MAX_OFFSET { Err(unknown()) } else { Ok(minutes) }
}
