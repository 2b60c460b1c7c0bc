//! The collations that need no registration (Functions and Operators 3.1, section 5.3).

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_locale_core::Locale;
use icu_normalizer::properties::CanonicalCombiningClassMapBorrowed;
use xylon_xdm::atomic::Collation;
use xylon_xdm::{Result, bail, error};

/// The URI of the code point collation.
pub const CODEPOINT: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const HTML: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
const UCA: &str = "http://www.w3.org/2013/collation/UCA";
const SAXON: &str = "http://saxon.sf.net/collation";

/// Whether an absolute URI names a collation that needs no registration.
pub fn is_known_collation(uri: &str) -> bool {
    standard(uri).is_ok()
}

/// The collation at an absolute URI; `None` stands for the code point collation.
pub(crate) fn standard(uri: &str) -> Result<Option<Rc<dyn Collation>>> {
    let (base, query) = uri.split_once('?').unwrap_or((uri, ""));
    let parameters = query.split([';', '&']).filter(|parameter| !parameter.is_empty());
    let parameters =
        parameters.map(|parameter| parameter.split_once('=').unwrap_or((parameter, "")));
    let is_strict = match base {
        CODEPOINT if base == uri => return Ok(None),
        HTML if base == uri => return Ok(Some(Rc::new(AsciiCaseBlind))),
        UCA => {
            parameters.clone().rfind(|(name, _)| *name == "fallback") == Some(("fallback", "no"))
        }
        SAXON => false,
        _ => bail!(FOCH0002, "expected the URI of a known collation, found \"{uri}\""),
    };
    let mut settings = Settings::default();
    for (name, value) in parameters {
        if settings.set(name, value).is_none() && is_strict {
            bail!(FOCH0002, "expected a supported collation parameter, found {name}={value}");
        }
    }
    if settings.is_backwards && settings.turn_backwards().is_none() && is_strict {
        bail!(
            FOCH0002,
            "expected a language whose accents can be compared backwards, found another"
        );
    }
    Ok(Some(Rc::new(settings.build()?)))
}

/// The HTML ASCII case-insensitive collation.
struct AsciiCaseBlind;

impl Collation for AsciiCaseBlind {
    fn compare(&self, left: &str, right: &str) -> Ordering {
        let fold = |byte: u8| byte.to_ascii_lowercase();
        left.bytes().map(fold).cmp(right.bytes().map(fold))
    }

    fn key(&self, text: &str) -> Vec<u8> {
        text.as_bytes().to_ascii_lowercase()
    }

    fn units(&self, text: &str) -> Result<Vec<(Vec<u8>, Range<usize>)>> {
        let ranges = text.char_indices().map(|(at, c)| at..at + c.len_utf8());
        Ok(ranges.map(|range| (self.key(&text[range.clone()]), range)).collect())
    }
}

/// The parameters of a UCA or Saxon collation URI.
#[derive(Default)]
struct Settings {
    preferences: CollatorPreferences,
    options: CollatorOptions,
    /// Whether variable characters are ignored at every strength.
    is_blanked: bool,
    /// Whether the last accent weighs most.
    is_backwards: bool,
}

impl Settings {
    /// Gives `None`, and changes nothing, if the parameter or its value is not supported.
    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        let (preferences, options) = (&mut self.preferences, &mut self.options);
        match (name, value) {
            ("lang", _) => {
                let locale = CollatorPreferences::from(value.parse::<Locale>().ok()?);
                preferences.extend(locale);
            }
            ("strength", "primary" | "1") | ("ignore-modifiers", "yes") => {
                options.strength = Some(Strength::Primary);
            }
            ("strength", "secondary" | "2") => options.strength = Some(Strength::Secondary),
            ("ignore-case" | "ignore-width", "yes") => {
                options.strength.get_or_insert(Strength::Secondary);
            }
            ("strength", "tertiary" | "3") => options.strength = Some(Strength::Tertiary),
            ("strength", "quaternary" | "4") => options.strength = Some(Strength::Quaternary),
            ("strength", "identical" | "5") => options.strength = Some(Strength::Identical),
            ("maxVariable", "space") => options.max_variable = Some(MaxVariable::Space),
            ("maxVariable", "punct") => options.max_variable = Some(MaxVariable::Punctuation),
            ("maxVariable", "symbol") => options.max_variable = Some(MaxVariable::Symbol),
            ("maxVariable", "currency") => options.max_variable = Some(MaxVariable::Currency),
            ("alternate", "non-ignorable") => {
                options.alternate_handling = Some(AlternateHandling::NonIgnorable);
            }
            ("alternate", "shifted" | "blanked") | ("ignore-symbols", "yes") => {
                options.alternate_handling = Some(AlternateHandling::Shifted);
                self.is_blanked = value == "blanked";
            }
            ("caseLevel", "yes") => options.case_level = Some(CaseLevel::On),
            ("caseLevel", "no") => options.case_level = Some(CaseLevel::Off),
            ("caseFirst", "upper") | ("case-order", "upper-first") => {
                preferences.case_first = Some(CollationCaseFirst::Upper);
            }
            ("caseFirst", "lower") | ("case-order", "lower-first") => {
                preferences.case_first = Some(CollationCaseFirst::Lower);
            }
            ("numeric" | "alphanumeric", "yes") => {
                preferences.numeric_ordering = Some(CollationNumericOrdering::True);
            }
            ("backwards", "yes" | "no") => self.is_backwards = value == "yes",
            // The collator always normalizes, which is right for either setting.
            ("fallback" | "normalization", "yes" | "no") | ("numeric", "no") => {}
            _ => return None,
        }
        Some(())
    }

    /// The collator has this only as Canadian French, which is otherwise the order of no language
    /// in particular, and so of those that need no order of their own.
    fn turn_backwards(&mut self) -> Option<()> {
        let language =
            self.preferences.locale_preferences.to_data_locale_language_priority().language;
        ["und", "de", "en", "fr", "it", "nl", "pt"].contains(&language.as_str()).then_some(())?;
        self.preferences.locale_preferences = (&"fr-CA".parse::<Locale>().ok()?).into();
        Some(())
    }

    fn build(mut self) -> Result<Unicode> {
        if self.is_blanked && self.options.strength == Some(Strength::Quaternary) {
            self.options.strength = Some(Strength::Tertiary);
        }
        let collator = CollatorBorrowed::try_new(self.preferences, self.options)
            .map_err(|cause| error!(FOCH0002, "the collation is not available: {cause}"))?;
        let is_numeric = self.preferences.numeric_ordering == Some(CollationNumericOrdering::True);
        Ok(Unicode { collator, is_numeric })
    }
}

/// The Unicode Collation Algorithm.
struct Unicode {
    collator: CollatorBorrowed<'static>,
    is_numeric: bool,
}

impl Collation for Unicode {
    fn compare(&self, left: &str, right: &str) -> Ordering {
        self.collator.compare(left, right)
    }

    fn key(&self, text: &str) -> Vec<u8> {
        let mut key = Vec::with_capacity(text.len() + 8);
        let Ok(()) = self.collator.write_sort_key_to(text, &mut key);
        key
    }

    /// A unit is a character with the combining marks after it.
    fn units(&self, text: &str) -> Result<Vec<(Vec<u8>, Range<usize>)>> {
        if self.is_numeric {
            bail!(FOCH0004, "expected a collation that can split a string, found a numeric one");
        }
        let classes = CanonicalCombiningClassMapBorrowed::new();
        let starts = text.char_indices().filter(|&(at, c)| at == 0 || classes.get_u8(c) == 0);
        let starts: Vec<_> = starts.map(|(at, _)| at).chain([text.len()]).collect();
        let ignored = self.key("");
        let units =
            starts.windows(2).map(|pair| (self.key(&text[pair[0]..pair[1]]), pair[0]..pair[1]));
        Ok(units.filter(|(key, _)| *key != ignored).collect())
    }
}
