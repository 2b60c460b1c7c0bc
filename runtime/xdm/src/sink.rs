//! The events in which parser, tree builder, validator and serializers meet.

use std::ops::Range;

use crate::{Name, Node, Result, Symbol, Text};

/// What a DTD or a schema says that an attribute is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// Nothing in particular.
    #[default]
    Plain,
    /// It identifies its element.
    Id,
    /// It refers to other elements.
    IdRefs,
}

/// An entity that a DTD declares with a notation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnparsedEntity {
    /// The entity's name.
    pub name: String,
    /// Its absolute URI.
    pub system_id: String,
    /// Its public identifier, or the empty string.
    pub public_id: String,
}

/// A receiver of well-formed content. Both ends share one table of [`Names`](crate::Names).
///
/// After `start_element` come the element's namespaces, then its attributes, then its children.
/// Every prefix in use is bound, and no attribute comes twice. Text may come in several pieces,
/// none of them empty.
pub trait Sink {
    /// Opens a document node.
    fn start_document(&mut self) -> Result<()>;

    /// Closes the document node.
    fn end_document(&mut self) -> Result<()>;

    /// Opens an element.
    fn start_element(&mut self, name: Name) -> Result<()>;

    /// A binding in which the element differs from its parent. An empty `uri` removes the prefix.
    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()>;

    /// An attribute of the element just opened.
    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()>;

    /// Closes the innermost open element.
    fn end_element(&mut self) -> Result<()>;

    /// Character data.
    fn text(&mut self, text: &str) -> Result<()>;

    /// A comment.
    fn comment(&mut self, text: &str) -> Result<()>;

    /// A processing instruction.
    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()>;

    /// Character data for which XSLT has disabled output escaping.
    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.text(text)
    }

    /// A start tag that declares no namespace. Like the next method, it spares a dynamic call for
    /// each event.
    fn start_tag(&mut self, name: Name, attributes: &[(Name, Text, Role)]) -> Result<()> {
        self.start_element(name)?;
        attributes.iter().try_for_each(|(name, value, role)| self.attribute(*name, value, *role))
    }

    /// Whole subtrees, or attributes and then subtrees, by their indices in the tree of `origin`. None
    /// of them declares a namespace.
    fn subtrees(&mut self, origin: &Node, nodes: Range<u32>) -> Result<()> {
        origin.send_range(nodes, self)
    }

    /// The offset in the source at which the next node starts; for an attribute, its value.
    fn position(&mut self, _offset: usize) {}

    /// The element or processing instruction just begun comes from the external entity at `uri`,
    /// and its parent does not.
    fn entity_base(&mut self, _uri: &str) {}

    /// The document declares an unparsed entity.
    fn unparsed_entity(&mut self, _entity: &UnparsedEntity) {}
}
