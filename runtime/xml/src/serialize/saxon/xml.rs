//! Saxon's indentation of XML: between any two tags that only whitespace parts, even in mixed
//! content, and between the attributes of a long start tag.

use xylon_xdm::{Name, NameId, Names, Result, Shared, Sink, Symbol, chars};

use super::{write_tag, write_text};
use crate::serialize::Parameters;
use crate::serialize::start_tag::{StartTag, TagSink};
use crate::serialize::writer::indentation;
use crate::serialize::xml::XmlSerializer;

/// The measure of a start tag's attributes beyond which each has a line.
const LINE_LENGTH: usize = 80;

/// The last thing that was written, apart from comments and processing instructions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    StartTag,
    EndTag,
    Text,
}

pub(in crate::serialize) struct XmlIndenter<'a> {
    next: XmlSerializer<'a>,
    names: Shared<Names>,
    step: usize,
    unindented: Vec<NameId>,
    depth: usize,
    /// The depth from which nothing is indented.
    fixed_from: Option<usize>,
    last: Last,
    /// Whitespace that gives way to indentation.
    held: String,
}

impl<'a> XmlIndenter<'a> {
    pub fn new(parameters: &Parameters, names: Shared<Names>, next: XmlSerializer<'a>) -> Self {
        let has_prolog = parameters.omit_xml_declaration != Some(true) || next.owes_doctype();
        let unindented = parameters.suppress_indentation.iter();
        Self {
            next,
            step: parameters.indent_step(),
            unindented: unindented.map(|name| names.name(name).id).collect(),
            names,
            depth: 0,
            fixed_from: (parameters.indent != Some(true)).then_some(0),
            last: if has_prolog { Last::EndTag } else { Last::Text },
            held: String::new(),
        }
    }

    /// Starts a line if `breaks`, and else writes the whitespace that was held.
    fn separate(&mut self, breaks: bool) -> Result<()> {
        if breaks && self.fixed_from.is_none() {
            self.next.break_line(indentation(self.step, self.depth));
        } else if !self.held.is_empty() {
            self.next.text(&self.held)?;
        }
        self.held.clear();
        Ok(())
    }

    /// The column of a tag's attributes, if they are too long for a line.
    fn attribute_column(&self, tag: &StartTag) -> Option<usize> {
        let width = |text: &str| text.encode_utf16().count();
        let name_width = |name: Name| {
            let colon = usize::from(name.prefix != Symbol::EMPTY);
            width(self.names.text(name.prefix)) + colon + width(self.names.local(name.id))
        };
        let namespaces = tag.namespaces.iter().map(|&(prefix, uri)| {
            let colon = usize::from(prefix != Symbol::EMPTY);
            9 + colon + width(self.names.text(prefix)) + width(self.names.text(uri))
        });
        let attributes = tag.attributes().map(|(name, value)| 8 + name_width(name) + width(value));
        let is_long = namespaces.chain(attributes).sum::<usize>() > LINE_LENGTH;
        is_long.then(|| indentation(self.step, self.depth) + name_width(tag.name) + 2)
    }
}

impl TagSink for XmlIndenter<'_> {
    fn start_element(&mut self, tag: &mut StartTag) -> Result<()> {
        if self.depth == 0 && self.next.owes_doctype() {
            // The declaration has line ends of its own.
            self.held.clear();
        } else {
            self.separate(self.last != Last::Text)?;
        }
        let preserves = |(name, value): (Name, &str)| {
            name.id == NameId::XML_SPACE && chars::trim(value) == "preserve"
        };
        if self.unindented.contains(&tag.name.id) || tag.attributes().any(preserves) {
            self.fixed_from.get_or_insert(self.depth + 1);
        }
        let column = if self.fixed_from.is_none() { self.attribute_column(tag) } else { None };
        (self.depth, self.last) = (self.depth + 1, Last::StartTag);
        write_tag(tag, column, &self.names, &mut self.next)
    }

    fn end_element(&mut self) -> Result<()> {
        self.depth -= 1;
        self.separate(self.last == Last::EndTag)?;
        self.fixed_from.take_if(|depth| *depth > self.depth);
        self.last = Last::EndTag;
        self.next.end_element()
    }

    fn text(&mut self, text: &str, is_escaped: bool) -> Result<()> {
        if self.fixed_from.is_none() && chars::is_blank(text) {
            self.held.push_str(text);
            return Ok(());
        }
        self.separate(false)?;
        self.last = Last::Text;
        write_text(text, is_escaped, &mut self.next)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.separate(self.last == Last::EndTag)?;
        self.next.comment(text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.separate(self.last == Last::EndTag)?;
        self.next.processing_instruction(target, data)
    }

    fn end_document(&mut self) -> Result<()> {
        self.separate(self.last == Last::EndTag)?;
        self.next.end_document()
    }
}
