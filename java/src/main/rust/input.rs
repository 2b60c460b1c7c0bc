//! Documents as Java gives them.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use xylon::{Document, Engine, Result};

use crate::caller::{Caller, Question};
use crate::events;
use crate::wire::{Reader, malformed};

/// What `Input.java` has written.
pub enum Input<'a> {
    File(PathBuf),
    /// XML, and its URI.
    Markup(Chunks<'a>, &'a str),
    /// Batches of events, and their URI.
    Events(Chunks<'a>, &'a str),
    Tree(Document),
}

impl<'a> Input<'a> {
    pub fn read(caller: &'a Caller, request: &mut Reader<'a>) -> Result<Self> {
        let chunks = |number| Chunks { caller, number, unread: Cursor::default() };
        Ok(match request.tag()? {
            0 => Self::File(request.text()?.into()),
            1 => Self::Markup(chunks(request.int()?), request.text()?),
            2 => Self::Events(chunks(request.int()?), request.text()?),
            3 => Self::Tree(request.document()?),
            _ => return Err(malformed()),
        })
    }

    pub fn into_document(self, engine: &Engine) -> Result<Document> {
        match self {
            Self::File(path) => engine.parse_file(path),
            Self::Markup(chunks, uri) => engine.parse_reader(chunks, Some(uri)),
            Self::Events(chunks, uri) => events::build(&chunks, uri),
            Self::Tree(document) => Ok(document),
        }
    }
}

/// One of the caller's sequences of byte arrays.
pub struct Chunks<'a> {
    caller: &'a Caller,
    number: u32,
    unread: Cursor<Vec<u8>>,
}

impl Chunks<'_> {
    /// The next array, which is empty at the end.
    pub fn fetch(&self) -> Result<Vec<u8>> {
        self.caller.ask(Question::Read, &self.number.to_le_bytes())
    }
}

impl Read for Chunks<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            let next = self.fetch().map_err(|error| io::Error::other(error.to_string()))?;
            self.unread = Cursor::new(next);
        }
        self.unread.read(buffer)
    }
}
