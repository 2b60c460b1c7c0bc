//! Lines and columns for the offsets in a source text.

use std::fmt;
use std::ops::Range;

/// How many bytes of a line a location keeps on each side of its column.
const EXCERPT: usize = 512;

/// How many bytes lie between two entries of a [`LineIndex`].
const STRIDE: usize = 2048;

/// How many bits of a position in a stream are its column. The rest are its line.
const COLUMN_BITS: u32 = usize::BITS / 2;

/// A place in a source, ready to show.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The URI of the source; empty if it has none.
    pub uri: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
    /// The text of the line, as far as 512 bytes on each side of the column.
    pub source_line: String,
    /// How many characters of the line come before [`source_line`](Self::source_line).
    pub source_line_offset: usize,
    /// How many characters of [`source_line`](Self::source_line) are at fault.
    pub length: usize,
}

impl Location {
    /// The place of the bytes `start..end` in `text`. This reads all the text before them.
    pub fn in_text(uri: &str, text: &str, start: usize, end: usize) -> Self {
        let start = text.floor_char_boundary(start);
        Self::at(LineColumn::default().after(text, 0..start), uri, text, start..end)
    }

    /// One number for the place in a stream that has so many lines and characters before it.
    #[doc(hidden)]
    pub fn stream_position(lines: usize, characters: usize) -> usize {
        let most = (1 << COLUMN_BITS) - 1;
        lines.min(most) << COLUMN_BITS | characters.min(most)
    }

    /// The place of a [`stream_position`](Self::stream_position). The text of its line is not known.
    #[doc(hidden)]
    pub fn in_stream(uri: &str, position: usize) -> Self {
        let (line, column) = (position >> COLUMN_BITS, position & ((1 << COLUMN_BITS) - 1));
        Self::at(LineColumn { line, column }, uri, "", 0..0)
    }

    fn at(position: LineColumn, uri: &str, text: &str, Range { start, end }: Range<usize>) -> Self {
        let before = &text[text.ceil_char_boundary(start.saturating_sub(EXCERPT))..start];
        let before = before.rsplit(['\n', '\r']).next().unwrap_or(before);
        let after = &text[start..text.floor_char_boundary(start + EXCERPT)];
        let after = after.split(['\n', '\r']).next().unwrap_or(after);
        Self {
            uri: uri.to_owned(),
            line: position.line + 1,
            column: position.column + 1,
            source_line: [before, after].concat(),
            source_line_offset: position.column - before.chars().count(),
            length: after[..after.floor_char_boundary(end.saturating_sub(start))].chars().count(),
        }
    }

    /// The source's path, if it is a local file.
    pub fn path(&self) -> Option<std::path::PathBuf> {
        crate::uri::to_path(&self.uri)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.uri.is_empty() {
            write!(f, "{}:", self.uri)?;
        }
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// How many lines, and characters in the last of them, come before an offset.
#[derive(Clone, Copy, Debug, Default)]
struct LineColumn {
    line: usize,
    column: usize,
}

impl LineColumn {
    /// Moves from the start of a range of bytes to its end. Either may be inside a character.
    fn after(mut self, text: &str, range: Range<usize>) -> Self {
        let mut follows_return = text.as_bytes()[..range.start].ends_with(b"\r");
        for &byte in &text.as_bytes()[range] {
            match byte {
                b'\n' if follows_return => {}
                b'\n' | b'\r' => self = Self { line: self.line + 1, column: 0 },
                0x80..0xC0 => {}
                _ => self.column += 1,
            }
            follows_return = byte == b'\r';
        }
        self
    }
}

/// The line and column at even intervals in a text, so that any offset is located in constant time.
#[derive(Clone, Debug)]
pub struct LineIndex(Box<[LineColumn]>);

impl LineIndex {
    /// Reads the whole text once.
    pub fn new(text: &str) -> Self {
        let mut position = LineColumn::default();
        let entries = (0..=text.len()).step_by(STRIDE).map(|offset| {
            position = position.after(text, offset.saturating_sub(STRIDE)..offset);
            position
        });
        Self(entries.collect())
    }

    /// The place of the bytes `start..end` in `text`, which must be the text that was indexed.
    pub fn locate(&self, uri: &str, text: &str, start: usize, end: usize) -> Location {
        let start = text.floor_char_boundary(start);
        let position = self.0[start / STRIDE].after(text, start - start % STRIDE..start);
        Location::at(position, uri, text, start..end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let found = Location::in_text("", "a\r\nb\rc\nxé€yz\nd", 10, 14);
        assert_eq!((found.line, found.column, found.length), (4, 3, 2));
        assert_eq!((&*found.source_line, found.source_line_offset), ("xé€yz", 0));
    }

    #[test]
    fn a_long_line_is_kept_only_around_the_column() {
        let text = format!("\n{0}!{0}", "€".repeat(5000));
        let found = Location::in_text("", &text, 15_001, text.len());
        assert_eq!((found.line, found.column), (2, 5001));
        assert!(found.source_line.len() <= 2 * EXCERPT);
        assert_eq!(found.source_line.chars().nth(5000 - found.source_line_offset), Some('!'));
    }

    #[test]
    fn the_index_agrees_with_a_scan_at_every_offset() {
        // Each shift puts another byte at the end of a stride.
        for shift in 0..7 {
            let text =
                "x".repeat(STRIDE - shift) + &"\r\n€\r\n".repeat(3) + &"é".repeat(STRIDE / 2);
            let index = LineIndex::new(&text);
            for at in 0..text.len() + 2 {
                assert_eq!(
                    index.locate("", &text, at, at + 4),
                    Location::in_text("", &text, at, at + 4)
                );
            }
        }
    }
}
