//! Builds XQuery's direct, computed and string constructors.

use xylon_xdm::{Result, chars, error};

use super::ast::{
    Constructor, ConstructorKind, ConstructorName, Content, DirectElement, Expr, ExprKind,
    Qualifier,
};
use super::lexical::TextContext;
use super::parse_tree::{Node, Nodes, Rule};
use xylon_xdm::depth::nested;

use super::builder::Builder;

impl<'a> Builder<'a> {
    /// The constructor, if `node` is one.
    pub(super) fn constructor(&self, node: Node) -> Result<Option<ExprKind<'a>>> {
        let build = match node.rule() {
            Rule::direct_element => Self::direct_element,
            Rule::direct_comment => Self::direct_comment,
            Rule::direct_instruction => Self::direct_instruction,
            Rule::computed_constructor => Self::computed_constructor,
            Rule::string_constructor => Self::string_constructor,
            _ => return Ok(None),
        };
        self.require_xquery(node, "a constructor")?;
        nested(|| build(self, node)).map(Some)
    }

    fn direct_element(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut children = node.children();
        let start_tag = children.required();
        let attributes = self.each(children.run_of(Rule::direct_attribute), |attribute| {
            let mut parts = attribute.children();
            Ok((self.name(parts.required())?, self.content(parts)?))
        })?;
        let content = self.content(children)?;
        if let Some(end_tag) = children.last() {
            let (expected, found) = (self.text_of(start_tag), self.text_of(end_tag));
            if expected != found {
                return Err(error!(XQST0118, "expected `</{expected}>`, found `</{found}>`")
                    .at(self.span_of(end_tag)));
            }
        }
        let name = self.name(start_tag)?;
        Ok(ExprKind::DirectElement(self.alloc(DirectElement { name, attributes, content })))
    }

    /// An attribute's value, or an element's content up to its end tag.
    fn content(&self, nodes: Nodes) -> Result<&'a [Content<'a>]> {
        let mut content = bumpalo::collections::Vec::new_in(self.arena);
        for node in nodes {
            let raw = self.text_of(node);
            let text = |context| self.decode(raw, context, node);
            content.push(match node.rule() {
                Rule::qname => break,
                Rule::direct_text if chars::is_blank(raw) => {
                    Content::BoundarySpace(text(TextContext::Element)?)
                }
                Rule::direct_text => Content::Text(text(TextContext::Element)?),
                Rule::double_quoted_text => Content::Text(text(TextContext::Attribute('"'))?),
                Rule::single_quoted_text => Content::Text(text(TextContext::Attribute('\''))?),
                Rule::enclosed => Content::Enclosed(self.enclosed(node)?),
                _ => Content::Direct(self.primary(node)?),
            });
        }
        Ok(content.into_bump_slice())
    }

    fn verbatim(&self, node: Node) -> Result<Expr<'a>> {
        let text = self.decode(self.text_of(node), TextContext::Verbatim, node)?;
        Ok(Expr { kind: ExprKind::String(text), span: self.span_of(node) })
    }

    fn direct_comment(&self, node: Node) -> Result<ExprKind<'a>> {
        let content = self.verbatim(node.first_child())?;
        Ok(self.node_constructor(ConstructorKind::Comment, content))
    }

    fn direct_instruction(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut children = node.children();
        let target = self.name(children.required())?;
        if target.local.eq_ignore_ascii_case("xml") {
            return Err(self.syntax_error(node, "a processing instruction cannot be named `xml`"));
        }
        let content = match children.next() {
            Some(text) => self.verbatim(text)?,
            None => Expr { kind: ExprKind::String(""), span: target.span },
        };
        let kind = ConstructorKind::ProcessingInstruction(ConstructorName::Fixed(target));
        Ok(self.node_constructor(kind, content))
    }

    fn computed_constructor(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut children = node.children();
        let keyword = self.text_of(children.required());
        let mut name = || self.constructor_name(keyword, children.required());
        let kind = match keyword {
            "document" => ConstructorKind::Document,
            "text" => ConstructorKind::Text,
            "comment" => ConstructorKind::Comment,
            "element" => ConstructorKind::Element(name()?),
            "attribute" => ConstructorKind::Attribute(name()?),
            "namespace" => ConstructorKind::Namespace(name()?),
            _ => ConstructorKind::ProcessingInstruction(name()?),
        };
        Ok(self.node_constructor(kind, self.enclosed(children.required())?))
    }

    fn constructor_name(&self, keyword: &str, node: Node) -> Result<ConstructorName<'a>> {
        if node.rule() == Rule::enclosed {
            return Ok(ConstructorName::Computed(match keyword {
                "namespace" => self.enclosed(node)?,
                _ => *self.enclosed_non_empty(node)?,
            }));
        }
        let name = self.name(node)?;
        if name.qualifier != Qualifier::None && !matches!(keyword, "element" | "attribute") {
            let message = format!("expected a name without a prefix, found `{name}`");
            return Err(self.syntax_error(node, message));
        }
        Ok(ConstructorName::Fixed(name))
    }

    fn node_constructor(&self, kind: ConstructorKind<'a>, content: Expr<'a>) -> ExprKind<'a> {
        ExprKind::Constructor(self.alloc(Constructor { kind, content }))
    }

    fn string_constructor(&self, node: Node) -> Result<ExprKind<'a>> {
        let parts = self.each(node.children(), |part| match part.rule() {
            Rule::template_text => self.verbatim(part),
            _ => self.enclosed(part),
        })?;
        Ok(ExprKind::StringConstructor(parts))
    }
}
