//! The XML parser: XML 1.0 and 1.1 with namespaces and DTDs, and validation on request.
//!
//! An entity is first checked and has its line ends normalized, all at once. Events are then slices
//! of that text wherever nothing had to be decoded, and the tree keeps them as offsets.

mod content;
mod dtd;
mod entities;
mod namespaces;
mod scanner;
mod source;
mod stream;
mod validity;
mod xhtml;

use std::borrow::Cow;
use std::sync::Arc;

use elsa::FrozenVec;
use xylon_xdm::{Document, Error, Names, Result, Shared, Sink, TreeBuilder};

use self::content::Parser;
pub(crate) use self::dtd::is_public_id;
use self::entities::Entities;
use self::scanner::Scanner;
pub use self::scanner::Version;
use self::source::EntityKind;
pub(crate) use self::source::is_encoding_name;
pub use self::source::normalize_xml_11_line_ends;
pub use self::stream::{PullParser, parse_stream};
pub use self::validity::MOST_DTD_FAULTS;
use crate::encoding::{self, Encoding};

/// The parser's only way to anything outside the text that it was given.
pub trait EntityResolver {
    /// The URI from which an external entity or DTD subset was really read, and its bytes.
    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)>;

    /// Reads the entity with an external identifier. The parser calls this method, so that a
    /// resolver with a catalog can look up the system identifier as it was written.
    fn read_external(&self, id: ExternalId) -> Result<(String, Vec<u8>)> {
        self.read_entity(id.public_id, id.uri)
    }
}

/// How a DTD names an external entity or subset.
#[derive(Clone, Copy)]
pub struct ExternalId<'a> {
    /// The public identifier, if there is one.
    pub public_id: Option<&'a str>,
    /// The system identifier as it was written.
    pub system_id: &'a str,
    /// The system identifier, resolved against the base URI.
    pub uri: &'a str,
}

/// How to read a document.
#[derive(Clone, Copy, Default)]
pub struct ParseOptions<'a> {
    /// The document's URI, and so its base URI.
    pub uri: Option<&'a str>,
    /// Whether the text was not read from that URI, which is then only the base URI.
    pub is_anonymous: bool,
    /// Whether nodes are to know their place in the source.
    pub keep_positions: bool,
    /// Whether to keep whitespace where the DTD allows only elements. The data model drops it.
    pub keep_element_content_whitespace: bool,
    /// Whether to leave the external DTD subset unread.
    pub skips_external_subset: bool,
    /// Whether to leave out the default attributes of the DTD, but for namespace declarations.
    pub skips_default_attributes: bool,
    /// Whether to leave out, with a warning, a reference to an entity that is not declared, where
    /// that is no fault of well-formedness: in a document that is not standalone, and whose DTD has
    /// an external part (XML, 4.1).
    pub skips_undeclared_entities: bool,
    /// The URI of a DTD that takes the place of the external subset, whether or not there is one.
    pub external_subset: Option<&'a str>,
    /// Whether a DOCTYPE is an error.
    pub forbids_doctype: bool,
    /// Whether the document must be valid against its DTD.
    pub validates: bool,
    /// The version whose rules apply, if not the one that the document declares.
    pub version: Option<Version>,
    /// The encoding of the document's bytes, if not the one that it declares.
    pub encoding: Option<Encoding>,
    /// Whether the text may end inside elements, as a part of a stream does.
    pub is_open_ended: bool,
    /// Where external entities come from. Without it none is read.
    pub entities: Option<&'a dyn EntityResolver>,
    /// What is told of each part of the DTD that is skipped.
    pub warn: Option<&'a dyn Fn(Error)>,
}

/// Parses a document in any encoding.
pub fn parse_bytes(bytes: Vec<u8>, options: &ParseOptions) -> Result<Document> {
    parse_text(
        Arc::new(encoding::decode_entity(bytes, options.encoding, options.uri.unwrap_or(""))?),
        options,
    )
}

/// Parses a document that is decoded already, whatever encoding it declares.
pub fn parse_text(text: Arc<String>, options: &ParseOptions) -> Result<Document> {
    build(text, EntityKind::Document, options)
}

/// Parses an external parsed entity as the children of a document node.
pub fn parse_fragment(text: Arc<String>, options: &ParseOptions) -> Result<Document> {
    build(text, EntityKind::External, options)
}

/// The text of a document as the parser will see it, so that the positions of events are offsets in it.
pub fn decode_document(bytes: Vec<u8>, uri: &str) -> Result<String> {
    decode_document_in(bytes, None, uri)
}

/// [`decode_document`] with an encoding that overrides the declared one.
pub fn decode_document_in(bytes: Vec<u8>, given: Option<Encoding>, uri: &str) -> Result<String> {
    let text = encoding::decode_entity(bytes, given, uri)?;
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return Ok(text);
    }
    let options = ParseOptions { uri: Some(uri), ..ParseOptions::default() };
    Ok(normalize(&text, EntityKind::Document, &options)?.into_owned())
}

/// An entity that has been decoded, without the declaration whose encoding no longer holds.
pub fn without_declaration(text: &str) -> &str {
    let declared =
        text.strip_prefix("<?xml").filter(|rest| rest.starts_with(xylon_xdm::chars::is_space));
    declared.and_then(|rest| rest.split_once("?>")).map_or(text, |(_, rest)| rest)
}

/// Parses a document into events.
pub fn parse_into(
    text: &str,
    options: &ParseOptions,
    names: &Names,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    let text = normalize(text, EntityKind::Document, options)?;
    emit(&text, EntityKind::Document, options, names, sink)
}

fn build(text: Arc<String>, kind: EntityKind, options: &ParseOptions) -> Result<Document> {
    /// Few documents are denser, and room that is never touched costs nothing.
    const BYTES_PER_NODE: usize = 16;
    let text = match normalize(&text, kind, options)? {
        Cow::Owned(normalized) => Arc::new(normalized),
        Cow::Borrowed(_) => text,
    };
    let (names, uri) = (Shared::new(Names::default()), options.uri.map(Arc::<str>::from));
    let mut builder = TreeBuilder::new(names.clone(), uri.clone());
    builder.keep_source(text.clone(), text.len() / BYTES_PER_NODE)?;
    if let Some(uri) = uri.filter(|_| !options.is_anonymous) {
        builder.set_document_uri(uri);
    }
    emit(&text, kind, options, &names, &mut builder)?;
    drop(names);
    Ok(Document::new(builder))
}

fn normalize<'t>(
    text: &'t str,
    kind: EntityKind,
    options: &ParseOptions<'t>,
) -> Result<Cow<'t, str>> {
    let mut input = Scanner::new(text, options.uri.unwrap_or(""));
    let version = source::declaration(&mut input, kind)?.version;
    source::normalize(input, options.version.unwrap_or(version))
}

fn emit(
    text: &str,
    kind: EntityKind,
    options: &ParseOptions,
    names: &Names,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    let texts = FrozenVec::new();
    let mut input = Scanner::new(text, options.uri.unwrap_or(""));
    let mut declaration = source::declaration(&mut input, kind)?;
    declaration.version = options.version.unwrap_or(declaration.version);
    let entities = Entities::new(declaration, text.len(), &texts, options);
    let mut parser = Parser::new(sink, names, options, entities);
    match kind {
        EntityKind::Document => parser.document(input),
        EntityKind::External => parser.fragment(input),
    }
}
