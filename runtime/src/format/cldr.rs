//! What CLDR knows of a language, through ICU4X. Without the feature `cldr` that is nothing.

use icu_locale_core::LanguageIdentifier;

/// A name in the Gregorian calendar.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cldr"), expect(dead_code, reason = "only CLDR tells the forms apart"))]
pub(super) enum Name {
    /// A month from zero, in the form that it has beside a day or else alone.
    Month { index: usize, is_with_day: bool },
    /// A day of the week, from zero for Monday.
    Weekday(usize),
}

/// A name in full or abbreviated, if CLDR has the language.
#[cfg(feature = "cldr")]
pub(super) fn name(language: &LanguageIdentifier, name: Name, is_short: bool) -> Option<String> {
    use icu_calendar::{Date, Gregorian};
    use icu_datetime::fieldsets::enums::DateFieldSet;
    use icu_datetime::pattern::{
        DateTimePattern, FixedCalendarDateTimeNames, MonthNameLength, WeekdayNameLength,
    };
    use writeable::TryWriteable;

    let mut names =
        FixedCalendarDateTimeNames::<Gregorian, DateFieldSet>::new_without_number_formatting(
            language.into(),
        );
    // The year 2001 began on a Monday.
    let (symbol, month, day) = match name {
        Name::Month { index, is_with_day } => {
            let length = match (is_with_day, is_short) {
                (true, true) => MonthNameLength::Abbreviated,
                (true, false) => MonthNameLength::Wide,
                (false, true) => MonthNameLength::StandaloneAbbreviated,
                (false, false) => MonthNameLength::StandaloneWide,
            };
            names.include_month_names(length).ok()?;
            (if is_with_day { "M" } else { "L" }, index, 0)
        }
        Name::Weekday(index) => {
            let length =
                if is_short { WeekdayNameLength::Abbreviated } else { WeekdayNameLength::Wide };
            names.include_weekday_names(length).ok()?;
            ("E", 0, index)
        }
    };
    let pattern: DateTimePattern = symbol.repeat(if is_short { 3 } else { 4 }).parse().ok()?;
    let date = Date::try_new_gregorian(2001, month as u8 + 1, day as u8 + 1).ok()?;
    let formatted = names.with_pattern_unchecked(&pattern).format(&date);
    formatted.try_write_to_string().ok().map(Into::into)
}

#[cfg(not(feature = "cldr"))]
pub(super) fn name(_: &LanguageIdentifier, _: Name, _: bool) -> Option<String> {
    None
}

/// Whether CLDR has a language. For any other it gives the names of its root, such as M01.
pub(super) fn knows(language: &LanguageIdentifier) -> bool {
    let january = name(language, Name::Month { index: 0, is_with_day: true }, false);
    january.is_some_and(|name| name != "M01")
}

/// Of the endings for the categories one, two, few and other, that of a number's ordinal.
#[cfg(feature = "cldr")]
pub(super) fn ending(
    language: &LanguageIdentifier,
    number: u64,
    endings: [&'static str; 4],
) -> &'static str {
    use icu_plurals::{PluralCategory, PluralRules};
    match PluralRules::try_new_ordinal(language.into()).map(|rules| rules.category_for(number)) {
        Ok(PluralCategory::One) => endings[0],
        Ok(PluralCategory::Two) => endings[1],
        Ok(PluralCategory::Few) => endings[2],
        _ => endings[3],
    }
}

#[cfg(not(feature = "cldr"))]
pub(super) fn ending(_: &LanguageIdentifier, _: u64, endings: [&'static str; 4]) -> &'static str {
    endings[3]
}
