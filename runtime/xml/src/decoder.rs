//! The text of an XML document, decoded a part at a time.

use std::io::{self, Read};

use xylon_xdm::{Error, ErrorClass, Result};

use crate::encoding::{self, Decoding, Encoding};

/// How many bytes are enough to hold an XML declaration.
const HEAD: usize = 1024;

pub(crate) struct Decoder<'a> {
    reader: Box<dyn Read + 'a>,
    uri: String,
    /// The encoding that overrides the declared one.
    given: Option<Encoding>,
    bytes: Vec<u8>,
    /// Known once the first bytes have been read.
    decoding: Option<Decoding>,
}

impl<'a> Decoder<'a> {
    pub fn new(reader: Box<dyn Read + 'a>, uri: &str, given: Option<Encoding>) -> Self {
        Self { reader, uri: uri.to_owned(), given, bytes: Vec::new(), decoding: None }
    }

    /// Adds the text of about `count` more bytes, and says whether any may be left. On a byte that
    /// is wrong, the text before it is still added.
    pub fn read_into(&mut self, count: usize, text: &mut String) -> Result<bool> {
        let mut decoding = match self.decoding.take() {
            Some(decoding) => decoding,
            None => {
                self.fill(HEAD)?;
                Decoding::new(encoding::detect(&mut self.bytes, self.given, &self.uri)?)
            }
        };
        // Fewer bytes might not hold a character.
        let count = count.max(Decoding::LONGEST);
        self.fill(count)?;
        let (length, is_last) = (self.bytes.len().min(count), self.bytes.len() < count);
        let used = decoding.advance(&self.bytes[..length], is_last, text);
        self.bytes.drain(..used.map_err(|byte| decoding.encoding.stray_byte(byte, "", &self.uri))?);
        self.decoding = Some(decoding);
        Ok(!is_last)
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
