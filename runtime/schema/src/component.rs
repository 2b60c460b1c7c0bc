//! The components of a schema. They refer to each other by their positions in its tables.

use std::ops::{Deref, Index, IndexMut};
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use xylon_xdm::{Error, QName, Type};

use crate::content::Automata;
use crate::expression::Test;
use crate::simple::{Item, SimpleType};
use crate::typed::Descriptions;
use crate::wildcard::Wildcard;

/// A version of XML Schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Version {
    /// XSD 1.0, second edition.
    Xsd10,
    /// XSD 1.1.
    #[default]
    Xsd11,
}

/// A compiled schema. Threads can share it.
#[derive(Default)]
pub struct Schema {
    pub(crate) version: Version,
    /// The built-in types come first, in the order of [`Type::ALL`].
    pub(crate) types: Vec<TypeDefinition>,
    pub(crate) elements: Vec<Element>,
    pub(crate) constraints: Vec<IdentityConstraint>,
    pub(crate) global_types: HashMap<QName, TypeId>,
    pub(crate) global_elements: HashMap<QName, ElementId>,
    pub(crate) global_attributes: HashMap<QName, Attribute>,
    pub(crate) notations: Vec<QName>,
    pub(crate) warnings: Vec<Error>,
    /// The target namespaces of its documents.
    pub(crate) namespaces: HashSet<String>,
    pub(crate) principal_documents: Vec<String>,
    /// The types as programs see them, made on first use.
    pub(crate) descriptions: OnceLock<Descriptions>,
    /// The automata that earlier validations have built, for later ones to go on with.
    pub(crate) spare_automata: Mutex<Vec<Automata>>,
}

impl Schema {
    /// What is doubtful in the schema without being an error.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// The URIs from which, without any hint, the same schema is read again.
    pub fn principal_documents(&self) -> &[String] {
        &self.principal_documents
    }

    pub(crate) fn is_xsd11(&self) -> bool {
        self.version == Version::Xsd11
    }

    /// A type's name for a message.
    pub(crate) fn type_name(&self, id: TypeId) -> String {
        self[id].name.as_ref().map_or("an anonymous type".to_owned(), QName::to_string)
    }

    /// The simple type of a type's content, or the type itself if it is simple.
    #[inline]
    pub(crate) fn simple_content(&self, id: TypeId) -> Option<TypeId> {
        match &self[id].kind {
            Kind::Simple(_) => Some(id),
            Kind::Complex(ComplexType { content: Content::Simple(simple), .. }) => Some(*simple),
            Kind::Complex(_) => None,
        }
    }
}

macro_rules! ids {
    ($($id:ident in $table:ident: $component:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub(crate) struct $id(pub u32);

        impl Index<$id> for Schema {
            type Output = $component;

            #[inline]
            fn index(&self, id: $id) -> &$component {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Schema {
            fn index_mut(&mut self, id: $id) -> &mut $component {
                &mut self.$table[id.0 as usize]
            }
        }
    )*};
}

ids! {
    TypeId in types: TypeDefinition,
    ElementId in elements: Element,
    ConstraintId in constraints: IdentityConstraint,
}

impl TypeId {
    pub const ANY: Self = Self::of(Type::AnyType);

    pub const fn of(builtin: Type) -> Self {
        Self(builtin as u32)
    }
}

bitflags::bitflags! {
    /// Ways to derive a type or to substitute for an element.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Derivations: u8 {
        const EXTENSION = 1;
        const RESTRICTION = 2;
        const LIST = 4;
        const UNION = 8;
        const SUBSTITUTION = 16;
    }
}

pub(crate) struct TypeDefinition {
    pub name: Option<QName>,
    /// The base type. `xs:anyType` is its own base.
    pub base: TypeId,
    /// Extension or restriction.
    pub method: Derivations,
    pub final_for: Derivations,
    pub kind: Kind,
}

pub(crate) enum Kind {
    Simple(SimpleType),
    Complex(ComplexType),
}

impl TypeDefinition {
    #[inline]
    pub fn simple(&self) -> Option<&SimpleType> {
        if let Kind::Simple(simple) = &self.kind { Some(simple) } else { None }
    }

    #[inline]
    pub fn complex(&self) -> Option<&ComplexType> {
        if let Kind::Complex(complex) = &self.kind { Some(complex) } else { None }
    }

    #[inline]
    pub fn model(&self) -> Option<&Model> {
        self.complex()?.content.model()
    }

    /// About how many bytes it takes. Much of that is copied from its base type.
    pub fn footprint(&self) -> usize {
        let tables = match &self.kind {
            Kind::Simple(simple) => simple.footprint(),
            Kind::Complex(ComplexType { content, attributes, assertions, .. }) => {
                let open = content.model().and_then(|model| model.open.as_ref());
                let all = content.model().and_then(|model| model.particle.all_members());
                attributes.footprint()
                    + size_of_val(&assertions[..])
                    + open.map_or(0, |open| open.wildcard.footprint())
                    + all.map_or(0, size_of_val)
            }
        };
        size_of::<Self>() + tables
    }
}

#[derive(Clone, Default)]
pub(crate) struct ComplexType {
    pub is_abstract: bool,
    pub blocked: Derivations,
    pub content: Content,
    pub attributes: Attributes,
    pub assertions: Vec<Test>,
    /// The elements that the content model names, with their substitution groups.
    pub children: HashMap<QName, ElementId>,
}

#[derive(Clone, Default)]
pub(crate) enum Content {
    #[default]
    Empty,
    Simple(TypeId),
    Elements(Model),
}

impl Content {
    #[inline]
    pub fn model(&self) -> Option<&Model> {
        if let Self::Elements(model) = self { Some(model) } else { None }
    }
}

#[derive(Clone)]
pub(crate) struct Model {
    pub particle: Particle,
    pub is_mixed: bool,
    pub open: Option<OpenContent>,
}

#[derive(Clone)]
pub(crate) struct OpenContent {
    /// Whether the wildcard applies anywhere, and not only at the end.
    pub is_interleaved: bool,
    pub wildcard: Arc<Wildcard>,
}

/// The `max` of a particle that may occur any number of times.
pub(crate) const UNBOUNDED: u64 = u64::MAX;

#[derive(Clone)]
pub(crate) struct Particle {
    pub min: u64,
    pub max: u64,
    pub term: Term,
}

#[derive(Clone)]
pub(crate) enum Term {
    Element(ElementId),
    Wildcard(Arc<Wildcard>),
    Group(Compositor, Arc<Members>),
}

impl Term {
    pub fn group(compositor: Compositor, particles: Vec<Particle>) -> Self {
        let is_emptiable = match compositor {
            Compositor::Choice => particles.iter().any(Particle::is_emptiable),
            Compositor::Sequence | Compositor::All => particles.iter().all(Particle::is_emptiable),
        };
        let size = particles.iter().map(Particle::size).fold(0, usize::saturating_add);
        Self::Group(compositor, Arc::new(Members { particles, size, is_emptiable }))
    }
}

/// The particles of a model group, which every reference to the group shares.
pub(crate) struct Members {
    particles: Vec<Particle>,
    /// How many particles there are at any depth.
    size: usize,
    is_emptiable: bool,
}

impl Deref for Members {
    type Target = [Particle];

    fn deref(&self) -> &[Particle] {
        &self.particles
    }
}

/// Groups nest to any depth, so they are freed in a loop.
impl Drop for Members {
    fn drop(&mut self) {
        while let Some(particle) = self.particles.pop() {
            if let Term::Group(_, members) = particle.term
                && let Some(mut members) = Arc::into_inner(members)
            {
                self.particles.append(&mut members.particles);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Compositor {
    Sequence,
    Choice,
    All,
}

impl Particle {
    pub fn sequence(members: Vec<Self>) -> Self {
        Self { min: 1, max: 1, term: Term::group(Compositor::Sequence, members) }
    }

    /// The members, if the particle is an `all` group.
    pub fn all_members(&self) -> Option<&[Self]> {
        if let Term::Group(Compositor::All, members) = &self.term { Some(members) } else { None }
    }

    pub fn is_emptiable(&self) -> bool {
        self.min == 0 || matches!(&self.term, Term::Group(_, members) if members.is_emptiable)
    }

    /// How many particles [`descendants`](Self::descendants) gives.
    pub fn size(&self) -> usize {
        if let Term::Group(_, members) = &self.term { members.size.saturating_add(1) } else { 1 }
    }

    /// Every particle in this one, itself too, in document order.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let particle = stack.pop()?;
            if let Term::Group(_, members) = &particle.term {
                stack.extend(members.iter().rev());
            }
            Some(particle)
        })
    }
}

pub(crate) struct Element {
    pub name: QName,
    pub type_id: TypeId,
    /// The type alternatives, each with its test. Only the last may lack one.
    pub alternatives: Vec<(Option<Test>, TypeId)>,
    pub value: Option<ValueConstraint>,
    pub is_nillable: bool,
    pub is_abstract: bool,
    pub blocked: Derivations,
    pub final_for: Derivations,
    pub heads: Vec<ElementId>,
    /// The other members of its substitution group.
    pub substitutes: Vec<ElementId>,
    pub constraints: Vec<ConstraintId>,
}

/// A default or fixed value.
#[derive(Clone)]
pub(crate) struct ValueConstraint {
    pub is_fixed: bool,
    pub text: Arc<str>,
    /// The prefixes in scope where it was written.
    pub namespaces: Arc<[(String, String)]>,
    pub items: Arc<[Item]>,
}

impl ValueConstraint {
    pub fn namespace_for(&self, prefix: &str) -> Option<&str> {
        self.namespaces.iter().find(|binding| binding.0 == prefix).map(|binding| &*binding.1)
    }
}

/// An attribute declaration, merged with its use if it is in a type.
#[derive(Clone)]
pub(crate) struct Attribute {
    pub name: QName,
    pub type_id: TypeId,
    pub value: Option<ValueConstraint>,
    pub is_required: bool,
    pub is_inheritable: bool,
    /// Tells one use from another of the same name.
    pub serial: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Attributes {
    pub uses: Vec<Attribute>,
    pub wildcard: Option<Arc<Wildcard>>,
}

impl Attributes {
    #[inline]
    pub fn find(&self, name: &QName) -> Option<&Attribute> {
        self.uses.iter().find(|known| known.name == *name)
    }

    /// About how many bytes they take.
    pub fn footprint(&self) -> usize {
        size_of_val(&self.uses[..]) + self.wildcard.as_ref().map_or(0, |any| any.footprint())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct IdentityConstraint {
    pub name: QName,
    pub category: Category,
    pub selector: Vec<Path>,
    pub fields: Vec<Vec<Path>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Category {
    Unique,
    Key,
    KeyRef(ConstraintId),
}

/// One alternative of a selector or a field.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Path {
    /// Whether it starts with `.//`.
    pub is_deep: bool,
    pub steps: Vec<NameTest>,
    pub attribute: Option<NameTest>,
}

/// A name test in a selector or a field. A part that is absent is a wildcard.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct NameTest {
    pub uri: Option<String>,
    pub local: Option<String>,
}

impl NameTest {
    #[inline]
    pub fn matches(&self, name: &QName) -> bool {
        self.local.as_deref().is_none_or(|local| local == name.local())
            && self.uri.as_deref().is_none_or(|uri| uri == name.uri())
    }
}
