//! The words that a language has for numbers, months and days.

use std::borrow::Cow;

use icu_locale_core::subtags::{self, Region, Script};
use icu_locale_core::{LanguageIdentifier, Locale};

use super::cldr::{self, Name};
use super::words::{self, is_feminine, nth};

/// A language in which numbers and dates can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language(subtags::Language, Option<Script>, Option<Region>);

/// English is what any unknown language falls back to.
impl Default for Language {
    fn default() -> Self {
        Self::ENGLISH
    }
}

impl Language {
    /// English.
    pub const ENGLISH: Self = Self(subtags::language!("en"), None, None);

    /// The language of an `xml:lang` value, if it is supported.
    pub fn of_tag(tag: &str) -> Option<Self> {
        let primary = tag.trim().split('-').next()?.parse().ok()?;
        let locale = Locale::try_from_str(tag.trim()).ok();
        let (script, region) = locale.map_or((None, None), |it| (it.id.script, it.id.region));
        let language = Self(primary, script, region);
        (language.speller().is_some() || language.has_names()).then_some(language)
    }

    /// Whether it has names for months and days.
    pub(crate) fn has_names(self) -> bool {
        matches!(self.0.as_str(), "en" | "de") || cldr::knows(&self.identifier())
    }

    fn identifier(self) -> LanguageIdentifier {
        (self.0, self.1, self.2).into()
    }

    fn speller(self) -> Option<words::Speller> {
        words::speller(self.0.as_str(), self.2.as_ref().map_or("", Region::as_str))
    }

    /// The English name of a month, counted from zero.
    pub(crate) fn english_month(index: usize) -> &'static str {
        nth(
            index,
            "January February March April May June July August September October November December",
        )
    }

    /// The English name of a day of the week, counted from zero for Monday.
    pub(crate) fn english_weekday(index: usize) -> &'static str {
        nth(index, "Monday Tuesday Wednesday Thursday Friday Saturday Sunday")
    }

    /// A name, or its usual abbreviation if it has more than `widest` letters.
    pub(super) fn name(self, name: Name, widest: usize) -> Cow<'static, str> {
        let full = self.name_in(name, false);
        if full.chars().count() <= widest { full } else { self.name_in(name, true) }
    }

    fn name_in(self, name: Name, is_short: bool) -> Cow<'static, str> {
        const GERMAN_MONTHS: &str =
            "Januar Februar März April Mai Juni Juli August September Oktober November Dezember";
        const GERMAN_DAYS: &str = "Montag Dienstag Mittwoch Donnerstag Freitag Samstag Sonntag";
        Cow::Borrowed(match (self.0.as_str(), name) {
            ("en", Name::Month { index, .. }) => Self::english_month(index),
            ("en", Name::Weekday(index)) if is_short => {
                nth(index, "Mon Tues Weds Thurs Fri Sat Sun")
            }
            ("en", Name::Weekday(index)) => Self::english_weekday(index),
            ("de", Name::Month { index, .. }) => nth(index, GERMAN_MONTHS),
            ("de", Name::Weekday(index)) if is_short => nth(index, "Mo Di Mi Do Fr Sa So"),
            ("de", Name::Weekday(index)) => nth(index, GERMAN_DAYS),
            _ => {
                let found = cldr::name(&self.identifier(), name, is_short).unwrap_or_default();
                return found.trim_end_matches('.').to_owned().into();
            }
        })
    }

    /// What goes before and after digits to make an ordinal. ICU4X has the categories of ordinals
    /// and not their endings. As in CLDR's root, a language that is not listed has a full stop.
    pub(super) fn ordinal_marks(self, digits: &str, variant: &str) -> (&'static str, &'static str) {
        // The last two digits decide the category, and whether there are more.
        let number = digits.parse().unwrap_or_else(|_| {
            100 + digits[digits.len().saturating_sub(2)..].parse().unwrap_or(0)
        });
        let by_category = |endings| cldr::ending(&self.identifier(), number, endings);
        let by_gender =
            |masculine, feminine| if is_feminine(variant) { feminine } else { masculine };
        let suffix = match self.0.as_str() {
            "ja" | "zh" | "yue" => return ("第", ""),
            "id" | "ms" => return ("ke-", ""),
            "th" => return ("ที่ ", ""),
            "vi" => return ("thứ ", ""),
            "en" => match digits.as_bytes() {
                [.., b'1', _] => "th",
                [.., b'1'] => "st",
                [.., b'2'] => "nd",
                [.., b'3'] => "rd",
                _ => "th",
            },
            "fr" if number == 1 => by_gender("er", "re"),
            "fr" | "nl" => "e",
            "es" | "gl" => by_gender(".º", ".ª"),
            "it" | "pt" => by_gender("º", "ª"),
            "ca" => by_gender(by_category(["r", "n", "t", "è"]), "a"),
            "sv" => by_category([":a", ":e", ":e", ":e"]),
            "ru" | "uk" => "-й",
            "ga" => "ú",
            "ko" => "번째",
            _ => ".",
        };
        ("", suffix)
    }

    /// A number in lower-case words, which are English if the language has none.
    pub(super) fn words(self, number: u64, ordinal: Option<&str>) -> String {
        self.speller().unwrap_or(words::ENGLISH)(number, ordinal)
    }
}
