//! Between bytes and text.
//!
//! A label names exactly one character set. `encoding_rs` follows the browsers, for which
//! ISO-8859-9 is windows-1254 and GB2312 is GBK, so here it is a source of tables and not the codec.

mod charsets;
mod detection;
mod east_asian;
mod ebcdic;
mod iso_2022_jp;
mod table;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use xylon_xdm::{Error, ErrorClass, Location, Result, error};

use self::charsets::{CHARSETS, Form};
pub use self::detection::{
    decode, decode_as, decode_query, decode_text, decode_text_in, encoding_of,
};
pub(crate) use self::detection::{decode_entity, detect};
use self::table::Table;

/// A character encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Encoding(usize);

impl fmt::Debug for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl Encoding {
    /// UTF-8.
    pub const UTF_8: Self = Self(0);

    /// The encoding with this name or alias of IANA's or Java's. Case and punctuation do not count.
    pub fn for_label(label: &str) -> Option<Self> {
        if label.eq_ignore_ascii_case("UTF-8") {
            return Some(Self::UTF_8);
        }
        charsets::position(label).map(Self)
    }

    /// The encoding's preferred name.
    pub fn name(self) -> &'static str {
        CHARSETS[self.0].name
    }

    /// The bytes of a text, without a byte-order mark. A character that the encoding lacks is
    /// `SERE0008`.
    pub fn encode(self, text: &str) -> Result<Cow<'_, [u8]>> {
        let encoded = match self.form() {
            Form::Utf8 => return Ok(text.as_bytes().into()),
            Form::Utf16 { big_endian } => {
                let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                Ok(text.encode_utf16().flat_map(bytes).collect())
            }
            Form::Utf32 { big_endian } => {
                let bytes = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                Ok(text.chars().map(u32::from).flat_map(bytes).collect())
            }
            Form::Table(define) => self.table(define).encode(text),
            Form::Iso2022Jp(define) => iso_2022_jp::encode(self.table(define), text),
        };
        encoded.map(Cow::Owned).map_err(|c| self.lacks(c))
    }

    fn form(self) -> Form {
        CHARSETS[self.0].form
    }

    /// The encoding's table, which is built when it is first needed.
    fn table(self, define: table::Define) -> &'static Table {
        static TABLES: [OnceLock<Box<Table>>; CHARSETS.len()] =
            [const { OnceLock::new() }; CHARSETS.len()];
        TABLES[self.0].get_or_init(|| Box::new(define().into()))
    }

    #[inline]
    pub(crate) fn is_unicode(self) -> bool {
        matches!(self.form(), Form::Utf8 | Form::Utf16 { .. } | Form::Utf32 { .. })
    }

    /// Whether its name leaves the byte order open, so that a text needs a byte-order mark.
    pub(crate) fn needs_mark(self) -> bool {
        CHARSETS[self.0].needs_mark
    }

    /// Whether a text can only be cut into parts, to be encoded one by one, after an ASCII character.
    pub(crate) fn has_shifts(self) -> bool {
        matches!(self.form(), Form::Iso2022Jp(_))
    }

    /// Whether it has bytes for `c`.
    pub(crate) fn has(self, c: char) -> bool {
        match self.form() {
            Form::Table(define) => self.table(define).code(c).is_some(),
            Form::Iso2022Jp(define) => iso_2022_jp::has(self.table(define), c),
            _ => true,
        }
    }

    /// Whether it has bytes for `c` on whose meaning its implementations agree. Any other
    /// character is escaped where it can be.
    pub(crate) fn has_portably(self, c: char) -> bool {
        match self.form() {
            Form::Table(define) | Form::Iso2022Jp(define) => {
                self.has(c) && !self.table(define).is_disputed(c)
            }
            _ => true,
        }
    }

    pub(crate) fn lacks(self, c: char) -> Error {
        let (name, code) = (self.name(), u32::from(c));
        error!(SERE0008, "{name} lacks {c:?} (U+{code:04X}), which cannot be escaped here")
    }

    /// The text of all of `bytes`, which have no byte-order mark.
    fn decode(self, bytes: Vec<u8>, uri: &str) -> Result<String> {
        let bytes = match self {
            Self::UTF_8 => match String::from_utf8(bytes) {
                Ok(text) => return Ok(text),
                Err(error) => error.into_bytes(),
            },
            _ => bytes,
        };
        let mut text = String::with_capacity(bytes.len());
        match Decoding::new(self).advance(&bytes, true, &mut text) {
            Ok(_) => Ok(text),
            Err(byte) => Err(self.stray_byte(byte, &text, uri)),
        }
    }

    /// The error for a byte that is not in the encoding, after the text `before`.
    pub(crate) fn stray_byte(self, byte: u8, before: &str, uri: &str) -> Error {
        let message = format!("expected text in {}, found the byte 0x{byte:02X}", self.name());
        let likely = CHARSETS[self.0].superset.map(|name| format!(", perhaps {name}"));
        unreadable(message, before, uri).with_hint(format!(
            "declare the encoding that the file is really in{}, or give it with --input-encoding",
            likely.unwrap_or_default()
        ))
    }
}

/// The state of a text that is being decoded.
pub(crate) struct Decoding {
    pub encoding: Encoding,
    /// For the encodings that `encoding_rs` has exactly.
    standard: Option<encoding_rs::Decoder>,
    shift: iso_2022_jp::Shift,
}

impl Decoding {
    /// The most bytes that a character or an escape sequence has.
    pub const LONGEST: usize = 4;

    pub fn new(encoding: Encoding) -> Self {
        let standard = match encoding.form() {
            Form::Utf8 => Some(encoding_rs::UTF_8),
            Form::Utf16 { big_endian: true } => Some(encoding_rs::UTF_16BE),
            Form::Utf16 { big_endian: false } => Some(encoding_rs::UTF_16LE),
            _ => None,
        };
        let standard = standard.map(encoding_rs::Encoding::new_decoder_without_bom_handling);
        Self { encoding, standard, shift: iso_2022_jp::Shift::default() }
    }

    /// Adds the text of `bytes`, and gives how many it has used: unless they are the last, the start
    /// of a character may be left over. The error is a stray byte, up to which the text is added.
    pub fn advance(&mut self, bytes: &[u8], is_last: bool, text: &mut String) -> Result<usize, u8> {
        if let Some(decoder) = &mut self.standard {
            text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(bytes.len()));
            return match decoder.decode_to_string_without_replacement(bytes, text, is_last) {
                (encoding_rs::DecoderResult::Malformed(length, after), read) => {
                    let at = read.saturating_sub(usize::from(length + after));
                    Err(bytes.get(at).copied().unwrap_or(0))
                }
                (_, read) => Ok(read),
            };
        }
        let rest = match self.encoding.form() {
            Form::Utf32 { big_endian } => decode_utf_32(bytes, big_endian, text),
            Form::Table(define) => self.encoding.table(define).decode(bytes, text),
            Form::Iso2022Jp(define) => self.shift.decode(self.encoding.table(define), bytes, text),
            Form::Utf8 | Form::Utf16 { .. } => bytes,
        };
        match rest.first() {
            Some(&byte) if is_last || rest.len() >= Self::LONGEST => Err(byte),
            _ => Ok(bytes.len() - rest.len()),
        }
    }
}

/// Adds to `text` what it can, and gives the bytes that are left.
fn decode_utf_32<'b>(mut bytes: &'b [u8], big_endian: bool, text: &mut String) -> &'b [u8] {
    let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    while let Some((unit, rest)) = bytes.split_first_chunk()
        && let Some(c) = char::from_u32(number(*unit))
    {
        text.push(c);
        bytes = rest;
    }
    bytes
}

fn unreadable(message: String, before: &str, uri: &str) -> Error {
    let location = Location::in_text(uri, before, before.len(), before.len());
    Error::new("FODC0002", message).with_class(ErrorClass::Input).with_location(location)
}
