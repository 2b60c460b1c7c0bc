//! Whether an input in XML is parsed before its run, or is left for that to read.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use xylon::{Engine, Result};

use crate::inputs::{Content, Input, unreadable};
use crate::unread::{Source, Unread};

/// A smaller input is parsed whole, and so its nodes know their lines.
const LARGE: u64 = 4 << 20;

/// How much smaller than a document its compressed form may well be.
const COMPRESSION: u64 = 32;

/// An input in XML: parsed if it is small, and otherwise unread.
pub fn open(input: &Input, engine: &Engine) -> Result<Content> {
    let failed = |error| unreadable(format!("{}: {error}", input.name()));
    let file = (!input.is_standard()).then(|| input.path.metadata());
    let uri = || (!input.is_standard()).then(|| engine.file_uri(&input.path));
    let mut reader: Box<dyn Read + Send> = match file {
        Some(Ok(file)) if file.is_file() => {
            if file.len() < if input.has_gzip_name() { LARGE / COMPRESSION } else { LARGE } {
                return input.parse(engine).map(Content::Document);
            }
            let start = engine.parse_start(input.open()?, uri().as_deref()).ok();
            return Ok(Content::Unread(Unread { start, source: Source::File(input.path.clone()) }));
        }
        Some(Ok(file)) if !file.is_dir() => Box::new(File::open(&input.path).map_err(failed)?),
        Some(_) => return input.parse(engine).map(Content::Document),
        None => Box::new(io::stdin()),
    };
    let (mut head, uri) = (Vec::new(), uri());
    reader.by_ref().take(LARGE).read_to_end(&mut head).map_err(failed)?;
    if (head.len() as u64) < LARGE {
        return engine.parse_bytes(head, uri.as_deref()).map(Content::Document);
    }
    let start = engine.parse_start(&head[..], uri.as_deref()).ok();
    let whole: Box<dyn Read + Send> = Box::new(Cursor::new(head).chain(reader));
    Ok(Content::Unread(Unread { start, source: Source::Pipe(Arc::new(Some(whole).into()), uri) }))
}
