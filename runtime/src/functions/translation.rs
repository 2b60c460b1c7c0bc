//! `fn:translate`, by a table that is made once for each pair of strings.

use std::convert::Infallible;

use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{Result, Text};

use crate::Context;
use crate::cache::Prepared;

/// In the table of bytes, for a character that is dropped. No UTF-8 has this byte or the next.
const DROPPED: u8 = 0xFF;
/// For the first byte of a character that may be among the others.
const OTHER: u8 = 0xFE;

struct Translation {
    from: Text,
    to: Text,
    /// What each byte becomes.
    bytes: [u8; 256],
    /// The characters that are not ASCII or do not become ASCII, in order.
    others: Vec<(char, Option<char>)>,
    /// Whether each ASCII character becomes one ASCII character.
    keeps_ascii: bool,
    _charge: Charge,
}

#[derive(Default)]
struct Translations {
    known: Prepared<Translation>,
    buffer: Vec<u8>,
}

impl Translation {
    fn new(from: &Text, to: &Text) -> Self {
        let mut bytes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        let mut others = Vec::new();
        let (mut replacements, mut seen) = (to.chars(), 0_u128);
        for c in from.chars() {
            let replacement = replacements.next();
            let bit = 1_u128.checked_shl(c.into()).unwrap_or(0);
            if seen & bit != 0 {
                continue;
            }
            seen |= bit;
            let first = c.encode_utf8(&mut [0; 4]).as_bytes()[0];
            bytes[usize::from(first)] =
                if c.is_ascii() && replacement.is_none_or(|it| it.is_ascii()) {
                    replacement.map_or(DROPPED, |it| it as u8)
                } else {
                    others.push((c, replacement));
                    OTHER
                };
        }
        // The sort is stable, so the first of a character's places in `from` stays.
        others.sort_by_key(|&(c, _)| c);
        others.dedup_by_key(|&mut (c, _)| c);
        others.shrink_to_fit();
        let mut charge = Charge::default();
        charge.set(size_of_val(&others[..]));
        let keeps_ascii = bytes[..128].is_ascii();
        Self { from: from.clone(), to: to.clone(), bytes, others, keeps_ascii, _charge: charge }
    }

    fn write(&self, mut text: &str, out: &mut Vec<u8>) {
        if self.keeps_ascii && (self.others.is_empty() || text.is_ascii()) {
            return out.extend(text.as_bytes().iter().map(|&byte| self.bytes[usize::from(byte)]));
        }
        while !text.is_empty() {
            let (start, mut kept, mut read) = (out.len(), 0, 0);
            let room = text.len().min(256);
            out.resize(start + room, 0);
            let slots = &mut out[start..];
            for &byte in &text.as_bytes()[..text.floor_char_boundary(room)] {
                let byte = self.bytes[usize::from(byte)];
                if byte == OTHER {
                    break;
                }
                slots[kept] = byte;
                (kept, read) = (kept + usize::from(byte != DROPPED), read + 1);
            }
            out.truncate(start + kept);
            text = &text[read..];
            while text.bytes().next().is_some_and(|byte| self.bytes[usize::from(byte)] == OTHER) {
                let mut chars = text.chars();
                let replacement = chars.next().and_then(|c| {
                    let found = self.others.binary_search_by_key(&c, |&(other, _)| other);
                    found.map_or(Some(c), |at| self.others[at].1)
                });
                if let Some(c) = replacement {
                    out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
                }
                text = chars.as_str();
            }
        }
    }
}

pub(super) fn translate(cx: &mut Context, input: Text, from: Text, to: Text) -> Result<Text> {
    const LARGEST_KEPT: usize = 64 << 10;
    let Translations { known, buffer } = cx.state();
    let fits = |it: &Translation| it.from == from && it.to == to;
    let Ok(translation) =
        known.get_or_make::<Infallible>(fits, || Ok(Translation::new(&from, &to)));
    if input.bytes().all(|byte| translation.bytes[usize::from(byte)] == byte) {
        return Ok(input);
    }
    let widest = if translation.others.is_empty() { 1 } else { char::MAX_LEN_UTF8 };
    limits::afford(input.len().saturating_mul(widest))?;
    buffer.clear();
    translation.write(&input, buffer);
    let translated =
        Text::new(str::from_utf8(buffer).expect("characters have replaced characters"));
    buffer.clear();
    buffer.shrink_to(LARGEST_KEPT);
    translated
}
