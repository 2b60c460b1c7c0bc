//! The text output method.

use xylon_xdm::{Name, Result, Role, Sink, Symbol};

use super::writer::Writer;

pub(super) struct TextSerializer<'a>(pub Writer<'a>);

impl Sink for TextSerializer<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.0.flush()
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        Ok(())
    }

    fn namespace(&mut self, _: Symbol, _: Symbol) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, _: &str, _: Role) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.0.unescaped(text)?;
        self.0.flush_if_full()
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: &str, _: &str) -> Result<()> {
        Ok(())
    }
}
