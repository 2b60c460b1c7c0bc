//! The whitespace that a document has between its elements, as a model for new ones.

use std::ops::Range;

/// How one node is laid out.
#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    /// Whether whitespace may be added and removed around its children.
    is_on: bool,
    /// The line end and the indentation before it, or nothing if it does not start a line.
    lead: &'a str,
    /// By how much children are indented here, if that is known.
    step: &'a str,
    is_document: bool,
}

const BLANKS: [char; 2] = [' ', '\t'];

fn indentation(lead: &str) -> &str {
    lead.trim_start_matches(['\r', '\n'])
}

impl<'a> Layout<'a> {
    /// Whitespace is content here, and in all that is within.
    pub const NONE: Self = Self { is_on: false, lead: "", step: "", is_document: false };

    pub fn of_document(line_end: &'a str) -> Self {
        Self { is_on: true, lead: line_end, step: "", is_document: true }
    }

    pub fn is_on(self) -> bool {
        self.is_on
    }

    pub fn lead(self) -> &'a str {
        self.lead
    }

    /// That of the child that starts at an offset.
    pub fn of_child(self, source: &'a str, start: usize) -> Self {
        let before = source[..start].trim_end_matches(BLANKS);
        let line_end = ["\r\n", "\n", "\r"].into_iter().find(|it| before.ends_with(it));
        let otherwise =
            if self.is_document && source.contains(['\r', '\n']) { self.lead } else { "" };
        let lead = line_end.map_or(otherwise, |it| &source[before.len() - it.len()..start]);
        let step =
            indentation(lead).strip_prefix(indentation(self.lead)).filter(|it| !it.is_empty());
        Self { is_on: self.is_on, lead, step: step.unwrap_or(self.step), is_document: false }
    }

    /// What goes before a new child that has no sibling to follow, and before the end tag after it.
    pub fn of_first_child(self) -> Option<(String, &'a str)> {
        (!self.lead.is_empty() && !self.step.is_empty())
            .then(|| ([self.lead, self.step].concat(), self.lead))
    }

    pub fn with_lead<'b>(self, lead: &'b str) -> Layout<'b>
    where
        'a: 'b,
    {
        Layout { lead, ..self }
    }

    /// The extent of a node with its line, if it is alone on that.
    pub fn with_line(self, source: &str, extent: Range<usize>) -> Range<usize> {
        let rest = source[extent.end..].trim_start_matches(BLANKS);
        let line_end = ["\r\n", "\n", "\r"].into_iter().find(|it| rest.starts_with(it));
        match line_end.filter(|_| self.is_on) {
            Some(end) if extent.start == 0 => 0..source.len() - rest.len() + end.len(),
            Some(_) if !self.lead.is_empty() && source[..extent.start].ends_with(self.lead) => {
                extent.start - self.lead.len()..source.len() - rest.len()
            }
            _ => extent,
        }
    }
}
