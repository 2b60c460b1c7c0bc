//! `fn:format-dateTime` and its kin (Functions and Operators 3.1, section 9.8).

use xylon_xdm::atomic::DateTimeValue;
use xylon_xdm::{Error, Result, Type, bail, chars, error};

use super::cldr::Name;
use super::digits::{DigitPattern, zero_of};
use super::integer::{Case, Sequence};
use super::{Language, Numbering, timezone};

/// The widest that a component can be asked to be.
const MAX_WIDTH: usize = 1 << 16;

/// A value and everything but the picture that decides how it is written.
pub(crate) struct DateFormat<'a> {
    pub date_time: DateTimeValue,
    pub language: Language,
    /// Whether the calendar is ISO rather than AD.
    pub is_iso: bool,
    /// A country code or the name of a time zone.
    pub place: &'a str,
}

/// What stands between square brackets in a picture.
pub(super) struct Marker<'a> {
    pub component: char,
    /// The first presentation modifier, or the empty string.
    pub presentation: &'a str,
    pub second_modifier: Option<char>,
    pub min_width: Option<usize>,
    pub max_width: Option<usize>,
}

fn invalid(expected: &str, found: &str) -> Error {
    error!(FOFD1340, "expected {expected} in a date picture, found \"{found}\"")
}

impl<'a> Marker<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let component = text.chars().next().ok_or_else(|| invalid("a component", "[]"))?;
        let rest = &text[component.len_utf8()..];
        let (modifiers, widths) = rest.rsplit_once(',').unwrap_or((rest, "*"));
        let (min, max) = widths.split_once('-').unwrap_or((widths, "*"));
        let width = |width: &str| match width.parse() {
            _ if width == "*" => Ok(None),
            Ok(number @ 1..=MAX_WIDTH) if !width.starts_with('+') => Ok(Some(number)),
            _ => Err(invalid("a positive width", text)),
        };
        let (min_width, max_width) = (width(min)?, width(max)?);
        if max_width.is_some() && min_width > max_width {
            return Err(invalid("the least width before the greatest", text));
        }
        let (presentation, second_modifier) = match modifiers.strip_suffix(['a', 't', 'c', 'o']) {
            Some(first) if !first.is_empty() => (first, modifiers.chars().last()),
            _ => (modifiers, None),
        };
        Ok(Self { component, presentation, second_modifier, min_width, max_width })
    }

    /// The case of a name, if the component is to be written as one.
    pub fn name_case(&self) -> Option<Case> {
        match self.presentation {
            "n" => Some(Case::Lower),
            "N" => Some(Case::Upper),
            "Nn" => Some(Case::Title),
            _ => None,
        }
    }
}

impl DateFormat<'_> {
    /// Adds the value to `out`.
    pub fn write(mut self, out: &mut String, mut picture: &str) -> Result<()> {
        self.date_time = timezone::at_place(self.date_time, self.place)?;
        let has_day = picture.contains("[D");
        while let Some(at) = picture.find(['[', ']']) {
            out.push_str(&picture[..at]);
            picture = &picture[at..];
            if picture.starts_with("[[") || picture.starts_with("]]") {
                out.push_str(&picture[..1]);
                picture = &picture[2..];
                continue;
            }
            let closed = picture.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            let (marker, rest) = closed.ok_or_else(|| invalid("matching brackets", picture))?;
            let marker = marker.replace(chars::is_space, "");
            self.write_marker(out, &Marker::parse(&marker)?, has_day).map_err(|error| {
                if error.is("FODF1310") { error.with_code("FOFD1340") } else { error }
            })?;
            picture = rest;
        }
        out.push_str(picture);
        Ok(())
    }

    fn write_marker(&self, out: &mut String, marker: &Marker, has_day: bool) -> Result<()> {
        let (date_time, component) = (&self.date_time, marker.component);
        let lacking = match date_time.kind {
            Type::Date => "HhPmsf",
            Type::Time => "YMDdFWwE",
            _ => "",
        };
        if lacking.contains(component) {
            bail!(FOFD1350, "expected a component of {}, found [{component}]", date_time.kind);
        }
        let start = out.len();
        match (component, self.name(marker, has_day)) {
            (_, Some(name)) => {
                out.extend(name.chars().take(marker.max_width.unwrap_or(usize::MAX)))
            }
            ('f', _) => write_fraction(out, date_time.nanosecond(), marker)?,
            ('Z' | 'z', _) => timezone::write(out, date_time, marker, self.place)?,
            _ => self.write_number(out, self.number(component)?, marker)?,
        }
        // For the half of the day a width only chooses among the forms, as in Saxon.
        let least = marker.min_width.filter(|_| component != 'P').unwrap_or(0);
        out.extend(std::iter::repeat_n(' ', least.saturating_sub(out[start..].chars().count())));
        Ok(())
    }

    /// The component as a name, if it has one and no number was asked for. In some languages a
    /// month has another form beside a day.
    fn name(&self, marker: &Marker, is_with_day: bool) -> Option<String> {
        let date_time = &self.date_time;
        let (case, widest) = (marker.name_case(), marker.max_width.unwrap_or(usize::MAX));
        let is_default =
            || !matches!(Sequence::of_token(marker.presentation), Ok(Some(_)) | Err(_));
        Some(match marker.component {
            'M' => {
                let month = Name::Month { index: usize::from(date_time.month) - 1, is_with_day };
                case?.apply(&self.language.name(month, widest))
            }
            'F' if is_default() => {
                let day = Name::Weekday(date_time.weekday().into());
                case.unwrap_or(Case::Title).apply(&self.language.name(day, widest))
            }
            'P' => {
                let is_dotted = marker.max_width.is_none_or(|width| width >= 4);
                let names = if is_dotted { ["a.m.", "p.m."] } else { ["am", "pm"] };
                let name = names[usize::from(date_time.hour() >= 12)];
                match case.unwrap_or(Case::Lower) {
                    Case::Title if is_dotted => Case::Upper.apply(name),
                    case => case.apply(name),
                }
            }
            'E' if self.is_iso => if date_time.year < 0 { "-" } else { "" }.to_owned(),
            'E' => case.unwrap_or(Case::Upper).apply(if date_time.year > 0 { "AD" } else { "BC" }),
            'C' => case.unwrap_or(Case::Title).apply(if self.is_iso { "ISO" } else { "Gregorian" }),
            _ => return None,
        })
    }

    fn number(&self, component: char) -> Result<i64> {
        let date_time = &self.date_time;
        Ok(match component {
            'Y' => i64::from(date_time.year).abs(),
            'M' => date_time.month.into(),
            'D' => date_time.day.into(),
            'd' => date_time.day_of_year().into(),
            'F' => (date_time.weekday() + 1).into(),
            'W' => date_time.week_thursday()?.day_of_year().div_ceil(7).into(),
            'w' => date_time.week_thursday()?.day.div_ceil(7).into(),
            'H' => date_time.hour().into(),
            'h' => ((date_time.hour() + 11) % 12 + 1).into(),
            'm' => date_time.minute().into(),
            's' => date_time.second().into(),
            _ => return Err(invalid("a component", &component.to_string())),
        })
    }

    fn write_number(&self, out: &mut String, mut number: i64, marker: &Marker) -> Result<()> {
        let default =
            DigitPattern::plain(if matches!(marker.component, 'm' | 's') { 2 } else { 1 });
        let mut sequence =
            Sequence::of_token(marker.presentation)?.unwrap_or(Sequence::Digits(default));
        let mut year_digits = marker.max_width;
        if let Sequence::Digits(pattern) = &mut sequence {
            let signs = Some(pattern.signs).filter(|signs| *signs >= 2);
            year_digits =
                year_digits.or(signs.map(|signs| signs.max(marker.min_width.unwrap_or(0))));
            pattern.mandatory = pattern.mandatory.max(marker.min_width.unwrap_or(0));
        }
        if let ('Y', Some(digits @ ..=10)) = (marker.component, year_digits) {
            number %= 10i64.pow(digits as u32);
        }
        let ordinal = (marker.second_modifier == Some('o')).then_some("");
        Numbering { sequence, language: self.language, ordinal }.write(out, &number.to_string());
        Ok(())
    }
}

/// Writes the digits of a fraction by the rules for integers, with both it and the pattern reversed.
fn write_fraction(out: &mut String, nanoseconds: u32, marker: &Marker) -> Result<()> {
    let token: String = marker.presentation.chars().rev().collect();
    let mut pattern = DigitPattern::parse(&token)?.unwrap_or(DigitPattern::plain(1));
    let is_single = token.chars().filter(|c| *c == '#' || zero_of(*c).is_some()).count() <= 1;
    pattern.mandatory = pattern.mandatory.max(marker.min_width.unwrap_or(0));
    let most = marker.max_width.unwrap_or(if is_single { 9 } else { 0 });
    let most = most.max(pattern.signs).max(pattern.mandatory);
    let digits = format!("{nanoseconds:09}");
    let reversed: String = digits[..most.min(9)].trim_end_matches('0').chars().rev().collect();
    let mut written = String::new();
    pattern.write(&mut written, &reversed);
    out.extend(written.chars().rev());
    Ok(())
}
