//! Parsing a document of any size in bounded memory.
//!
//! The text is cut before a start tag into chunks. Each is parsed as a document of its own, behind the
//! prolog and start tags for the elements that are open; the events of those are not passed on.

use std::io::Read;

use xylon_xdm::{Error, Location, Name, Names, Result, Role, Sink, Symbol, UnparsedEntity, limits};

use super::source::EntityKind;
use super::{ParseOptions, emit, normalize};
use crate::decoder::Decoder;

/// How many bytes are read at a time. A chunk grows only for a text or a tag that is longer.
const CHUNK: usize = 1 << 20;

/// Parses a document in any encoding into events. Positions are for [`Location::in_stream`].
pub fn parse_stream(
    reader: &mut dyn Read,
    options: &ParseOptions,
    names: &Names,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    parse_chunks(reader, CHUNK, options, names, sink)
}

fn parse_chunks(
    reader: &mut dyn Read,
    size: usize,
    options: &ParseOptions,
    names: &Names,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    let mut parser = PullParser::new(Box::new(reader), options);
    while parser.parse_chunk(size, options, names, sink)?.is_some() {}
    Ok(())
}

/// Parses a document one chunk at a time. No text node lies across two.
pub struct PullParser<'a> {
    decoder: Decoder<'a>,
    /// The text that has been decoded, and is in no chunk yet.
    unread: String,
    chunk: String,
    /// Known once the first chunk has been cut.
    prolog: Option<String>,
    progress: CarriedState,
}

impl<'a> PullParser<'a> {
    /// A parser at the start of a document.
    pub fn new(reader: Box<dyn Read + 'a>, options: &ParseOptions) -> Self {
        let decoder = Decoder::new(reader, options.uri.unwrap_or(""), options.encoding);
        let (unread, chunk, prolog, progress) = Default::default();
        Self { decoder, unread, chunk, prolog, progress }
    }

    /// Sends the events of about `size` more bytes. Unless the document has ended, it gives the
    /// number of elements that are open after them.
    pub fn parse_chunk(
        &mut self,
        size: usize,
        options: &ParseOptions,
        names: &Names,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result<Option<usize>> {
        let (uri, (cut, is_last)) = (options.uri.unwrap_or(""), self.read_to_cut(size, options)?);
        let Self { unread, chunk, prolog, progress, .. } = self;
        chunk.clear();
        let replayed = prolog.as_ref().map_or(0, |prolog| progress.reopen(prolog, names, chunk));
        prolog.get_or_insert_with(|| unread[..prolog_length(unread).unwrap_or(0)].to_owned());
        let (lead, lead_place) = normalize(chunk, EntityKind::Document, options)
            .map(|lead| (lead.len(), LineColumn::default().after(&lead)))?;
        chunk.push_str(&unread[..cut]);
        unread.drain(..cut);

        let (origin, options) =
            (progress.place, ParseOptions { is_open_ended: !is_last, ..*options });
        let parsed = normalize(chunk, EntityKind::Document, &options).and_then(|text| {
            let (text, is_replaying) = (&*text, replayed > 0);
            let mut own =
                Chunk { sink, progress, text, counted: lead, replayed, is_replaying, is_last };
            emit(text, EntityKind::Document, &options, names, &mut own)?;
            own.count_to(text.len());
            Ok(())
        });
        parsed.map_err(|error| relocated(error, uri, lead_place, origin))?;
        Ok((!is_last).then_some(self.progress.open.len()))
    }

    /// Reads until the unread text can be cut. Gives the offset, and whether it is the document's end.
    fn read_to_cut(&mut self, size: usize, options: &ParseOptions) -> Result<(usize, bool)> {
        let Self { decoder, unread, prolog, progress, .. } = self;
        loop {
            limits::check()?;
            limits::afford(4 * unread.len())?;
            // Doubling keeps the search for a cut linear, however long a text is.
            let has_more =
                decoder.read_into(size.max(unread.len()), unread).map_err(|mut error| {
                    let position = progress.place.after(unread).position();
                    error.location = Some(Location::in_stream(options.uri.unwrap_or(""), position));
                    error
                })?;
            let start = if prolog.is_some() { Some(0) } else { prolog_length(unread) };
            match start.and_then(|start| Some(start + last_cut(&unread[start..])?)) {
                _ if !has_more => return Ok((unread.len(), true)),
                Some(cut) => return Ok((cut, false)),
                None => {}
            }
        }
    }
}

/// An error at a place in a chunk, whose own text starts at `lead`, and at `origin` in the document.
fn relocated(mut error: Error, uri: &str, lead: LineColumn, origin: LineColumn) -> Error {
    if let Some(at) = error.location.as_mut().filter(|at| at.uri == uri && at.line > lead.line) {
        if at.line == lead.line + 1 && lead.column + origin.column > 0 {
            at.column = at.column.saturating_sub(lead.column).max(1) + origin.column;
            at.source_line.clear();
            at.source_line_offset = 0;
        }
        at.line = at.line - lead.line + origin.line;
    }
    error
}

/// The offset just past the first `end` that comes at or after `from`.
fn after(text: &str, from: usize, end: &str) -> Option<usize> {
    Some(from + memchr::memmem::find(&text.as_bytes()[from..], end.as_bytes())? + end.len())
}

/// The offset of the first start tag, if the text gets that far.
fn prolog_length(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        let tag = at + text[at..].find('<')?;
        at = match text.as_bytes()[tag..] {
            [b'<', b'!', b'-', b'-', ..] => after(text, tag + 4, "-->")?,
            [b'<', b'?', ..] => after(text, tag + 2, "?>")?,
            [b'<', b'!', ..] => declaration_end(text, tag)?,
            [_] => return None,
            _ => return Some(tag),
        };
    }
}

/// The offset past a declaration of the DTD, or past the bracket that opens the internal subset.
fn declaration_end(text: &str, mut at: usize) -> Option<usize> {
    loop {
        at += text[at..].find(['>', '[', '"', '\''])? + 1;
        match &text[at - 1..at] {
            ">" | "[" => return Some(at),
            quote => at = after(text, at, quote)?,
        }
    }
}

/// The offset of the last start tag, comment or processing instruction, unless that comes first in the text.
fn last_cut(text: &str) -> Option<usize> {
    let (bytes, mut outside, mut cut) = (text.as_bytes(), 0, None);
    // A bracket at the very end may yet open a CDATA section.
    let last_tag = |from: usize, to: usize| {
        let brackets = memchr::memrchr_iter(b'<', &bytes[from..to]);
        brackets.map(|at| from + at).find(|at| bytes.get(at + 1).is_some_and(|&it| it != b'/'))
    };
    for mark in memchr::memchr2_iter(b'!', b'?', bytes) {
        if mark <= outside || bytes[mark - 1] != b'<' {
            continue;
        }
        let (end, is_node) = match bytes[mark..] {
            [b'!', b'-', b'-', ..] => (after(text, mark + 3, "-->"), true),
            [b'!', b'[', ..] => (after(text, mark, "]]>"), false),
            [b'?', ..] => (after(text, mark + 1, "?>"), true),
            _ => (after(text, mark, ">"), false),
        };
        cut = if is_node { Some(mark - 1) } else { last_tag(outside, mark - 1).or(cut) };
        let Some(end) = end else { return cut.filter(|cut| *cut > 0) };
        outside = end;
    }
    last_tag(outside, bytes.len()).or(cut).filter(|cut| *cut > 0)
}

/// How many lines, and characters in the last of them, come before a place.
#[derive(Clone, Copy, Default)]
struct LineColumn {
    line: usize,
    column: usize,
}

impl LineColumn {
    fn after(self, text: &str) -> Self {
        match memchr::memrchr(b'\n', text.as_bytes()) {
            None => Self { column: self.column + text.chars().count(), ..self },
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', text.as_bytes()).count(),
                column: text[last + 1..].chars().count(),
            },
        }
    }

    fn position(self) -> usize {
        Location::stream_position(self.line, self.column)
    }
}

/// What one chunk leaves to the next.
#[derive(Default)]
struct CarriedState {
    /// The open elements, each with the number of bindings outside it.
    open: Vec<(Name, usize)>,
    bindings: Vec<(Symbol, Symbol)>,
    place: LineColumn,
}

impl CarriedState {
    /// Writes what puts a parser where the last chunk ended. Gives the number of its start tags.
    fn reopen(&self, prolog: &str, names: &Names, chunk: &mut String) -> usize {
        chunk.push_str(prolog);
        let ends = self.open.iter().skip(1).map(|inner| inner.1).chain([self.bindings.len()]);
        for (&(name, start), end) in self.open.iter().zip(ends) {
            chunk.extend(["<", &names.qname(name).lexical()]);
            for &(prefix, uri) in &self.bindings[start..end] {
                let colon = if prefix == Symbol::EMPTY { "" } else { ":" };
                chunk.extend([" xmlns", colon, names.text(prefix), "='"]);
                chunk.extend(names.text(uri).chars().map(|c| format!("&#{};", u32::from(c))));
                chunk.push('\'');
            }
            chunk.push('>');
        }
        if self.open.is_empty() {
            chunk.push_str("<ended/>");
        }
        self.open.len().max(1)
    }
}

/// Passes on the events of one chunk.
struct Chunk<'a, S: ?Sized> {
    sink: &'a mut S,
    progress: &'a mut CarriedState,
    text: &'a str,
    /// The offset in the text that the place has been counted to.
    counted: usize,
    /// How many start tags of open elements are still to come.
    replayed: usize,
    /// Whether the last start tag was one of those, or none has come yet.
    is_replaying: bool,
    is_last: bool,
}

impl<S: Sink + ?Sized> Chunk<'_, S> {
    fn count_to(&mut self, offset: usize) {
        if let Some(passed) = self.text.get(self.counted..offset) {
            (self.progress.place, self.counted) = (self.progress.place.after(passed), offset);
        }
    }

    /// Sends an event of the prolog or of content, unless an earlier chunk has.
    #[inline]
    fn content(&mut self, send: impl FnOnce(&mut S) -> Result<()>) -> Result<()> {
        if self.replayed > 0 { Ok(()) } else { send(self.sink) }
    }
}

impl<S: Sink + ?Sized> Sink for Chunk<'_, S> {
    fn start_document(&mut self) -> Result<()> {
        self.content(S::start_document)
    }

    fn end_document(&mut self) -> Result<()> {
        if self.is_last { self.sink.end_document() } else { Ok(()) }
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.is_replaying = self.replayed > 0;
        if self.is_replaying {
            self.replayed -= 1;
            return Ok(());
        }
        self.progress.open.push((name, self.progress.bindings.len()));
        self.sink.start_element(name)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if self.is_replaying {
            return Ok(());
        }
        self.progress.bindings.push((prefix, uri));
        self.sink.namespace(prefix, uri)
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        if self.is_replaying { Ok(()) } else { self.sink.attribute(name, value, role) }
    }

    #[inline]
    fn end_element(&mut self) -> Result<()> {
        let Some((_, outer)) = self.progress.open.pop() else { return Ok(()) };
        self.progress.bindings.truncate(outer);
        self.sink.end_element()
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        self.sink.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.content(|sink| sink.comment(text))
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.content(|sink| sink.processing_instruction(target, data))
    }

    fn position(&mut self, offset: usize) {
        self.count_to(offset);
        self.sink.position(self.progress.place.position());
    }

    fn entity_base(&mut self, uri: &str) {
        self.sink.entity_base(uri);
    }

    fn unparsed_entity(&mut self, entity: &UnparsedEntity) {
        if self.replayed == 0 {
            self.sink.unparsed_entity(entity);
        }
    }
}

#[cfg(test)]
mod tests {
    use xylon_xdm::{Shared, TreeBuilder};

    use super::*;
    use crate::{Parameters, parse_bytes, serialize_to_string};

    /// The document as XML or the place of its error, parsed whole and then in chunks of each size.
    fn outcomes(bytes: &[u8]) -> Vec<Result<String, (usize, usize)>> {
        let options = ParseOptions::default();
        let whole = parse_bytes(bytes.to_vec(), &options).map(|document| document.root());
        let streamed = (1..bytes.len() + 2).map(|size| {
            let names = Shared::new(Names::default());
            let mut builder = TreeBuilder::new(names.clone(), None);
            parse_chunks(&mut &*bytes, size, &options, &names, &mut builder)
                .map(|()| builder.finish())
        });
        let describe = |root: Result<xylon_xdm::Node>| match root {
            Ok(root) => {
                Ok(serialize_to_string(&root.clone().into(), &Parameters::default(), root.names())
                    .unwrap())
            }
            Err(error) => Err(error.location.as_ref().map(|at| (at.line, at.column)).unwrap()),
        };
        [whole].into_iter().chain(streamed).map(describe).collect()
    }

    #[test]
    fn every_cut_gives_the_same_events() {
        let text = "<?xml version='1.0'?><!--<a>--><!DOCTYPE p:a [<!ENTITY e '<c>]></c>'><!--'-->\
            <!ATTLIST b d CDATA 'x>'>]>\r\n<p:a xmlns:p='u&amp;' xmlns='v'>é<b xmlns=''>&e;<![CDATA[<x>]]>\
            <!-- <y> --><?t <z>?>why?!\r\n<p:c q='>'/></b><d/></p:a> <!--end--> <?last?>";
        let utf16 = "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
        let latin1 = b"<?xml version='1.0' encoding='ISO-8859-1'?><a><b>\xE9</b><b>\x85</b></a>";
        for bytes in [text.as_bytes(), &utf16.collect::<Vec<_>>(), latin1] {
            let outcomes = outcomes(bytes);
            assert!(outcomes[0].is_ok());
            for outcome in &outcomes {
                assert_eq!(*outcome, outcomes[0]);
            }
        }
    }

    #[test]
    fn every_cut_gives_the_same_error() {
        let faulty: [&[u8]; 5] = [
            b"<a>\n<b>\r\n<c/><c/></d></b></a>",
            b"<a>\n<b/><b>",
            b"<a><b/></a><!-- -->\n<c/>",
            b"<a><b/>\n<b/><b>\xFF</b></a>",
            b"<a><b/><p:c/></a>",
        ];
        for bytes in faulty {
            let outcomes = outcomes(bytes);
            assert!(outcomes[0].is_err());
            for outcome in &outcomes {
                assert_eq!(*outcome, outcomes[0]);
            }
        }
    }
}
