//! Content where there is no indentation, no HTML and no CDATA section to think of.

use xylon_xdm::{Name, Result, Role, Sink, Symbol, Text};

use super::{Unfinished, XmlSerializer};
use crate::serialize::spelling::Enclosure;

/// The serializer within an element, if no parameter has a say in what is written there.
pub(super) struct PlainContent<'s, 'a>(pub &'s mut XmlSerializer<'a>);

impl PlainContent<'_, '_> {
    #[inline(always)]
    fn begin(&mut self, next: Unfinished) {
        if std::mem::replace(&mut self.0.unfinished, next) == Unfinished::StartTag {
            self.0.writer.markup(">");
        }
    }
}

impl Sink for PlainContent<'_, '_> {
    fn start_document(&mut self) -> Result<()> {
        self.0.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.0.end_document()
    }

    #[inline(always)]
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.begin(Unfinished::StartTag);
        let XmlSerializer { writer, spellings, open, .. } = self.0;
        writer.flush_if_full()?;
        open.push(name);
        spellings.write(name, Enclosure::StartTag, writer)
    }

    #[inline(always)]
    fn start_tag(&mut self, name: Name, attributes: &[(Name, Text, Role)]) -> Result<()> {
        self.start_element(name)?;
        for (name, value, role) in attributes {
            self.attribute(*name, value, *role)?;
        }
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.0.namespace(prefix, uri)
    }

    #[inline(always)]
    fn attribute(&mut self, name: Name, value: &str, _: Role) -> Result<()> {
        let XmlSerializer { writer, spellings, .. } = self.0;
        spellings.write(name, Enclosure::Attribute, writer)?;
        writer.escaped::<true>(value).map(|()| writer.markup("\""))
    }

    #[inline(always)]
    fn end_element(&mut self) -> Result<()> {
        let XmlSerializer { writer, spellings, open, unfinished, .. } = self.0;
        match (open.pop(), std::mem::replace(unfinished, Unfinished::Nothing)) {
            (Some(name), Unfinished::Nothing) => {
                spellings.write(name, Enclosure::EndTag, writer)?
            }
            _ => writer.markup("/>"),
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        self.begin(Unfinished::Nothing);
        self.0.writer.flush_if_full()?;
        self.0.writer.escaped::<false>(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.0.comment(text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.0.processing_instruction(target, data)
    }
}
