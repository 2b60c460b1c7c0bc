//! The tags of names, worked out and checked once each.

use xylon_xdm::{Name, Names, Result, Shared, Symbol};

use super::writer::{Markup, Writer};

/// The markup around a name.
#[derive(Clone, Copy)]
pub(super) enum Enclosure {
    /// `<name`
    StartTag,
    /// `</name>`
    EndTag,
    /// A space, the name and `="`.
    Attribute,
    /// Nothing.
    Alone,
}

impl Enclosure {
    fn around(self) -> [&'static str; 2] {
        match self {
            Self::StartTag => ["<", ""],
            Self::EndTag => ["</", ">"],
            Self::Attribute => [" ", "=\""],
            Self::Alone => ["", ""],
        }
    }
}

/// A name with one prefix, in each of the first three enclosures.
struct Forms {
    prefix: Symbol,
    by_enclosure: [Markup; 3],
}

pub(super) struct LexicalNames {
    pub names: Shared<Names>,
    /// For each name, where its forms are. A name keeps those of its first prefix.
    positions: Vec<u32>,
    forms: Vec<Forms>,
}

impl LexicalNames {
    pub fn new(names: Shared<Names>) -> Self {
        Self { names, positions: Vec::new(), forms: Vec::new() }
    }

    #[inline(always)]
    pub fn write(&mut self, name: Name, enclosure: Enclosure, writer: &mut Writer) -> Result<()> {
        let forms = self.positions.get(name.id.index()).and_then(|&at| self.forms.get(at as usize));
        match forms
            .filter(|it| it.prefix == name.prefix)
            .and_then(|it| it.by_enclosure.get(enclosure as usize))
        {
            Some(markup) => writer.ready(markup),
            None => self.write_new(name, enclosure, writer)?,
        }
        Ok(())
    }

    #[cold]
    fn write_new(&mut self, name: Name, enclosure: Enclosure, writer: &mut Writer) -> Result<()> {
        let (prefix, local) = (self.names.text(name.prefix), self.names.local(name.id));
        let colon = if prefix.is_empty() { "" } else { ":" };
        let parts = |enclosure: Enclosure| {
            [enclosure.around()[0], prefix, colon, local, enclosure.around()[1]]
        };
        parts(enclosure).iter().try_for_each(|part| writer.literal(part))?;
        self.positions.resize(self.positions.len().max(name.id.index() + 1), u32::MAX);
        let position = &mut self.positions[name.id.index()];
        let forms = [Enclosure::StartTag, Enclosure::EndTag, Enclosure::Attribute]
            .map(|it| Markup::new(&parts(it)));
        if let (u32::MAX, [Some(start), Some(end), Some(attribute)]) = (*position, forms) {
            *position = self.forms.len() as u32;
            self.forms.push(Forms { prefix: name.prefix, by_enclosure: [start, end, attribute] });
        }
        Ok(())
    }
}
