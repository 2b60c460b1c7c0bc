//! The collations that need no tables.

use std::cmp::Ordering;
use std::ops::Range;

use xylon_xdm::Result;
use xylon_xdm::atomic::{Anchor, Collation};

/// The order of code points, once each character is in lower case.
#[derive(Clone, Copy)]
pub(super) enum CaseBlind {
    /// Only ASCII's letters have a case.
    Ascii,
    Unicode,
}

impl Collation for CaseBlind {
    fn compare(&self, left: &str, right: &str) -> Ordering {
        match self {
            Self::Ascii => {
                let fold = |byte: u8| byte.to_ascii_lowercase();
                left.bytes().map(fold).cmp(right.bytes().map(fold))
            }
            Self::Unicode => lower_case(left).cmp(lower_case(right)),
        }
    }

    fn key(&self, text: &str) -> Vec<u8> {
        match self {
            Self::Ascii => text.as_bytes().to_ascii_lowercase(),
            Self::Unicode => lower_case(text).collect::<String>().into_bytes(),
        }
    }

    fn find(&self, text: &str, part: &str, anchor: Anchor) -> Result<Option<Range<usize>>> {
        Ok(find_by_character(|text| self.key(text), text, part, anchor))
    }
}

/// Unlike `str::to_lowercase`, this has no final sigma, so a character's context does not count.
fn lower_case(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}

/// [`Collation::find`] for a collation whose key of a string is the keys of its characters, one
/// after the other.
pub fn find_by_character(
    key: impl Fn(&str) -> Vec<u8>,
    text: &str,
    part: &str,
    anchor: Anchor,
) -> Option<Range<usize>> {
    let wanted = key(part);
    if wanted.is_empty() {
        return Some(0..0);
    }
    // For each character that is not ignored: where its key starts, and where it is in the text.
    let (mut keys, mut places) = (Vec::new(), Vec::new());
    for (at, c) in text.char_indices() {
        let (start, place) = (keys.len(), at..at + c.len_utf8());
        keys.extend(key(&text[place.clone()]));
        if keys.len() > start {
            places.push((start, place));
        }
    }
    let candidates =
        &places[..if anchor == Anchor::Start { places.len().min(1) } else { places.len() }];
    candidates.iter().find_map(|(start, first)| {
        let end = start + wanted.len();
        if keys.get(*start..end)? != wanted {
            return None;
        }
        let next = match end == keys.len() {
            true => places.len(),
            false if anchor == Anchor::End => return None,
            false => places.binary_search_by_key(&end, |place| place.0).ok()?,
        };
        Some(first.start..places[next - 1].1.end)
    })
}

/// Saxon's `alphanumeric=codepoint`: the order of code points, but a run of digits is a number.
pub(super) struct Alphanumeric;

impl Collation for Alphanumeric {
    fn compare(&self, left: &str, right: &str) -> Ordering {
        self.key(left).cmp(&self.key(right))
    }

    fn key(&self, text: &str) -> Vec<u8> {
        let mut key = Vec::with_capacity(text.len());
        for run in text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            if run[0].is_ascii_digit() {
                let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
                key.push(b'0');
                key.extend((digits.len() as u64).to_be_bytes());
                key.extend(digits);
            } else {
                key.extend(run);
            }
        }
        key
    }
}
