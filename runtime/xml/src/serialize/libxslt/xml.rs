//! libxslt's XML method. It indents the content of an element unless that, or the content of an
//! ancestor, has any text.

use xylon_xdm::{Name, NameId, Result, Symbol, namespace};

use super::html::{content_type_meta, is_boolean, is_void};
use super::page::{Gap, Page};
use super::xhtml;
use crate::serialize::Parameters;
use crate::serialize::start_tag::{StartTag, TagSink};
use crate::serialize::xml::{Unfinished, quoted};

struct Open {
    name: Name,
    /// The first gap in its content, while that content is to be indented.
    indented_from: Option<Gap>,
}

/// The `meta` element that an XHTML `head` gets unless it proves to have one.
struct AddedMeta {
    line: Option<Gap>,
    element: Gap,
}

pub(super) struct XmlSerializer<'a> {
    page: Page<'a>,
    parameters: Parameters,
    cdata_elements: Vec<NameId>,
    is_xhtml: bool,
    open: Vec<Open>,
    unfinished: Unfinished,
    has_begun: bool,
    /// Where the document type declaration goes, until the first element gives it its name.
    doctype: Option<Gap>,
    /// What is owed to the last node at the top if another follows it.
    separator: &'static str,
    meta: Option<AddedMeta>,
}

impl<'a> XmlSerializer<'a> {
    pub fn new(parameters: &Parameters, page: Page<'a>) -> Self {
        let cdata_elements = parameters.cdata_section_elements.iter();
        Self {
            cdata_elements: cdata_elements.map(|name| page.names.name(name).id).collect(),
            page,
            parameters: parameters.clone(),
            is_xhtml: xhtml::is_declared(parameters),
            open: Vec::new(),
            unfinished: Unfinished::Nothing,
            has_begun: false,
            doctype: None,
            separator: "",
            meta: None,
        }
    }

    /// What follows a document type declaration, a comment at the top, and the document.
    fn line_end(&self) -> &'static str {
        if self.parameters.indent == Some(false) { "" } else { "\n" }
    }

    #[cold]
    fn begin_document(&mut self) {
        let Parameters { version, encoding, standalone, .. } = &self.parameters;
        if self.parameters.omit_xml_declaration != Some(true) {
            let usual = if self.parameters.is_xml_11 { "1.1" } else { "1.0" };
            self.page
                .push(&format!("<?xml version={}", quoted(version.as_deref().unwrap_or(usual))));
            if encoding.is_some() {
                self.page.push(&format!(" encoding=\"{}\"", self.parameters.declared_encoding()));
            }
            self.page.push(match standalone {
                Some(true) => " standalone=\"yes\"?>\n",
                Some(false) => " standalone=\"no\"?>\n",
                None => "?>\n",
            });
        }
        self.doctype = Some(self.page.gap());
        self.has_begun = true;
    }

    #[cold]
    fn declare_doctype(&mut self, start: Gap, root: Name) {
        let identifier = match (&self.parameters.doctype_public, &self.parameters.doctype_system) {
            (Some(public), system) => {
                format!("PUBLIC {} {}", quoted(public), quoted(system.as_deref().unwrap_or("")))
            }
            (None, Some(system)) => format!("SYSTEM {}", quoted(system)),
            (None, None) => return,
        };
        // Only in the principal result does it come before any comments.
        let gap = if self.parameters.is_secondary { self.page.gap() } else { start };
        let (prefix, local) = (self.page.names.text(root.prefix), self.page.names.local(root.id));
        let name = [prefix, if prefix.is_empty() { "" } else { ":" }, local].concat();
        self.page.fill(gap, format!("<!DOCTYPE {name} {identifier}>{}", self.line_end()));
    }

    #[inline]
    fn finish_construct(&mut self) {
        self.page.push(std::mem::replace(&mut self.unfinished, Unfinished::Nothing).end());
    }

    fn begin_node(&mut self) -> Result<()> {
        if self.open.is_empty() {
            if !self.has_begun {
                self.begin_document();
            }
            self.page.push(std::mem::take(&mut self.separator));
        }
        let is_indented = self.parameters.indent == Some(true);
        self.page.flush_if_full(!is_indented && self.doctype.is_none() && self.meta.is_none())
    }

    fn begin_markup(&mut self, is_element: bool) -> Result<()> {
        self.finish_construct();
        self.begin_node()?;
        if self.open.last().is_some_and(|parent| parent.indented_from.is_some()) {
            // In XHTML, libxml2 indents only elements.
            self.page.tentative_line(if is_element || !self.is_xhtml {
                self.open.len()
            } else {
                0
            });
        }
        Ok(())
    }

    /// Writes what follows the name of an attribute.
    fn attribute_value(&mut self, value: &str) {
        self.page.push("=\"");
        self.page.escaped::<true>(value, self.parameters.encoding.is_none());
        self.page.push("\"");
    }

    fn xhtml_attributes(&mut self, tag: &StartTag) {
        let names = self.page.names.clone();
        let is_bare = names.uri(tag.name.id).is_empty() && tag.namespaces.is_empty();
        if is_bare && names.local(tag.name.id) == "html" {
            self.page.push(" xmlns");
            self.attribute_value(namespace::XHTML);
        }
        for (name, value) in tag.attributes() {
            self.page.push(" ");
            self.page.name(name);
            let local = names.local(name.id);
            let is_minimized =
                value.is_empty() && name.prefix == Symbol::EMPTY && is_boolean(local);
            self.attribute_value(if is_minimized { local } else { value });
        }
        for (name, value) in xhtml::added_attributes(tag, &names) {
            self.page.push(" ");
            self.page.push(name);
            self.attribute_value(value);
        }
    }

    /// Gives the `head` of an XHTML document its `meta`, or takes that back for one of its own.
    fn settle_meta(&mut self, tag: &StartTag, is_indented: bool) {
        let local = |name: Name| self.page.names.local(name.id);
        if matches!(&self.open[..], [root] if local(root.name) == "html" && local(tag.name) == "head")
        {
            self.finish_construct();
            let line = is_indented.then(|| self.page.tentative_line(2));
            let element = self.page.gap();
            self.page.fill(element, content_type_meta(&self.parameters, " />"));
            self.meta = Some(AddedMeta { line, element });
        } else if self.open.len() == 2
            && xhtml::gives_content_type(tag, &self.page.names)
            && let Some(AddedMeta { line, element }) = self.meta.take()
        {
            for gap in line.into_iter().chain([element]) {
                self.page.clear(gap);
            }
        }
    }

    fn cdata(&mut self, text: &str) {
        for c in text.chars() {
            // libxml2 would write a reference inside the section, where it is none.
            if !self.page.encoder.has(c) {
                self.finish_construct();
            } else {
                self.page.push(self.unfinished.continue_cdata(c));
            }
            self.page.push(c.encode_utf8(&mut [0; 4]));
        }
    }
}

impl TagSink for XmlSerializer<'_> {
    fn start_element(&mut self, tag: &mut StartTag) -> Result<()> {
        self.begin_markup(true)?;
        if let Some(start) = self.doctype.take() {
            self.declare_doctype(start, tag.name);
        }
        let is_indented = match self.open.last() {
            Some(parent) => parent.indented_from.is_some(),
            None => self.parameters.indent == Some(true),
        };
        self.page.open_tag(tag);
        self.unfinished = Unfinished::StartTag;
        if self.is_xhtml {
            self.xhtml_attributes(tag);
            self.settle_meta(tag, is_indented);
        } else {
            for (name, value) in tag.attributes() {
                self.page.push(" ");
                self.page.name(name);
                self.attribute_value(value);
            }
        }
        let indented_from = is_indented.then(|| self.page.next_gap());
        self.open.push(Open { name: tag.name, indented_from });
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        let Some(Open { name, indented_from }) = self.open.pop() else { return Ok(()) };
        if self.open.len() == 1 {
            self.meta = None;
        }
        let has_lines = indented_from.is_some_and(|first| first != self.page.next_gap());
        if self.unfinished == Unfinished::StartTag {
            let is_void =
                || name.prefix == Symbol::EMPTY && is_void(self.page.names.local(name.id));
            if !self.is_xhtml || is_void() {
                self.page.push(if self.is_xhtml { " />" } else { "/>" });
                self.unfinished = Unfinished::Nothing;
                return Ok(());
            }
        } else if indented_from.is_some() {
            // Only a `head` that holds nothing but its added `meta` has content and no lines.
            self.page.tentative_line(if has_lines { self.open.len() } else { 0 });
        }
        self.finish_construct();
        self.page.end_tag(name);
        Ok(())
    }

    fn text(&mut self, text: &str, is_escaped: bool) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.begin_node()?;
        if let Some(first) = self.open.last_mut().and_then(|parent| parent.indented_from.take()) {
            self.page.remove_lines_from(first);
        }
        if self.open.last().is_some_and(|parent| self.cdata_elements.contains(&parent.name.id)) {
            self.cdata(text);
            return Ok(());
        }
        self.finish_construct();
        if is_escaped {
            self.page.escaped::<false>(text, false);
        } else {
            self.page.push(text);
        }
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.begin_markup(false)?;
        self.page.comment(text);
        if self.open.is_empty() {
            self.separator = self.line_end();
        }
        Ok(())
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.begin_markup(false)?;
        self.page.processing_instruction(target, data, "?>");
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        if self.has_begun {
            self.page.push(self.line_end());
        }
        self.page.finish()
    }
}
