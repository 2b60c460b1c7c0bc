//! Saxon's indentation of HTML and XHTML: around elements that are not inline, and within text,
//! whose lines it indents and wraps.

use xylon_xdm::{Name, Names, QName, Result, Shared, Sink};

use super::{write_tag, write_text};
use crate::serialize::Parameters;
use crate::serialize::html::lists;
use crate::serialize::start_tag::{StartTag, TagSink};
use crate::serialize::writer::indentation;
use crate::serialize::xml::XmlSerializer;

const INLINE: &str = "a abbr acronym applet area audio b basefont bdi bdo big br button canvas cite \
    code data datalist del dfn em embed font i iframe img input ins kbd label map mark math meter \
    noscript object output picture progress q ruby s samp script select small span strike strong sub \
    sup svg template textarea time tt u var video wbr";
const FORMATTED: &str = "pre script style textarea title xmp";

/// How many characters of a text may pass before a space ends the line.
const LINE_LENGTH: usize = 80;

#[derive(Clone, Copy)]
struct Traits {
    is_inline: bool,
    is_formatted: bool,
}

pub(in crate::serialize) struct HtmlIndenter<'a> {
    next: XmlSerializer<'a>,
    names: Shared<Names>,
    step: usize,
    unindented: Vec<QName>,
    /// The traits of each name that has been met.
    known: Vec<Option<Traits>>,
    open: Vec<Traits>,
    /// How many reasons there are not to indent: the open elements that are formatted, and `indent`.
    restraints: usize,
    /// Whether the last thing but for comments was the end tag of an inline element.
    follows_inline: bool,
    follows_end_tag: bool,
}

impl<'a> HtmlIndenter<'a> {
    pub fn new(parameters: &Parameters, names: Shared<Names>, next: XmlSerializer<'a>) -> Self {
        Self {
            next,
            names,
            step: parameters.indent_step(),
            unindented: parameters.suppress_indentation.clone(),
            known: Vec::new(),
            open: Vec::new(),
            restraints: usize::from(parameters.indent == Some(false)),
            follows_inline: false,
            follows_end_tag: false,
        }
    }

    fn traits(&mut self, name: Name) -> Traits {
        self.known.resize(self.known.len().max(name.id.index() + 1), None);
        *self.known[name.id.index()].get_or_insert_with(|| {
            let local = self.names.local(name.id);
            let is_listed = self.unindented.iter().any(|it| it.local().eq_ignore_ascii_case(local));
            Traits {
                is_inline: lists(INLINE, local),
                is_formatted: is_listed || lists(FORMATTED, local),
            }
        })
    }

    fn break_line(&mut self) {
        if self.restraints == 0 {
            self.next.break_line(indentation(self.step, self.open.len()));
        }
    }

    fn begin_aside(&mut self) {
        if std::mem::take(&mut self.follows_end_tag) && !self.open.is_empty() {
            self.break_line();
        }
    }
}

impl TagSink for HtmlIndenter<'_> {
    fn start_element(&mut self, tag: &mut StartTag) -> Result<()> {
        let traits = self.traits(tag.name);
        if !traits.is_inline && !self.follows_inline && !self.open.is_empty() {
            self.break_line();
        }
        self.open.push(traits);
        self.restraints += usize::from(traits.is_formatted);
        (self.follows_inline, self.follows_end_tag) = (false, false);
        write_tag(tag, None, &self.names, &mut self.next)
    }

    fn end_element(&mut self) -> Result<()> {
        let Some(traits) = self.open.pop() else { return Ok(()) };
        if !traits.is_inline && self.follows_end_tag && !self.follows_inline {
            self.break_line();
        }
        self.restraints -= usize::from(traits.is_formatted);
        (self.follows_inline, self.follows_end_tag) = (traits.is_inline, true);
        self.next.end_element()
    }

    fn text(&mut self, mut text: &str, is_escaped: bool) -> Result<()> {
        (self.follows_inline, self.follows_end_tag) = (false, false);
        let ends_line = |&(count, (_, c)): &(usize, (usize, char))| {
            c == '\n' || c == ' ' && count > LINE_LENGTH
        };
        while self.restraints == 0
            && is_escaped
            && let Some((_, (at, _))) = text.char_indices().enumerate().find(ends_line)
        {
            self.next.text(&text[..at])?;
            self.break_line();
            text = text[at + 1..].trim_start_matches(' ');
        }
        write_text(text, is_escaped, &mut self.next)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.begin_aside();
        self.next.comment(text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.begin_aside();
        self.next.processing_instruction(target, data)
    }

    fn end_document(&mut self) -> Result<()> {
        self.next.end_document()
    }
}
