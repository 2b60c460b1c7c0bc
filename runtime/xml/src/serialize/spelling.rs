//! The lexical forms of names, worked out and checked once each.

use std::ops::Range;

use xylon_xdm::{Name, Names, Result, Shared, Symbol};

use super::writer::Writer;

pub(super) struct LexicalNames {
    pub names: Shared<Names>,
    text: String,
    /// For each name, the prefix that it had last, and where that form is in `text`.
    forms: Vec<(Symbol, Range<usize>)>,
}

impl LexicalNames {
    pub fn new(names: Shared<Names>) -> Self {
        Self { names, text: String::new(), forms: Vec::new() }
    }

    #[inline]
    pub fn write(&mut self, name: Name, writer: &mut Writer) -> Result<()> {
        match self.forms.get(name.id.index()) {
            Some((prefix, form)) if *prefix == name.prefix && !form.is_empty() => {
                writer.markup(&self.text[form.clone()]);
                Ok(())
            }
            _ => self.write_new(name, writer),
        }
    }

    #[cold]
    fn write_new(&mut self, name: Name, writer: &mut Writer) -> Result<()> {
        let (prefix, local) = (self.names.text(name.prefix), self.names.local(name.id));
        let parts = [prefix, if prefix.is_empty() { "" } else { ":" }, local];
        parts.iter().try_for_each(|part| writer.literal(part))?;
        self.forms.resize(self.forms.len().max(name.id.index() + 1), (Symbol::EMPTY, 0..0));
        // A name that changes its prefix keeps its first form, so that `text` stays bounded.
        let form = &mut self.forms[name.id.index()];
        if form.1.is_empty() {
            let start = self.text.len();
            self.text.extend(parts);
            *form = (name.prefix, start..self.text.len());
        }
        Ok(())
    }
}
