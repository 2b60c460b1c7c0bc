//! `format-number` as libxslt has it: other pictures, other rounding, and no error.

use xylon_xdm::{Error, Result, Value, error};

use super::{DecimalFormat, Digits, Grouping, SubPicture};

/// What the digit signs of a picture say.
#[derive(Clone, Copy, Default)]
struct Signs {
    optional_integer: usize,
    mandatory_integer: usize,
    /// How many signs follow the last grouping separator of the integer part.
    group: Option<usize>,
    has_point: bool,
    mandatory_fraction: usize,
    optional_fraction: usize,
}

/// A picture, as far as it bears on a number of one sign.
#[derive(Default)]
struct Picture {
    prefix: String,
    signs: Signs,
    suffix: String,
    multiplier: Option<f64>,
    /// Whether the prefix and the suffix are those for negative numbers.
    shows_sign: bool,
}

impl Picture {
    /// What stands in for a picture that is not valid.
    fn fallback() -> Self {
        let (mandatory_integer, mandatory_fraction, optional_fraction) = (1, 1, 4);
        let signs =
            Signs { mandatory_integer, mandatory_fraction, optional_fraction, ..Signs::default() };
        Self { signs, ..Self::default() }
    }
}

/// Takes `wanted` from the start of some text, if it is there.
fn take(rest: &mut &str, wanted: char) -> bool {
    rest.strip_prefix(wanted).map(|after| *rest = after).is_some()
}

impl DecimalFormat {
    /// Writes a number. `warn` is told of a picture that is not valid.
    pub fn format_as_libxslt(
        &self,
        number: f64,
        written: &str,
        warn: impl FnOnce(Error),
    ) -> Result<String> {
        let (mut out, is_negative) = (String::with_capacity(32), number < 0.0);
        if !number.is_finite() {
            out.extend(is_negative.then_some(self.minus_sign));
            return Ok(out + if number.is_nan() { &self.nan } else { &self.infinity });
        }
        let picture = self.read(written, is_negative).unwrap_or_else(|| {
            warn(error!(FODF1310, "the picture \"{written}\" is not valid, so 0.0#### is used"));
            Picture::fallback()
        });
        out.extend((is_negative && !picture.shows_sign).then_some(self.minus_sign));
        out.push_str(&picture.prefix);
        let (signs, layout) = (picture.signs, self.layout(picture.signs));
        let size = number.abs() * picture.multiplier.unwrap_or(1.0);
        let size = rounded_up_from_half(size, layout.most_fraction_digits);
        match size.is_finite() {
            true => {
                let digits = Digits::of_canonical(&Value::Double(size).string()?);
                self.write_digits(&mut out, digits, &layout)
            }
            false => out.push_str(&self.infinity),
        }
        if signs.has_point && layout.most_fraction_digits == 0 {
            out.push(self.decimal_separator);
        }
        Ok(out + &picture.suffix)
    }

    fn layout(&self, signs: Signs) -> SubPicture {
        let (mut least_integer, mut least_fraction) =
            (signs.mandatory_integer, signs.mandatory_fraction);
        if least_integer + least_fraction == 0 {
            let starts_at_point = signs.optional_integer == 0 && signs.optional_fraction > 0;
            *(if starts_at_point { &mut least_fraction } else { &mut least_integer }) = 1;
        }
        let group = signs.group.filter(|&size| size > 0);
        SubPicture {
            prefix: Box::default(),
            suffix: Box::default(),
            multiplier: 1,
            grouping: group
                .map_or(Grouping::None, |it| Grouping::Regular(it, self.grouping_separator)),
            fraction_groups: Vec::new(),
            scaling_factor: 0,
            least_integer_digits: least_integer,
            least_fraction_digits: least_fraction,
            most_fraction_digits: signs.mandatory_fraction + signs.optional_fraction,
            exponent_digits: 0,
        }
    }

    /// Reads a picture. Of its negative half only the prefix and the suffix count.
    fn read(&self, mut rest: &str, is_negative: bool) -> Option<Picture> {
        let mut multiplier = None;
        let prefix = self.affix(&mut rest, &mut multiplier)?;
        let signs = self.signs(&mut rest)?;
        let suffix = self.affix(&mut rest, &mut multiplier)?;
        let has_negative = take(&mut rest, self.pattern_separator);
        if !has_negative || !is_negative {
            let picture = Picture { prefix, signs, suffix, multiplier, shows_sign: false };
            return (has_negative || rest.is_empty()).then_some(picture);
        }
        let mut own = None;
        let prefix = self.affix(&mut rest, &mut own)?;
        rest = rest.trim_start_matches(|c| self.is_special(c));
        let suffix = self.affix(&mut rest, &mut own)?;
        let multiplier = own.or(multiplier);
        rest.is_empty().then_some(Picture { prefix, signs, suffix, multiplier, shows_sign: true })
    }

    fn is_special(&self, c: char) -> bool {
        let separators = [self.decimal_separator, self.grouping_separator, self.pattern_separator];
        c == self.zero_digit || c == self.digit || separators.contains(&c)
    }

    /// Takes a prefix or a suffix, in which an apostrophe makes the next character ordinary.
    fn affix(&self, rest: &mut &str, multiplier: &mut Option<f64>) -> Option<String> {
        let mut affix = String::new();
        while rest.starts_with(|c| !self.is_special(c)) {
            let (is_quoted, mut characters) = (take(rest, '\''), rest.chars());
            let c = characters.next()?;
            if !is_quoted && (c == self.percent || c == self.per_mille) {
                let factor = if c == self.percent { 100.0 } else { 1000.0 };
                if multiplier.replace(factor).is_some() {
                    return None;
                }
            }
            affix.push(c);
            *rest = characters.as_str();
        }
        Some(affix)
    }

    /// Takes the digit signs and the separators among them.
    fn signs(&self, rest: &mut &str) -> Option<Signs> {
        let mut signs = Signs::default();
        loop {
            let (count, is_misplaced) = if !signs.has_point && take(rest, self.decimal_separator) {
                signs.has_point = true;
                continue;
            } else if take(rest, self.digit) {
                match signs.has_point {
                    true => (&mut signs.optional_fraction, false),
                    false => (&mut signs.optional_integer, signs.mandatory_integer > 0),
                }
            } else if take(rest, self.zero_digit) {
                match signs.has_point {
                    true => (&mut signs.mandatory_fraction, signs.optional_fraction > 0),
                    false => (&mut signs.mandatory_integer, false),
                }
            } else if take(rest, self.grouping_separator) {
                signs.group = if signs.has_point { signs.group } else { Some(0) };
                continue;
            } else {
                return Some(signs);
            };
            if is_misplaced {
                return None;
            }
            *count += 1;
            signs.group = signs.group.map(|size| size + usize::from(!signs.has_point));
        }
    }
}

/// A number that is not negative, rounded in binary arithmetic. So 0.125 becomes 0.13, but 1.005,
/// whose double is a little less, becomes 1.00.
fn rounded_up_from_half(size: f64, places: usize) -> f64 {
    /// Doubles from here on are whole.
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let scale = 10_f64.powf(places as f64);
    if size * scale < WHOLE { (size * scale + 0.5).floor() / scale } else { size }
}
