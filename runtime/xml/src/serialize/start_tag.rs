//! Start tags in one piece, for the styles that must see all of a tag before they write any of it.

use std::ops::Range;

use xylon_xdm::{Name, Result, Role, Sink, Symbol};

/// The name, namespace declarations and attributes of an element.
pub(super) struct StartTag {
    pub name: Name,
    /// Prefixes and their URIs.
    pub namespaces: Vec<(Symbol, Symbol)>,
    attributes: Vec<(Name, Range<usize>)>,
    values: String,
}

impl StartTag {
    pub fn attributes(&self) -> impl Iterator<Item = (Name, &str)> {
        self.attributes.iter().map(|(name, value)| (*name, &self.values[value.clone()]))
    }
}

/// A [`Sink`] for a document whose start tags come whole.
pub(super) trait TagSink {
    fn start_element(&mut self, tag: &mut StartTag) -> Result<()>;
    fn end_element(&mut self) -> Result<()>;
    fn text(&mut self, text: &str, is_escaped: bool) -> Result<()>;
    fn comment(&mut self, text: &str) -> Result<()>;
    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()>;
    fn end_document(&mut self) -> Result<()>;
}

/// Gathers the events of each start tag for a [`TagSink`].
pub(super) struct WholeTags<S> {
    next: S,
    /// The latest tag, whose buffers serve the next one.
    tag: Option<StartTag>,
    is_in_tag: bool,
}

impl<S: TagSink> WholeTags<S> {
    pub fn new(next: S) -> Self {
        Self { next, tag: None, is_in_tag: false }
    }

    /// The next sink, once it has any tag that was being gathered.
    #[inline]
    fn next(&mut self) -> Result<&mut S> {
        if std::mem::take(&mut self.is_in_tag)
            && let Some(tag) = &mut self.tag
        {
            self.next.start_element(tag)?;
            tag.namespaces.clear();
            tag.attributes.clear();
            tag.values.clear();
        }
        Ok(&mut self.next)
    }
}

impl<S: TagSink> Sink for WholeTags<S> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.next()?.end_document()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.next()?;
        let (namespaces, attributes, values) = Default::default();
        self.tag.get_or_insert(StartTag { name, namespaces, attributes, values }).name = name;
        self.is_in_tag = true;
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if let Some(tag) = self.tag.as_mut().filter(|_| prefix != Symbol::XML_PREFIX) {
            tag.namespaces.push((prefix, uri));
        }
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, _: Role) -> Result<()> {
        if let Some(StartTag { attributes, values, .. }) = &mut self.tag {
            attributes.push((name, values.len()..values.len() + value.len()));
            values.push_str(value);
        }
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.next()?.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.next()?.text(text, true)
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.next()?.text(text, false)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.next()?.comment(text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.next()?.processing_instruction(target, data)
    }
}
