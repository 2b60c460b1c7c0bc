//! The one way for a built-in to make a string whose length its arguments do not bound.

use std::ops::Deref;

use crate::limits::Charge;
use crate::{Error, Result, Text};

/// A string that is charged for before it grows.
#[derive(Debug, Default)]
pub struct TextBuilder {
    text: String,
    charge: Charge,
}

impl TextBuilder {
    /// Makes room for so many more bytes.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if more > self.text.capacity() - self.text.len() { self.grow(more) } else { Ok(()) }
    }

    fn grow(&mut self, more: usize) -> Result<()> {
        let length = self.text.len().saturating_add(more);
        if length > Text::MAX_LEN {
            return Err(Error::limit(format!("a string is longer than {} bytes", Text::MAX_LEN)));
        }
        let capacity = length.max(2 * self.text.len()).max(64);
        self.charge.reallocate(capacity)?;
        self.text.reserve_exact(capacity - self.text.len());
        Ok(())
    }

    /// Adds text at the end.
    #[inline]
    pub fn push_str(&mut self, more: &str) -> Result<()> {
        self.reserve(more.len()).map(|()| self.text.push_str(more))
    }

    /// Adds a character at the end.
    #[inline]
    pub fn push(&mut self, c: char) -> Result<()> {
        self.reserve(c.len_utf8()).map(|()| self.text.push(c))
    }

    /// The string.
    pub fn finish(self) -> Result<Text> {
        Text::new(&self.text)
    }
}

impl Deref for TextBuilder {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.text
    }
}
