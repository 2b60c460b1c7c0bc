//! ISO-2022-JP (RFC 1468), in which escape sequences shift between three character sets.
//!
//! The table is that of EUC-JP, whose codes for JIS X 0208 are these with the high bits set.

use super::table::Table;

const HIGH_BITS: u32 = 0x8080;

/// The character set that the bytes are now in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Shift {
    #[default]
    Ascii,
    /// JIS X 0201, which is ASCII but for the yen sign and the overline.
    Roman,
    /// JIS X 0208.
    Kanji,
}

/// The first sequence for a character set is the one that is written.
const ESCAPES: [(&[u8], Shift); 4] = [
    (b"\x1B(B", Shift::Ascii),
    (b"\x1B(J", Shift::Roman),
    (b"\x1B$B", Shift::Kanji),
    (b"\x1B$@", Shift::Kanji),
];

/// The character set that has `c`, and its code there.
fn locate(table: &Table, c: char) -> Option<(Shift, u32)> {
    match c {
        '\x0E' | '\x0F' | '\x1B' => None,
        ..='\x7F' => Some((Shift::Ascii, c.into())),
        '¥' => Some((Shift::Roman, 0x5C)),
        '‾' => Some((Shift::Roman, 0x7E)),
        _ => {
            let code = table.code(c).filter(|code| (0xA1A1..=0xFEFE).contains(code))?;
            Some((Shift::Kanji, code & !HIGH_BITS))
        }
    }
}

pub(super) fn has(table: &Table, c: char) -> bool {
    locate(table, c).is_some()
}

/// Bytes that start and end in ASCII. The error is a character that has no code.
pub(super) fn encode(table: &Table, text: &str) -> Result<Vec<u8>, char> {
    let (mut bytes, mut shift) = (Vec::with_capacity(text.len()), Shift::Ascii);
    for c in text.chars() {
        let (wanted, code) = locate(table, c).ok_or(c)?;
        shift.change_to(wanted, &mut bytes);
        bytes.extend_from_slice(&code.to_be_bytes()[if wanted == Shift::Kanji { 2 } else { 3 }..]);
    }
    shift.change_to(Shift::Ascii, &mut bytes);
    Ok(bytes)
}

impl Shift {
    fn change_to(&mut self, wanted: Self, bytes: &mut Vec<u8>) {
        if std::mem::replace(self, wanted) != wanted
            && let Some((escape, _)) = ESCAPES.iter().find(|(_, shift)| *shift == wanted)
        {
            bytes.extend_from_slice(escape);
        }
    }

    /// Adds to `text` what it can, and gives the bytes that are left.
    pub fn decode<'b>(
        &mut self,
        table: &Table,
        mut bytes: &'b [u8],
        text: &mut String,
    ) -> &'b [u8] {
        loop {
            if let Some((escape, shift)) = ESCAPES.iter().find(|it| bytes.starts_with(it.0)) {
                (*self, bytes) = (*shift, &bytes[escape.len()..]);
                continue;
            }
            let (c, length) = match (*self, bytes) {
                (_, [0x0E | 0x0F | 0x1B | 0x80.., ..]) => (None, 0),
                (Self::Kanji, [row @ b'!'..=b'~', cell @ b'!'..=b'~', ..]) => {
                    (table.character(u32::from(u16::from_be_bytes([*row, *cell])) | HIGH_BITS), 2)
                }
                (Self::Kanji, _) | (_, []) => (None, 0),
                (Self::Roman, [0x5C, ..]) => (Some('¥'), 1),
                (Self::Roman, [0x7E, ..]) => (Some('‾'), 1),
                (_, [byte, ..]) => (Some(char::from(*byte)), 1),
            };
            let Some(c) = c else { return bytes };
            text.push(c);
            bytes = &bytes[length..];
        }
    }
}
