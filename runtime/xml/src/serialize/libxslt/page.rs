//! Output that is held back, with gaps that later events fill.

use std::fmt::Write as _;
use std::io;

use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{Name, Names, Result, Shared, Symbol};

use super::encoder::Encoder;
use crate::serialize::Parameters;
use crate::serialize::start_tag::StartTag;
use crate::serialize::writer::{CAPACITY, first_suspect};

/// A line end, and the most indentation that libxml2 writes.
const LINE: &str = "\n                                                            ";

/// A place in the text of a page, by its number among the gaps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Gap(usize);

#[derive(Clone, Copy)]
enum Filling {
    Nothing,
    /// A new line with so many levels of indentation.
    Line(u32),
    /// The insertion with this number.
    Text(u32),
}

pub(super) struct Page<'a> {
    pub names: Shared<Names>,
    pub encoder: Encoder<'a>,
    text: String,
    /// Offsets in `text`, in order.
    gaps: Vec<(usize, Filling)>,
    insertions: Vec<String>,
    /// The length of `text` at which [`Self::flush_if_full`] next has work.
    threshold: usize,
    charge: Charge,
}

impl<'a> Page<'a> {
    pub fn new(
        parameters: &Parameters,
        names: Shared<Names>,
        destination: Box<dyn io::Write + 'a>,
    ) -> Result<Self> {
        let encoder = Encoder::new(parameters, destination)?;
        let (text, gaps, insertions, charge) = Default::default();
        Ok(Self { names, encoder, text, gaps, insertions, threshold: CAPACITY, charge })
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub fn name(&mut self, name: Name) {
        if name.prefix != Symbol::EMPTY {
            self.text.extend([self.names.text(name.prefix), ":"]);
        }
        self.text.push_str(self.names.local(name.id));
    }

    /// Writes a start tag as far as its attributes.
    pub fn open_tag(&mut self, tag: &StartTag) {
        self.push("<");
        self.name(tag.name);
        for &(prefix, uri) in &tag.namespaces {
            if uri != Symbol::EMPTY || prefix == Symbol::EMPTY {
                self.push(if prefix == Symbol::EMPTY { " xmlns" } else { " xmlns:" });
                self.text.extend([self.names.text(prefix), "=\""]);
                let names = self.names.clone();
                self.escaped::<true>(names.text(uri), false);
                self.push("\"");
            }
        }
    }

    pub fn end_tag(&mut self, name: Name) {
        self.push("</");
        self.name(name);
        self.push(">");
    }

    /// libxslt writes nothing for an `xsl:comment` that is empty.
    pub fn comment(&mut self, text: &str) {
        if !text.is_empty() {
            self.text.extend(["<!--", text, "-->"]);
        }
    }

    pub fn processing_instruction(&mut self, target: &str, data: &str, end: &str) {
        self.text.extend(["<?", target, if data.is_empty() { "" } else { " " }, data, end]);
    }

    /// Writes character data, or the value of an attribute in double quotes, as XML.
    pub fn escaped<const IN_ATTRIBUTE: bool>(&mut self, mut text: &str, keeps_to_ascii: bool) {
        while let Some(at) = first_suspect::<IN_ATTRIBUTE>(text.as_bytes(), keeps_to_ascii)
            && let Some(c) = text[at..].chars().next()
        {
            self.push(&text[..at]);
            text = &text[at + c.len_utf8()..];
            // Writing to a string cannot fail.
            let _ = match c {
                '<' => self.text.write_str("&lt;"),
                '>' => self.text.write_str("&gt;"),
                '&' => self.text.write_str("&amp;"),
                '"' => self.text.write_str("&quot;"),
                ..' ' => write!(self.text, "&#{};", u32::from(c)),
                '\u{80}'.. if keeps_to_ascii => write!(self.text, "&#x{:X};", u32::from(c)),
                _ => self.text.write_char(c),
            };
        }
        self.push(text);
    }

    /// Leaves an empty gap here.
    pub fn gap(&mut self) -> Gap {
        self.gaps.push((self.text.len(), Filling::Nothing));
        Gap(self.gaps.len() - 1)
    }

    /// The gap that will be left next.
    pub fn next_gap(&self) -> Gap {
        Gap(self.gaps.len())
    }

    /// Starts a line here, unless that is [taken back](Self::remove_lines_from).
    pub fn tentative_line(&mut self, depth: usize) -> Gap {
        let gap = self.gap();
        self.fill_with_line(gap, depth);
        gap
    }

    pub fn fill_with_line(&mut self, gap: Gap, depth: usize) {
        self.gaps[gap.0].1 = Filling::Line(depth.min(LINE.len() / 2) as u32);
    }

    pub fn fill(&mut self, gap: Gap, text: String) {
        self.gaps[gap.0].1 = Filling::Text(self.insertions.len() as u32);
        self.insertions.push(text);
    }

    pub fn clear(&mut self, gap: Gap) {
        self.gaps[gap.0].1 = Filling::Nothing;
    }

    /// Takes back the lines in a gap and all that follow it, and renumbers the other such gaps.
    pub fn remove_lines_from(&mut self, first: Gap) {
        self.gaps.extract_if(first.0.., |gap| matches!(gap.1, Filling::Line(_))).for_each(drop);
    }

    /// If much has been gathered, hands it on if it is final, and else counts it as held. A page
    /// is final when no gap that it has will be used again.
    #[inline]
    pub fn flush_if_full(&mut self, is_final: bool) -> Result<()> {
        if self.text.len() < self.threshold {
            return Ok(());
        }
        if is_final && self.encoder.can_cut_after(&self.text) {
            self.drain()?;
        }
        self.threshold = self.text.len() + CAPACITY;
        self.charge.set(self.text.capacity() + size_of_val(&self.gaps[..]));
        limits::check()
    }

    fn drain(&mut self) -> Result<()> {
        let (mut part, mut done) = (String::new(), 0);
        for (at, filling) in self.gaps.drain(..) {
            part.push_str(&self.text[done..at]);
            done = at;
            part.push_str(match filling {
                Filling::Nothing => "",
                Filling::Line(depth) => &LINE[..=2 * depth as usize],
                Filling::Text(number) => &self.insertions[number as usize],
            });
            if part.len() >= CAPACITY && self.encoder.can_cut_after(&part) {
                self.encoder.write(&part)?;
                part.clear();
            }
        }
        part.push_str(&self.text[done..]);
        self.text.clear();
        self.encoder.write(&part)
    }

    pub fn finish(&mut self) -> Result<()> {
        self.drain()?;
        self.encoder.flush()
    }
}
