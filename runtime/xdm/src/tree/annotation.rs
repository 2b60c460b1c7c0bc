//! What validation adds to a node.

use std::fmt::Debug;
use std::sync::{Arc, LazyLock};

use super::{Axis, Matcher, Node, NodeKind};
use crate::{Result, Role, SchemaType, Type, Value, bail, depth};

/// What a type lets an element or attribute hold, which decides its typed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Atomic values.
    Simple,
    /// Text among elements. The typed value is the untyped text.
    Mixed,
    /// Elements alone. There is no typed value.
    Elements,
    /// Nothing.
    Empty,
    /// Nothing, because of `xsi:nil`.
    Nilled,
}

/// The type of a validated element or attribute, and its value in that type.
pub trait Annotation: Debug + Send + Sync {
    /// The type.
    fn schema_type(&self) -> &SchemaType;

    /// What the node holds.
    fn content(&self) -> Content;

    /// The values of simple content.
    fn values(&self) -> Result<Value> {
        Ok(Value::Empty)
    }

    /// Whether the type has assertions, which have seen all the whitespace below the element.
    fn has_assertions(&self) -> bool {
        false
    }

    /// What those values are for.
    fn role(&self) -> Role {
        Role::Plain
    }
}

/// An element that is known to be no more than `xs:anyType`.
#[derive(Debug)]
struct AnyType(SchemaType);

impl Annotation for AnyType {
    fn schema_type(&self) -> &SchemaType {
        &self.0
    }

    fn content(&self) -> Content {
        Content::Mixed
    }
}

pub(super) fn any_type() -> Arc<dyn Annotation> {
    static ANY_TYPE: LazyLock<Arc<dyn Annotation>> =
        LazyLock::new(|| Arc::new(AnyType(Type::AnyType.into())));
    ANY_TYPE.clone()
}

impl Node {
    /// The annotation of an element or attribute that has been validated.
    pub fn annotation(&self) -> Option<&Arc<dyn Annotation>> {
        self.tree()
            .detail(self.index(), |details| &details.annotations)
            .filter(|_| !self.is_attached_namespace())
    }

    /// Whether the type of an element or attribute is derived from `wanted`.
    pub fn has_type(&self, wanted: &SchemaType) -> bool {
        match (self.annotation(), self.kind()) {
            (Some(annotation), _) => annotation.schema_type().derives_from(wanted),
            (None, NodeKind::Element) => SchemaType::from(Type::Untyped).derives_from(wanted),
            (None, _) => SchemaType::from(Type::UntypedAtomic).derives_from(wanted),
        }
    }

    /// What an element or attribute holds. One that has not been validated counts as mixed.
    pub fn content(&self) -> Content {
        self.annotation().map_or(Content::Mixed, |annotation| annotation.content())
    }

    /// Whether any node of the tree has been validated.
    pub fn is_in_typed_tree(&self) -> bool {
        self.tree().details.as_ref().is_some_and(|details| !details.annotations.is_empty())
    }

    /// This node in a copy of its tree that has no annotations; itself if there are none.
    pub fn without_types(&self) -> Self {
        if self.is_in_typed_tree() { self.annotated(Vec::new()) } else { self.clone() }
    }

    /// This node, which is a deep copy of `original`, with the same types.
    pub fn with_types_of(&self, original: &Self) -> Self {
        if !original.is_in_typed_tree() {
            return self.clone();
        }
        let mut annotations = Vec::new();
        match self.kind() {
            NodeKind::Attribute => annotations.extend(self.entry_from(original)),
            _ => transfer(elements_in(self), elements_in(original), &mut annotations),
        }
        self.annotated(annotations)
    }

    /// This root, which has just been constructed, with the types of the nodes that were copied
    /// into it. An element itself becomes an `xs:anyType`.
    pub fn with_types_from(&self, content: &Value) -> Self {
        let (mut originals, mut annotations) = (Vec::new(), Vec::new());
        collect_nodes(content, &mut originals);
        if self.kind() == NodeKind::Element {
            annotations.push((0, any_type()));
        }
        for own in self.attributes() {
            let is_source =
                |node: &&Self| node.kind() == own.kind() && node.name_id() == own.name_id();
            annotations.extend(originals.iter().rfind(is_source).and_then(|it| own.entry_from(it)));
        }
        let copies = self.axis(Axis::Descendant, Matcher::kind(NodeKind::Element));
        transfer(copies, originals.iter().flat_map(elements_in), &mut annotations);
        if annotations.is_empty() { self.clone() } else { self.annotated(annotations) }
    }

    fn entry_from(&self, original: &Self) -> Option<Entry> {
        Some((self.index(), original.annotation()?.clone()))
    }

    fn annotated(&self, annotations: Vec<Entry>) -> Self {
        let bound = self.tree();
        let mut tree = bound.rearranged(&Vec::from_iter(0..=bound.size()));
        let details = tree.details.get_or_insert_default();
        let roles = annotations.iter().map(|(node, typed)| (*node, typed.role()));
        details.roles.extend(roles.filter(|(_, role)| *role != Role::Plain));
        details.roles.sort_by_key(|(node, _)| *node);
        details.roles.dedup_by_key(|(node, _)| *node);
        details.annotations = annotations;
        let root = Self::root_of(Arc::new(tree), bound.own_names.clone(), bound.run_names.clone());
        self.in_tree_of(&root)
    }
}

type Entry = (u32, Arc<dyn Annotation>);

fn elements_in(node: &Node) -> impl Iterator<Item = Node> + use<> {
    node.axis(Axis::DescendantOrSelf, Matcher::kind(NodeKind::Element))
}

fn collect_nodes(content: &Value, nodes: &mut Vec<Node>) {
    match content {
        Value::Node(node) => nodes.push(node.clone()),
        Value::Sequence(values) | Value::Array(values) => {
            for value in values.iter() {
                depth::nested(|| collect_nodes(value, nodes));
            }
        }
        _ => {}
    }
}

/// Gives each copy of an element, and its attributes, the annotations of the original.
fn transfer(
    copies: impl Iterator<Item = Node>,
    originals: impl Iterator<Item = Node>,
    annotations: &mut Vec<Entry>,
) {
    for (copy, original) in copies.zip(originals) {
        annotations.extend(copy.entry_from(&original));
        let attributes = copy.attributes().zip(original.attributes());
        annotations.extend(attributes.filter_map(|(copy, original)| copy.entry_from(&original)));
    }
}

impl Value {
    /// `fn:data`, with the typed values of nodes that have been validated.
    pub fn typed(&self) -> Result<Self> {
        match self {
            Self::Node(node) => match node.annotation().map(|typed| (typed.content(), typed)) {
                None | Some((Content::Mixed, _)) => self.atomized(),
                Some((Content::Elements, _)) => {
                    bail!(FOTY0012, "expected a node with a typed value, found {node:?}")
                }
                Some((_, typed)) => typed.values(),
            },
            Self::Sequence(values) | Self::Array(values) => {
                values.iter().try_fold(Self::Empty, |mut atoms, value| {
                    atoms.append(depth::nested(|| value.typed())?).map(|()| atoms)
                })
            }
            _ => self.atomized(),
        }
    }

    /// Whether this is an atomic value whose type is derived from `wanted`.
    pub fn has_type(&self, wanted: &SchemaType) -> bool {
        match self {
            Self::Derived(_, _, Some(own)) => own.derives_from(wanted),
            _ => self.atomic_type().is_some_and(|own| SchemaType::from(own).derives_from(wanted)),
        }
    }
}
