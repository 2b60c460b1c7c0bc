//! Functions on dates, times and durations.

use xylon_xdm::atomic::{self, DateTimeValue, Duration};
use xylon_xdm::{Result, Type, Value, bail};

use crate::Context;
use crate::builtin::{Builtin, builtin};

/// Declares a function that gives one component of its optional argument.
macro_rules! component {
    ($signature:literal, |$input:ident: $type:ty| $component:expr) => {{
        fn component(input: Option<&$type>) -> Option<Value> {
            input.map(|$input| $component.into())
        }
        builtin!($signature, component(input))
    }};
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    component!("fn:years-from-duration($input as xs:duration?) as xs:integer?", |d: Duration| d
        .months
        / 12),
    component!("fn:months-from-duration($input as xs:duration?) as xs:integer?", |d: Duration| d
        .months
        % 12),
    component!("fn:days-from-duration($input as xs:duration?) as xs:integer?", |d: Duration| d
        .nanoseconds
        / Duration::DAY),
    component!("fn:hours-from-duration($input as xs:duration?) as xs:integer?", |d: Duration| d
        .nanoseconds
        / Duration::HOUR
        % 24),
    component!("fn:minutes-from-duration($input as xs:duration?) as xs:integer?", |d: Duration| d
        .nanoseconds
        / Duration::MINUTE
        % 60),
    component!("fn:seconds-from-duration($input as xs:duration?) as xs:decimal?", |d: Duration| {
        seconds(d.nanoseconds)
    }),
    component!(
        "fn:year-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| { i64::from(m.year) }
    ),
    component!(
        "fn:month-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| { i64::from(m.month) }
    ),
    component!(
        "fn:day-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| { i64::from(m.day) }
    ),
    component!(
        "fn:hours-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| { i64::from(m.hour()) }
    ),
    component!(
        "fn:minutes-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| { i64::from(m.minute()) }
    ),
    component!(
        "fn:seconds-from-dateTime($input as xs:dateTime?) as xs:decimal?",
        |m: DateTimeValue| { seconds(m.time.into()) }
    ),
    component!(
        "fn:timezone-from-dateTime($input as xs:dateTime?) as xs:dayTimeDuration?",
        |m: DateTimeValue| m.timezone.map(Duration::of_timezone)
    ),
    component!("fn:year-from-date($input as xs:date?) as xs:integer?", |m: DateTimeValue| {
        i64::from(m.year)
    }),
    component!("fn:month-from-date($input as xs:date?) as xs:integer?", |m: DateTimeValue| {
        i64::from(m.month)
    }),
    component!(
        "fn:day-from-date($input as xs:date?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.day)
    ),
    component!(
        "fn:timezone-from-date($input as xs:date?) as xs:dayTimeDuration?",
        |m: DateTimeValue| m.timezone.map(Duration::of_timezone)
    ),
    component!("fn:hours-from-time($input as xs:time?) as xs:integer?", |m: DateTimeValue| {
        i64::from(m.hour())
    }),
    component!("fn:minutes-from-time($input as xs:time?) as xs:integer?", |m: DateTimeValue| {
        i64::from(m.minute())
    }),
    component!("fn:seconds-from-time($input as xs:time?) as xs:decimal?", |m: DateTimeValue| {
        seconds(m.time.into())
    }),
    component!(
        "fn:timezone-from-time($input as xs:time?) as xs:dayTimeDuration?",
        |m: DateTimeValue| m.timezone.map(Duration::of_timezone)
    ),
    builtin!(
        "fn:dateTime($date as xs:date?, $time as xs:time?) as xs:dateTime?",
        date_time(date, time)
    ),
    builtin!(
        "fn:adjust-dateTime-to-timezone($input as xs:dateTime?, $timezone as xs:dayTimeDuration? := fn:implicit-timezone()) as xs:dateTime?",
        adjust(input, timezone)
    ),
    builtin!(
        "fn:adjust-date-to-timezone($input as xs:date?, $timezone as xs:dayTimeDuration? := fn:implicit-timezone()) as xs:date?",
        adjust(input, timezone)
    ),
    builtin!(
        "fn:adjust-time-to-timezone($input as xs:time?, $timezone as xs:dayTimeDuration? := fn:implicit-timezone()) as xs:time?",
        adjust(input, timezone)
    ),
    builtin!("fn:current-dateTime() as xs:dateTimeStamp", current_date_time(cx;), CONTEXT),
    builtin!("fn:current-date() as xs:date", current_date(cx;), CONTEXT),
    builtin!("fn:current-time() as xs:time", current_time(cx;), CONTEXT),
    builtin!("fn:implicit-timezone() as xs:dayTimeDuration", implicit_timezone(cx;), CONTEXT),
];

/// The seconds beyond whole minutes.
fn seconds(nanoseconds: i128) -> Value {
    Value::decimal(nanoseconds % Duration::MINUTE, 9)
}

fn date_time(
    date: Option<&DateTimeValue>,
    time: Option<&DateTimeValue>,
) -> Result<Option<DateTimeValue>> {
    let (Some(date), Some(time)) = (date, time) else { return Ok(None) };
    if date.timezone.zip(time.timezone).is_some_and(|(a, b)| a != b) {
        bail!(FORG0008, "expected a date and a time in the same zone, found {date} and {time}");
    }
    let timezone = date.timezone.or(time.timezone);
    Ok(Some(DateTimeValue { kind: Type::DateTime, time: time.time, timezone, ..*date }))
}

fn adjust(
    input: Option<&DateTimeValue>,
    timezone: Option<&Duration>,
) -> Result<Option<DateTimeValue>> {
    let minutes = |offset: &Duration| {
        if offset.nanoseconds % Duration::MINUTE != 0
            || offset.nanoseconds.abs() > 14 * Duration::HOUR
        {
            bail!(FODT0003, "expected a time zone in whole minutes up to 14 hours, found {offset}");
        }
        Ok((offset.nanoseconds / Duration::MINUTE) as i16)
    };
    input.map(|input| input.in_timezone(timezone.map(minutes).transpose()?)).transpose()
}

fn current_date_time(cx: &mut Context) -> Result<Value> {
    atomic::cast(&cx.current_date_time()?.into(), Type::DateTimeStamp)
}

fn current_date(cx: &mut Context) -> Result<DateTimeValue> {
    Ok(cx.current_date_time()?.with_kind(Type::Date))
}

fn current_time(cx: &mut Context) -> Result<DateTimeValue> {
    Ok(cx.current_date_time()?.with_kind(Type::Time))
}

fn implicit_timezone(cx: &mut Context) -> Duration {
    Duration::of_timezone(cx.timezone)
}
