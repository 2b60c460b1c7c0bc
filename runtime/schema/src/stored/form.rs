//! The stored form of each component. A `u32` is a position in one of the tables of [`Components`].

use serde::{Deserialize, Serialize};
use xylon_xdm::{QName, Type};

use crate::Version;
use crate::component::{Compositor, ConstraintId, ElementId, IdentityConstraint, TypeId};
use crate::simple::{Timezone, Variety, Whitespace};
use crate::wildcard::Wildcard;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Components {
    pub version: Version,
    /// Each prefix with its URI.
    pub bindings: Vec<(String, String)>,
    /// Each binding with a local name.
    pub names: Vec<(u32, String)>,
    pub wildcards: Vec<Wildcard>,
    /// The particles of each model group, after those of the groups that it has.
    pub groups: Vec<(Compositor, Vec<Particle>)>,
    pub patterns: Vec<Vec<String>>,
    pub enumerations: Vec<Vec<Vec<Item>>>,
    pub attributes: Vec<Attribute>,
    /// The types that are not built in.
    pub types: Vec<TypeDefinition>,
    pub elements: Vec<Element>,
    pub constraints: Vec<IdentityConstraint>,
    pub global_types: Vec<(u32, TypeId)>,
    pub global_elements: Vec<ElementId>,
    pub global_attributes: Vec<u32>,
    pub notations: Vec<QName>,
    pub namespaces: Vec<String>,
    pub principal_documents: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TypeDefinition {
    pub name: Option<u32>,
    pub base: TypeId,
    pub method: u8,
    pub final_for: u8,
    pub kind: Kind,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Kind {
    Simple(Variety, Type, Box<Facets>),
    Complex(ComplexType),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Facets {
    pub whitespace: Whitespace,
    pub counts: [Option<u64>; 5],
    pub bounds: [Option<Atom>; 4],
    pub patterns: Vec<u32>,
    pub enumeration: Option<u32>,
    pub timezone: Timezone,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ComplexType {
    pub is_abstract: bool,
    pub blocked: u8,
    pub content: Content,
    pub attributes: Vec<u32>,
    pub wildcard: Option<u32>,
    pub children: Vec<ElementId>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Content {
    Empty,
    Simple(TypeId),
    /// Open content is a wildcard, and whether that is interleaved.
    Elements {
        particle: Particle,
        is_mixed: bool,
        open: Option<(u32, bool)>,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Particle {
    pub min: u64,
    pub max: u64,
    pub term: Term,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Term {
    Element(ElementId),
    Wildcard(u32),
    Group(u32),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Element {
    pub name: u32,
    pub type_id: TypeId,
    /// The type of an alternative without a test.
    pub alternative: Option<TypeId>,
    pub value: Option<Box<ValueConstraint>>,
    pub is_nillable: bool,
    pub is_abstract: bool,
    pub blocked: u8,
    pub final_for: u8,
    pub heads: Vec<ElementId>,
    pub substitutes: Vec<ElementId>,
    pub constraints: Vec<ConstraintId>,
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Attribute {
    pub name: u32,
    pub type_id: TypeId,
    pub value: Option<Box<ValueConstraint>>,
    pub is_required: bool,
    pub is_inheritable: bool,
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct ValueConstraint {
    pub is_fixed: bool,
    pub text: String,
    pub namespaces: Vec<(String, String)>,
    pub items: Vec<Item>,
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Item(pub Atom, pub TypeId, pub Type);

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Atom {
    String(Box<str>),
    AnyUri(Box<str>),
    Name(Type, u32),
    /// Any other, in its canonical form.
    Lexical(Type, String),
}
