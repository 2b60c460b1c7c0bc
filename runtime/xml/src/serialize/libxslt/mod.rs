//! The XML, HTML and text methods as libxslt has them, byte for byte.
//!
//! libxslt serializes a finished tree, and its whitespace depends on what comes later in an
//! element. These serializers build no tree: they leave gaps in a [`Page`], and fill them later.

mod encoder;
mod html;
mod page;
mod xhtml;
mod xml;

use std::io;

use xylon_xdm::{Names, Result, Shared, Sink};

use self::page::Page;
use super::start_tag::{StartTag, TagSink, WholeTags};
use super::{Method, Parameters};

pub(super) fn serializer<'a>(
    method: Method,
    parameters: &Parameters,
    names: Shared<Names>,
    destination: Box<dyn io::Write + 'a>,
) -> Result<Box<dyn Sink + 'a>> {
    let page = Page::new(parameters, names, destination)?;
    Ok(match method {
        Method::Text => Box::new(WholeTags::new(TextSerializer(page))),
        Method::Html => Box::new(WholeTags::new(html::HtmlSerializer::new(parameters, page))),
        _ => Box::new(WholeTags::new(xml::XmlSerializer::new(parameters, page))),
    })
}

struct TextSerializer<'a>(Page<'a>);

impl TagSink for TextSerializer<'_> {
    fn start_element(&mut self, _: &mut StartTag) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str, _: bool) -> Result<()> {
        self.0.push(text);
        self.0.flush_if_full(true)
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: &str, _: &str) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.0.finish()
    }
}
