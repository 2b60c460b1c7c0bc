//! Time zones in formatted dates (Functions and Operators 3.1, section 9.8.4.6).

use jiff::Timestamp;
use jiff::tz::TimeZone;
use xylon_xdm::atomic::DateTimeValue;
use xylon_xdm::{Result, Type};

use super::date::Marker;
use super::digits::{DigitPattern, Grouping, zero_of};

/// The zones whose names stand for an offset when the place is no zone itself, by preference.
const ZONES: &[(&str, &[&str])] = &[
    (
        "us",
        &[
            "America/New_York",
            "America/Chicago",
            "America/Denver",
            "America/Los_Angeles",
            "America/Anchorage",
            "Pacific/Honolulu",
        ],
    ),
    ("gb", &["Europe/London"]),
    (
        "",
        &[
            "Etc/GMT",
            "Europe/Paris",
            "Europe/Athens",
            "Europe/Moscow",
            "Asia/Kolkata",
            "Asia/Tokyo",
            "Australia/Sydney",
        ],
    ),
];

/// The offset in minutes and its abbreviation in a zone of the IANA database, at an instant.
fn rule(zone: &str, date_time: &DateTimeValue) -> Option<(i16, String)> {
    /// A time has no date of its own, and zones had other names on its reference date in 1972.
    const YEAR_OF_TIMES: i32 = 2020;
    let zone = TimeZone::get(zone).ok()?;
    let year = if date_time.kind == Type::Time { YEAR_OF_TIMES } else { date_time.year };
    let date_time = DateTimeValue { year, ..*date_time };
    let second = date_time.instant(0).div_euclid(1_000_000_000).try_into().ok()?;
    let rule = zone.to_offset_info(Timestamp::from_second(second).ok()?);
    Some(((rule.offset().seconds() / 60) as i16, rule.abbreviation().to_owned()))
}

/// A value as the clocks at `place` show it, if that is a zone and the value has a time zone.
pub(super) fn at_place(date_time: DateTimeValue, place: &str) -> Result<DateTimeValue> {
    let applies =
        date_time.timezone.is_some() && date_time.kind != Type::Date && place.contains('/');
    match applies.then(|| rule(place, &date_time)).flatten() {
        Some((offset, _)) => date_time.in_timezone(Some(offset)),
        None => Ok(date_time),
    }
}

fn name(date_time: &DateTimeValue, offset: i16, place: &str) -> Option<String> {
    let local = ZONES
        .iter()
        .filter(|(country, _)| place.eq_ignore_ascii_case(country) && !place.is_empty());
    let zones = local.chain(ZONES).flat_map(|(_, zones)| *zones);
    let rules = [&place].into_iter().chain(zones).filter_map(|zone| rule(zone, date_time));
    rules
        .filter(|rule| rule.0 == offset)
        .map(|rule| rule.1)
        .find(|name| !name.starts_with(['+', '-']))
}

pub(super) fn write(
    out: &mut String,
    date_time: &DateTimeValue,
    marker: &Marker,
    place: &str,
) -> Result<()> {
    let is_military = marker.presentation == "Z";
    let Some(offset) = date_time.timezone else {
        out.extend(is_military.then_some('J'));
        return Ok(());
    };
    let (hours, minutes) = (offset.abs() / 60, offset.abs() % 60);
    if is_military && minutes == 0 && hours <= 12 {
        out.push(char::from(b"YXWVUTSRQPONZABCDEFGHIKLM"[(offset / 60 + 12) as usize]));
    } else if let Some((case, name)) =
        marker.name_case().and_then(|case| Some((case, name(date_time, offset, place)?)))
    {
        out.push_str(&case.apply(&name));
    } else if offset == 0 && marker.second_modifier == Some('t') {
        out.push('Z');
    } else {
        let is_numeric = marker.presentation.chars().any(|c| zero_of(c).is_some());
        // Where there is room for the hours alone, minutes are written only if there are any.
        let default = if marker.max_width.is_some_and(|width| width <= 2) { "01" } else { "01:01" };
        let token = if is_numeric { marker.presentation } else { default };
        let mut pattern = DigitPattern::parse(token)?.unwrap_or(DigitPattern::plain(4));
        out.push_str(if marker.component == 'z' { "GMT" } else { "" });
        out.push(if offset < 0 { '-' } else { '+' });
        let mut number = hours * 100 + minutes;
        match pattern.grouping {
            Grouping::None if pattern.signs <= 2 && minutes == 0 => number = hours,
            Grouping::None if pattern.signs <= 2 => {
                pattern.grouping = Grouping::Listed(vec![(2, ':')]);
                pattern.mandatory += 2;
            }
            _ => {}
        }
        pattern.write(out, &number.to_string());
    }
    Ok(())
}
