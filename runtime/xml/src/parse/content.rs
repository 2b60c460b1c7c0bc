//! The markup of a document, turned into events.

use std::ops::Range;

use xylon_xdm::{NameId, Names, Result, Role, Sink, Symbol, chars, limits};

use super::ParseOptions;
use super::dtd::{self, Dtd};
use super::entities::{Entities, caused_by_unread, predefined};
use super::namespaces::Namespaces;
use super::scanner::{Reference, Scanner};
use super::validity::{self, Content};
use crate::block::Block;

struct OpenElement<'t> {
    name: &'t str,
    /// The first bytes of the name.
    head: [u64; 2],
    namespaces: usize,
    /// Whether the DTD allows it no text, so that whitespace in it is not data.
    drops_whitespace: bool,
}

enum AttributeValue<'t> {
    Verbatim(&'t str),
    /// A part of [`Parser::decoded`].
    Decoded(Range<usize>),
}

impl AttributeValue<'_> {
    #[inline]
    fn text<'a>(&'a self, decoded: &'a str) -> &'a str {
        match self {
            Self::Verbatim(text) => text,
            Self::Decoded(range) => &decoded[range.clone()],
        }
    }
}

struct Attribute<'t> {
    name: &'t str,
    spelling: usize,
    value: AttributeValue<'t>,
    role: Role,
    at: usize,
}

pub(super) struct Parser<'t, S: ?Sized> {
    sink: &'t mut S,
    options: &'t ParseOptions<'t>,
    entities: Entities<'t>,
    dtd: Dtd<'t>,
    namespaces: Namespaces<'t>,
    open: Vec<OpenElement<'t>>,
    /// How many start tags there have been.
    tags: u32,
    attributes: Vec<Attribute<'t>>,
    decoded: String,
    /// The last start tag with an attribute of each expanded name, where that has a prefix.
    seen_in: Vec<u32>,
    /// The URI of the innermost external entity, and how many elements are open outside it.
    entity_base: Option<(&'t str, usize)>,
    /// Whether there is no DTD, so that a tag means just what it says.
    is_plain: bool,
    /// How many elements may be open.
    nesting: usize,
}

impl<'t, S: Sink + ?Sized> Parser<'t, S> {
    pub fn new(
        sink: &'t mut S,
        names: &'t Names,
        options: &'t ParseOptions<'t>,
        entities: Entities<'t>,
    ) -> Self {
        Self {
            sink,
            options,
            entities,
            dtd: Dtd::default(),
            namespaces: Namespaces::new(names),
            open: Vec::new(),
            tags: 0,
            attributes: Vec::new(),
            decoded: String::new(),
            seen_in: Vec::new(),
            entity_base: None,
            is_plain: true,
            nesting: limits::current().nesting,
        }
    }

    /// A document, after its XML declaration.
    pub fn document(&mut self, mut input: Scanner<'t>) -> Result<()> {
        self.position(0);
        self.sink.start_document()?;
        self.miscellany(&mut input)?;
        if self.options.forbids_doctype && input.looking_at("<!DOCTYPE") {
            return Err(input.fail("found a DOCTYPE, which is forbidden here"));
        }
        if input.looking_at("<!DOCTYPE") || self.options.external_subset.is_some() {
            self.is_plain = false;
            self.dtd = dtd::parse(&mut input, &mut self.entities, self.options)?;
            for entity in &self.dtd.unparsed_entities {
                self.sink.unparsed_entity(entity);
            }
            self.miscellany(&mut input)?;
        }
        if !input.looking_at("<") {
            return Err(input.expected("the document's element"));
        }
        if let Some(cause) = self.entities.unread.as_ref().filter(|_| self.options.validates) {
            return Err(caused_by_unread(input.fail("cannot validate the document"), cause));
        }
        self.start_tag(&mut input)?;
        if !self.open.is_empty() {
            self.content(&mut input, None)?;
        }
        self.miscellany(&mut input)?;
        if input.peek().is_some() {
            return Err(input.expected("nothing more after the document's element"));
        }
        match self.dtd.validator.take() {
            Some(validator) => validator.finish()?,
            None if self.options.validates => {
                let error = validity::invalid("expected a DOCTYPE to validate against");
                return Err(input.back_at(0).locate(error));
            }
            None => {}
        }
        self.sink.end_document()
    }

    #[inline(always)]
    fn validate(&mut self, content: impl FnOnce() -> Content, place: &Scanner<'t>) {
        if let Some(validator) = &mut self.dtd.validator {
            validator.content(content(), self.open.len(), place);
        }
    }

    #[inline(always)]
    fn open_element(&mut self, element: OpenElement<'t>, input: &Scanner) -> Result<()> {
        if self.open.len() == self.nesting {
            return Err(input.locate(limits::too_deep("the XML", self.nesting)));
        }
        self.open.push(element);
        Ok(())
    }

    /// An external parsed entity, after its text declaration, as the content of a document node.
    pub fn fragment(&mut self, mut input: Scanner<'t>) -> Result<()> {
        self.position(0);
        self.sink.start_document()?;
        self.content(&mut input, Some(0))?;
        self.sink.end_document()
    }

    #[inline]
    fn position(&mut self, at: usize) {
        if self.options.keep_positions && !self.entities.is_expanding() {
            self.sink.position(at);
        }
    }

    #[inline]
    fn note_entity_base(&mut self) {
        if let Some((uri, _)) = self.entity_base.filter(|(_, depth)| *depth == self.open.len()) {
            self.sink.entity_base(uri);
        }
    }

    fn miscellany(&mut self, input: &mut Scanner<'t>) -> Result<()> {
        input.skip_space();
        while input.looking_at("<!--") || input.looking_at("<?") {
            self.other_markup(input)?;
            input.skip_space();
        }
        Ok(())
    }

    /// Reads to the end of an entity that began inside `floor` elements or, with no `floor`, to
    /// the end of the document's element.
    fn content(&mut self, input: &mut Scanner<'t>, floor: Option<usize>) -> Result<()> {
        loop {
            match *input.rest() {
                [b'<', b'/', ..] => {
                    self.end_tag(input, floor.unwrap_or(0))?;
                    if floor.is_none() && self.open.is_empty() {
                        return Ok(());
                    }
                }
                [b'<', b'!' | b'?', ..] => self.other_markup(input)?,
                [b'<', ..] => self.start_tag(input)?,
                [b'&', ..] => self.reference(input)?,
                [_, ..] => self.text(input)?,
                [] if floor.is_none() && self.options.is_open_ended => return Ok(()),
                [] => {
                    return match self.open[floor.unwrap_or(0)..].last() {
                        Some(open) => Err(input.expected(format_args!("</{}>", open.name))),
                        None => Ok(()),
                    };
                }
            }
        }
    }

    #[inline(always)]
    fn text(&mut self, input: &mut Scanner<'t>) -> Result<()> {
        let start = input.at;
        loop {
            input.advance_to([b'<', b'&', b']']);
            if input.peek() != Some(b']') {
                break;
            } else if input.looking_at("]]>") {
                return Err(input.fail("found \"]]>\" in text; expected ]]&gt; instead"));
            }
            input.at += 1;
        }
        let text = &input.text[start..input.at];
        if !self.is_plain {
            let content = || if chars::is_blank(text) { Content::Space } else { Content::Text };
            self.validate(content, &input.back_at(start));
            if self.open.last().is_some_and(|open| open.drops_whitespace) && chars::is_blank(text) {
                return Ok(());
            }
        }
        self.position(start);
        self.sink.text(text)
    }

    #[inline(never)]
    fn other_markup(&mut self, input: &mut Scanner<'t>) -> Result<()> {
        self.position(input.at);
        self.validate(
            || if input.looking_at("<![") { Content::Text } else { Content::Markup },
            input,
        );
        if input.eat("<!--") {
            self.sink.comment(input.comment()?)
        } else if input.eat("<?") {
            let (target, data) = input.processing_instruction()?;
            self.sink.processing_instruction(target, data)?;
            self.note_entity_base();
            Ok(())
        } else if input.eat("<![CDATA[") {
            let text = input.until("]]>", "CDATA section")?;
            if text.is_empty() { Ok(()) } else { self.sink.text(text) }
        } else {
            Err(input.expected("an element, a comment or a CDATA section"))
        }
    }

    #[inline(never)]
    fn reference(&mut self, input: &mut Scanner<'t>) -> Result<()> {
        let place = *input;
        self.position(place.at);
        let c = match input.reference(self.entities.version)? {
            Reference::Character(c) => c,
            Reference::Entity(name) => match predefined(name) {
                Some(c) => c,
                None => return self.expand(name, &place),
            },
        };
        self.validate(|| Content::Text, &place);
        self.sink.text(c.encode_utf8(&mut [0; 4]))
    }

    fn expand(&mut self, name: &'t str, place: &Scanner<'t>) -> Result<()> {
        self.validate(|| Content::Markup, place);
        let (mut text, is_external) = self.entities.enter(name, place)?;
        let outer_base = self.entity_base;
        if is_external {
            self.entity_base = Some((text.uri, self.open.len()));
        }
        self.content(&mut text, Some(self.open.len())).map_err(|mut error| {
            if is_external {
                return error;
            }
            error.hint.get_or_insert_with(|| format!("this is in the text of &{name};"));
            place.locate(error)
        })?;
        self.entity_base = outer_base;
        self.entities.leave();
        Ok(())
    }

    #[inline(always)]
    fn end_tag(&mut self, input: &mut Scanner<'t>, floor: usize) -> Result<()> {
        let start = input.at;
        let is_open = self.open.len() > floor;
        let Some(open) = self.open.pop().filter(|_| is_open) else {
            return Err(input.expected("no end tag, as no element is open"));
        };
        input.at += 2;
        let has_name = input.looking_at_name(open.name, open.head);
        input.at += if has_name { open.name.len() } else { 0 };
        if !(has_name && (input.eat(">") || input.skip_space() && input.eat(">"))) {
            return Err(input.back_at(start).expected(format_args!("</{}>", open.name)));
        }
        self.namespaces.restore(open.namespaces);
        self.sink.end_element()
    }

    #[inline(always)]
    fn start_tag(&mut self, input: &mut Scanner<'t>) -> Result<()> {
        let start = input.at;
        input.at += 1;
        let (name, spelling) = self.namespaces.read(input)?;
        if !self.is_plain || !input.eat(">") {
            return self.rest_of_start_tag(input, start, name, spelling);
        }
        let resolved = self.namespaces.resolve(spelling, false);
        self.position(start);
        self.sink.start_element(resolved.ok_or_else(|| unbound(name, input, start))?)?;
        let (head, namespaces) = (self.namespaces.spellings[spelling].head, self.namespaces.mark());
        self.open_element(OpenElement { name, head, namespaces, drops_whitespace: false }, input)
    }

    #[inline(never)]
    fn rest_of_start_tag(
        &mut self,
        input: &mut Scanner<'t>,
        start: usize,
        name: &'t str,
        spelling: usize,
    ) -> Result<()> {
        let mark = self.namespaces.mark();
        self.tags = self.tags.wrapping_add(1);
        self.attributes.clear();
        self.decoded.clear();
        let is_empty = !input.eat(">") && self.read_attributes(input)?;
        if let Some(validator) = &mut self.dtd.validator {
            let given =
                self.attributes.iter().map(|each| (each.name, each.value.text(&self.decoded)));
            validator.start(
                name,
                &given.collect::<Vec<_>>(),
                self.open.len(),
                input.back_at(start),
            );
        }
        let drops_whitespace = !self.dtd.elements.is_empty() && self.apply_dtd(name, input)?;
        for attribute in &self.attributes {
            if let Some(prefix) = self.namespaces.spellings[attribute.spelling].declares {
                let (uri, version) = (attribute.value.text(&self.decoded), self.entities.version);
                self.namespaces.bind(prefix, uri, version, &input.back_at(attribute.at))?;
            }
        }
        let resolved = self.namespaces.resolve(spelling, false);
        self.position(start);
        self.sink.start_element(resolved.ok_or_else(|| unbound(name, input, start))?)?;
        self.note_entity_base();
        for (prefix, uri) in self.namespaces.changes(mark) {
            self.sink.namespace(prefix, uri)?;
        }
        for index in 0..self.attributes.len() {
            self.emit_attribute(index, input)?;
        }
        if is_empty {
            self.namespaces.restore(mark);
            return self.sink.end_element();
        }
        let head = self.namespaces.spellings[spelling].head;
        self.open_element(OpenElement { name, head, namespaces: mark, drops_whitespace }, input)
    }

    /// Reads the rest of a start tag, and tells whether it is that of an empty element.
    #[inline(always)]
    fn read_attributes(&mut self, input: &mut Scanner<'t>) -> Result<bool> {
        loop {
            let has_space = input.skip_space();
            if input.eat(">") {
                return Ok(false);
            } else if input.eat("/>") {
                return Ok(true);
            } else if !has_space {
                return Err(input.expected("a space, \">\" or \"/>\""));
            }
            let start = input.at;
            let (name, spelling) = self.namespaces.read(input)?;
            let seen_in = &mut self.namespaces.spellings[spelling].seen_in;
            if std::mem::replace(seen_in, self.tags) == self.tags {
                return Err(repeated(name, input, start));
            }
            input.skip_space();
            input.expect("=")?;
            input.skip_space();
            let at = input.at + 1;
            let value = self.read_attribute_value(input)?;
            self.attributes.push(Attribute { name, spelling, value, role: Role::Plain, at });
        }
    }

    #[inline(always)]
    fn read_attribute_value(&mut self, input: &mut Scanner<'t>) -> Result<AttributeValue<'t>> {
        let Some(quote @ (b'"' | b'\'')) = input.peek() else {
            return Err(input.expected("an attribute value in quotation marks"));
        };
        let start = input.at + 1;
        if let Some(block) = Block::at(input.text.as_bytes(), start) {
            let length = (block.among([quote, b'&', b'<']) | block.up_to(b' ' - 1)).trailing_zeros()
                as usize;
            if length < Block::SIZE && input.text.as_bytes()[start + length] == quote {
                input.at = start + length + 1;
                return Ok(AttributeValue::Verbatim(&input.text[start..start + length]));
            }
        }
        input.at = start;
        input.advance_to([quote, b'&', b'<']);
        let text = &input.text[start..input.at];
        let is_verbatim = input.peek() == Some(quote)
            && !text.bytes().fold(false, |any, byte| any | (byte < b' '));
        let value = if is_verbatim {
            AttributeValue::Verbatim(text)
        } else {
            let first = self.decoded.len();
            input.at = start;
            self.entities.attribute_value(input, Some(quote), &mut self.decoded)?;
            AttributeValue::Decoded(first..self.decoded.len())
        };
        input.at += 1;
        Ok(value)
    }

    /// Applies attribute types and defaults, and tells whether the element drops whitespace.
    fn apply_dtd(&mut self, element: &str, input: &Scanner) -> Result<bool> {
        let Some(declared) = self.dtd.elements.get(element) else { return Ok(false) };
        for attribute in &mut self.attributes {
            let Some(declared) = declared.attributes.get(attribute.name) else { continue };
            attribute.role = declared.role;
            if declared.is_tokenized {
                collapse(&mut attribute.value, &mut self.decoded);
            }
        }
        for (&name, declared) in &declared.attributes {
            let Some(default) = declared.default else { continue };
            let (_, spelling) = self.namespaces.read(&mut Scanner::new(name, ""))?;
            let known = &self.namespaces.spellings[spelling];
            let is_wanted = !self.options.skips_default_attributes || known.declares.is_some();
            if is_wanted && known.seen_in != self.tags {
                self.entities.charge(default.len(), input)?;
                let (value, role) = (AttributeValue::Verbatim(default), declared.role);
                self.attributes.push(Attribute { name, spelling, value, role, at: input.at });
            }
        }
        Ok(declared.has_element_content && !self.options.keep_element_content_whitespace)
    }

    #[inline(always)]
    fn emit_attribute(&mut self, index: usize, input: &Scanner) -> Result<()> {
        let Attribute { name, spelling, role, at, .. } = self.attributes[index];
        if self.namespaces.spellings[spelling].declares.is_some() {
            return Ok(());
        }
        let resolved = self.namespaces.resolve(spelling, true);
        let resolved = resolved.ok_or_else(|| unbound(name, input, at))?;
        if resolved.prefix != Symbol::EMPTY {
            self.seen_in.resize(self.seen_in.len().max(resolved.id.index() + 1), 0);
            if std::mem::replace(&mut self.seen_in[resolved.id.index()], self.tags) == self.tags {
                return Err(repeated(name, input, at));
            }
            if resolved.id == NameId::XML_ID {
                collapse(&mut self.attributes[index].value, &mut self.decoded);
            }
        }
        self.position(at);
        self.sink.attribute(resolved, self.attributes[index].value.text(&self.decoded), role)
    }
}

fn collapse(value: &mut AttributeValue, decoded: &mut String) {
    if value.text(decoded).contains(' ') {
        let (start, collapsed) = (decoded.len(), dtd::collapse(value.text(decoded)));
        decoded.push_str(&collapsed);
        *value = AttributeValue::Decoded(start..decoded.len());
    }
}

#[cold]
fn unbound(name: &str, input: &Scanner, at: usize) -> xylon_xdm::Error {
    input.back_at(at).fail(format_args!("the prefix of {name} is not bound to a namespace"))
}

#[cold]
fn repeated(name: &str, input: &Scanner, at: usize) -> xylon_xdm::Error {
    input.back_at(at).fail(format_args!("found the attribute {name} twice on one element"))
}
