//! What elements hold: the texts of messages, and the values of variables.

use xylon_xdm::{Error, Node, NodeKind, QName, Result, chars, depth, namespace};

use super::site::Site;
use crate::markup::Text;
use crate::schematron::element::Element;
use crate::schematron::outline::variable_name;
use crate::schematron::tree::{Content, Let, LetValue};

/// How the content of an element is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// It is copied, but for text that is only whitespace.
    Literal,
    /// `name`, `value-of` and `xsl:copy-of` are evaluated. Whitespace between them is kept.
    Message,
}

impl<'a> Site<'a, '_> {
    /// A `let`, a `param` or an `xsl:variable`.
    pub fn binding(&self, element: &Element<'a>) -> Result<Let<'a>> {
        let unit = self.compilation.unit;
        let declared = self.text(element, "as")?;
        let declared_type =
            declared.map(|it| self.checker.sequence_type(element.scope, it)).transpose()?;
        let value = match self
            .optional(element, if element.is_xslt() { "select" } else { "value" })?
        {
            Some(select) => LetValue::Select(select),
            None if element.is_xslt() => {
                let hint = "or declare the variable in an xsl:function, and call that from a let";
                return Err(element.lacks("select").with_hint(hint));
            }
            None => {
                if element.node.elements().any(|it| it.namespace_uri() == namespace::XSL) {
                    let warning =
                        Error::skipped(format!("${} holds XSLT", variable_name(element)?));
                    let hint = "put it in an xsl:function, and call that in the attribute value";
                    self.reader.sources.tolerate(
                        warning.with_hint(hint).at(element.span()),
                        "that is data, and is not run",
                    );
                }
                let content = self.content(element, Reading::Literal)?;
                match self.outline.has_document_variables && declared.is_none() {
                    true => LetValue::Document(content),
                    false => LetValue::Nodes(content),
                }
            }
        };
        Ok(Let {
            span: element.span(),
            name: unit.keep(variable_name(element)?),
            declared_type,
            value,
        })
    }

    pub fn content(&self, parent: &Element<'a>, reading: Reading) -> Result<&'a [Content<'a>]> {
        let mut content = Vec::new();
        for child in parent.node.children() {
            self.compilation.tick()?;
            match child.kind() {
                NodeKind::Text
                    if reading == Reading::Message || !chars::is_blank(&child.text()) =>
                {
                    content.push(Content::Text(self.reader.keep(&child.text())));
                }
                NodeKind::Element => {
                    let child = self.reader.child(parent, child);
                    content.push(depth::nested(|| self.inner_element(&child, reading))?);
                }
                _ => {}
            }
        }
        let is_blank = |it: &Content| matches!(it, Content::Text(text) if chars::is_blank(text));
        content.pop_if(|last| is_blank(last));
        Ok(self.slice(&content[usize::from(content.first().is_some_and(is_blank))..]))
    }

    fn inner_element(&self, element: &Element<'a>, reading: Reading) -> Result<Content<'a>> {
        let (unit, local) = (self.compilation.unit, element.node.local_name());
        let is_own =
            reading == Reading::Message && (element.is_xslt() || !element.kind().is_empty());
        let name_of =
            |node: &Node| QName::new(node.prefix(), node.namespace_uri(), node.local_name());
        let name = match local {
            "value-of" if is_own => return self.required(element, "select").map(Content::Value),
            "copy-of" if is_own => return self.required(element, "select").map(Content::Copy),
            "name" if is_own => {
                let own_name = Text { value: "name()", span: element.span() };
                let path = self.text(element, "path")?.unwrap_or(own_name);
                return Ok(Content::Value(self.checker.xpath(element.scope, path)));
            }
            "emph" | "dir" | "span" if is_own => QName::new("svrl", namespace::SVRL, local),
            _ => name_of(&element.node),
        };
        let attribute = |it: Node| (unit.keep(name_of(&it)), self.reader.keep(&it.text()));
        Ok(Content::Element {
            name: unit.keep(name),
            attributes: self.slice(&element.node.attributes().map(attribute).collect::<Vec<_>>()),
            content: self.content(element, reading)?,
        })
    }
}
