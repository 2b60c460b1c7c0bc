//! Documents as Java gives them.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::rc::Rc;

use xylon::{Document, Engine, Result, Run};

use crate::caller::{Caller, Question};
use crate::events;
use crate::wire::{Reader, malformed};

/// What `Input.java` has written.
pub enum Input<'a> {
    File(PathBuf),
    /// XML, and its URI.
    Markup(Chunks, &'a str),
    /// Batches of events, and their URI.
    Events(Chunks, &'a str),
    Tree(Document),
}

impl<'a> Input<'a> {
    pub fn read(request: &mut Reader<'a>) -> Result<Self> {
        let caller = Caller::current()?;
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

    /// Makes it the input of a run, which reads XML itself.
    pub fn feed<'p>(self, run: Run<'p>, engine: &Engine) -> Result<Run<'p>> {
        Ok(match self {
            Self::File(path) => run.input_file(path),
            Self::Markup(chunks, uri) => run.input_reader(chunks, Some(uri)),
            other => run.input(other.into_document(engine)?),
        })
    }
}

/// One of the caller's sequences of byte arrays.
pub struct Chunks {
    caller: Rc<Caller>,
    number: u32,
    unread: Cursor<Vec<u8>>,
}

impl Chunks {
    /// The next array, which is empty at the end.
    pub fn fetch(&self) -> Result<Vec<u8>> {
        self.caller.ask(Question::Read, &self.number.to_le_bytes())
    }
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            let next = self.fetch().map_err(|error| io::Error::other(error.to_string()))?;
            self.unread = Cursor::new(next);
        }
        self.unread.read(buffer)
    }
}
