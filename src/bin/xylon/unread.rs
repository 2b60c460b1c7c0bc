//! Large inputs, which a run reads itself, so that it can stream them or leave parts out.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use xylon::{Document, Run};

#[derive(Clone)]
pub struct Unread {
    /// The document as far as its first start tag at least, unless that is at fault.
    pub start: Option<Document>,
    pub source: Source,
}

#[derive(Clone)]
pub enum Source {
    File(PathBuf),
    /// A reader, which can be taken only once, and the URI of its document.
    Pipe(Arc<Mutex<Option<Box<dyn Read + Send>>>>, Option<String>),
}

impl Unread {
    /// A run that has it as its input.
    pub fn give_to<'p>(&self, run: Run<'p>) -> Run<'p> {
        match &self.source {
            Source::File(path) => run.input_file(path),
            Source::Pipe(reader, uri) => {
                let reader = reader.lock().unwrap_or_else(PoisonError::into_inner).take();
                run.input_reader(reader.unwrap_or_else(|| Box::new(io::empty())), uri.as_deref())
            }
        }
    }
}
