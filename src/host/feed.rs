//! A reader as the source of a stream's chunks.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use xylon_runtime::host::Feed;
use xylon_xdm::limits::{self, LimitKind, Limits};
use xylon_xdm::{Names, Node, Sink, TreeBuilder};
use xylon_xml::{ParseOptions, PullParser};

use crate::io::file;
use crate::{Engine, Result, Whitespace};

pub(crate) struct ReaderFeed {
    engine: Engine,
    uri: Option<String>,
    parser: PullParser<'static>,
    size_limit: SizeLimit,
    /// Whether the prolog, which is parsed again for each chunk, has given its warnings.
    has_warned: bool,
}

impl ReaderFeed {
    pub fn new(engine: &Engine, reader: Box<dyn Read>, uri: Option<&str>) -> Result<Self> {
        let (reader, size_limit) = SizeLimit::over(file::decompressing(reader, uri)?, engine);
        let parser = engine.with_parse_options(uri, |options| PullParser::new(reader, options));
        let engine = engine.clone().with_positions(false);
        Ok(Self { engine, uri: uri.map(Into::into), parser, size_limit, has_warned: false })
    }

    fn parse(
        &mut self,
        least_bytes: usize,
        names: &Names,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result<Option<usize>> {
        let open = self.engine.with_parse_options(self.uri.as_deref(), |options| {
            let warn = options.warn.filter(|_| !std::mem::replace(&mut self.has_warned, true));
            let size = self.engine.chunk_size.max(least_bytes);
            self.parser.parse_chunk(size, &ParseOptions { warn, ..*options }, names, sink)
        });
        self.size_limit.check(open, self.uri.as_deref())
    }
}

impl Feed for ReaderFeed {
    fn uri(&self) -> Option<&str> {
        self.uri.as_deref()
    }

    fn read(
        &mut self,
        least_bytes: usize,
        names: &Names,
        tree: &mut TreeBuilder,
    ) -> Result<Option<usize>> {
        self.parse(least_bytes, names, tree)
    }

    fn send(
        &mut self,
        least_bytes: usize,
        names: &Names,
        sink: &mut dyn Sink,
    ) -> Result<Option<usize>> {
        self.parse(least_bytes, names, sink)
    }

    fn prepare(&self, root: Node) -> Node {
        let stripped =
            (self.engine.whitespace == Whitespace::StripAll).then(|| root.stripped(|_, _| true));
        stripped.flatten().unwrap_or(root)
    }
}

/// How many bytes a document that is not held whole may have. The default limit is only what a tree
/// can hold, and so does not count.
pub(super) struct SizeLimit {
    limit: usize,
    is_exceeded: Rc<Cell<bool>>,
}

impl SizeLimit {
    /// A reader that fails beyond the limit of an engine.
    pub fn over(reader: Box<dyn Read>, engine: &Engine) -> (Box<dyn Read>, Self) {
        struct Counted(Box<dyn Read>, usize, Rc<Cell<bool>>);
        impl Read for Counted {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                let Self(reader, left, is_exceeded) = self;
                let count = reader.read(buffer)?;
                is_exceeded.set(count > *left);
                *left = left.checked_sub(count).ok_or(io::ErrorKind::FileTooLarge)?;
                Ok(count)
            }
        }
        let own = Self { limit: engine.limits.document_size, is_exceeded: Rc::default() };
        match own.limit < Limits::default().document_size {
            true => (Box::new(Counted(reader, own.limit, own.is_exceeded.clone())), own),
            false => (reader, own),
        }
    }

    /// The outcome of reading a document, or the limit's own error if that is why it has failed.
    pub fn check<T>(&self, outcome: Result<T>, uri: Option<&str>) -> Result<T> {
        if !self.is_exceeded.get() {
            return outcome;
        }
        let message =
            format!("{} has more than {} bytes", uri.unwrap_or("the document"), self.limit);
        Err(limits::exceeded(LimitKind::DocumentSize, message))
    }
}
