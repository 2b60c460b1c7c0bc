//! An input that its run reads itself: as a stream, projected, or whole.

use std::io::{Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use xylon_bytecode::{EntryKind, Language, Options, SourceBundle};
use xylon_xdm::limits::LimitKind;
use xylon_xml::Projection;

use super::compile::compile_uncached;
use super::feed::{ReaderFeed, SizeLimit};
use super::linked::{ForLargeInput, LinkedProgram};
use super::state::Host;
use crate::io::file;
use crate::{Document, Engine, Error, Result};

/// From how many chunks on an input is worth compiling its program again for.
const LARGE_IN_CHUNKS: usize = 16;

/// An input that has not been read yet.
pub(crate) enum Unread {
    File(PathBuf),
    /// A reader, and the URI of its document.
    Reader(Box<dyn Read>, Option<String>),
}

/// An input that is ready for its run.
pub(crate) enum Opened {
    /// A stream, and the form of the program that is to read it.
    Stream(Box<ReaderFeed>, LinkedProgram),
    Tree(Document),
}

impl Unread {
    /// Opens it for the entry that it is given to, if there is one.
    pub fn open(self, program: &LinkedProgram, entry: Option<&EntryKind>) -> Result<Opened> {
        let engine = &program.engine;
        let name = match &self {
            Self::File(path) => path.display().to_string(),
            Self::Reader(_, uri) => uri.clone().unwrap_or_else(|| "the input".into()),
        };
        engine.bounded(|| self.open_for(program, entry)).map_err(|error| too_large(error, &name))
    }

    fn open_for(mut self, program: &LinkedProgram, entry: Option<&EntryKind>) -> Result<Opened> {
        let engine = &*program.engine;
        let stream = |unread: Self, program: LinkedProgram| {
            let (reader, uri) = unread.into_reader(engine)?;
            Ok(Opened::Stream(Box::new(ReaderFeed::new(engine, reader, uri.as_deref())?), program))
        };
        let Some(entry) = entry.filter(|_| !engine.needs_whole_documents()) else {
            return self.parse(engine);
        };
        if program.bytecode().manifest.streamed_entries.contains(entry) {
            return stream(self, program.clone());
        } else if *entry != EntryKind::Main
            || !self.is_large(engine.chunk_size.saturating_mul(LARGE_IN_CHUNKS))?
        {
            return self.parse(engine);
        }
        let (streaming, projection) = for_large_input(program);
        if let Some(streaming) = streaming {
            return stream(self, streaming);
        }
        let Some(projection) = projection else { return self.parse(engine) };
        let (reader, uri) = self.into_reader(engine)?;
        let (mut reader, size_limit) =
            SizeLimit::over(file::decompressing(reader, uri.as_deref())?, engine);
        let parsed = engine
            .with_parse_options(uri.as_deref(), |options| projection.parse(&mut reader, options));
        Ok(Opened::Tree(engine.stripped(size_limit.check(parsed, uri.as_deref())?)))
    }

    /// Whether it has at least so many bytes, or is compressed and so may have.
    fn is_large(&mut self, least: usize) -> Result<bool> {
        match self {
            Self::File(path) => {
                let is_small = |it: std::fs::Metadata| it.is_file() && it.len() < least as u64;
                Ok(file::has_gzip_name(path) || !path.metadata().is_ok_and(is_small))
            }
            Self::Reader(reader, uri) => {
                let (mut head, name) = (Vec::new(), uri.as_deref().unwrap_or("the input"));
                reader
                    .take(least as u64)
                    .read_to_end(&mut head)
                    .map_err(|error| file::unreadable(name.as_ref(), &error))?;
                let (is_large, rest) =
                    (head.len() >= least, std::mem::replace(reader, Box::new(std::io::empty())));
                let is_compressed = file::starts_as_gzip(&head);
                // A terminal that has ended would be waited for again.
                *reader = if is_large {
                    Box::new(Cursor::new(head).chain(rest))
                } else {
                    Box::new(Cursor::new(head))
                };
                Ok(is_large || is_compressed)
            }
        }
    }

    fn into_reader(self, engine: &Engine) -> Result<(Box<dyn Read>, Option<String>)> {
        match self {
            Self::File(path) => Ok((Box::new(file::open(&path)?), Some(engine.file_uri(path)))),
            Self::Reader(reader, uri) => Ok((reader, uri)),
        }
    }

    fn parse(self, engine: &Engine) -> Result<Opened> {
        let document = match self {
            Self::File(path) => engine.parse_file(path),
            Self::Reader(reader, uri) => engine.parse_reader(reader, uri.as_deref()),
        };
        document.map(Opened::Tree)
    }
}

/// The error of an input that has met a limit, with its name and with what would not.
fn too_large(mut error: Error, name: &str) -> Error {
    if matches!(error.limit, Some(LimitKind::Memory | LimitKind::DocumentSize)) {
        if !error.message.contains(name) {
            error.message = format!("{name} does not fit: {}", error.message);
        }
        error.message.push_str("; a stylesheet with <xsl:mode streamable=\"yes\"/>, or a run for each record, would not hold it whole");
    }
    error
}

/// The form of a program that streams its input if it has one, and else any projection for that.
fn for_large_input(program: &LinkedProgram) -> (Option<LinkedProgram>, Option<Arc<Projection>>) {
    let analyze = || {
        let (bundle, host) =
            (program.bytecode().source_bundle().ok()?, Host::quiet(&program.engine));
        let options = Options { streams_input: true, ..bundle.options.clone() };
        let streaming = (options.language == Language::XPath)
            .then(|| compile_uncached(&host, SourceBundle { options, ..bundle.clone() }));
        match streaming
            .and_then(Result::ok)
            .filter(|it| !it.bytecode().manifest.streamed_entries.is_empty())
        {
            Some(streaming) => Some(ForLargeInput::Streaming(streaming.shared)),
            None if bundle.options.unoptimized => None,
            None => xylon_compiler::projection(bundle.clone(), &host)
                .map(|it| ForLargeInput::Projection(Arc::new(it))),
        }
    };
    match program.shared.for_large_input.get_or_init(analyze) {
        Some(ForLargeInput::Streaming(shared)) => {
            (Some(LinkedProgram { engine: program.engine.clone(), shared: shared.clone() }), None)
        }
        Some(ForLargeInput::Projection(projection)) => (None, Some(projection.clone())),
        None => (None, None),
    }
}
