//! Atomic values as text: reading lexical forms and writing canonical ones.

use std::fmt::{self, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use wide::u8x16;

use super::decimal::{parse_decimal, parse_integer, write_decimal};
use super::{DateTimeValue, Duration};
use crate::{Result, Text, Type, Value, bail, chars};

/// Why a cast fails. It costs nothing until someone wants the message.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    /// No value of the one type can be cast to the other.
    Forbidden,
    /// The value is not one of the target type.
    Invalid,
    /// NaN or an infinity cannot be an exact number.
    NotFinite,
    /// The year does not fit.
    TooLate,
    /// The duration does not fit.
    TooLong,
    /// Untyped text cannot become a QName.
    NeedsNamespaces,
    /// The result is longer than a string can be.
    TooLarge,
    /// The number has more digits than the limits allow.
    TooManyDigits,
}

/// An atomic value cast to `xs:string`.
pub fn canonical(value: &Value) -> Result<Text> {
    match value.base() {
        Value::String(text) | Value::Untyped(text) | Value::AnyUri(text) => Ok(text.clone()),
        Value::Boolean(boolean) => Ok(Text::constant(if *boolean { "true" } else { "false" })),
        Value::Integer(number) => integer(*number),
        Value::Double(number) if let Some(text) = everyday_double(*number) => text,
        Value::Double(number) => floating(*number, number.abs() >= 1e-6),
        Value::Float(number) => floating(*number, number.abs() >= 1e-6),
        Value::Decimal(number) => short(|out| {
            let mut digits = itoa::Buffer::new();
            let digits = digits.format(number.mantissa().unsigned_abs());
            write_decimal(out, number.mantissa() < 0, digits, number.scale() as usize)
        }),
        Value::BigInteger(number) => Text::new(&number.to_string()),
        Value::BigDecimal(number) => Text::new(&number.to_string()),
        Value::DateTime(date_time) => short(|out| write!(out, "{date_time}")),
        Value::Duration(duration) => short(|out| write!(out, "{duration}")),
        Value::QName(name) | Value::Notation(name) => Text::new(&name.lexical()),
        Value::Base64Binary(bytes) => Text::new(&BASE64.encode(bytes)),
        Value::HexBinary(bytes) => {
            let digit = |value: u8| char::from(b"0123456789ABCDEF"[usize::from(value)]);
            let digits = bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]);
            Text::new(&digits.collect::<String>())
        }
        other => bail!(XPTY0004, "expected one atomic value, found {}", other.describe()),
    }
}

/// Room on the stack for any number, date or duration that is not of unlimited size.
struct Short {
    bytes: [u8; 80],
    len: usize,
}

impl Write for Short {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = self.bytes.get_mut(self.len..self.len + text.len()).ok_or(fmt::Error)?;
        room.copy_from_slice(text.as_bytes());
        self.len += text.len();
        Ok(())
    }
}

#[inline]
fn short(write: impl FnOnce(&mut Short) -> fmt::Result) -> Result<Text> {
    let mut out = Short { bytes: [0; _], len: 0 };
    write(&mut out).expect("the longest canonical form fits");
    Text::new(str::from_utf8(&out.bytes[..out.len]).expect("only strings were written"))
}

/// The digits of an integer. Those of a small one, such as a position or a count, are a constant.
#[inline]
fn integer(number: i64) -> Result<Text> {
    const PADDED: [[u8; 3]; 1000] = {
        let (mut all, mut number) = ([[0; 3]; 1000], 0);
        while number < all.len() {
            let [a, b, c] = [number / 100, number / 10 % 10, number % 10];
            all[number] = [b'0' + a as u8, b'0' + b as u8, b'0' + c as u8];
            number += 1;
        }
        all
    };
    static DIGITS: &str = match str::from_utf8(PADDED.as_flattened()) {
        Ok(digits) => digits,
        Err(_) => unreachable!(),
    };
    let Ok(small @ ..1000) = usize::try_from(number) else {
        return Text::new(itoa::Buffer::new().format(number));
    };
    let zeros = usize::from(small < 100) + usize::from(small < 10);
    Ok(Text::constant(&DIGITS[3 * small + zeros..3 * small + 3]))
}

/// The canonical form of a double that is a whole number or has two decimals. No other decimal of
/// so few digits has that double as its nearest, so these are the shortest digits.
#[inline]
fn everyday_double(number: f64) -> Option<Result<Text>> {
    let hundredths = (number.abs() * 100.0 + 0.5) as u32;
    if !(1..100_000_000).contains(&hundredths) || f64::from(hundredths) / 100.0 != number.abs() {
        return None;
    } else if hundredths.is_multiple_of(100) {
        return Some(integer(number as i64));
    }
    Some(short(|out| {
        out.write_str(if number < 0.0 { "-" } else { "" })?;
        out.write_str(itoa::Buffer::new().format(hundredths / 100))?;
        let fraction = [b'.', b'0' + (hundredths / 10 % 10) as u8, b'0' + (hundredths % 10) as u8];
        out.bytes[out.len..][..3].copy_from_slice(&fraction);
        out.len += if fraction[2] == b'0' { 2 } else { 3 };
        Ok(())
    }))
}

/// `is_large_enough` says whether the number reaches a millionth, in its own precision.
fn floating<F>(number: F, is_large_enough: bool) -> Result<Text>
where
    F: ryu::Float + Into<f64> + fmt::Display + fmt::UpperExp,
{
    let wide: f64 = number.into();
    Ok(Text::constant(match wide.abs() {
        0.0 if wide.is_sign_negative() => "-0",
        0.0 => "0",
        f64::INFINITY if wide < 0.0 => "-INF",
        f64::INFINITY => "INF",
        size if size.is_nan() => "NaN",
        1e-4..1e6 => {
            let mut digits = ryu::Buffer::new();
            let digits = digits.format_finite(number);
            return Text::new(digits.strip_suffix(".0").unwrap_or(digits));
        }
        ..1e6 if is_large_enough => return short(|out| write!(out, "{number}")),
        _ => {
            let text = format!("{number:E}");
            return Text::new(&if text.contains('.') { text } else { text.replace('E', ".0E") });
        }
    }))
}

/// Writes the fraction of a second, if there is one.
pub(super) fn write_fraction(out: &mut impl Write, nanoseconds: u32) -> fmt::Result {
    match nanoseconds {
        0 => Ok(()),
        _ => out.write_str(format!(".{nanoseconds:09}").trim_end_matches('0')),
    }
}

/// Reads the lexical form of `xs:double`, with any whitespace around it.
#[inline]
pub fn parse_double(text: &str) -> Option<f64> {
    parse_short_decimal(text).or_else(|| parse_floating(chars::trim(text)))
}

/// Reads up to 15 digits with at most one point. Those and the power of ten are exact as doubles, so
/// their quotient is rounded once.
#[inline]
fn parse_short_decimal(text: &str) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    if text.len() > POWERS.len() || !text.as_bytes().first()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut point) = (0_i64, None);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    Some(point.map_or(digits as f64, |at| digits as f64 / POWERS[text.len() - 1 - at]))
}

#[inline]
fn parse_floating<F: FromStr>(text: &str) -> Option<F> {
    // Rust's grammar differs only in its many spellings of the values that are not finite.
    let is_valid = matches!(text.as_bytes().last()?, b'0'..=b'9' | b'.')
        || matches!(text, "INF" | "+INF" | "-INF" | "NaN");
    if is_valid { text.parse().ok() } else { None }
}

/// The value of a type that has this lexical form.
pub fn parse(text: &str, target: Type) -> Result<Value> {
    super::cast(&Value::String(Text::new(text)?), target)
}

/// Reads a value of `xs:integer`, a type of duration or a primitive type other than `xs:string`.
#[inline]
pub(super) fn read(text: &Text, target: Type) -> Result<Value, Fault> {
    let trimmed = chars::trim(text);
    let value = match target {
        Type::Double => parse_double(trimmed).map(Value::Double),
        Type::Decimal | Type::Integer
            if trimmed.len() > 40 && trimmed.len() > crate::limits::current().digits =>
        {
            return Err(Fault::TooManyDigits);
        }
        Type::Decimal => parse_decimal(trimmed),
        Type::Integer => parse_integer(trimmed),
        Type::Float => parse_floating(trimmed).map(Value::Float),
        Type::Boolean => match trimmed {
            "true" | "1" => Some(Value::Boolean(true)),
            "false" | "0" => Some(Value::Boolean(false)),
            _ => None,
        },
        Type::AnyUri => Some(Value::AnyUri(collapse(text).map_err(|_| Fault::TooLarge)?)),
        Type::Duration | Type::YearMonthDuration | Type::DayTimeDuration => {
            Some(Duration::parse(trimmed, target)?.into())
        }
        Type::DateTime
        | Type::Date
        | Type::Time
        | Type::GYearMonth
        | Type::GYear
        | Type::GMonthDay
        | Type::GMonth
        | Type::GDay => Some(DateTimeValue::parse(trimmed, target)?.into()),
        Type::HexBinary => parse_hex(trimmed).map(|bytes| Value::HexBinary(bytes.into())),
        Type::Base64Binary => {
            let bytes = BASE64.decode(trimmed.replace(chars::is_space, "")).ok();
            bytes.map(|bytes| Value::Base64Binary(bytes.into()))
        }
        _ => return Err(Fault::Forbidden),
    };
    value.ok_or(Fault::Invalid)
}

fn parse_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: Option<&u8>| char::from(*byte?).to_digit(16);
    let byte = |pair: &[u8]| Some((digit(pair.first())? * 16 + digit(pair.get(1))?) as u8);
    text.as_bytes().chunks(2).map(byte).collect()
}

/// `text` without whitespace at its ends, and with one space for each run inside it.
#[inline]
pub fn collapse(text: &Text) -> Result<Text> {
    let trimmed = text.part(chars::trim);
    let Some(mut at) = first_irregular_space(&trimmed) else { return Ok(trimmed) };
    let (mut collapsed, mut rest) = (Text::with_capacity(trimmed.len())?, trimmed.as_str());
    loop {
        collapsed.push(&rest[..at])?;
        let spaces = rest.bytes().skip(at).take_while(|&byte| chars::is_space(byte.into())).count();
        // XML 1.1 has control characters that are not whitespace.
        collapsed.push(if spaces == 0 { &rest[at..=at] } else { " " })?;
        rest = &rest[at + spaces.max(1)..];
        match first_irregular_space(rest) {
            Some(next) => at = next,
            None => return collapsed.push(rest).map(|()| collapsed),
        }
    }
}

/// The first control character, or the first space that whitespace follows.
#[inline]
fn first_irregular_space(text: &str) -> Option<usize> {
    const LANES: usize = 16;
    let (bytes, mut at) = (text.as_bytes(), 0);
    let up_to = |bytes: u8x16, last| bytes.min(u8x16::splat(last)).cmp_eq(bytes);
    while let Some(pair) = bytes[at..].first_chunk::<{ LANES + 1 }>() {
        let [own, next] = [0, 1]
            .map(|from| u8x16::from(std::array::from_fn::<_, LANES, _>(|at| pair[from + at])));
        let hits = (up_to(own, b' ' - 1) | up_to(own, b' ') & up_to(next, b' ')).move_mask();
        if hits != 0 {
            return Some(at + hits.trailing_zeros() as usize);
        }
        at += LANES;
    }
    let is_irregular = |&at: &usize| {
        bytes[at] < b' ' || bytes[at] == b' ' && bytes.get(at + 1).is_some_and(|&next| next <= b' ')
    };
    (at..bytes.len()).find(is_irregular)
}

/// What is left of the lexical form of a date or a duration.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.as_bytes())
    }

    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).map(|rest| self.0 = rest).is_some()
    }

    pub fn expect(&mut self, byte: u8) -> Result<(), Fault> {
        if self.eat(byte) { Ok(()) } else { Err(Fault::Invalid) }
    }

    fn digits(&mut self) -> &'a [u8] {
        let digits;
        (digits, self.0) =
            self.0.split_at(self.0.iter().take_while(|b| b.is_ascii_digit()).count());
        digits
    }

    /// The value of a run of digits, or the greatest there is, and their number.
    pub fn number(&mut self) -> (i128, usize) {
        let digits = self.digits();
        let push = |number: i128, digit: &u8| {
            number.saturating_mul(10).saturating_add((digit - b'0').into())
        };
        (digits.iter().fold(0, push), digits.len())
    }

    pub fn two_digits(&mut self, allowed: RangeInclusive<u8>) -> Result<u8, Fault> {
        let [tens, units] = self.digits() else { return Err(Fault::Invalid) };
        Some((tens - b'0') * 10 + (units - b'0'))
            .filter(|n| allowed.contains(n))
            .ok_or(Fault::Invalid)
    }

    /// The nanoseconds of an optional point and digits.
    pub fn fraction(&mut self) -> Result<u32, Fault> {
        if !self.eat(b'.') {
            return Ok(0);
        }
        let digits = self.digits();
        let padded = digits.iter().chain(&[b'0'; 9]).take(9);
        let nanoseconds = padded.fold(0, |number, digit| number * 10 + u32::from(digit - b'0'));
        if digits.is_empty() { Err(Fault::Invalid) } else { Ok(nanoseconds) }
    }
}
