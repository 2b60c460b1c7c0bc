//! The `.xbc` file.
//!
//! The envelope and the `SRCS` section never change, so that any release can recompile any file.
//! `docs/bytecode.md` gives their layout.

use std::io::{Read, Write};
use std::ops::Range;
use std::sync::Arc;

use flate2::Compression;
use xylon_xdm::{Error, ErrorClass, Result};

use crate::{Code, Program, SourceBundle};

/// What every bytecode file starts with. As in PNG, it shows up a transfer in text mode.
pub const MAGIC: &[u8; 8] = b"\x89XBC\r\n\x1a\n";

/// The format of programs that this release writes and runs. Raise it with any change to what is
/// serialized, or to what an instruction or a built-in expects.
pub const FORMAT_VERSION: u32 = 2;

const SOURCES: [u8; 4] = *b"SRCS";
const TABLES: [u8; 4] = *b"PROG";
const CODE: [u8; 4] = *b"CODE";

/// The most that the sources may inflate to.
const MAX_SOURCES: u64 = 1 << 30;

/// What a file has to offer.
#[expect(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub enum Loaded {
    /// A program that this release runs.
    Program(Box<Program>),
    /// The sources of a program in another format version, to be compiled again.
    Sources(u32, SourceBundle),
}

/// A file whose checksum holds.
#[derive(Debug)]
pub(crate) struct Envelope {
    bytes: Vec<u8>,
    version: u32,
    sections: Vec<([u8; 4], Range<usize>)>,
}

impl Envelope {
    fn open(bytes: Vec<u8>) -> Result<Self> {
        fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N]> {
            let (taken, after) = rest.split_first_chunk().ok_or_else(truncated)?;
            *rest = after;
            Ok(*taken)
        }
        if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(Error::new("XYBC0001", "this is not a Xylon bytecode file")
                .with_class(ErrorClass::Input));
        }
        let mut rest = &bytes[..];
        take::<8>(&mut rest)?;
        let version = u32::from_le_bytes(take(&mut rest)?);
        let checksum = u32::from_le_bytes(take(&mut rest)?);
        let checked = rest;
        let lengths = (0..u32::from_le_bytes(take(&mut rest)?))
            .map(|_| Ok((take(&mut rest)?, u64::from_le_bytes(take(&mut rest)?))))
            .collect::<Result<Vec<_>>>()?;
        let mut sections = Vec::new();
        let mut start = bytes.len() - rest.len();
        for (name, length) in lengths {
            let end = usize::try_from(length).ok().and_then(|length| start.checked_add(length));
            let end = end.filter(|&end| end <= bytes.len()).ok_or_else(truncated)?;
            sections.push((name, start..end));
            start = end;
        }
        if crc32fast::hash(checked) != checksum {
            return Err(Error::damaged("its checksum does not match").with_hint("compile it again"));
        }
        Ok(Self { bytes, version, sections })
    }

    fn section(&self, name: [u8; 4]) -> Result<&[u8]> {
        let found = self.sections.iter().find(|section| section.0 == name);
        found
            .map(|(_, range)| &self.bytes[range.clone()])
            .ok_or_else(|| Error::damaged("a section is missing"))
    }

    pub fn source_bundle(&self) -> Result<SourceBundle> {
        let mut json = Vec::new();
        let inflater = flate2::bufread::DeflateDecoder::new(self.section(SOURCES)?);
        inflater.take(MAX_SOURCES).read_to_end(&mut json).map_err(Error::damaged)?;
        let mut bundle: SourceBundle = serde_json::from_slice(&json).map_err(Error::damaged)?;
        let options = &mut bundle.options;
        options.dialect.libxslt_numbers |= std::mem::take(&mut options.format_1_libxslt_numbers);
        // A schema may leave every document to the hints in its instances.
        let needs_source = bundle.options.language != crate::Language::Xsd;
        let is_short = bundle.sources.len()
            < bundle.options.schema_documents.saturating_add(needs_source.into());
        if is_short { Err(Error::damaged("it has no source")) } else { Ok(bundle) }
    }

    pub fn code(&self, range: Range<usize>) -> Result<Code> {
        let encoded = self
            .section(CODE)?
            .get(range)
            .ok_or_else(|| Error::damaged("a function is missing"))?;
        postcard::from_bytes(encoded).map_err(Error::damaged)
    }
}

fn truncated() -> Error {
    Error::damaged("the file is truncated").with_hint("copy or compile it again")
}

impl Program {
    /// Reads a file.
    pub fn decode(bytes: Vec<u8>) -> Result<Loaded> {
        let envelope = Envelope::open(bytes)?;
        if envelope.version != FORMAT_VERSION {
            return Ok(Loaded::Sources(envelope.version, envelope.source_bundle()?));
        }
        let mut program: Box<Self> =
            postcard::from_bytes(envelope.section(TABLES)?).map_err(Error::damaged)?;
        program.file = Some(Arc::new(envelope));
        program.verify_tables()?;
        Ok(Loaded::Program(program))
    }

    /// Writes a file. The same program always gives the same bytes.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let mut outline = self.clone();
        let mut code = Vec::new();
        for (function, entry) in self.functions.iter().zip(&mut outline.functions) {
            let start = code.len();
            code = postcard::to_extend(self.code(function)?, code).map_err(Error::damaged)?;
            entry.encoded = start..code.len();
        }
        let tables = postcard::to_extend(&outline, Vec::new()).map_err(Error::damaged)?;
        let json = serde_json::to_vec(self.source_bundle()?).map_err(Error::damaged)?;
        let mut deflater = flate2::write::DeflateEncoder::new(Vec::new(), Compression::fast());
        let sources =
            deflater.write_all(&json).and_then(|()| deflater.finish()).map_err(Error::damaged)?;

        let sections = [(SOURCES, sources), (TABLES, tables), (CODE, code)];
        let mut checked = (sections.len() as u32).to_le_bytes().to_vec();
        for (name, content) in &sections {
            checked.extend(name.iter().chain(&(content.len() as u64).to_le_bytes()));
        }
        for (_, content) in &sections {
            checked.extend(content);
        }
        let checksum = crc32fast::hash(&checked);
        Ok([MAGIC, &FORMAT_VERSION.to_le_bytes()[..], &checksum.to_le_bytes(), &checked].concat())
    }
}
