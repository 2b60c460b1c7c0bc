//! Functions on dates, times and durations.

use xylon_xdm::atomic::{self, DateTimeValue, Duration};
use xylon_xdm::{Result, Type, Value, bail};

use crate::Context;
use crate::builtin::{builtin, builtins};

/// Declares a function that gives one component of its optional argument.
macro_rules! component {
    ($signature:literal, |$input:ident: $type:ty| $component:expr) => {{
        fn component(input: Option<&$type>) -> Option<Value> {
            input.map(|$input| $component.into())
        }
        builtin!($signature, component(input))
    }};
}

builtins! {
    YEARS_FROM_DURATION = component!(
        "fn:years-from-duration($input as xs:duration?) as xs:integer?",
        |d: Duration| d.months / 12
    );
    MONTHS_FROM_DURATION = component!(
        "fn:months-from-duration($input as xs:duration?) as xs:integer?",
        |d: Duration| d.months % 12
    );
    DAYS_FROM_DURATION = component!(
        "fn:days-from-duration($input as xs:duration?) as xs:integer?",
        |d: Duration| d.nanoseconds / Duration::DAY
    );
    HOURS_FROM_DURATION = component!(
        "fn:hours-from-duration($input as xs:duration?) as xs:integer?",
        |d: Duration| d.nanoseconds / Duration::HOUR % 24
    );
    MINUTES_FROM_DURATION = component!(
        "fn:minutes-from-duration($input as xs:duration?) as xs:integer?",
        |d: Duration| d.nanoseconds / Duration::MINUTE % 60
    );
    SECONDS_FROM_DURATION = component!(
        "fn:seconds-from-duration($input as xs:duration?) as xs:decimal?",
        |d: Duration| seconds(d.nanoseconds)
    );
    YEAR_FROM_DATE_TIME = component!(
        "fn:year-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.year)
    );
    MONTH_FROM_DATE_TIME = component!(
        "fn:month-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.month)
    );
    DAY_FROM_DATE_TIME = component!(
        "fn:day-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.day)
    );
    HOURS_FROM_DATE_TIME = component!(
        "fn:hours-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.hour())
    );
    MINUTES_FROM_DATE_TIME = component!(
        "fn:minutes-from-dateTime($input as xs:dateTime?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.minute())
    );
    SECONDS_FROM_DATE_TIME = component!(
        "fn:seconds-from-dateTime($input as xs:dateTime?) as xs:decimal?",
        |m: DateTimeValue| seconds(m.time.into())
    );
    TIMEZONE_FROM_DATE_TIME = component!(
        "fn:timezone-from-dateTime($input as xs:dateTime?) as xs:dayTimeDuration?",
        |m: DateTimeValue| m.timezone.map(Duration::of_timezone)
    );
    YEAR_FROM_DATE = component!(
        "fn:year-from-date($input as xs:date?) as xs:integer?",
        |m: DateTimeValue| i64::from( m.year )
    );
    MONTH_FROM_DATE = component!(
        "fn:month-from-date($input as xs:date?) as xs:integer?",
        |m: DateTimeValue| i64::from( m.month )
    );
    DAY_FROM_DATE = component!(
        "fn:day-from-date($input as xs:date?) as xs:integer?",
        |m: DateTimeValue| i64::from(m.day)
    );
    TIMEZONE_FROM_DATE = component!(
        "fn:timezone-from-date($input as xs:date?) as xs:dayTimeDuration?",
        |m: DateTimeValue| m.timezone.map(Duration::of_timezone)
    );
    HOURS_FROM_TIME = component!(
        "fn:hours-from-time($input as xs:time?) as xs:integer?",
        |m: DateTimeValue| i64::from( m.hour() )
    );
    MINUTES_FROM_TIME = component!(
        "fn:minutes-from-time($input as xs:time?) as xs:integer?",
        |m: DateTimeValue| i64::from( m.minute() )
    );
    SECONDS_FROM_TIME = component!(
        "fn:seconds-from-time($input as xs:time?) as xs:decimal?",
        |m: DateTimeValue| seconds( m.time.into() )
    );
    TIMEZONE_FROM_TIME = component!(
        "fn:timezone-from-time($input as xs:time?) as xs:dayTimeDuration?",
        |m: DateTimeValue| m.timezone.map(Duration::of_timezone)
    );
    DATE_TIME = builtin!(
        "fn:dateTime($date as xs:date?, $time as xs:time?) as xs:dateTime?",
        date_time(date, time)
    );
    ADJUST_DATE_TIME_TO_TIMEZONE = builtin!(
        "fn:adjust-dateTime-to-timezone($input as xs:dateTime?, $timezone as xs:dayTimeDuration? := fn:implicit-timezone()) as xs:dateTime?",
        adjust(input, timezone)
    );
    ADJUST_DATE_TO_TIMEZONE = builtin!(
        "fn:adjust-date-to-timezone($input as xs:date?, $timezone as xs:dayTimeDuration? := fn:implicit-timezone()) as xs:date?",
        adjust(input, timezone)
    );
    ADJUST_TIME_TO_TIMEZONE = builtin!(
        "fn:adjust-time-to-timezone($input as xs:time?, $timezone as xs:dayTimeDuration? := fn:implicit-timezone()) as xs:time?",
        adjust(input, timezone)
    );
    CURRENT_DATE_TIME = builtin!(
        "fn:current-dateTime() as xs:dateTimeStamp",
        current_date_time(cx;), CONTEXT
    );
    CURRENT_DATE = builtin!("fn:current-date() as xs:date", current_date(cx;), CONTEXT);
    CURRENT_TIME = builtin!("fn:current-time() as xs:time", current_time(cx;), CONTEXT);
    IMPLICIT_TIMEZONE = builtin!(
        "fn:implicit-timezone() as xs:dayTimeDuration",
        implicit_timezone(cx;), CONTEXT
    );
}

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
