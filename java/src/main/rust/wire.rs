//! The parts of a message, as `MessageReader.java` and `MessageWriter.java` have them.
//!
//! Numbers are little-endian. Bytes and UTF-8 text follow their length in 32 bits, a list follows
//! its length, and something optional follows a flag.

use xylon::{Error, ErrorClass, Location, QName, Result};

/// The error for a message that breaks the protocol.
pub fn malformed() -> Error {
    Error::new("XYJV0002", "the jar and its native library do not understand each other")
}

pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(message: &'a [u8]) -> Self {
        Self(message)
    }

    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }

    fn fixed<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (taken, rest) = self.0.split_first_chunk().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(*taken)
    }

    pub fn tag(&mut self) -> Result<u8> {
        self.fixed().map(u8::from_le_bytes)
    }

    /// Whether the next tag is this one, which is then read.
    pub fn has_tag(&mut self, tag: u8) -> bool {
        self.0.strip_prefix(&[tag]).inspect(|rest| self.0 = rest).is_some()
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.tag()? != 0)
    }

    pub fn int(&mut self) -> Result<u32> {
        self.fixed().map(u32::from_le_bytes)
    }

    pub fn long(&mut self) -> Result<u64> {
        self.fixed().map(u64::from_le_bytes)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.int()? as usize;
        self.0.split_off(..length).ok_or_else(malformed)
    }

    pub fn text(&mut self) -> Result<&'a str> {
        str::from_utf8(self.bytes()?).map_err(|_| {
            Error::new("FOCH0001", "expected characters, found half of a surrogate pair")
                .with_class(ErrorClass::Input)
        })
    }

    pub fn optional_text(&mut self) -> Result<Option<&'a str>> {
        if self.flag()? { self.text().map(Some) } else { Ok(None) }
    }

    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.int()?).map(|_| item(self)).collect()
    }

    pub fn pairs(&mut self) -> Result<Vec<(&'a str, &'a str)>> {
        self.list(|it| Ok((it.text()?, it.text()?)))
    }

    pub fn name(&mut self) -> Result<QName> {
        Ok(QName::new(self.text()?, self.text()?, self.text()?))
    }
}

#[derive(Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
}

impl Writer {
    pub fn tag(&mut self, tag: u8) -> &mut Self {
        self.bytes.push(tag);
        self
    }

    pub fn flag(&mut self, flag: bool) -> &mut Self {
        self.tag(flag.into())
    }

    /// A number that does not fit belongs to a message that no Java array can hold either.
    pub fn int(&mut self, number: usize) -> &mut Self {
        self.bytes.extend((number as u32).to_le_bytes());
        self
    }

    pub fn long(&mut self, number: u64) -> &mut Self {
        self.bytes.extend(number.to_le_bytes());
        self
    }

    pub fn blob(&mut self, bytes: &[u8]) -> &mut Self {
        self.int(bytes.len()).bytes.extend_from_slice(bytes);
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.blob(text.as_bytes())
    }

    pub fn optional_text(&mut self, text: Option<&str>) -> &mut Self {
        match text {
            Some(text) => self.flag(true).text(text),
            None => self.flag(false),
        }
    }

    pub fn name(&mut self, name: &QName) -> &mut Self {
        self.text(name.prefix()).text(name.uri()).text(name.local())
    }

    pub fn location(&mut self, location: Option<&Location>) -> &mut Self {
        self.flag(location.is_some());
        if let Some(location) = location {
            self.text(&location.uri).int(location.line).int(location.column);
        }
        self
    }

    pub fn error(&mut self, error: &Error) -> &mut Self {
        let class = match error.class {
            ErrorClass::Static => "STATIC",
            ErrorClass::Input => "INPUT",
            ErrorClass::Limit => "LIMIT",
            _ => "DYNAMIC",
        };
        // A hint that names a flag is for users of the command.
        let hint = error.hint.as_deref().filter(|hint| !hint.contains("--"));
        self.name(&error.code).text(class).text(&error.message).optional_text(hint);
        self.location(error.location.as_ref()).int(error.others.len());
        error.others.iter().fold(self, Self::error)
    }
}
