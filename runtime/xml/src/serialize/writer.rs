//! The last phases of serialization: character maps, normalization, escaping and encoding.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
use xylon_xdm::{Error, Result, SerializerStyle, bail, chars};

use super::Parameters;
use crate::block::Block;
use crate::encoding::Encoding;

/// How much is gathered before it is handed on.
pub(super) const CAPACITY: usize = 32 << 10;

type Normalize = fn(&str) -> Cow<'_, str>;

/// The spaces before a line that is so many steps deep.
pub(super) fn indentation(step: usize, depth: usize) -> usize {
    /// Deeper lines are indented no further, so that the output stays linear in the input.
    const MAX_LEVELS: usize = 100;
    step * depth.min(MAX_LEVELS)
}

/// A short piece of markup.
pub(super) struct Markup {
    padded: [u8; 48],
    length: u8,
}

impl Markup {
    /// The parts one after the other, if they fit.
    pub fn new(parts: &[&str]) -> Option<Self> {
        let (mut padded, mut length) = ([0; _], 0);
        for part in parts {
            padded.get_mut(length..length + part.len())?.copy_from_slice(part.as_bytes());
            length += part.len();
        }
        Some(Self { padded, length: length as u8 })
    }
}

/// A buffer of text on its way to becoming bytes.
pub(super) struct Writer<'a> {
    /// UTF-8.
    buffer: Vec<u8>,
    destination: Box<dyn io::Write + 'a>,
    encoding: Encoding,
    /// Whether the encoding lacks any character.
    is_narrow: bool,
    /// Whether it lacks even one of ASCII's printable characters.
    lacks_ascii: bool,
    skips_encoding: bool,
    character_map: BTreeMap<char, String>,
    normalize: Option<Normalize>,
    /// Whether a character is either written as it is or escaped.
    is_plain: bool,
    /// Whether control characters may be written as references, as in XML 1.1.
    pub allows_controls: bool,
    /// Whether a control character is an error, as in HTML before version 5.
    pub refuses_controls: bool,
    /// Whether a no-break space is written `&nbsp;`.
    pub names_nbsp: bool,
    pub style: SerializerStyle,
}

impl<'a> Writer<'a> {
    pub fn new(parameters: &Parameters, destination: Box<dyn io::Write + 'a>) -> Result<Self> {
        let encoding = parameters.output_encoding()?;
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
        let is_plain = normalize.is_none() && character_map.is_empty();
        let mut buffer = Vec::with_capacity(1024);
        let is_narrow = !encoding.is_unicode();
        let skips_encoding = parameters.skips_encoding;
        if parameters.has_byte_order_mark(encoding) && !skips_encoding {
            buffer.extend_from_slice("\u{FEFF}".as_bytes());
        }
        let allows_controls = false;
        Ok(Self {
            buffer,
            destination,
            encoding,
            is_narrow,
            lacks_ascii: is_narrow && !(' '..='~').all(|c| encoding.has_portably(c)),
            skips_encoding,
            character_map,
            normalize,
            is_plain,
            allows_controls,
            refuses_controls: false,
            names_nbsp: false,
            style: parameters.style,
        })
    }

    /// Writes markup that every encoding has, or that has been [checked](Self::check).
    #[inline(always)]
    pub fn markup(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// Writes markup that has been [checked](Self::check). Copying the padding too takes no call.
    #[inline(always)]
    pub fn ready(&mut self, markup: &Markup) {
        let length = self.buffer.len() + usize::from(markup.length);
        self.buffer.extend_from_slice(&markup.padded);
        self.buffer.truncate(length);
    }

    /// Starts a line with so many spaces.
    #[inline]
    pub fn new_line(&mut self, spaces: usize) {
        let mut line = Markup { padded: [b' '; _], length: 0 };
        line.padded[0] = b'\n';
        if spaces < line.padded.len() {
            return self.ready(&Markup { length: spaces as u8 + 1, ..line });
        }
        self.markup("\n");
        self.buffer.resize(self.buffer.len() + spaces, b' ');
    }

    /// Whether `c` can be written as it is in a place where it could also be escaped.
    #[inline]
    pub fn can_encode(&self, c: char) -> bool {
        !self.is_narrow || self.encoding.has_portably(c)
    }

    /// Fails unless `text`, in which references are not recognised, can be encoded.
    pub fn check(&self, text: &str) -> Result<()> {
        if !self.is_narrow {
            return Ok(());
        }
        text.chars()
            .find(|&c| !self.encoding.has(c))
            .map_or(Ok(()), |c| Err(self.encoding.lacks(c)))
    }

    /// Writes text in which references are not recognised.
    pub fn literal(&mut self, text: &str) -> Result<()> {
        self.check(text)?;
        self.markup(text);
        Ok(())
    }

    /// Writes text without escaping, after character maps and normalization.
    #[inline]
    pub fn unescaped(&mut self, text: &str) -> Result<()> {
        if !self.is_plain || self.is_narrow {
            return self.mapped(text, Self::literal);
        }
        self.markup(text);
        Ok(())
    }

    /// Writes the printable ASCII that `text` starts with, up to any of `stops`, and gives the rest.
    pub fn printable_run<'t, const N: usize>(&mut self, text: &'t str, stops: [u8; N]) -> &'t str {
        if self.lacks_ascii {
            return text;
        }
        let (bytes, mut at) = (text.as_bytes(), 0);
        while Block::at(bytes, at).is_some_and(|block| {
            block.up_to(b' ' - 1) | block.beyond_ascii() | block.among([0x7F]) | block.among(stops)
                == 0
        }) {
            at += Block::SIZE;
        }
        at += bytes[at..]
            .iter()
            .take_while(|byte| matches!(byte, b' '..=b'~') && !stops.contains(byte))
            .count();
        self.markup(&text[..at]);
        &text[at..]
    }

    pub fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.normalize.map_or(Cow::Borrowed(text), |normalize| normalize(text))
    }

    pub fn has_character_map(&self) -> bool {
        !self.character_map.is_empty()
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
                    self.flush_if_full()?;
                    done = at + c.len_utf8();
                }
            }
        }
        write(self, &self.normalized(&text[done..]))
    }

    /// Writes character data, or the value of an attribute in double quotes, as XML.
    #[inline(always)]
    pub fn escaped<const IN_ATTRIBUTE: bool>(&mut self, text: &str) -> Result<()> {
        if self.is_plain {
            self.unmapped::<IN_ATTRIBUTE>(text)
        } else {
            self.escaped_after_mapping(text, IN_ATTRIBUTE)
        }
    }

    /// Writes the value of an attribute if nothing in it needs a second look, and says whether it has.
    #[inline(always)]
    pub fn verbatim_value(&mut self, value: &str) -> bool {
        let is_verbatim = self.is_plain
            && !self.lacks_ascii
            && first_suspect::<true>(value.as_bytes(), self.is_narrow).is_none();
        if is_verbatim {
            self.markup(value);
        }
        is_verbatim
    }

    fn escaped_after_mapping(&mut self, text: &str, in_attribute: bool) -> Result<()> {
        self.mapped(text, |writer, text| {
            text.chars().try_for_each(|c| writer.escaped_char(c, in_attribute))
        })
    }

    /// Writes escaped text without character maps and normalization, as a namespace declaration needs.
    #[inline(always)]
    pub fn unmapped<const IN_ATTRIBUTE: bool>(&mut self, text: &str) -> Result<()> {
        let suspect = if self.lacks_ascii {
            Some(0)
        } else {
            first_suspect::<IN_ATTRIBUTE>(text.as_bytes(), self.is_narrow)
        };
        match suspect {
            Some(at) => return self.escaped_from::<IN_ATTRIBUTE>(text, at),
            None => self.markup(text),
        }
        Ok(())
    }

    #[inline(never)]
    fn escaped_from<const IN_ATTRIBUTE: bool>(
        &mut self,
        mut text: &str,
        first: usize,
    ) -> Result<()> {
        if self.lacks_ascii {
            return text.chars().try_for_each(|c| self.escaped_char(c, IN_ATTRIBUTE));
        }
        let mut suspect = Some(first);
        while let Some(at) = suspect {
            self.markup(&text[..at]);
            let mut chars = text[at..].chars();
            match chars.next() {
                Some('<') => self.markup("&lt;"),
                Some('>') => self.markup("&gt;"),
                Some('&') => self.markup("&amp;"),
                other => other.map_or(Ok(()), |c| self.escaped_char(c, IN_ATTRIBUTE))?,
            }
            text = chars.as_str();
            suspect = first_suspect::<IN_ATTRIBUTE>(text.as_bytes(), self.is_narrow);
        }
        self.markup(text);
        Ok(())
    }

    /// Fails if `text` has a control character that the output method lacks.
    pub fn check_controls(&self, text: &str) -> Result<()> {
        let is_refused = |c: &char| c.is_control() && !chars::is_space(*c);
        match text.chars().take_while(|_| self.refuses_controls).find(is_refused) {
            Some(c) => bail!(
                SERE0014,
                "HTML before version 5 does not allow the character U+{:04X}",
                u32::from(c)
            ),
            None => Ok(()),
        }
    }

    pub fn escaped_char(&mut self, c: char, in_attribute: bool) -> Result<()> {
        match c {
            '<' => self.markup("&lt;"),
            '>' => self.markup("&gt;"),
            '&' => self.markup("&amp;"),
            '"' if in_attribute => self.markup("&#34;"),
            '\t' | '\n' if !in_attribute => self.markup(c.encode_utf8(&mut [0; 4])),
            _ if self.refuses_controls && c.is_control() && !chars::is_space(c) => {
                self.check_controls(c.encode_utf8(&mut [0; 4]))?
            }
            '\t' | '\n' | '\r' | '\u{7F}'..='\u{9F}' | '\u{2028}' => self.reference(c),
            '\u{A0}' if self.names_nbsp => self.markup("&nbsp;"),
            ..' ' if !self.allows_controls => {
                bail!(SERE0006, "XML 1.0 does not allow the character U+{:04X}", u32::from(c))
            }
            _ if c >= ' ' && self.can_encode(c) => self.markup(c.encode_utf8(&mut [0; 4])),
            _ => self.reference(c),
        }
        Ok(())
    }

    pub fn reference(&mut self, c: char) {
        // Writing to memory cannot fail.
        let _ = match self.style {
            SerializerStyle::Saxon if c > '\r' => write!(self.buffer, "&#x{:x};", u32::from(c)),
            _ => write!(self.buffer, "&#x{:X};", u32::from(c)),
        };
    }

    /// Hands the buffer on if it is full.
    #[inline(always)]
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() < CAPACITY { Ok(()) } else { self.drain_part() }
    }

    #[cold]
    fn drain_part(&mut self) -> Result<()> {
        if !self.encoding.has_shifts() || self.buffer.last().is_some_and(u8::is_ascii) {
            self.drain()?;
        }
        xylon_xdm::limits::check()
    }

    fn drain(&mut self) -> Result<()> {
        let written = if self.skips_encoding || self.encoding == Encoding::UTF_8 {
            self.destination.write_all(&self.buffer)
        } else {
            let text = str::from_utf8(&self.buffer).expect("only whole characters are written");
            self.destination.write_all(&self.encoding.encode(text)?)
        };
        written.map_err(write_error)?;
        self.buffer.clear();
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.drain()?;
        self.destination.flush().map_err(write_error)
    }
}

/// The first byte that may start a character to be escaped. A narrow encoding lacks some.
#[inline(always)]
pub(super) fn first_suspect<const IN_ATTRIBUTE: bool>(
    bytes: &[u8],
    is_narrow: bool,
) -> Option<usize> {
    const IN_TEXT: u8 = 1;
    const IN_VALUE: u8 = 2;
    const WHEN_NARROW: u8 = 4;
    static CLASSES: [u8; 256] = {
        let mut classes = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            classes[byte] = match byte as u8 {
                b'\n' | b'\t' | b'"' => IN_VALUE,
                ..b' ' | b'<' | b'>' | b'&' | 0x7F | 0xC2 | 0xE2 => IN_TEXT | IN_VALUE,
                0x80.. => WHEN_NARROW,
                _ => 0,
            };
            byte += 1;
        }
        classes
    };
    let Some(last) = bytes.len().checked_sub(Block::SIZE) else {
        let wanted =
            if IN_ATTRIBUTE { IN_VALUE } else { IN_TEXT } | if is_narrow { WHEN_NARROW } else { 0 };
        let class = |byte: &u8| CLASSES[usize::from(*byte)] & wanted;
        // Most have none, which a loop without a branch finds soonest.
        if bytes.iter().fold(0, |all, byte| all | class(byte)) == 0 {
            return None;
        }
        return bytes.iter().position(|byte| class(byte) != 0);
    };
    let narrow = if is_narrow { u32::MAX } else { 0 };
    let first = |at: usize, block: Block| {
        let hits = block.suspects::<IN_ATTRIBUTE>() | block.beyond_ascii() & narrow;
        (hits != 0).then(|| at + hits.trailing_zeros() as usize)
    };
    for (at, &block) in bytes[..bytes.len() - 1].as_chunks().0.iter().enumerate() {
        if let Some(suspect) = first(at * Block::SIZE, Block::from(block)) {
            return Some(suspect);
        }
    }
    // The last block overlaps the one before it.
    first(last, Block::at(bytes, last)?)
}

/// `XYIO0002` is a closed pipe, which a command takes quietly.
pub(super) fn write_error(cause: io::Error) -> Error {
    let code = if cause.kind() == io::ErrorKind::BrokenPipe { "XYIO0002" } else { "XYIO0001" };
    Error::new(code, format!("the result cannot be written: {cause}"))
}
