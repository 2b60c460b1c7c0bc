//! The validation of a node, which gives a copy that has types.

use std::sync::Arc;

use xylon_xdm::{
    Annotation, Content, Error, Node, NodeKind, Result, Sink, TreeBuilder, Type, namespace,
};

use super::{NamedType, TypeAnnotation};
use crate::component::TypeId;
use crate::fault::{Fault, fault, quoted};
use crate::simple::SimpleValidator;
use crate::{Schema, Validator};

/// What a node is validated against.
#[derive(Clone, Copy)]
pub enum Validation<'s> {
    /// The declaration of its name, which must exist.
    Strict,
    /// The declaration of its name, if there is one.
    Lax,
    /// A type.
    Type(NamedType<'s>),
}

/// The ways in which a node can fail that XQuery and XSLT tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// A document does not have exactly one element and no text.
    Shape,
    /// Strict validation finds no declaration.
    Undeclared,
    /// An attribute is to have a complex type.
    ComplexAttribute,
    /// An attribute is to have a type that needs the prefixes of an element.
    NeedsNamespaces,
    /// Only IDs or references to them are at fault.
    Identity,
    /// Anything else.
    Content,
}

/// Why a node is not valid.
#[derive(Debug)]
pub struct Invalid {
    /// The kind of fault.
    pub failure_kind: FailureKind,
    /// The first fault, with the rest as its `others`.
    pub error: Error,
}

impl From<Error> for Invalid {
    fn from(error: Error) -> Self {
        Self { failure_kind: FailureKind::Content, error }
    }
}

impl FailureKind {
    fn because(self, fault: Fault) -> Invalid {
        Invalid { failure_kind: self, error: fault.in_document() }
    }
}

impl Schema {
    /// A copy of a document, an element or an attribute with types and defaults, if it is valid. One
    /// that `replaces` a document has its URI.
    pub fn validate(
        &self,
        node: &Node,
        validation: Validation,
        replaces: bool,
    ) -> Result<Node, Invalid> {
        let base_uri = node
            .parent()
            .map_or(node.tree_base_uri().cloned(), |parent| parent.base_uri().map(Arc::from));
        let mut builder = TreeBuilder::new(node.names().clone(), base_uri);
        if node.kind() == NodeKind::Attribute {
            return self.validate_attribute(node, validation, builder);
        }
        let element = outermost_element(node)?;
        if matches!(validation, Validation::Type(named) if named.id == TypeId::of(Type::Untyped)) {
            node.send_to(&mut builder)?;
            return Ok(builder.finish());
        }
        let is_declared =
            element.qname().is_some_and(|name| self.global_elements.contains_key(&name));
        let names_type = element.attribute(namespace::XSI, "type").is_some();
        if matches!(validation, Validation::Strict) && !is_declared && !names_type {
            let mut invalid = undeclared(&element);
            invalid.error.location = xylon_xml::locate(&element).filter(|_| replaces);
            return Err(invalid);
        }
        let stipulated =
            if let Validation::Type(named) = validation { Some(named.id) } else { None };
        let mut validator = Validator::recording(self, node, stipulated);
        node.send_indexed(&mut validator)?;
        if node.kind() == NodeKind::Document {
            if replaces && let Some(uri) = node.document_uri() {
                builder.set_document_uri(uri.into());
            }
            // The copy's nodes can then find their lines.
            if let Some(source) = node.source().filter(|_| replaces) {
                builder.keep_source(source.clone(), 0)?;
            }
            builder.start_document()?;
            for entity in node.unparsed_entities() {
                builder.unparsed_entity(entity);
            }
        }
        validator.send_recording(&mut builder)?;
        let failure_kind = if validator.has_content_faults() {
            FailureKind::Content
        } else {
            FailureKind::Identity
        };
        // In a program, an error points at the instruction unless the node's place is at hand.
        validator
            .finish_tree(node, if replaces { xylon_xml::locate } else { Node::location })?
            .into_result()
            .map_err(|error| Invalid { failure_kind, error })?;
        Ok(builder.finish())
    }

    fn validate_attribute(
        &self,
        node: &Node,
        validation: Validation,
        mut builder: TreeBuilder,
    ) -> Result<Node, Invalid> {
        let declaration = node.qname().and_then(|name| self.global_attributes.get(&name));
        let (named, fixed) = match (validation, declaration) {
            (Validation::Type(named), _) => (named, None),
            (_, Some(declared)) => (
                NamedType { schema: self, id: declared.type_id },
                declared.value.as_ref().filter(|value| value.is_fixed),
            ),
            (Validation::Strict, None) => return Err(undeclared(node)),
            (Validation::Lax, None) => {
                node.send_to(&mut builder)?;
                return Ok(builder.finish());
            }
        };
        let (text, wanted) = (node.text(), named.schema_type());
        if !named.is_simple() {
            let fault = fault!("cvc-attribute", "expected a simple type, found {wanted}");
            return Err(FailureKind::ComplexAttribute.because(fault));
        } else if named.is_namespace_sensitive() {
            let fault = fault!("cvc-attribute", "an attribute alone has no prefixes for {wanted}");
            return Err(FailureKind::NeedsNamespaces.because(fault));
        }
        let mut items = Vec::new();
        let whitespace = SimpleValidator { schema: self, prefixes: &|_| None, items: &mut items }
            .check(named.id, &text, true)
            .map_err(Fault::in_document)?;
        if let Some(value) = fixed.filter(|value| *value.items != *items) {
            let (wanted, found) = (quoted(&value.text), quoted(&text));
            let fault = fault!("cvc-attribute", "expected the fixed value {wanted}, found {found}");
            return Err(FailureKind::Content.because(fault));
        }
        let typed = TypeAnnotation::new(self, named.id, Content::Simple, &items);
        builder.attribute(node.name(), &whitespace.apply(&text), typed.role())?;
        builder.annotate(Arc::new(typed));
        Ok(builder.finish())
    }
}

fn undeclared(node: &Node) -> Invalid {
    let fault =
        fault!("cvc-assess-elt", "expected a node that the schema declares, found {node:?}");
    FailureKind::Undeclared.because(fault)
}

/// An element itself, or the only element of a document.
fn outermost_element(node: &Node) -> Result<Node, Invalid> {
    let mut content =
        node.children().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
    match (content.next(), content.next()) {
        _ if node.kind() == NodeKind::Element => Ok(node.clone()),
        (Some(only), None) if only.kind() == NodeKind::Element => Ok(only),
        _ => Err(FailureKind::Shape
            .because(fault!("cvc-assess-elt", "expected a document with one element and no text"))),
    }
}
