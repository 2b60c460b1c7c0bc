//! Digit families, grouping separators and the patterns made of them.

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};
use xylon_xdm::{Result, error};

fn category(c: char) -> GeneralCategory {
    CodePointMapData::<GeneralCategory>::new().get(c)
}

/// Whether a character is a letter or a number by its general category.
pub fn is_alphanumeric(c: char) -> bool {
    GeneralCategoryGroup::Letter.union(GeneralCategoryGroup::Number).contains(category(c))
}

/// The zero of the family that a decimal digit belongs to.
pub fn zero_of(digit: char) -> Option<char> {
    if digit.is_ascii() {
        return digit.is_ascii_digit().then_some('0');
    }
    // Unicode keeps each family in a run of ten, and some runs follow each other directly.
    let run = ('\0'..=digit).rev().take_while(|c| category(*c) == GeneralCategory::DecimalNumber);
    char::from_u32(u32::from(digit) - run.count().checked_sub(1)? as u32 % 10)
}

/// An ASCII digit in the family of `zero`. Forged bytecode may pass any other byte.
#[inline]
pub(super) fn in_family(zero: char, digit: u8) -> char {
    char::from_u32(u32::from(zero) + u32::from(digit.wrapping_sub(b'0')))
        .unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// Writes an ASCII digit in the family of `zero`.
#[inline(always)]
pub(super) fn push_digit(out: &mut String, zero: char, digit: u8) {
    if zero == '0' && digit.is_ascii() {
        out.push(digit.into())
    } else {
        out.push(in_family(zero, digit))
    }
}

/// Where separators go among digits.
#[derive(Clone, Debug, Default)]
pub(super) enum Grouping {
    #[default]
    None,
    /// After every so many digits, counted from the right.
    Regular(usize, char),
    /// Each with so many digits to its right.
    Listed(Vec<(usize, char)>),
}

impl Grouping {
    /// The grouping of a pattern of so many digit signs, with separators after so many of them.
    pub fn of_pattern(mut separators: Vec<(usize, char)>, signs: usize) -> Self {
        separators.reverse();
        for (position, _) in &mut separators {
            *position = signs - *position;
        }
        let Some(&(size, separator)) = separators.first() else { return Self::None };
        let is_regular = signs <= size * (separators.len() + 1)
            && separators.iter().zip(1..).all(|(found, nth)| *found == (nth * size, separator));
        if is_regular { Self::Regular(size, separator) } else { Self::Listed(separators) }
    }

    fn at(&self, position: usize) -> Option<char> {
        match self {
            Self::None => None,
            Self::Regular(size, separator) => position.is_multiple_of(*size).then_some(*separator),
            Self::Listed(separators) => separators.iter().find(|s| s.0 == position).map(|s| s.1),
        }
    }

    /// Writes ASCII digits in the family of `zero`, with zeros before them up to `least`.
    pub fn write(&self, out: &mut String, digits: &[u8], least: usize, zero: char) {
        for to_come in (0..digits.len().max(least)).rev() {
            let at = digits.len().checked_sub(to_come + 1);
            push_digit(out, zero, at.map_or(b'0', |at| digits[at]));
            if to_come > 0
                && let Some(separator) = self.at(to_come)
            {
                out.push(separator);
            }
        }
    }
}

/// A decimal digit pattern of `fn:format-integer`, such as `#,##0`.
#[derive(Clone, Debug)]
pub(super) struct DigitPattern {
    pub zero: char,
    /// The number of mandatory digit signs.
    pub mandatory: usize,
    /// The number of mandatory and optional digit signs.
    pub signs: usize,
    pub grouping: Grouping,
}

impl DigitPattern {
    /// The pattern of so many ASCII digits.
    pub const fn plain(digits: usize) -> Self {
        Self { zero: '0', mandatory: digits, signs: digits, grouping: Grouping::None }
    }

    /// Reads a format token, unless it has no digit.
    pub fn parse(token: &str) -> Result<Option<Self>> {
        let Some(zero) = token.chars().find_map(zero_of) else { return Ok(None) };
        let invalid = |expected| error!(FODF1310, "expected {expected}, found \"{token}\"");
        let misplaced = || invalid("a digit on each side of a grouping separator");
        let (mut mandatory, mut signs, mut separators) = (0, 0, Vec::new());
        let mut follows_digit = false;
        for c in token.chars() {
            let is_digit = match zero_of(c) {
                Some(other) if other != zero => return Err(invalid("digits of one family")),
                None if c == '#' && mandatory > 0 => {
                    return Err(invalid("each # before the digits"));
                }
                None if is_alphanumeric(c) => return Err(invalid("no letter among digits")),
                None if c != '#' && !follows_digit => return Err(misplaced()),
                found => found.is_some(),
            };
            follows_digit = is_digit || c == '#';
            mandatory += usize::from(is_digit);
            signs += usize::from(follows_digit);
            separators.extend((!follows_digit).then_some((signs, c)));
        }
        if !follows_digit {
            return Err(misplaced());
        }
        Ok(Some(Self { zero, mandatory, signs, grouping: Grouping::of_pattern(separators, signs) }))
    }

    /// Writes a number that is given in ASCII digits.
    pub fn write(&self, out: &mut String, digits: &str) {
        self.grouping.write(out, digits.as_bytes(), self.mandatory, self.zero);
    }
}
