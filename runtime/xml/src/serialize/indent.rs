//! Where whitespace may be added to markup, and what it replaces.

use xylon_xdm::{Result, chars};

use super::writer::{Writer, indentation};

/// What an open element has held so far.
#[derive(Clone, Copy, Default)]
struct Level {
    has_markup: bool,
    has_text: bool,
    /// Whether `xml:space="preserve"` is in force.
    preserves: bool,
    /// Whether it is, or is inside, an element that is not to be indented.
    is_suppressed: bool,
}

impl Level {
    fn is_fixed(self) -> bool {
        self.has_text || self.preserves || self.is_suppressed
    }
}

pub(super) struct Indenter {
    /// The width of a level.
    step: usize,
    level: Level,
    outer: Vec<Level>,
    /// Whitespace that gives way to indentation unless text follows it.
    held: String,
}

impl Indenter {
    pub fn new(step: usize) -> Self {
        Self { step, level: Level::default(), outer: Vec::new(), held: String::new() }
    }

    /// Whether closing the innermost level would start a new line.
    pub fn has_markup(&self) -> bool {
        self.level.has_markup
    }

    /// Indents, where that is allowed, before a start tag, a comment or a processing instruction,
    /// or after the XML declaration.
    #[inline]
    pub fn before_markup(&mut self, writer: &mut Writer) {
        if self.level.has_markup || !self.outer.is_empty() {
            self.break_line(self.outer.len(), writer);
        }
        self.held.clear();
        self.level.has_markup = true;
    }

    #[inline]
    pub fn open(&mut self, is_suppressed: bool) {
        let is_suppressed = is_suppressed || self.level.is_suppressed || self.level.has_text;
        let inner = Level { is_suppressed, preserves: self.level.preserves, ..Level::default() };
        self.outer.push(std::mem::replace(&mut self.level, inner));
    }

    pub fn set_space(&mut self, value: &str) {
        self.level.preserves = chars::trim(value) == "preserve";
    }

    /// Indents, where that is allowed, before an end tag or at the end of the document.
    #[inline]
    pub fn close(&mut self, writer: &mut Writer) -> Result<()> {
        if self.level.has_markup {
            self.break_line(self.outer.len().saturating_sub(1), writer);
        } else {
            self.release(writer)?;
        }
        self.held.clear();
        self.level = self.outer.pop().unwrap_or_default();
        Ok(())
    }

    /// Takes `text` over if it is whitespace that may be replaced.
    pub fn holds(&mut self, text: &str) -> bool {
        let holds = !self.level.is_fixed() && chars::is_blank(text);
        if holds {
            self.held.push_str(text);
        }
        holds
    }

    /// Notes `text` and returns true if it is to be written at once, with nothing before it.
    #[inline(always)]
    pub fn lets_through(&mut self, text: &str) -> bool {
        let passes = self.held.is_empty() && (self.level.is_fixed() || !chars::is_blank(text));
        self.level.has_text |= passes;
        passes
    }

    #[inline]
    pub fn before_text(&mut self, writer: &mut Writer) -> Result<()> {
        self.level.has_text = true;
        self.release(writer)
    }

    /// Writes the whitespace that was held, as it is.
    #[inline]
    pub fn release(&mut self, writer: &mut Writer) -> Result<()> {
        if !self.held.is_empty() {
            writer.escaped::<false>(&self.held)?;
            self.held.clear();
        }
        Ok(())
    }

    #[inline]
    fn break_line(&self, depth: usize, writer: &mut Writer) {
        if !self.level.is_fixed() {
            writer.new_line(indentation(self.step, depth));
        }
    }
}
