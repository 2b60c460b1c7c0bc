//! The XML output method, and the markup of the two that depart from it.

mod plain;

use std::ops::Range;

use xylon_xdm::{
    Name, NameId, Names, Node, QName, Result, Role, SerializerStyle, Shared, Sink, Symbol, Text,
    bail,
};

use self::plain::PlainContent;
use super::Parameters;
use super::html::Html;
use super::indent::Indenter;
use super::spelling::{Enclosure, LexicalNames};
use super::writer::Writer;

/// What has been begun and must be ended before anything else.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unfinished {
    Nothing,
    StartTag,
    /// A CDATA section that ends in so many closing brackets.
    Cdata(u8),
}

impl Unfinished {
    /// The markup that ends it.
    #[inline]
    pub fn end(self) -> &'static str {
        match self {
            Self::Nothing => "",
            Self::StartTag => ">",
            Self::Cdata(_) => "]]>",
        }
    }

    /// Goes on to a CDATA section that can take `c`, and gives the markup that must come first.
    pub fn continue_cdata(&mut self, c: char) -> &'static str {
        let (markup, brackets) = match *self {
            Self::Nothing => ("<![CDATA[", 0),
            Self::StartTag => ("><![CDATA[", 0),
            Self::Cdata(2) if c == '>' => ("]]><![CDATA[", 0),
            Self::Cdata(brackets) => ("", brackets),
        };
        *self = Self::Cdata(if c == ']' { (brackets + 1).min(2) } else { 0 });
        markup
    }
}

pub(super) struct XmlSerializer<'a> {
    writer: Writer<'a>,
    spellings: LexicalNames,
    open: Vec<Name>,
    unfinished: Unfinished,
    indenter: Option<Indenter>,
    cdata_elements: Vec<NameId>,
    unindented_elements: Vec<NameId>,
    undeclares_prefixes: bool,
    is_xml_11: bool,
    /// What follows the name in the document type declaration.
    doctype: Option<String>,
    /// Whether the parameters call for a document, and not just any external entity.
    must_be_document: bool,
    has_element: bool,
    /// The parameter `indent`, whether this or a filter sees to it.
    indent: Option<bool>,
    html: Option<Html>,
    /// Whether there is no indentation, no HTML and no CDATA section to think of.
    is_plain: bool,
}

/// A literal of a declaration.
pub(super) fn quoted(literal: &str) -> String {
    if literal.contains('"') { format!("'{literal}'") } else { format!("\"{literal}\"") }
}

impl<'a> XmlSerializer<'a> {
    pub fn new(
        parameters: &Parameters,
        names: Shared<Names>,
        mut writer: Writer<'a>,
        html: Option<Html>,
    ) -> Result<Self> {
        let default_version = if parameters.is_xml_11 { "1.1" } else { "1.0" };
        let version = parameters.version.as_deref().unwrap_or(default_version);
        let undeclares_prefixes = parameters.undeclare_prefixes == Some(true);
        let is_html = html.as_ref().is_some_and(Html::has_own_syntax);
        let is_saxon = parameters.style == SerializerStyle::Saxon;
        let space = if is_saxon { "\n  " } else { " " };
        let doctype = match (&parameters.doctype_public, &parameters.doctype_system) {
            (Some(public), Some(system)) => {
                Some(format!("{space}PUBLIC {} {}", quoted(public), quoted(system)))
            }
            (None, Some(system)) => Some(format!("{space}SYSTEM {}", quoted(system))),
            (Some(public), None) if is_html => Some(format!("{space}PUBLIC {}", quoted(public))),
            _ => None,
        };
        if !matches!(version, "1.0" | "1.1") {
            bail!(SESU0013, "expected XML version 1.0 or 1.1, found \"{version}\"");
        } else if undeclares_prefixes && version == "1.0" {
            bail!(SEPM0010, "undeclare-prefixes needs XML version 1.1, found 1.0");
        }
        writer.allows_controls = version == "1.1" || is_html;
        writer.names_nbsp = is_saxon && is_html;
        // Saxon's indentation is the work of a filter.
        let indents = parameters.indent == Some(true) && !is_saxon;
        let mut indenter = indents.then(|| Indenter::new(parameters.indent_step()));
        if parameters.omit_xml_declaration != Some(true) {
            let encoding = parameters.declared_encoding();
            let standalone = match parameters.standalone {
                Some(true) => " standalone=\"yes\"",
                Some(false) => " standalone=\"no\"",
                None => "",
            };
            if let Some(indenter) = &mut indenter {
                indenter.before_markup(&mut writer);
            }
            writer.markup(&format!(
                "<?xml version=\"{version}\" encoding=\"{encoding}\"{standalone}?>"
            ));
            if doctype.is_some() && indenter.is_none() && !is_saxon {
                writer.markup("\n");
            }
        } else if parameters.standalone.is_some()
            || parameters.version.is_some() && version != "1.0" && doctype.is_some()
        {
            bail!(SEPM0009, "standalone and version need the XML declaration, which is omitted");
        }
        let ids = |list: &[QName]| list.iter().map(|name| names.name(name).id).collect();
        Ok(Self {
            writer,
            open: Vec::new(),
            unfinished: Unfinished::Nothing,
            is_plain: html.is_none() && !indents && parameters.cdata_section_elements.is_empty(),
            indenter,
            cdata_elements: ids(&parameters.cdata_section_elements),
            unindented_elements: ids(&parameters.suppress_indentation),
            spellings: LexicalNames::new(names),
            undeclares_prefixes,
            is_xml_11: version == "1.1",
            must_be_document: doctype.is_some() && !is_html || parameters.standalone.is_some(),
            doctype,
            has_element: false,
            indent: parameters.indent,
            html,
        })
    }

    #[inline]
    fn finish_construct(&mut self) {
        match std::mem::replace(&mut self.unfinished, Unfinished::Nothing) {
            Unfinished::Nothing => {}
            Unfinished::StartTag => self.writer.markup(">"),
            Unfinished::Cdata(_) => self.writer.markup("]]>"),
        }
    }

    #[inline]
    fn begin_markup(&mut self) -> Result<()> {
        self.finish_construct();
        if let Some(indenter) = &mut self.indenter {
            indenter.before_markup(&mut self.writer);
        }
        self.writer.flush_if_full()
    }

    /// Starts a line with so many spaces between two nodes, for a filter that indents.
    pub fn break_line(&mut self, spaces: usize) {
        self.finish_construct();
        self.writer.new_line(spaces);
    }

    /// Starts a line with so many spaces between two attributes.
    pub fn break_tag(&mut self, spaces: usize) {
        self.writer.new_line(spaces);
    }

    /// Whether the parameters give a document type that has not been written yet.
    pub fn owes_doctype(&self) -> bool {
        self.doctype.is_some()
    }

    /// The state of the HTML method, if that is the method.
    #[inline]
    fn html_syntax(&mut self) -> Option<&mut Html> {
        self.html.as_mut().filter(|html| html.has_own_syntax())
    }

    /// Begins a comment or a processing instruction, in whose `text` references are not recognised,
    /// and beside which HTML allows no new whitespace.
    fn begin_comment_or_pi(&mut self, text: &str) -> Result<()> {
        let is_xml_11 = self.is_xml_11;
        let needs_reference = |c| match c {
            '\t' | '\n' | '\r' | '\u{85}' => false,
            '\u{7F}'..='\u{9F}' => is_xml_11,
            _ => c < ' ',
        };
        if self.html_syntax().is_none()
            && let Some(c) = text.chars().find(|&c| needs_reference(c))
        {
            bail!(
                SERE0006,
                "a comment or a processing instruction cannot hold U+{:04X}",
                u32::from(c)
            );
        }
        if self.html.is_none() || self.open.is_empty() {
            return self.begin_markup();
        }
        self.finish_construct();
        self.indenter.as_mut().map_or(Ok(()), |indenter| indenter.release(&mut self.writer))
    }

    #[inline]
    fn begin_text(&mut self) -> Result<()> {
        if self.must_be_document && self.open.is_empty() {
            bail!(SEPM0004, "doctype-system and standalone need a document, found text at the top");
        }
        if let Some(indenter) = &mut self.indenter {
            indenter.before_text(&mut self.writer)?;
        }
        self.writer.flush_if_full()
    }

    #[cold]
    fn begin_top_element(&mut self, name: Name) -> Result<()> {
        let is_first = !std::mem::replace(&mut self.has_element, true);
        if !is_first && self.must_be_document {
            bail!(SEPM0004, "doctype-system and standalone need one top element, found a second");
        }
        let is_implied =
            is_first && self.html.as_mut().is_some_and(|html| html.implies_doctype(name));
        if let Some(doctype) = self.doctype.take().or(is_implied.then(String::new)) {
            self.begin_markup()?;
            let is_saxon = self.writer.style == SerializerStyle::Saxon;
            let (is_bare, is_html) = (doctype.is_empty(), self.html_syntax().is_some());
            let (breaks_before, breaks_after) = match (is_saxon, is_bare) {
                (false, _) => (false, self.indenter.is_none()),
                (true, true) => (false, is_html && self.indent != Some(false)),
                (true, false) => {
                    (self.html.is_none() || !is_html && self.indent != Some(true), true)
                }
            };
            self.writer.markup(if breaks_before { "\n<!DOCTYPE " } else { "<!DOCTYPE " });
            match self.html_syntax() {
                Some(_) if is_saxon && is_bare => self.writer.markup("HTML"),
                Some(_) => self.writer.markup("html"),
                None => self.spellings.write(name, Enclosure::Alone, &mut self.writer)?,
            }
            self.writer.literal(&doctype)?;
            self.writer.markup(if breaks_after { ">\n" } else { ">" });
        }
        Ok(())
    }

    /// Whether [`PlainContent`] may write what comes next.
    #[inline(always)]
    fn is_plain_here(&self) -> bool {
        self.is_plain && !self.open.is_empty()
    }

    /// Begins a start tag wherever it stands, and whatever the parameters are.
    #[inline(never)]
    fn any_start(&mut self, name: Name) -> Result<()> {
        if self.open.is_empty() {
            self.begin_top_element(name)?;
        }
        let traits = self.html.as_mut().map(|html| html.open(name)).unwrap_or_default();
        self.finish_construct();
        if let Some(indenter) = &mut self.indenter {
            if traits.is_inline {
                indenter.before_text(&mut self.writer)?;
            }
            indenter.before_markup(&mut self.writer);
            indenter.open(traits.is_formatted || self.unindented_elements.contains(&name.id));
        }
        PlainContent(self).start_element(name)
    }

    #[inline(always)]
    fn any_attribute(&mut self, name: Name, value: &str) -> Result<()> {
        if let Some(indenter) = self.indenter.as_mut().filter(|_| name.id == NameId::XML_SPACE) {
            indenter.set_space(value);
        }
        match self.html.as_mut().filter(|html| html.has_own_syntax()) {
            Some(html) => html.attribute(name, value, &mut self.spellings, &mut self.writer),
            None => PlainContent(self).attribute(name, value, Role::Plain),
        }
    }

    #[inline(never)]
    fn any_end(&mut self) -> Result<()> {
        let is_empty = self.unfinished == Unfinished::StartTag;
        let tag_end =
            self.html.as_mut().map_or(is_empty.then_some("/>"), |html| html.close(is_empty));
        if let Some(tag_end) = tag_end {
            self.writer.markup(tag_end);
            self.unfinished = Unfinished::Nothing;
        }
        self.finish_construct();
        if let Some(indenter) = &mut self.indenter {
            indenter.close(&mut self.writer)?;
        }
        match self.open.pop().filter(|_| tag_end.is_none()) {
            Some(name) => self.spellings.write(name, Enclosure::EndTag, &mut self.writer),
            None => Ok(()),
        }
    }

    /// Writes text wherever it stands, and whatever the parameters are.
    #[inline(never)]
    fn any_text(&mut self, text: &str) -> Result<()> {
        if let Some(html) = self.html.as_mut().filter(|_| self.open.is_empty()) {
            html.note_outer_text(text);
        }
        let parent = self.html_syntax().map(|html| html.current()).unwrap_or_default();
        if !self.cdata_elements.is_empty()
            && !parent.is_html
            && self.open.last().is_some_and(|name| self.cdata_elements.contains(&name.id))
        {
            return self.cdata(text);
        }
        self.finish_construct();
        if self.indenter.as_mut().is_some_and(|indenter| indenter.holds(text)) {
            return Ok(());
        }
        self.begin_text()?;
        if parent.is_raw {
            self.writer.check_controls(text)?;
            self.writer.unescaped(text)
        } else {
            self.writer.escaped::<false>(text)
        }
    }

    fn cdata(&mut self, text: &str) -> Result<()> {
        if self.unfinished == Unfinished::StartTag {
            self.finish_construct();
        }
        self.begin_text()?;
        let text = self.writer.normalized(text);
        let mut chars = text.chars();
        while let Some(c) = chars.next() {
            let is_literal = matches!(c, '\t' | '\n' | ' '..='~' | '\u{A0}'..) && c != '\u{2028}';
            if !is_literal || !self.writer.can_encode(c) {
                self.finish_construct();
                self.writer.escaped_char(c, false)?;
                continue;
            }
            self.writer.markup(self.unfinished.continue_cdata(c));
            self.writer.markup(c.encode_utf8(&mut [0; 4]));
            if self.unfinished == Unfinished::Cdata(0) {
                chars = self.writer.printable_run(chars.as_str(), [b']']).chars();
            }
        }
        Ok(())
    }
}

impl Sink for XmlSerializer<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        // In HTML a last line end would become text in the body.
        let is_html = self.html.as_ref().is_some_and(|html| html.has_own_syntax());
        if let Some(indenter) =
            self.indenter.as_mut().filter(|indenter| !(is_html && indenter.has_markup()))
        {
            indenter.close(&mut self.writer)?;
        }
        self.writer.flush()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        if self.is_plain_here() {
            return PlainContent(self).start_element(name);
        }
        self.any_start(name)
    }

    fn start_tag(&mut self, name: Name, attributes: &[(Name, Text, Role)]) -> Result<()> {
        if self.is_plain_here() {
            return PlainContent(self).start_tag(name, attributes);
        }
        self.any_start(name)?;
        attributes.iter().try_for_each(|(name, value, _)| self.any_attribute(*name, value))
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let is_undeclaration = uri == Symbol::EMPTY && prefix != Symbol::EMPTY;
        if prefix == Symbol::XML_PREFIX || is_undeclaration && !self.undeclares_prefixes {
            return Ok(());
        }
        self.writer.markup(if prefix == Symbol::EMPTY { " xmlns" } else { " xmlns:" });
        self.writer.literal(self.spellings.names.text(prefix))?;
        self.writer.markup("=\"");
        self.writer.unmapped::<true>(self.spellings.names.text(uri))?;
        self.writer.markup("\"");
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, _: Role) -> Result<()> {
        self.any_attribute(name, value)
    }

    fn end_element(&mut self) -> Result<()> {
        if self.is_plain { PlainContent(self).end_element() } else { self.any_end() }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let is_ordinary = !self.open.is_empty()
            && (self.is_plain
                || self.cdata_elements.is_empty()
                    && self.html.as_ref().is_none_or(|html| !html.current().is_raw)
                    && self.indenter.as_mut().is_none_or(|indenter| indenter.lets_through(text)));
        if is_ordinary { PlainContent(self).text(text) } else { self.any_text(text) }
    }

    fn subtrees(&mut self, origin: &Node, nodes: Range<u32>) -> Result<()> {
        match self.is_plain_here() {
            true => origin.send_range(nodes, &mut PlainContent(self)),
            false => origin.send_range(nodes, self),
        }
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.finish_construct();
        if let Some(indenter) = &mut self.indenter {
            indenter.before_text(&mut self.writer)?;
        }
        let mut rest = text;
        while let Some((at, c)) = rest.char_indices().find(|&(_, c)| !self.writer.can_encode(c)) {
            self.writer.markup(&rest[..at]);
            self.writer.reference(c);
            rest = &rest[at + c.len_utf8()..];
        }
        self.writer.markup(rest);
        self.writer.flush_if_full()
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.begin_comment_or_pi(text)?;
        ["<!--", &self.writer.normalized(text), "-->"]
            .iter()
            .try_for_each(|part| self.writer.literal(part))
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        let end = if self.html_syntax().is_some() { ">" } else { "?>" };
        if end == ">" && data.contains('>') {
            bail!(SERE0015, "HTML cannot have '>' in a processing instruction, found \"{data}\"");
        }
        self.begin_comment_or_pi(data)?;
        let space = if data.is_empty() { "" } else { " " };
        let data = self.writer.normalized(data);
        ["<?", target, space, &data, end].iter().try_for_each(|part| self.writer.literal(part))
    }
}
