//! The HTML and XHTML output methods, as departures from the XML method.

mod rewriter;
mod vocabulary;

use xylon_xdm::{Name, Names, Result, SerializerStyle, Shared, Sink, Symbol, bail, chars};

use self::rewriter::Rewriter;
pub(super) use self::vocabulary::lists;
use self::vocabulary::{Traits, Vocabulary};
use super::Parameters;
use super::saxon::HtmlIndenter;
use super::spelling::{Enclosure, LexicalNames};
use super::start_tag::WholeTags;
use super::writer::{Writer, first_suspect};
use super::xml::XmlSerializer;

pub(super) fn serializer<'a>(
    parameters: &Parameters,
    is_xhtml: bool,
    names: Shared<Names>,
    mut writer: Writer<'a>,
) -> Result<Box<dyn Sink + 'a>> {
    let mut parameters = parameters.clone();
    let version = match (parameters.html_version, &parameters.version) {
        (Some(version), _) => version,
        (None, _) if is_xhtml => 1.0,
        (None, Some(version)) => version.parse().unwrap_or(f64::NAN),
        (None, None) => 5.0,
    };
    if !(1.0..=5.0).contains(&version) {
        bail!(SESU0013, "expected an HTML version from 1.0 to 5.0, found {version}");
    }
    let is_saxon = parameters.style == SerializerStyle::Saxon;
    // In Saxon's style the prolog shows whether indentation was asked for or is the default.
    if !is_saxon {
        parameters.indent.get_or_insert(true);
    }
    let is_version_given = parameters.html_version.is_some() || parameters.version.is_some();
    let has_short_meta = is_saxon && is_version_given && version == 5.0;
    if !is_xhtml {
        parameters.omit_xml_declaration = Some(true);
        (parameters.version, parameters.standalone, parameters.undeclare_prefixes) =
            (None, None, None);
    }
    writer.refuses_controls = !is_xhtml && version != 5.0;
    let unindented = parameters.suppress_indentation.clone();
    let vocabulary = Vocabulary::new(names.clone(), is_xhtml, version == 5.0, unindented);
    let html = Html {
        vocabulary: vocabulary.clone(),
        open: Vec::new(),
        has_text: false,
        latest: xylon_xdm::NameId::NONE,
        escapes_uris: parameters.escape_uri_attributes != Some(false),
    };
    let next = XmlSerializer::new(&parameters, names.clone(), writer, Some(html))?;
    Ok(if is_saxon {
        let next = WholeTags::new(HtmlIndenter::new(&parameters, names, next));
        Box::new(Rewriter::new(&parameters, vocabulary, has_short_meta, next))
    } else {
        Box::new(Rewriter::new(&parameters, vocabulary, has_short_meta, next))
    })
}

/// What the writer of markup keeps for these methods.
pub(super) struct Html {
    escapes_uris: bool,
    /// The element that was started last.
    latest: xylon_xdm::NameId,
    vocabulary: Vocabulary,
    open: Vec<Traits>,
    /// Whether more than whitespace has come outside any element.
    has_text: bool,
}

impl Html {
    /// Whether the syntax is that of HTML and not of XML.
    #[inline(always)]
    pub fn has_own_syntax(&self) -> bool {
        !self.vocabulary.is_xhtml
    }

    /// The innermost open element.
    #[inline(always)]
    pub fn current(&self) -> Traits {
        self.open.last().copied().unwrap_or_default()
    }

    /// Whether a document that starts with this element has a document type even if none is given.
    pub fn implies_doctype(&mut self, first: Name) -> bool {
        let is_named_html = self.vocabulary.names.local(first.id).eq_ignore_ascii_case("html");
        self.vocabulary.is_html5
            && !self.has_text
            && is_named_html
            && self.vocabulary.traits(first.id).is_html
    }

    #[inline(always)]
    pub fn open(&mut self, name: Name) -> Traits {
        let (parent, mut traits) = (self.current(), self.vocabulary.traits(name.id));
        // Nothing in the head is rendered.
        traits.is_inline &= !parent.is_head;
        traits.is_raw |= parent.is_raw;
        self.latest = name.id;
        self.open.push(traits);
        traits
    }

    /// Closes an element. Gives what ends its start tag if it is to have no end tag.
    #[inline(always)]
    pub fn close(&mut self, is_empty: bool) -> Option<&'static str> {
        let traits = self.open.pop().filter(|_| is_empty)?;
        match (self.vocabulary.is_xhtml, traits.is_html, traits.is_void) {
            (false, false, _) => Some("/>"),
            (false, _, true) => Some(">"),
            (true, _, true) => Some(if self.vocabulary.is_html5 { "/>" } else { " />" }),
            _ => None,
        }
    }

    /// Takes note of text outside any element.
    pub fn note_outer_text(&mut self, text: &str) {
        self.has_text |= !chars::is_blank(text);
    }

    /// Writes an attribute in the syntax of HTML.
    #[inline(always)]
    pub fn attribute(
        &mut self,
        name: Name,
        value: &str,
        spellings: &mut LexicalNames,
        writer: &mut Writer,
    ) -> Result<()> {
        if self.vocabulary.traits(name.id).is_boolean_attribute
            && self.is_minimized(name, value, writer.style)
        {
            writer.markup(" ");
            return spellings.write(name, Enclosure::Alone, writer);
        }
        spellings.write(name, Enclosure::Attribute, writer)?;
        if !writer.verbatim_value(value) {
            self.escaped_value(name, value, writer)?;
        }
        writer.markup("\"");
        Ok(())
    }

    /// Whether a boolean attribute is written as its name alone.
    #[cold]
    fn is_minimized(&self, name: Name, value: &str, style: SerializerStyle) -> bool {
        let [element, attribute] = [self.latest, name.id].map(|id| self.vocabulary.names.local(id));
        self.current().is_html
            && name.prefix == Symbol::EMPTY
            && value.eq_ignore_ascii_case(attribute)
            && (style != SerializerStyle::Saxon
                || vocabulary::is_boolean_to_saxon(element, attribute))
    }

    #[inline(never)]
    fn escaped_value(&self, name: Name, value: &str, writer: &mut Writer) -> Result<()> {
        let element = self.current();
        let is_in_raw = self.open.iter().rev().nth(1).is_some_and(|parent| parent.is_raw);
        if is_in_raw {
            writer.check_controls(value)?;
            writer.mapped(value, Writer::literal)
        } else if writer.has_character_map()
            && self.escapes_uris
            && element.is_html
            && vocabulary::holds_uri(
                self.vocabulary.names.local(self.latest),
                self.vocabulary.names.local(name.id),
            )
        {
            // A character map does not apply where URI escaping does (Serialization 3.1, 4).
            escape_leniently(writer, value)
        } else if element.is_html && first_suspect::<true>(value.as_bytes(), false).is_some() {
            writer.mapped(value, escape_leniently)
        } else {
            writer.escaped::<true>(value)
        }
    }
}

/// HTML leaves angle brackets in a value as they are, and an ampersand before a brace.
fn escape_leniently(writer: &mut Writer, value: &str) -> Result<()> {
    value.char_indices().try_for_each(|(at, c)| match c {
        '>' if writer.style == SerializerStyle::Saxon => writer.literal("&gt;"),
        '<' | '>' => writer.literal(&value[at..=at]),
        '&' if value[at..].starts_with("&{") => writer.literal("&"),
        _ => writer.escaped_char(c, true),
    })
}
