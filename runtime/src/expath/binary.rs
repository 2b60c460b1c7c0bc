//! The EXPath binary module.

use std::ops::Range;

use num_bigint::{BigInt, Sign};
use xylon_xdm::{Error, List, Result, Value, atomic, limits};

use super::BINARY;
use super::octets::{Octets, afford, extend};
use crate::Context;
use crate::argument::item;
use crate::builtin::{builtin, builtins};

builtins! {
    HEX = builtin!(
        "bin:hex($digits as xs:string?) as xs:base64Binary?",
        hex(digits)
    );
    BIN = builtin!(
        "bin:bin($digits as xs:string?) as xs:base64Binary?",
        bin(digits)
    );
    OCTAL = builtin!(
        "bin:octal($digits as xs:string?) as xs:base64Binary?",
        octal(digits)
    );
    TO_OCTETS = builtin!(
        "bin:to-octets($value as xs:anyAtomicType) as xs:integer*",
        to_octets(value)
    );
    FROM_OCTETS = builtin!(
        "bin:from-octets($octets as xs:integer*) as xs:base64Binary",
        from_octets(octets)
    );
    LENGTH = builtin!(
        "bin:length($value as xs:anyAtomicType) as xs:integer",
        length(value)
    );
    PART = builtin!(
        "bin:part($value as xs:anyAtomicType?, $offset as xs:integer, $size as xs:integer? := ()) as xs:base64Binary?",
        part(value, offset, size)
    );
    JOIN = builtin!(
        "bin:join($values as xs:anyAtomicType*) as xs:base64Binary",
        join(values)
    );
    INSERT_BEFORE = builtin!(
        "bin:insert-before($value as xs:anyAtomicType?, $offset as xs:integer, $extra as xs:anyAtomicType?) as xs:base64Binary?",
        insert_before(value, offset, extra)
    );
    PAD_LEFT = builtin!(
        "bin:pad-left($value as xs:anyAtomicType?, $size as xs:integer, $octet as xs:integer? := ()) as xs:base64Binary?",
        pad_left(value, size, octet)
    );
    PAD_RIGHT = builtin!(
        "bin:pad-right($value as xs:anyAtomicType?, $size as xs:integer, $octet as xs:integer? := ()) as xs:base64Binary?",
        pad_right(value, size, octet)
    );
    FIND = builtin!(
        "bin:find($value as xs:anyAtomicType?, $offset as xs:integer, $search as xs:anyAtomicType) as xs:integer?",
        find(value, offset, search)
    );
    DECODE_STRING = builtin!(
        "bin:decode-string($value as xs:anyAtomicType?, $encoding as xs:string? := (), $offset as xs:integer? := (), $size as xs:integer? := ()) as xs:string?",
        decode_string(cx; value, encoding, offset, size), CONTEXT
    );
    ENCODE_STRING = builtin!(
        "bin:encode-string($text as xs:string?, $encoding as xs:string? := ()) as xs:base64Binary?",
        encode_string(text, encoding)
    );
    PACK_DOUBLE = builtin!(
        "bin:pack-double($number as xs:double, $order as xs:string? := ()) as xs:base64Binary",
        pack_double(number, order)
    );
    PACK_FLOAT = builtin!(
        "bin:pack-float($number as xs:float, $order as xs:string? := ()) as xs:base64Binary",
        pack_float(number, order)
    );
    PACK_INTEGER = builtin!(
        "bin:pack-integer($number as xs:integer, $size as xs:integer, $order as xs:string? := ()) as xs:base64Binary",
        pack_integer(number, size, order)
    );
    UNPACK_DOUBLE = builtin!(
        "bin:unpack-double($value as xs:anyAtomicType, $offset as xs:integer, $order as xs:string? := ()) as xs:double",
        unpack_double(value, offset, order)
    );
    UNPACK_FLOAT = builtin!(
        "bin:unpack-float($value as xs:anyAtomicType, $offset as xs:integer, $order as xs:string? := ()) as xs:float",
        unpack_float(value, offset, order)
    );
    UNPACK_INTEGER = builtin!(
        "bin:unpack-integer($value as xs:anyAtomicType, $offset as xs:integer, $size as xs:integer, $order as xs:string? := ()) as xs:integer",
        unpack_signed(value, offset, size, order)
    );
    UNPACK_UNSIGNED_INTEGER = builtin!(
        "bin:unpack-unsigned-integer($value as xs:anyAtomicType, $offset as xs:integer, $size as xs:integer, $order as xs:string? := ()) as xs:integer",
        unpack_unsigned(value, offset, size, order)
    );
    OR = builtin!(
        "bin:or($a as xs:anyAtomicType?, $b as xs:anyAtomicType?) as xs:base64Binary?",
        or(a, b)
    );
    XOR = builtin!(
        "bin:xor($a as xs:anyAtomicType?, $b as xs:anyAtomicType?) as xs:base64Binary?",
        xor(a, b)
    );
    AND = builtin!(
        "bin:and($a as xs:anyAtomicType?, $b as xs:anyAtomicType?) as xs:base64Binary?",
        and(a, b)
    );
    NOT = builtin!(
        "bin:not($value as xs:anyAtomicType?) as xs:base64Binary?",
        not(value)
    );
    SHIFT = builtin!(
        "bin:shift($value as xs:anyAtomicType?, $by as xs:integer) as xs:base64Binary?",
        shift(value, by)
    );
}

type Bytes = Result<Option<Vec<u8>>>;

fn hex(digits: Option<&str>) -> Bytes {
    digits.map(|digits| from_digits(digits, 4)).transpose()
}

fn bin(digits: Option<&str>) -> Bytes {
    digits.map(|digits| from_digits(digits, 1)).transpose()
}

fn octal(digits: Option<&str>) -> Bytes {
    digits.map(|digits| from_digits(digits, 3)).transpose()
}

/// The octets that digits of so many bits spell, with zeros before them to fill the first.
fn from_digits(digits: &str, bits: u32) -> Result<Vec<u8>> {
    let (mut octets, mut pending, mut count, radix) = (Vec::new(), 0, 0, 1 << bits);
    for c in digits.chars().rev() {
        let stray = || {
            let message = format!("expected a digit in base {radix}, found {c:?}");
            BINARY.error("non-numeric-character", message)
        };
        pending |= c.to_digit(radix).ok_or_else(stray)? << count;
        count += bits;
        if count >= 8 {
            octets.push(pending as u8);
            (pending, count) = (pending >> 8, count - 8);
        }
    }
    // The zeros by which an octal digit overhangs an octet do not start another: 377 is one octet.
    let is_overhang = bits == 3 && count < 3 && pending == 0;
    if count > 0 && !is_overhang {
        octets.push(pending as u8);
    }
    octets.reverse();
    Ok(octets)
}

fn to_octets(value: Octets) -> Result<Vec<Value>> {
    List::check_len(value.len())?;
    Ok(value.iter().map(|&octet| i64::from(octet).into()).collect())
}

fn octet(number: i64) -> Result<u8> {
    let outside =
        |_| BINARY.error("octet-out-of-range", format!("expected 0 to 255, found {number}"));
    number.try_into().map_err(outside)
}

fn from_octets(octets: &Value) -> Result<Vec<u8>> {
    octets.iter().map(|number| octet(item(number.into_owned())?)).collect()
}

fn length(value: Octets) -> usize {
    value.len()
}

fn count(size: i64) -> Result<usize> {
    if size < 0 {
        return Err(BINARY.error("negative-size", format!("expected a size, found {size}")));
    }
    Ok(size.try_into().unwrap_or(usize::MAX))
}

/// The octets from an offset, up to a size or else to the end.
fn range(value: &[u8], offset: i64, size: Option<i64>) -> Result<Range<usize>> {
    let length = value.len();
    let outside = |at: i64| -> Error {
        BINARY.error(
            "index-out-of-range",
            format!("expected an offset from 0 to {length}, found {at}"),
        )
    };
    let within =
        |at: i64| usize::try_from(at).ok().filter(|at| *at <= length).ok_or_else(|| outside(at));
    let start = within(offset)?;
    match size {
        Some(size) => count(size).and_then(|_| Ok(start..within(offset.saturating_add(size))?)),
        None => Ok(start..length),
    }
}

fn part(value: Option<Octets>, offset: i64, size: Option<i64>) -> Bytes {
    value.map(|value| Ok(value[range(&value, offset, size)?].to_vec())).transpose()
}

fn join(values: &Value) -> Result<Vec<u8>> {
    let mut joined = Vec::new();
    for value in values.iter() {
        extend(&mut joined, &item::<Octets>(value.into_owned())?)?;
    }
    Ok(joined)
}

fn insert_before(value: Option<Octets>, offset: i64, extra: Option<Octets>) -> Bytes {
    let Some(value) = value else { return Ok(None) };
    let (before, after) = value.split_at(range(&value, offset, None)?.start);
    let extra = extra.unwrap_or_default();
    afford(value.len() + extra.len())?;
    Ok(Some([before, &extra, after].concat()))
}

fn pad_right(value: Option<Octets>, size: i64, filler: Option<i64>) -> Bytes {
    let Some(value) = value else { return Ok(None) };
    let (length, filler) = (count(size)?.saturating_add(value.len()), octet(filler.unwrap_or(0))?);
    afford(length)?;
    let mut padded = value.to_vec();
    padded.resize(length, filler);
    Ok(Some(padded))
}

fn pad_left(value: Option<Octets>, size: i64, filler: Option<i64>) -> Bytes {
    let Some(mut padded) = pad_right(value, size, filler)? else { return Ok(None) };
    padded.rotate_right(count(size)?);
    Ok(Some(padded))
}

fn find(value: Option<Octets>, offset: i64, search: Octets) -> Result<Option<usize>> {
    let Some(value) = value else { return Ok(None) };
    let start = range(&value, offset, None)?.start;
    Ok(memchr::memmem::find(&value[start..], &search).map(|at| start + at))
}

fn decode_string(
    cx: &mut Context,
    value: Option<Octets>,
    label: Option<&str>,
    offset: Option<i64>,
    size: Option<i64>,
) -> Result<Option<String>> {
    let Some(bytes) = part(value, offset.unwrap_or(0), size)? else { return Ok(None) };
    BINARY.decode(cx, bytes, BINARY.encoding(label)?, "conversion-error").map(Some)
}

/// It adds no byte-order mark, and UTF-16 is big-endian.
fn encode_string(text: Option<&str>, label: Option<&str>) -> Bytes {
    let Some(text) = text else { return Ok(None) };
    let bytes = BINARY.encoding(label)?.encode(text);
    Ok(Some(bytes.map_err(|cause| BINARY.recoded("conversion-error", cause))?.into_owned()))
}

/// Turns the most significant octet first into the named order, or back.
fn ordered<T: AsMut<[u8]>>(mut octets: T, order: Option<&str>) -> Result<T> {
    match order {
        None | Some("most-significant-first" | "big-endian" | "BE") => {}
        Some("least-significant-first" | "little-endian" | "LE") => octets.as_mut().reverse(),
        Some(other) => {
            let message = format!("expected an order such as BE or LE, found \"{other}\"");
            return Err(BINARY.error("unknown-significance-order", message));
        }
    }
    Ok(octets)
}

fn pack_double(number: f64, order: Option<&str>) -> Result<Vec<u8>> {
    let number = if number.is_nan() { f64::NAN } else { number };
    ordered(number.to_be_bytes().to_vec(), order)
}

fn pack_float(number: &Value, order: Option<&str>) -> Result<Vec<u8>> {
    let number = match number.base() {
        Value::Float(number) if !number.is_nan() => *number,
        _ => f32::NAN,
    };
    ordered(number.to_be_bytes().to_vec(), order)
}

/// Two's complement, of which only the lowest octets are kept if it is too long.
fn pack_integer(number: &Value, size: i64, order: Option<&str>) -> Result<Vec<u8>> {
    let number = match number.base() {
        Value::BigInteger(number) => BigInt::clone(number),
        small => item::<i64>(small.clone())?.into(),
    };
    let (mut octets, size) = (number.to_signed_bytes_le(), count(size)?);
    afford(size)?;
    octets.resize(size, if number.sign() == Sign::Minus { u8::MAX } else { 0 });
    octets.reverse();
    ordered(octets, order)
}

fn unpack<const SIZE: usize>(value: &[u8], offset: i64, order: Option<&str>) -> Result<[u8; SIZE]> {
    let mut octets = [0; SIZE];
    octets.copy_from_slice(&value[range(value, offset, Some(SIZE as i64))?]);
    ordered(octets, order)
}

fn unpack_double(value: Octets, offset: i64, order: Option<&str>) -> Result<f64> {
    unpack(&value, offset, order).map(f64::from_be_bytes)
}

fn unpack_float(value: Octets, offset: i64, order: Option<&str>) -> Result<Value> {
    unpack(&value, offset, order).map(|octets| f32::from_be_bytes(octets).into())
}

fn unpack_signed(value: Octets, offset: i64, size: i64, order: Option<&str>) -> Result<Value> {
    let octets = ordered(value[range(&value, offset, Some(size))?].to_vec(), order)?;
    integer(&BigInt::from_signed_bytes_be(&octets))
}

fn unpack_unsigned(value: Octets, offset: i64, size: i64, order: Option<&str>) -> Result<Value> {
    let octets = ordered(value[range(&value, offset, Some(size))?].to_vec(), order)?;
    integer(&BigInt::from_bytes_be(Sign::Plus, &octets))
}

fn integer(number: &BigInt) -> Result<Value> {
    if let Ok(small) = i64::try_from(number) {
        return Ok(small.into());
    }
    // A decimal digit holds less than four bits. Parsing applies the exact limit.
    if number.bits() / 4 > limits::current().digits as u64 {
        return Err(BINARY.error("integer-too-large", "the integer has too many digits"));
    }
    atomic::parse(&number.to_string(), xylon_xdm::Type::Integer)
}

fn pairwise(a: Option<Octets>, b: Option<Octets>, combine: fn(u8, u8) -> u8) -> Bytes {
    let Some((a, b)) = a.zip(b) else { return Ok(None) };
    if a.len() != b.len() {
        let message = format!("expected equal lengths, found {} and {}", a.len(), b.len());
        return Err(BINARY.error("differing-length-arguments", message));
    }
    Ok(Some(a.iter().zip(&*b).map(|(a, b)| combine(*a, *b)).collect()))
}

fn or(a: Option<Octets>, b: Option<Octets>) -> Bytes {
    pairwise(a, b, |a, b| a | b)
}

fn xor(a: Option<Octets>, b: Option<Octets>) -> Bytes {
    pairwise(a, b, |a, b| a ^ b)
}

fn and(a: Option<Octets>, b: Option<Octets>) -> Bytes {
    pairwise(a, b, |a, b| a & b)
}

fn not(value: Option<Octets>) -> Option<Vec<u8>> {
    value.map(|value| value.iter().map(|octet| !octet).collect())
}

/// Shifts to the left, or to the right if `by` is negative. Zeros come in, and the length stays.
fn shift(value: Option<Octets>, by: i64) -> Option<Vec<u8>> {
    let (value, octets, bits) = (value?, by.div_euclid(8), by.rem_euclid(8));
    let at =
        |index: i64| usize::try_from(index).ok().and_then(|it| value.get(it)).map_or(0, |it| *it);
    let shifted = |index: i64| (u16::from_be_bytes([at(index), at(index + 1)]) << bits >> 8) as u8;
    Some((0..value.len() as i64).map(|index| shifted(index + octets)).collect())
}
