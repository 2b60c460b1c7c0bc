//! A pull parser for the JSON of RFC 7159.

use xylon_xdm::{Error, Location, Result, Text, chars, error, limits};
use xylon_xml::Version;

use super::Unescaping;

/// A whole scalar, or the start of an array or an object.
pub(super) enum Token<'a> {
    Null,
    Boolean(bool),
    Number(&'a str),
    String(Text),
    Array,
    Object,
}

/// A place in a JSON text.
pub(crate) struct Parser<'a> {
    text: &'a Text,
    at: usize,
    /// Whether the array or object in hand has had no member yet.
    is_first: bool,
    /// Whether to allow a comma at the end, zeros before a number and control characters in a string.
    is_liberal: bool,
    /// How many more arrays and objects may be open.
    levels_left: usize,
    pub(super) unescaping: Unescaping<'a>,
    /// The version of XML whose characters a string may hold.
    characters: Version,
}

impl<'a> Parser<'a> {
    /// A parser at the start of `text`.
    pub fn new(
        text: &'a Text,
        is_liberal: bool,
        unescaping: Unescaping<'a>,
        characters: Version,
    ) -> Self {
        let at = if text.starts_with('\u{FEFF}') { '\u{FEFF}'.len_utf8() } else { 0 };
        Self {
            text,
            at,
            is_first: false,
            is_liberal,
            levels_left: limits::current().nesting,
            unescaping,
            characters,
        }
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        let Location { line, column, .. } = Location::in_text("", self.text, self.at, self.at);
        let found = self.text.get(self.at..).and_then(|rest| rest.chars().next());
        let found = found.map_or("the end".to_owned(), |c| format!("{c:?}"));
        error!(
            FOJS0001,
            "expected {what} at line {line}, column {column} of the JSON, found {found}"
        )
    }

    #[inline]
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline]
    fn skip(&mut self, belongs: impl Fn(u8) -> bool) -> usize {
        let count =
            self.text.as_bytes()[self.at..].iter().take_while(|byte| belongs(**byte)).count();
        self.at += count;
        count
    }

    /// The next byte that is not whitespace.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        self.skip(|byte| chars::is_space(byte.into()));
        self.byte()
    }

    #[inline]
    fn eat(&mut self, bytes: &[u8]) -> bool {
        let is_there = self.byte().is_some_and(|byte| bytes.contains(&byte));
        self.at += usize::from(is_there);
        is_there
    }

    /// Reads the start of a value.
    pub(super) fn token(&mut self) -> Result<Token<'a>> {
        limits::tick()?;
        let (word, token) = match self.peek() {
            Some(b'"') => return self.string().map(Token::String),
            Some(b'-' | b'0'..=b'9') => return self.number().map(Token::Number),
            Some(b'[') => ("[", Token::Array),
            Some(b'{') => ("{", Token::Object),
            Some(b't') => ("true", Token::Boolean(true)),
            Some(b'f') => ("false", Token::Boolean(false)),
            _ => ("null", Token::Null),
        };
        if !self.text[self.at..].starts_with(word) {
            return Err(self.expected("a value"));
        }
        self.at += word.len();
        self.is_first = matches!(token, Token::Array | Token::Object);
        if self.is_first {
            let too_deep = || limits::too_deep("the JSON", limits::current().nesting);
            self.levels_left = self.levels_left.checked_sub(1).ok_or_else(too_deep)?;
        }
        Ok(token)
    }

    /// Moves to the next member of an array or an object, or else past the `close` that ends it.
    pub(super) fn has_member(&mut self, close: u8) -> Result<bool> {
        let is_first = std::mem::take(&mut self.is_first);
        if self.peek() != Some(close) && !is_first {
            if !self.eat(b",") {
                return Err(self.expected(&format!("',' or '{}'", char::from(close))));
            }
            if !self.is_liberal {
                return Ok(true);
            }
            self.peek();
        }
        let has_ended = self.eat(&[close]);
        self.levels_left += usize::from(has_ended);
        Ok(!has_ended)
    }

    /// Reads the next key of an object and its colon, or else the end of the object.
    pub(super) fn key(&mut self) -> Result<Option<Text>> {
        if !self.has_member(b'}')? {
            return Ok(None);
        }
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in quotation marks"));
        }
        let key = self.string()?;
        self.peek();
        if self.eat(b":") { Ok(Some(key)) } else { Err(self.expected("':'")) }
    }

    /// Checks that nothing is left.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.peek().map_or(Ok(()), |_| Err(self.expected("the end")))
    }

    fn digits(&mut self) -> Result<()> {
        if self.skip(|byte| byte.is_ascii_digit()) > 0 {
            Ok(())
        } else {
            Err(self.expected("a digit"))
        }
    }

    fn number(&mut self) -> Result<&'a str> {
        let start = self.at;
        self.eat(b"-");
        if self.is_liberal || !self.eat(b"0") {
            self.digits()?;
        }
        if self.eat(b".") {
            self.digits()?;
        }
        if self.eat(b"eE") {
            self.eat(b"+-");
            self.digits()?;
        }
        Ok(&self.text.as_str()[start..self.at])
    }

    fn string(&mut self) -> Result<Text> {
        self.at += 1;
        let (start, mut is_plain) = (self.at, true);
        loop {
            // The last three start the controls above ASCII's letters, and the noncharacters.
            let is_special = |byte: u8| {
                [b'"', b'\\', 0x7F, 0xC2, 0xEF]
                    .iter()
                    .fold(byte < b' ', |any, &it| any | (it == byte))
            };
            // A test without an early exit is made of many bytes at once.
            let blocks = self.text.as_bytes()[self.at..].as_chunks::<16>().0.iter();
            let has_none =
                |block: &&[u8; 16]| !block.iter().fold(false, |any, &it| any | is_special(it));
            self.at += 16 * blocks.take_while(has_none).count();
            self.skip(|byte| !is_special(byte));
            match self.byte() {
                Some(b'"') => break,
                Some(b'\\') if self.at + 1 < self.text.len() => self.at += 2,
                Some(byte) if byte >= b' ' || self.is_liberal => self.at += 1,
                _ => return Err(self.expected("the end of a string")),
            }
            is_plain = false;
        }
        let raw = self.text.part(|text| &text[start..self.at]);
        if is_plain {
            self.at += 1;
            return Ok(raw);
        }
        let Some(value) = self.unescaping.apply(&raw, self.characters) else {
            self.at = start - 1;
            return Err(self.expected("only valid escape sequences in the string"));
        };
        self.at += 1;
        Text::new(&value)
    }
}
