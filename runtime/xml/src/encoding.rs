//! Between bytes and text: byte-order marks, declared encodings and their labels.

use std::borrow::Cow;

use encoding_rs::DecoderResult;
use xylon_xdm::{Error, ErrorClass, Location, Result};

/// A character encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// The first 128 or 256 code points, a byte each. `encoding_rs` takes both for windows-1252.
    UpTo(u8),
    Legacy(&'static encoding_rs::Encoding),
}

impl Encoding {
    pub(crate) fn for_label(label: &str) -> Option<Self> {
        let label = label.to_ascii_lowercase();
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())?;
        Some(if known == encoding_rs::UTF_8 {
            Self::Utf8
        } else if known == encoding_rs::UTF_16LE || known == encoding_rs::UTF_16BE {
            Self::Utf16 { big_endian: label != "utf-16le" }
        } else if known != encoding_rs::WINDOWS_1252 || label.ends_with("1252") {
            Self::Legacy(known)
        } else if label.contains("ascii") || label.starts_with("ansi") {
            Self::UpTo(0x7F)
        } else {
            Self::UpTo(0xFF)
        })
    }

    /// The encoding as `encoding_rs` has it, if that has it rightly.
    pub(crate) fn standard(self) -> Option<&'static encoding_rs::Encoding> {
        match self {
            Self::Utf8 => Some(encoding_rs::UTF_8),
            Self::Utf16 { big_endian: true } => Some(encoding_rs::UTF_16BE),
            Self::Utf16 { big_endian: false } => Some(encoding_rs::UTF_16LE),
            Self::UpTo(_) => None,
            Self::Legacy(encoding) => Some(encoding),
        }
    }

    pub(crate) fn is_unicode(self) -> bool {
        matches!(self, Self::Utf8 | Self::Utf16 { .. })
    }

    pub(crate) fn can_encode(self, c: char) -> bool {
        match self {
            Self::Utf8 | Self::Utf16 { .. } => true,
            Self::UpTo(last) => c <= char::from(last),
            Self::Legacy(encoding) => {
                c.is_ascii() || !encoding.encode(c.encode_utf8(&mut [0; 4])).2
            }
        }
    }

    /// The bytes of a text whose every character the encoding has.
    pub(crate) fn encode(self, text: &str) -> Cow<'_, [u8]> {
        match self {
            Self::Utf8 => Cow::Borrowed(text.as_bytes()),
            Self::Utf16 { big_endian: true } => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Self::Utf16 { big_endian: false } => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Self::UpTo(_) => encoding_rs::mem::encode_latin1_lossy(text),
            Self::Legacy(encoding) => encoding.encode(text).0,
        }
    }

    /// The encoding that a byte-order mark announces, which is removed.
    fn take_mark(bytes: &mut Vec<u8>) -> Option<Self> {
        let (encoding, length) = encoding_rs::Encoding::for_bom(bytes)?;
        bytes.drain(..length);
        Self::for_label(encoding.name())
    }

    fn decode(self, bytes: Vec<u8>, uri: &str) -> Result<String> {
        let encoding = match self {
            Self::Utf8 => {
                return String::from_utf8(bytes).map_err(|error| {
                    let at = error.utf8_error().valid_up_to();
                    let before = String::from_utf8_lossy(&error.as_bytes()[..at]);
                    stray_byte("UTF-8", error.as_bytes()[at], &before, uri)
                });
            }
            Self::UpTo(last) => {
                let length = bytes.iter().position(|&byte| byte > last).unwrap_or(bytes.len());
                let text = encoding_rs::mem::decode_latin1(&bytes[..length]).into_owned();
                return match bytes.get(length) {
                    Some(&byte) => Err(stray_byte("US-ASCII", byte, &text, uri)),
                    None => Ok(text),
                };
            }
            Self::Utf16 { big_endian: true } => encoding_rs::UTF_16BE,
            Self::Utf16 { big_endian: false } => encoding_rs::UTF_16LE,
            Self::Legacy(encoding) => encoding,
        };
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let (mut text, mut done) = (String::new(), 0);
        loop {
            text.reserve(bytes.len() - done + 16);
            let (result, read) =
                decoder.decode_to_string_without_replacement(&bytes[done..], &mut text, true);
            done += read;
            match result {
                DecoderResult::InputEmpty => return Ok(text),
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => {
                    let byte = bytes[done.saturating_sub(1)];
                    return Err(stray_byte(encoding.name(), byte, &text, uri));
                }
            }
        }
    }
}

fn unreadable(message: String, before: &str, uri: &str) -> Error {
    Error::new("FODC0002", message).with_class(ErrorClass::Input).with_location(Location::in_text(
        uri,
        before,
        before.len(),
        before.len(),
    ))
}

pub(crate) fn stray_byte(encoding: &str, byte: u8, before: &str, uri: &str) -> Error {
    unreadable(format!("expected text in {encoding}, found the byte 0x{byte:02X}"), before, uri)
        .with_hint("declare the encoding that the file is really in")
}

fn labelled(label: &str, uri: &str) -> Result<Encoding> {
    Encoding::for_label(label).ok_or_else(|| {
        unreadable(format!("expected the name of a known encoding, found \"{label}\""), "", uri)
    })
}

/// The encoding named in an XML or text declaration at the start of `bytes`.
fn declared_label(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.strip_prefix(b"<?xml").filter(|rest| rest.trim_ascii_start() != *rest)?;
    let declaration = std::str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// The text of an XML document or entity, by its byte-order mark and its declaration.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    decode_entity(bytes, "")
}

/// The encoding that the start of an entity shows or declares. A byte-order mark is removed.
pub(crate) fn detect(bytes: &mut Vec<u8>, uri: &str) -> Result<Encoding> {
    let evident = Encoding::take_mark(bytes).or(match bytes[..] {
        [0, b'<', 0, _, ..] => Some(Encoding::Utf16 { big_endian: true }),
        [b'<', 0, _, 0, ..] => Some(Encoding::Utf16 { big_endian: false }),
        _ => None,
    });
    Ok(match (evident, declared_label(bytes)) {
        (Some(encoding), _) => encoding,
        (None, Some(label)) => match labelled(label, uri)? {
            Encoding::Utf16 { .. } => return Err(belied(label, "one byte to a character", uri)),
            declared => declared,
        },
        (None, None) => Encoding::Utf8,
    })
}

pub(crate) fn decode_entity(mut bytes: Vec<u8>, uri: &str) -> Result<String> {
    let encoding = detect(&mut bytes, uri)?;
    let text = encoding.decode(bytes, uri)?;
    if let Some(label) = declared_label(text.as_bytes()) {
        match (encoding, labelled(label, uri)?) {
            (Encoding::Utf16 { .. }, Encoding::Utf16 { .. }) => {}
            (Encoding::Utf16 { .. }, _) => return Err(belied(label, "UTF-16", uri)),
            (_, declared) if declared != encoding => {
                return Err(belied(label, "the byte-order mark of UTF-8", uri));
            }
            _ => {}
        }
    }
    Ok(text)
}

fn belied(label: &str, found: &str, uri: &str) -> Error {
    unreadable(format!("expected the declared encoding {label}, found {found}"), "", uri)
}

/// Text that is not XML: by its byte-order mark, or else in the named encoding, or else in UTF-8.
pub fn decode_text(mut bytes: Vec<u8>, encoding: Option<&str>) -> Result<String> {
    let named = encoding.map_or(Ok(Encoding::Utf8), |label| labelled(label, ""))?;
    Encoding::take_mark(&mut bytes).unwrap_or(named).decode(bytes, "")
}

/// The text of a query, by its byte-order mark or the encoding that its first words declare.
pub fn decode_query(bytes: Vec<u8>) -> Result<String> {
    let start = bytes.split(|&byte| byte == b';').next().unwrap_or_default();
    let start = String::from_utf8_lossy(start).into_owned();
    // Comments may come before it.
    let declaration = start.rsplit(":)").next().unwrap_or("").trim_start().strip_prefix("xquery");
    let label =
        declaration.and_then(|rest| rest.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    // Words that could be read a byte at a time are not in UTF-16.
    let is_possible =
        |label: &&str| !matches!(Encoding::for_label(label), None | Some(Encoding::Utf16 { .. }));
    decode_text(bytes, label.filter(is_possible))
}
