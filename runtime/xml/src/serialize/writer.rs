//! The last phases of serialization: character maps, normalization, escaping and encoding.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io;

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
use xylon_xdm::{Error, Result, bail, error};

use super::Parameters;
use crate::encoding::Encoding;

/// How much is gathered before it is handed on.
const CAPACITY: usize = 32 << 10;

type Normalize = fn(&str) -> Cow<'_, str>;

/// A buffer of text on its way to becoming bytes.
pub(super) struct Writer<'a> {
    buffer: String,
    destination: Box<dyn io::Write + 'a>,
    encoding: Encoding,
    skips_encoding: bool,
    character_map: BTreeMap<char, String>,
    normalize: Option<Normalize>,
    /// Whether escaping is all that can happen to a character.
    is_plain: bool,
    /// Whether control characters may be written as references, as in XML 1.1.
    pub allows_controls: bool,
}

impl<'a> Writer<'a> {
    pub fn new(parameters: &Parameters, destination: Box<dyn io::Write + 'a>) -> Result<Self> {
        let label = parameters.encoding.as_deref().unwrap_or("UTF-8");
        let encoding = Encoding::for_label(label)
            .ok_or_else(|| error!(SESU0007, "expected a known encoding, found \"{label}\""))?;
        let normalize: Option<Normalize> = match parameters.normalization_form.as_deref() {
            None | Some("none") => None,
            Some("NFC") => Some(|text| ComposingNormalizerBorrowed::new_nfc().normalize(text)),
            Some("NFKC") => Some(|text| ComposingNormalizerBorrowed::new_nfkc().normalize(text)),
            Some("NFD") => Some(|text| DecomposingNormalizerBorrowed::new_nfd().normalize(text)),
            Some("NFKD") => Some(|text| DecomposingNormalizerBorrowed::new_nfkd().normalize(text)),
            Some(form) => {
                bail!(SESU0011, "expected NFC, NFD, NFKC, NFKD or none, found \"{form}\"")
            }
        };
        let character_map = parameters.use_character_maps.clone();
        let is_plain = encoding.is_unicode() && normalize.is_none() && character_map.is_empty();
        let mut buffer = String::with_capacity(1024);
        let has_mark = parameters.byte_order_mark.unwrap_or(label.eq_ignore_ascii_case("UTF-16"));
        let skips_encoding = parameters.skips_encoding;
        if has_mark && encoding.is_unicode() && !skips_encoding {
            buffer.push('\u{FEFF}');
        }
        let allows_controls = false;
        Ok(Self {
            buffer,
            destination,
            encoding,
            skips_encoding,
            character_map,
            normalize,
            is_plain,
            allows_controls,
        })
    }

    /// Writes markup that every encoding has, or that has been [checked](Self::check).
    #[inline]
    pub fn markup(&mut self, text: &str) {
        self.buffer.push_str(text);
    }

    /// Starts a line that is indented by so many steps.
    pub fn new_line(&mut self, step: &str, depth: usize) {
        /// Deeper lines are indented no further, so that the output stays linear in the input.
        const MAX_LEVELS: usize = 100;
        self.buffer.push('\n');
        self.buffer.extend(std::iter::repeat_n(step, depth.min(MAX_LEVELS)));
    }

    pub fn can_encode(&self, c: char) -> bool {
        self.encoding.can_encode(c)
    }

    /// Fails unless `text`, in which references are not recognised, can be encoded.
    pub fn check(&self, text: &str) -> Result<()> {
        if self.encoding.is_unicode() {
            return Ok(());
        }
        match text.chars().find(|&c| !self.can_encode(c)) {
            Some(c) => {
                bail!(SERE0008, "the output encoding lacks '{c}', which cannot be escaped here")
            }
            None => Ok(()),
        }
    }

    /// Writes text in which references are not recognised.
    pub fn literal(&mut self, text: &str) -> Result<()> {
        self.check(text)?;
        self.markup(text);
        Ok(())
    }

    pub fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.normalize.map_or(Cow::Borrowed(text), |normalize| normalize(text))
    }

    /// Applies the character map, and gives what lies between its hits, normalized, to `write`.
    pub fn mapped(
        &mut self,
        text: &str,
        write: impl Fn(&mut Self, &str) -> Result<()>,
    ) -> Result<()> {
        let mut done = 0;
        if !self.character_map.is_empty() {
            for (at, c) in text.char_indices() {
                if let Some(replacement) = self.character_map.get(&c).cloned() {
                    write(self, &self.normalized(&text[done..at]))?;
                    self.literal(&replacement)?;
                    done = at + c.len_utf8();
                }
            }
        }
        write(self, &self.normalized(&text[done..]))
    }

    /// Writes character data, or the value of an attribute in double quotes, as XML.
    #[inline]
    pub fn escaped<const IN_ATTRIBUTE: bool>(&mut self, text: &str) -> Result<()> {
        if !self.is_plain {
            return self.mapped(text, |writer, text| {
                text.chars().try_for_each(|c| writer.escaped_char(c, IN_ATTRIBUTE))
            });
        }
        self.escaped_unicode::<IN_ATTRIBUTE>(text)
    }

    /// Writes the value of a namespace declaration, to which character maps do not apply.
    pub fn unmapped_attribute(&mut self, text: &str) -> Result<()> {
        if self.encoding.is_unicode() {
            return self.escaped_unicode::<true>(text);
        }
        text.chars().try_for_each(|c| self.escaped_char(c, true))
    }

    #[inline]
    fn escaped_unicode<const IN_ATTRIBUTE: bool>(&mut self, text: &str) -> Result<()> {
        let mut rest = text;
        while let Some(at) = first_suspect::<IN_ATTRIBUTE>(rest.as_bytes()) {
            self.buffer.push_str(&rest[..at]);
            let mut chars = rest[at..].chars();
            chars.next().map_or(Ok(()), |c| self.escaped_char(c, IN_ATTRIBUTE))?;
            rest = chars.as_str();
        }
        self.buffer.push_str(rest);
        Ok(())
    }

    pub fn escaped_char(&mut self, c: char, in_attribute: bool) -> Result<()> {
        match c {
            '<' => self.markup("&lt;"),
            '>' => self.markup("&gt;"),
            '&' => self.markup("&amp;"),
            '"' if in_attribute => self.markup("&#34;"),
            '\t' | '\n' if !in_attribute => self.buffer.push(c),
            '\t' | '\n' | '\r' | '\u{7F}'..='\u{9F}' | '\u{2028}' => self.reference(c),
            ..' ' if !self.allows_controls => {
                bail!(SERE0006, "XML 1.0 does not allow the character U+{:04X}", u32::from(c))
            }
            _ if c >= ' ' && self.can_encode(c) => self.buffer.push(c),
            _ => self.reference(c),
        }
        Ok(())
    }

    pub fn reference(&mut self, c: char) {
        // Writing to a string cannot fail.
        let _ = write!(self.buffer, "&#x{:X};", u32::from(c));
    }

    /// Hands the buffer on if it is full.
    #[inline]
    pub fn relieve(&mut self) -> Result<()> {
        if self.buffer.len() < CAPACITY { Ok(()) } else { self.drain() }
    }

    fn drain(&mut self) -> Result<()> {
        let encoding = if self.skips_encoding { Encoding::Utf8 } else { self.encoding };
        self.destination.write_all(&encoding.encode(&self.buffer)).map_err(write_error)?;
        self.buffer.clear();
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.drain()?;
        self.destination.flush().map_err(write_error)
    }
}

/// The first byte that may start a character to be escaped.
#[inline]
fn first_suspect<const IN_ATTRIBUTE: bool>(bytes: &[u8]) -> Option<usize> {
    const BLOCK: usize = 16;
    // Written without branches, so that a block becomes a few vector instructions.
    let is_suspect = |b: u8| {
        let is_control = (b < b' ') & (IN_ATTRIBUTE | (b != b'\n') & (b != b'\t'));
        let is_markup = (b == b'<') | (b == b'>') | (b == b'&') | IN_ATTRIBUTE & (b == b'"');
        is_control | is_markup | (b == 0x7F) | (b == 0xC2) | (b == 0xE2)
    };
    let is_clean = |block: &[u8; BLOCK]| !block.iter().fold(false, |any, &b| any | is_suspect(b));
    let blocks = bytes.as_chunks::<BLOCK>().0;
    let clean = blocks.iter().take_while(|block| is_clean(block)).count();
    if clean == blocks.len() && bytes.last_chunk().is_some_and(is_clean) {
        return None;
    }
    bytes[clean * BLOCK..].iter().position(|&b| is_suspect(b)).map(|at| clean * BLOCK + at)
}

/// `XYIO0002` is a closed pipe, which a command takes quietly.
fn write_error(cause: io::Error) -> Error {
    let code = if cause.kind() == io::ErrorKind::BrokenPipe { "XYIO0002" } else { "XYIO0001" };
    Error::new(code, format!("the result cannot be written: {cause}"))
}
