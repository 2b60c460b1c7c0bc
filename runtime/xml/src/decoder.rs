//! The text of an XML document, decoded a part at a time.

use std::io::{self, Read};

use encoding_rs::DecoderResult;
use xylon_xdm::{Error, ErrorClass, Result};

use crate::encoding::{self, Encoding};

/// How many bytes are enough to hold an XML declaration.
const HEAD: usize = 1024;

pub(crate) struct Decoder<'a> {
    reader: &'a mut dyn Read,
    uri: &'a str,
    bytes: Vec<u8>,
    /// Known once the first bytes have been read.
    state: Option<(Encoding, Option<encoding_rs::Decoder>)>,
}

impl<'a> Decoder<'a> {
    pub fn new(reader: &'a mut dyn Read, uri: &'a str) -> Self {
        Self { reader, uri, bytes: Vec::new(), state: None }
    }

    /// Adds the text of about `count` more bytes, and says whether any may be left. On a byte that
    /// is wrong, the text before it is still added.
    pub fn read_into(&mut self, count: usize, text: &mut String) -> Result<bool> {
        if self.state.is_none() {
            self.fill(HEAD)?;
            let encoding = encoding::detect(&mut self.bytes, self.uri)?;
            let decoder = encoding.standard().map(|it| it.new_decoder_without_bom_handling());
            self.state = Some((encoding, decoder));
        }
        self.fill(count)?;
        let (length, is_last) = (self.bytes.len().min(count), self.bytes.len() < count);
        let bytes = &self.bytes[..length];
        let stray = match &mut self.state {
            Some((_, Some(decoder))) => {
                text.reserve(decoder.max_utf8_buffer_length(length).unwrap_or(length));
                let (result, read) =
                    decoder.decode_to_string_without_replacement(bytes, text, is_last);
                let last = bytes.get(read.saturating_sub(1)).copied().unwrap_or(0);
                (result != DecoderResult::InputEmpty).then(|| (decoder.encoding().name(), last))
            }
            state => {
                let is_ascii = matches!(state, Some((Encoding::UpTo(0x7F), _)));
                let wrong = bytes.iter().position(|byte| is_ascii && !byte.is_ascii());
                text.push_str(&encoding_rs::mem::decode_latin1(&bytes[..wrong.unwrap_or(length)]));
                wrong.map(|at| ("US-ASCII", bytes[at]))
            }
        };
        self.bytes.drain(..length);
        stray.map_or(Ok(!is_last), |(name, byte)| {
            Err(encoding::stray_byte(name, byte, "", self.uri))
        })
    }

    /// Reads until there are so many bytes, or there is no more.
    fn fill(&mut self, count: usize) -> Result<()> {
        let wanted = count.saturating_sub(self.bytes.len()) as u64;
        let failed = |error: io::Error| {
            Error::new("FODC0002", format!("cannot read the document: {error}"))
                .with_class(ErrorClass::Input)
        };
        (&mut self.reader).take(wanted).read_to_end(&mut self.bytes).map(drop).map_err(failed)
    }
}
