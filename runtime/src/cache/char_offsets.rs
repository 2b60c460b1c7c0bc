//! Positions in strings. Programs go through a long string a character at a time, so the last
//! position that was found in one is kept, and the search for the next starts there.

use xylon_xdm::{Text, Threshold};

/// A string shorter than this is always searched from its start.
const SHORT: Threshold = Threshold(256);

/// The byte offset of the character last sought in one string, and that string's length.
#[derive(Default)]
pub(crate) struct CharOffsetCache {
    /// Holding the string keeps another from taking its address.
    text: Text,
    position: usize,
    offset: usize,
    length: Option<usize>,
}

impl CharOffsetCache {
    /// Where the character at `position` starts, or the end of the text.
    #[inline]
    pub fn offset(&mut self, text: &Text, position: usize) -> usize {
        if position < SHORT.get() { offset_of(text, position) } else { self.seek(text, position) }
    }

    /// How many characters `text` has.
    #[inline]
    pub fn length(&mut self, text: &Text) -> usize {
        if text.len() < SHORT.get() {
            return length_of(text);
        }
        self.switch_to(text);
        *self.length.get_or_insert_with(|| length_of(text))
    }

    fn switch_to(&mut self, text: &Text) {
        if !std::ptr::eq(self.text.as_str(), text.as_str()) {
            *self = Self { text: text.clone(), ..Self::default() };
        }
    }

    fn seek(&mut self, text: &Text, position: usize) -> usize {
        self.switch_to(text);
        let (before, after) = text.split_at(self.offset);
        let offset = match position.checked_sub(self.position) {
            _ if self.length == Some(text.len()) => position.min(text.len()),
            Some(ahead) => self.offset + offset_of(after, ahead),
            None if self.position - position > position / 16 => offset_of(text, position),
            None => before.char_indices().nth_back(self.position - position - 1).map_or(0, |c| c.0),
        };
        // Of a position beyond the end, the offset tells nothing.
        if offset < text.len() {
            (self.position, self.offset) = (position, offset);
        }
        offset
    }
}

/// Where the character at `position` starts, or the end of the text.
#[inline]
pub(crate) fn offset_of(text: &str, position: usize) -> usize {
    match text.as_bytes().get(..position) {
        None => text.len(),
        Some(before) if before.is_ascii() => position,
        Some(_) => {
            // The standard library skips characters many at a time, but not their indices.
            let mut rest = text.chars();
            rest.nth(position)
                .map_or(text.len(), |c| text.len() - rest.as_str().len() - c.len_utf8())
        }
    }
}

pub(crate) fn length_of(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}
