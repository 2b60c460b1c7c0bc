//! Sources that are XML, read so that every node has its place.

use bumpalo::Bump;
use xylon_bytecode::Source;
use xylon_xdm::{
    Axis, Error, Matcher, Node, NodeKind, Reference, ReferenceKind, Result, Span, chars, uri,
};
use xylon_xml::{EntityResolver, ExternalId, ParseOptions};

use crate::source::Sources;
use crate::syntax::Origin;

/// The document node of a module.
pub(crate) fn parse(sources: &Sources, module: u32) -> Result<Node> {
    let (source, entities) = (sources.get(module), Entities(sources));
    let uri = Some(uri::split_fragment(&source.uri).0).filter(|uri| !uri.is_empty());
    let warn = |warning| sources.host.warn(warning);
    let options = ParseOptions {
        uri,
        keep_positions: true,
        skips_undeclared_entities: sources.options.dialect.xslt_1,
        warn: Some(&warn),
        entities: Some(&entities),
        ..Default::default()
    };
    let root = xylon_xml::parse_text(source.text.clone(), &options)?.root();
    // Positions count in the text after its line ends have been normalized.
    if let Some(text) = root.source() {
        sources.replace_text(module, text.clone());
    }
    Ok(root)
}

/// The outermost element of a document, or the one that has an ID.
pub(crate) fn element(root: &Node, id: Option<&str>) -> Option<Node> {
    let mut elements = root.axis(Axis::Descendant, Matcher::kind(NodeKind::Element));
    match id {
        Some(id) => root
            .element_with_id(id)
            .or_else(|| elements.find(|e| e.attribute("", "id") == Some(id))),
        None => elements.next(),
    }
}

/// The span of `length` bytes from the start of a node.
pub(crate) fn span(module: u32, node: &Node, length: usize) -> Span {
    let start = node.source_offset().unwrap_or(0) as u32;
    Span { module, start, end: start.saturating_add(length as u32) }
}

/// An element's start tag, as far as the end of its name.
pub(crate) fn tag_span(module: u32, element: &Node) -> Span {
    let prefix = element.prefix();
    span(
        module,
        element,
        1 + prefix.len() + usize::from(!prefix.is_empty()) + element.local_name().len(),
    )
}

/// The string value of a node, in an arena.
pub(crate) fn text<'a>(arena: &'a Bump, module: u32, node: &Node) -> Text<'a> {
    let value = arena.alloc_str(&node.text());
    Text { value, span: span(module, node, value.len()) }
}

/// The value of an attribute, or a text node.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub value: &'a str,
    pub span: Span,
}

impl<'a> Text<'a> {
    pub fn origin(&self) -> Origin {
        Origin { module: self.span.module, offset: self.span.start, end: self.span.end }
    }

    pub fn copied_into<'b>(&self, arena: &'b Bump) -> Text<'b> {
        Text { value: arena.alloc_str(self.value), span: self.span }
    }

    pub fn token(&self) -> &'a str {
        chars::trim(self.value)
    }

    pub fn tokens(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        chars::tokens(self.value)
    }

    pub fn error(&self, code: &str, message: impl Into<String>) -> Error {
        Error::new(code, message).at(self.span)
    }
}

/// Reads a module's external entities as sources, so that a bytecode file holds them too.
struct Entities<'s>(&'s Sources<'s>);

impl EntityResolver for Entities<'_> {
    fn read_external(&self, id: ExternalId) -> Result<(String, Vec<u8>)> {
        let written = id.system_id;
        match !uri::is_absolute(written) && self.0.locate(written, None) != written {
            true => self.read_entity(None, written),
            false => self.read_entity(id.public_id, id.uri),
        }
    }

    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let reference = Reference::new(ReferenceKind::Entity, Some(uri), "", public_id);
        let found = self.0.redirect(&reference).unwrap_or_else(|| self.0.locate(uri, public_id));
        let Source { uri, text } = self.0.get(self.0.load(&found, xylon_xml::decode)?);
        Ok((uri, xylon_xml::without_declaration(&text).into()))
    }
}
