//! A position in the text of one entity, and the tokens that content and DTD have in common.

use std::fmt::Display;

use foldhash::HashMap;
use xylon_xdm::{Error, ErrorClass, LineIndex, Location, Result, chars};

use crate::block::Block;

/// A version of XML.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Version {
    /// XML 1.0, fifth edition.
    #[default]
    Xml10,
    /// XML 1.1.
    Xml11,
}

impl Version {
    /// Whether a document of this version can hold `c`, if only as a character reference.
    pub fn allows(self, c: char) -> bool {
        chars::is_xml_char(c) || self == Self::Xml11 && ('\x01'..' ').contains(&c)
    }
}

/// What follows an ampersand.
pub(super) enum Reference<'t> {
    Character(char),
    Entity(&'t str),
}

/// The bytes that a name may have. Those past ASCII are checked once the name is known.
static NAME_BYTES: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0_u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.' | b':');
        byte += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct Scanner<'t> {
    pub text: &'t str,
    pub at: usize,
    /// The URI of the entity, or of the one that declared it if it is internal.
    pub uri: &'t str,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str, uri: &'t str) -> Self {
        Self { text, at: 0, uri }
    }

    #[inline]
    pub fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline]
    pub fn looking_at(&self, token: &str) -> bool {
        self.rest().starts_with(token.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let sees = self.looking_at(token);
        if sees {
            self.at += token.len();
        }
        sees
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(format_args!("\"{token}\""))) }
    }

    /// Skips whitespace, and tells whether there was any.
    #[inline]
    pub fn skip_space(&mut self) -> bool {
        let start = self.at;
        while matches!(self.peek(), Some(b' ' | b'\n' | b'\t' | b'\r')) {
            self.at += 1;
        }
        self.at > start
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> &'t str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    /// Moves to the next of three ASCII bytes, or to the end.
    #[inline(always)]
    pub fn advance_to(&mut self, stops: [u8; 3]) {
        let (bytes, mut at) = (self.text.as_bytes(), self.at);
        while let Some(block) = Block::at(bytes, at) {
            let hits = block.among(stops);
            if hits != 0 {
                self.at = at + hits.trailing_zeros() as usize;
                return;
            }
            at += Block::SIZE;
        }
        self.at = at + bytes[at..].iter().take_while(|byte| !stops.contains(byte)).count();
    }

    /// The length and the first bytes of what would be a name here, if the markup is well formed.
    #[inline(always)]
    pub fn likely_name(&self) -> Option<(usize, [u64; 2])> {
        let (bytes, mut length) = (self.text.as_bytes(), 0);
        let first = Block::at(bytes, self.at)?;
        let mut block = first;
        loop {
            let ends = block.up_to(b' ') | block.among([b'>', b'/', b'=']);
            if ends != 0 {
                length += ends.trailing_zeros() as usize;
                return Some((length, first.head(length)));
            }
            length += Block::SIZE;
            block = Block::at(bytes, self.at + length)?;
        }
    }

    /// Whether `name` comes next. Its [head](Block::head) settles that for a short one.
    #[inline(always)]
    pub fn looking_at_name(&self, name: &str, head: [u64; 2]) -> bool {
        match Block::at(self.text.as_bytes(), self.at) {
            Some(block) if name.len() <= Block::SIZE => block.head(name.len()) == head,
            _ => self.looking_at(name),
        }
    }

    /// The text up to `end`, which is skipped.
    pub fn until(&mut self, end: &str, what: &str) -> Result<&'t str> {
        let first = end.as_bytes()[0];
        let rest = self.rest();
        let found =
            memchr::memchr_iter(first, rest).find(|&at| rest[at..].starts_with(end.as_bytes()));
        let length = found.ok_or_else(|| {
            self.fail(format_args!(
                "expected {end} to close this {what}, found the end of the text"
            ))
        })?;
        let text = self.take(length);
        self.at += end.len();
        Ok(text)
    }

    /// The longest run of bytes that may be in a name.
    #[inline]
    pub fn unchecked_name(&mut self) -> &'t str {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !NAME_BYTES[usize::from(byte)]);
        self.take(length.unwrap_or(rest.len()))
    }

    /// A name of the form that `is_valid` accepts.
    pub fn token(&mut self, what: &str, is_valid: impl Fn(&str) -> bool) -> Result<&'t str> {
        let start = *self;
        let name = self.unchecked_name();
        if is_valid(name) { Ok(name) } else { Err(start.expected(what)) }
    }

    pub fn ncname(&mut self, what: &str) -> Result<&'t str> {
        self.token(what, chars::is_ncname)
    }

    pub fn quoted(&mut self) -> Result<&'t str> {
        match ["\"", "'"].into_iter().find(|quote| self.eat(quote)) {
            Some(quote) => self.until(quote, "value"),
            None => Err(self.expected("a value in quotation marks")),
        }
    }

    /// The rest of a comment, after `<!--`.
    pub fn comment(&mut self) -> Result<&'t str> {
        let text = self.until("--", "comment")?;
        if self.eat(">") { Ok(text) } else { Err(self.expected("\">\" after \"--\" in a comment")) }
    }

    /// The target and data of a processing instruction, after `<?`.
    pub fn processing_instruction(&mut self) -> Result<(&'t str, &'t str)> {
        let start = *self;
        let target = self.ncname("the target of a processing instruction")?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(start.fail("found an XML declaration that is not the very first thing"));
        }
        if !self.skip_space() && !self.looking_at("?>") {
            return Err(self.expected("a space or \"?>\""));
        }
        Ok((target, self.until("?>", "processing instruction")?))
    }

    /// The reference at an ampersand.
    pub fn reference(&mut self, version: Version) -> Result<Reference<'t>> {
        let start = *self;
        self.at += 1;
        if !self.eat("#") {
            let name = self.unchecked_name();
            if !chars::is_ncname(name) || !self.eat(";") {
                let error = start.expected("a reference of the form &name;");
                return Err(error.with_hint("write a lone ampersand as &amp;"));
            }
            return Ok(Reference::Entity(name));
        }
        let radix = if self.eat("x") { 16 } else { 10 };
        let code = u32::from_str_radix(self.unchecked_name(), radix).ok();
        match code.and_then(char::from_u32).filter(|&c| version.allows(c)) {
            Some(c) if self.eat(";") => Ok(Reference::Character(c)),
            _ => Err(start.expected("a reference to a character that XML allows")),
        }
    }

    #[cold]
    pub fn expected(&self, what: impl Display) -> Error {
        let rest = self.text[self.at..].lines().next();
        let found = match rest {
            None => "the end of the text".to_owned(),
            Some("") => "the end of the line".to_owned(),
            Some(line) => format!("\"{}\"", &line[..line.floor_char_boundary(24)]),
        };
        self.fail(format_args!("expected {what}, found {found}"))
    }

    #[cold]
    pub fn fail(&self, message: impl Display) -> Error {
        self.locate(Error::new("FODC0002", message.to_string()).with_class(ErrorClass::Input))
    }

    /// Moves an error to the present position.
    #[cold]
    pub fn locate(&self, error: Error) -> Error {
        error.with_location(Location::in_text(self.uri, self.text, self.at, self.at + 1))
    }

    /// A scanner of the same text at another position.
    pub fn back_at(&self, at: usize) -> Self {
        Self { at, ..*self }
    }
}

/// Locates errors that do not end the parse, of which there may be many, each in constant time.
#[derive(Default)]
pub(super) struct Locator<'t> {
    /// The index of each entity's text, by its address and length. The borrow keeps another text
    /// from taking that address.
    indexes: HashMap<(usize, usize), (&'t str, LineIndex)>,
}

impl<'t> Locator<'t> {
    /// Gives an error the position of a scanner.
    pub fn locate(&mut self, error: Error, &Scanner { text, uri, at, .. }: &Scanner<'t>) -> Error {
        let entry = self.indexes.entry((text.as_ptr().addr(), text.len()));
        let (text, index) = entry.or_insert_with(|| (text, LineIndex::new(text)));
        error.with_location(index.locate(uri, text, at, at + 1))
    }
}
