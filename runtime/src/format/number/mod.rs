//! `fn:format-number` (Functions and Operators 3.1, section 4.7).

mod libxslt;

use smallvec::{SmallVec, smallvec};
use xylon_xdm::atomic::{self, Arithmetic};
use xylon_xdm::{Error, Map, Result, Text, Value, error};

use super::digits::{Grouping, push_digit};

/// The characters that a picture and its result are written in.
pub(crate) struct DecimalFormat {
    decimal_separator: char,
    grouping_separator: char,
    exponent_separator: char,
    pattern_separator: char,
    minus_sign: char,
    percent: char,
    per_mille: char,
    zero_digit: char,
    digit: char,
    infinity: Text,
    nan: Text,
}

/// A picture that has been analyzed, with its format.
pub(crate) struct NumberPicture {
    format: DecimalFormat,
    positive: SubPicture,
    negative: Option<SubPicture>,
}

impl DecimalFormat {
    /// The format with the properties that a map has by name, and the defaults for the rest.
    pub fn new(properties: Option<&Map>) -> Self {
        let text = |name, default| {
            let declared = crate::options::Options(properties).get(name).and_then(Value::as_text);
            declared.map_or(Text::constant(default), Text::clone)
        };
        let character = |name, default| text(name, "").chars().next().unwrap_or(default);
        Self {
            decimal_separator: character("decimal-separator", '.'),
            grouping_separator: character("grouping-separator", ','),
            exponent_separator: character("exponent-separator", 'e'),
            pattern_separator: character("pattern-separator", ';'),
            minus_sign: character("minus-sign", '-'),
            percent: character("percent", '%'),
            per_mille: character("per-mille", '‰'),
            zero_digit: character("zero-digit", '0'),
            digit: character("digit", '#'),
            infinity: text("infinity", "Infinity"),
            nan: text("NaN", "NaN"),
        }
    }

    fn is_mandatory_digit(&self, c: char) -> bool {
        u32::from(c).wrapping_sub(self.zero_digit.into()) < 10
    }

    /// The exponent separator is active only between two of these.
    fn is_active(&self, c: char) -> bool {
        self.is_mandatory_digit(c)
            || [self.digit, self.decimal_separator, self.grouping_separator].contains(&c)
    }

    /// Analyzes a picture.
    pub fn prepare(self, picture: &str) -> Result<NumberPicture> {
        let invalid = |expected: &str| -> Error {
            error!(FODF1310, "expected a picture with {expected}, found \"{picture}\"")
        };
        let mut halves = picture.split(self.pattern_separator).map(|half| self.analyze(half));
        let positive = halves.next().unwrap_or(Err("a digit sign")).map_err(invalid)?;
        let negative = halves.next().transpose().map_err(invalid)?;
        if halves.next().is_some() {
            return Err(invalid("at most one pattern separator"));
        }
        Ok(NumberPicture { format: self, positive, negative })
    }

    fn format(
        &self,
        number: &Value,
        positive: &SubPicture,
        negative: Option<&SubPicture>,
    ) -> Result<String> {
        if number.is_empty() || number.is_nan() {
            return Ok(self.nan.to_string());
        }
        let approximation = atomic::to_double(number);
        let is_negative = approximation.is_sign_negative();
        let mut out = String::with_capacity(32);
        if is_negative && negative.is_none() {
            out.push(self.minus_sign);
        }
        let picture = negative.filter(|_| is_negative).unwrap_or(positive);
        out.push_str(&picture.prefix);
        // A float has fewer digits than the double that it widens to.
        let is_roundable =
            picture.exponent_digits == 0 && !matches!(number.base(), Value::Float(_));
        let size = approximation.abs() * picture.multiplier as f64;
        if is_roundable && let Some(digits) = Digits::rounded(size, picture.most_fraction_digits) {
            self.write_digits(&mut out, digits, picture);
        } else {
            let text = match picture.multiplier {
                1 => number.string()?,
                factor => {
                    atomic::arithmetic(Arithmetic::Multiply, number, &factor.into(), 0)?.string()?
                }
            };
            match text.trim_start_matches('-') {
                "INF" => out.push_str(&self.infinity),
                unsigned => self.write_digits(&mut out, Digits::of_canonical(unsigned), picture),
            }
        }
        out.push_str(&picture.suffix);
        Ok(out)
    }

    fn write_digits(&self, out: &mut String, mut number: Digits, picture: &SubPicture) {
        let mut exponent = 0;
        if picture.exponent_digits > 0 && !number.digits.is_empty() {
            exponent = number.point - picture.scaling_factor as isize;
            number.point -= exponent;
        }
        number.round(picture.most_fraction_digits);
        let significant = (number.digits.len() as isize - number.point).max(0) as usize;
        let whole = number.point.max(0) as usize;
        while number.digits.len() < whole {
            number.digits.push(b'0');
        }
        let whole = &number.digits[..whole];
        picture.grouping.write(out, whole, picture.least_integer_digits, self.zero_digit);
        for index in 0..significant.max(picture.least_fraction_digits) {
            if index == 0 {
                out.push(self.decimal_separator);
            } else if picture.fraction_groups.contains(&index) {
                out.push(self.grouping_separator);
            }
            push_digit(out, self.zero_digit, number.at(number.point + index as isize));
        }
        if picture.exponent_digits > 0 {
            out.push(self.exponent_separator);
            out.extend((exponent < 0).then_some(self.minus_sign));
            let digits = exponent.unsigned_abs().to_string();
            Grouping::None.write(out, digits.as_bytes(), picture.exponent_digits, self.zero_digit);
        }
    }

    /// Analyzes a sub-picture, or says what it should have had.
    fn analyze(&self, text: &str) -> Result<SubPicture, &'static str> {
        let is_passive = |c| !self.is_active(c);
        let rest = text.trim_start_matches(is_passive);
        let body = rest.trim_end_matches(is_passive);
        let (prefix, suffix) = (&text[..text.len() - rest.len()], &rest[body.len()..]);
        let (mantissa, exponent) = body.split_once(self.exponent_separator).unwrap_or((body, ""));
        let (integer, fraction) =
            mantissa.split_once(self.decimal_separator).unwrap_or((mantissa, ""));

        let mut scales = prefix
            .chars()
            .chain(suffix.chars())
            .filter(|c| [self.percent, self.per_mille].contains(c));
        let multiplier =
            scales.next().map_or(1, |sign| if sign == self.percent { 100 } else { 1000 });
        if scales.next().is_some() || multiplier > 1 && !exponent.is_empty() {
            return Err("at most one percent sign, per-mille sign or exponent");
        }
        if !exponent.chars().all(|c| self.is_mandatory_digit(c)) {
            return Err("only digits in its exponent");
        }
        let integer = self.analyze_part(integer.chars().rev())?;
        let fraction = self.analyze_part(fraction.chars())?;
        if integer.signs + fraction.signs == 0 {
            return Err("a digit sign");
        }

        let has_exponent = !exponent.is_empty();
        let (mut least_integer, mut least_fraction) = (integer.mandatory, fraction.mandatory);
        if least_integer == 0 && fraction.signs == 0 {
            *(if has_exponent { &mut least_fraction } else { &mut least_integer }) = 1;
        }
        if has_exponent && least_integer == 0 && integer.signs > 0 {
            least_integer = 1;
        }
        if least_integer + least_fraction == 0 {
            least_fraction = 1;
        }
        let separators =
            integer.groups.iter().rev().map(|at| (integer.signs - at, self.grouping_separator));
        Ok(SubPicture {
            prefix: prefix.into(),
            suffix: suffix.into(),
            multiplier,
            grouping: Grouping::of_pattern(separators.collect(), integer.signs),
            fraction_groups: fraction.groups,
            scaling_factor: integer.mandatory,
            least_integer_digits: least_integer,
            least_fraction_digits: least_fraction,
            most_fraction_digits: fraction.signs.max(least_fraction),
            exponent_digits: exponent.chars().count(),
        })
    }

    /// Analyzes the integer or the fractional part, read outward from the decimal separator.
    fn analyze_part(&self, characters: impl Iterator<Item = char>) -> Result<Part, &'static str> {
        let mut part = Part::default();
        for c in characters {
            if c == self.grouping_separator {
                if part.signs == part.groups.last().copied().unwrap_or(0) {
                    return Err("a digit sign beside each grouping separator");
                }
                part.groups.push(part.signs);
            } else if c == self.digit {
                part.signs += 1;
            } else if !self.is_mandatory_digit(c) {
                return Err("one decimal separator, and no other character among its digit signs");
            } else if part.signs > part.mandatory {
                return Err("its optional digits outside its mandatory ones");
            } else {
                (part.signs, part.mandatory) = (part.signs + 1, part.mandatory + 1);
            }
        }
        Ok(part)
    }
}

impl NumberPicture {
    /// Writes a number, of which the empty sequence counts as NaN.
    pub fn format(&self, number: &Value) -> Result<String> {
        self.format.format(number, &self.positive, self.negative.as_ref())
    }
}

/// The digit signs on one side of the decimal separator.
#[derive(Default)]
struct Part {
    signs: usize,
    mandatory: usize,
    /// For each grouping separator, the signs between it and the decimal separator.
    groups: Vec<usize>,
}

/// The variables of section 4.7.4.
struct SubPicture {
    prefix: Box<str>,
    suffix: Box<str>,
    multiplier: i64,
    grouping: Grouping,
    fraction_groups: Vec<usize>,
    scaling_factor: usize,
    least_integer_digits: usize,
    least_fraction_digits: usize,
    most_fraction_digits: usize,
    exponent_digits: usize,
}

/// A number that is not negative: its ASCII digits, with no zero at either end, and how many places
/// after the start of them its point stands.
struct Digits {
    digits: SmallVec<[u8; 24]>,
    point: isize,
}

/// What comes before and after an ASCII character. Numbers are too short for a search to pay.
fn cut(text: &str, wanted: u8) -> (&str, &str) {
    text.bytes()
        .position(|byte| byte == wanted)
        .map_or((text, ""), |at| (&text[..at], &text[at + 1..]))
}

impl Digits {
    fn of_canonical(text: &str) -> Self {
        let (mantissa, exponent) = cut(text, b'E');
        let (whole, fraction) = cut(mantissa, b'.');
        let mut digits = SmallVec::<[u8; 24]>::new();
        digits.extend(whole.bytes().chain(fraction.bytes()).skip_while(|digit| *digit == b'0'));
        let point = digits.len() as isize - fraction.len() as isize + exponent.parse().unwrap_or(0);
        let mut number = Self { digits, point };
        number.trim();
        number
    }

    /// A number rounded to so many places after the point, if it is so small, and so far from a half
    /// in the next place, that the errors of floating point cannot change the result.
    fn rounded(number: f64, places: usize) -> Option<Self> {
        let scaled = number * [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6].get(places)?;
        let units = (scaled + 0.5) as i64;
        if !(scaled < 1e11 && (scaled - units as f64).abs() < 0.499) {
            return None;
        }
        let digits = SmallVec::from_slice(itoa::Buffer::new().format(units).as_bytes());
        let mut number = Self { point: digits.len() as isize - places as isize, digits };
        number.trim();
        Some(number)
    }

    fn drop_trailing(&mut self, digit: u8) {
        self.digits
            .truncate(self.digits.iter().rposition(|&it| it != digit).map_or(0, |at| at + 1));
    }

    fn trim(&mut self) {
        self.drop_trailing(b'0');
        if self.digits.is_empty() {
            self.point = 0;
        }
    }

    fn at(&self, index: isize) -> u8 {
        usize::try_from(index)
            .ok()
            .and_then(|index| self.digits.get(index))
            .copied()
            .unwrap_or(b'0')
    }

    /// Rounds to so many places after the point, and a half to even.
    fn round(&mut self, places: usize) {
        let kept = self.point + places as isize;
        if self.digits.len() as isize <= kept {
            return;
        }
        let is_half = self.at(kept) == b'5' && self.digits.len() as isize == kept + 1;
        let goes_up = if is_half { self.at(kept - 1) % 2 == 1 } else { self.at(kept) >= b'5' };
        self.digits.truncate(kept.max(0) as usize);
        if goes_up {
            self.drop_trailing(b'9');
            match self.digits.last_mut() {
                Some(last) => *last += 1,
                None => *self = Self { digits: smallvec![b'1'], point: self.point + 1 },
            }
        }
        self.trim();
    }
}
