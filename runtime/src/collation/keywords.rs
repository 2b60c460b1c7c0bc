//! The keywords in the URI of a UCA collation, or of one of Saxon's. Each family also takes the
//! other's.

use std::rc::Rc;

use icu_collator::CollatorPreferences;
use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_locale_core::Locale;
use xylon_xdm::atomic::Collation;
use xylon_xdm::{Error, Result, bail, error, uri};

use super::simple::Alphanumeric;
use super::unicode::{Folding, Unicode};

#[derive(Clone, Copy)]
pub(super) enum Family {
    /// What is not understood is left out with a warning, unless `fallback=no`.
    Uca,
    /// An unknown keyword is left out with a warning, and a wrong value is an error.
    Saxon,
}

/// Why a keyword cannot be honoured.
#[derive(PartialEq)]
enum Refusal {
    UnknownKeyword,
    UnsupportedValue,
}

/// The collation for the query of a URI. `warn` is told of each keyword that it goes without.
pub(super) fn collation(
    family: Family,
    query: &str,
    warn: &mut dyn FnMut(Error),
) -> Result<Rc<dyn Collation>> {
    // Of two parameters with one keyword, the last counts.
    let mut parameters = Vec::<(&str, String)>::new();
    for parameter in query.split([';', '&']).filter(|parameter| !parameter.is_empty()) {
        let (keyword, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        parameters.retain(|(earlier, _)| *earlier != keyword);
        parameters.push((keyword, String::from_utf8_lossy(&uri::percent_decode(value)).into()));
    }
    let is_strict =
        parameters.iter().any(|(keyword, value)| (*keyword, &value[..]) == ("fallback", "no"));
    let mut refuse = |refusal, parameter: &str| {
        if is_strict || matches!(family, Family::Saxon) && refusal == Refusal::UnsupportedValue {
            bail!(FOCH0002, "expected a supported collation parameter, found {parameter}");
        }
        warn(error!(
            FOCH0002,
            "the collation parameter {parameter} is not supported, and is left out"
        ));
        Ok(())
    };
    let mut settings = Settings::default();
    for (keyword, value) in &parameters {
        settings.set(keyword, value).or_else(|why| refuse(why, &format!("{keyword}={value}")))?;
    }
    if settings.is_backwards && settings.turn_backwards().is_none() {
        refuse(Refusal::UnsupportedValue, "backwards=yes for this language")?;
    }
    settings.build()
}

#[derive(Default)]
struct Settings {
    preferences: CollatorPreferences,
    options: CollatorOptions,
    folding: Folding,
    ignores_case: bool,
    ignores_modifiers: bool,
    /// Whether variable characters are ignored at every strength.
    is_blanked: bool,
    /// Whether the last accent weighs most.
    is_backwards: bool,
    /// Whether all but digits are compared by code point.
    is_by_code_point: bool,
}

impl Settings {
    /// Changes nothing if it fails.
    fn set(&mut self, keyword: &str, value: &str) -> Result<(), Refusal> {
        use AlternateHandling::{NonIgnorable, Shifted};
        use CollationCaseFirst::{Lower, Upper};
        let (preferences, options) = (&mut self.preferences, &mut self.options);
        let flag = || choose(value, [("yes", true), ("no", false)]);
        match keyword {
            "lang" if value.is_empty() => {}
            "lang" => {
                let locale = value.replace('_', "-").parse::<Locale>();
                preferences.extend(locale.map_err(|_| Refusal::UnsupportedValue)?.into());
            }
            "strength" => {
                options.strength = Some(match value {
                    "primary" | "1" => Strength::Primary,
                    "secondary" | "2" => Strength::Secondary,
                    "tertiary" | "3" => Strength::Tertiary,
                    "quaternary" | "4" => Strength::Quaternary,
                    "identical" | "5" => Strength::Identical,
                    _ => return Err(Refusal::UnsupportedValue),
                });
            }
            "maxVariable" => {
                options.max_variable = Some(match value {
                    "space" => MaxVariable::Space,
                    "punct" => MaxVariable::Punctuation,
                    "symbol" => MaxVariable::Symbol,
                    "currency" => MaxVariable::Currency,
                    _ => return Err(Refusal::UnsupportedValue),
                });
            }
            "alternate" => {
                let choices =
                    [("non-ignorable", NonIgnorable), ("shifted", Shifted), ("blanked", Shifted)];
                options.alternate_handling = Some(choose(value, choices)?);
                self.is_blanked = value == "blanked";
            }
            "ignore-symbols" => {
                options.alternate_handling = Some(if flag()? { Shifted } else { NonIgnorable })
            }
            "caseLevel" => {
                options.case_level = Some(if flag()? { CaseLevel::On } else { CaseLevel::Off })
            }
            "caseFirst" => {
                preferences.case_first = Some(choose(value, [("upper", Upper), ("lower", Lower)])?)
            }
            "case-order" if value == "#default" => {}
            "case-order" => {
                preferences.case_first =
                    Some(choose(value, [("upper-first", Upper), ("lower-first", Lower)])?);
            }
            "alphanumeric" if value == "codepoint" => self.is_by_code_point = true,
            "numeric" | "alphanumeric" => {
                let [yes, no] = [CollationNumericOrdering::True, CollationNumericOrdering::False];
                preferences.numeric_ordering = Some(if flag()? { yes } else { no });
            }
            "backwards" => self.is_backwards = flag()?,
            "ignore-case" => self.ignores_case = flag()?,
            "ignore-modifiers" => self.ignores_modifiers = flag()?,
            "ignore-width" => {
                self.folding =
                    self.folding.max(if flag()? { Folding::Width } else { Folding::None })
            }
            // The collator always decomposes canonically, which is right for either setting.
            "decomposition" => {
                let choices = [
                    ("none", Folding::None),
                    ("standard", Folding::None),
                    ("full", Folding::Compatibility),
                ];
                self.folding = self.folding.max(choose(value, choices)?);
            }
            "normalization" | "fallback" => _ = flag()?,
            "hiraganaQuaternary" if value == "no" => {}
            "hiraganaQuaternary" | "reorder" | "version" | "class" | "rules" => {
                return Err(Refusal::UnsupportedValue);
            }
            _ => return Err(Refusal::UnknownKeyword),
        }
        Ok(())
    }

    /// The collator has this only as Canadian French, which is otherwise the order of no language
    /// in particular, and so of those that need no order of their own.
    fn turn_backwards(&mut self) -> Option<()> {
        let language =
            self.preferences.locale_preferences.to_data_locale_language_priority().language;
        if !["und", "de", "en", "fr", "it", "nl", "pt"].contains(&language.as_str()) {
            return None;
        }
        self.preferences.locale_preferences = (&"fr-CA".parse::<Locale>().ok()?).into();
        Some(())
    }

    fn build(mut self) -> Result<Rc<dyn Collation>> {
        if self.is_by_code_point {
            return Ok(Rc::new(Alphanumeric));
        }
        self.options.strength = match self.options.strength {
            Some(Strength::Quaternary) if self.is_blanked => Some(Strength::Tertiary),
            None if self.ignores_modifiers => Some(Strength::Primary),
            None if self.ignores_case => Some(Strength::Secondary),
            given => given,
        };
        Ok(Rc::new(Unicode::new(self.preferences, self.options, self.folding)?))
    }
}

fn choose<T, const N: usize>(value: &str, choices: [(&str, T); N]) -> Result<T, Refusal> {
    let chosen = choices.into_iter().find(|(name, _)| *name == value);
    chosen.map(|(_, meaning)| meaning).ok_or(Refusal::UnsupportedValue)
}
