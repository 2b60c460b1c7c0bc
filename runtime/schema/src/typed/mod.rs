//! A schema as XPath, XQuery and XSLT see it: its types and declarations by name, casts to its
//! simple types, and the validation of nodes.

mod annotation;
mod cast;
mod node;

use std::sync::{Arc, OnceLock};

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use xylon_xdm::{ItemType, Lineage, QName, SchemaType, Type, TypeTest};

pub(crate) use self::annotation::TypeAnnotation;
pub use self::node::{FailureKind, Invalid, Validation};
use crate::Schema;
use crate::component::{Element, TypeId};
use crate::simple::Variety;

/// The types of a schema as programs see them, by [`TypeId`].
pub(crate) struct Descriptions {
    /// The name by which a program tells each type from others, if it needs one.
    names: Vec<Option<QName>>,
    /// Each lists all its ancestors, so only those that are asked for are made.
    types: Vec<OnceLock<Arc<SchemaType>>>,
}

/// A type that a schema has by name.
#[derive(Clone, Copy)]
pub struct NamedType<'s> {
    schema: &'s Schema,
    pub(crate) id: TypeId,
}

impl<'s> NamedType<'s> {
    /// The type with its ancestors and members, in the form that programs compare.
    pub fn schema_type(self) -> &'s Arc<SchemaType> {
        self.schema.description(self.id)
    }

    /// Whether it is a simple type.
    pub fn is_simple(self) -> bool {
        self.schema[self.id].simple().is_some()
    }

    /// The item type, if it is atomic or a pure union.
    pub fn item_type(self) -> Option<ItemType> {
        let described = self.schema_type();
        let is_item_type = match self.schema.variety(self.id)? {
            Variety::Atomic => described.lineage.builtin.is_atomic(),
            _ => !described.members.is_empty(),
        };
        is_item_type.then(|| match described.lineage.names.is_empty() {
            true if described.members.is_empty() => ItemType::Atomic(described.lineage.builtin),
            true => ItemType::Atomic(Type::AnyAtomic),
            false => ItemType::Defined(described.clone()),
        })
    }

    /// The item type of this type or, if it restricts a union, of the nearest union that has one.
    pub fn nearest_item_type(self) -> Option<ItemType> {
        self.schema.base_chain(self.id).find_map(|id| Self { id, ..self }.item_type())
    }

    /// The type of the items, if it is a list.
    pub fn list_item(self) -> Option<Self> {
        let Variety::List(id) = *self.schema.variety(self.id)? else { return None };
        Some(Self { id, ..self })
    }

    /// Whether a value of it may be a QName or a notation, and so depend on prefixes.
    pub fn is_namespace_sensitive(self) -> bool {
        let closure = |id| self.schema.union_closure(id, |_| true);
        let items = closure(self.id).filter_map(|id| Self { id, ..self }.list_item());
        closure(self.id)
            .chain(items.flat_map(|item| closure(item.id)))
            .filter_map(|id| self.schema[id].simple())
            .any(|simple| matches!(simple.builtin, Type::QName | Type::Notation))
    }
}

impl Schema {
    /// The type of this name, which may be built in.
    pub fn type_named(&self, name: &QName) -> Option<NamedType<'_>> {
        let builtin = Type::named(name.local()).filter(|_| name.uri() == xylon_xdm::namespace::XS);
        let id = builtin.map(TypeId::of).or_else(|| self.global_types.get(name).copied())?;
        Some(NamedType { schema: self, id })
    }

    /// The named types that are not built in, in the order of their definitions.
    pub fn defined_types(&self) -> impl Iterator<Item = (&QName, NamedType<'_>)> {
        let ids = (Type::ALL.len()..self.types.len()).map(|index| TypeId(index as u32));
        ids.filter_map(|id| {
            let name = self[id].name.as_ref()?;
            (self.global_types.get(name) == Some(&id))
                .then_some((name, NamedType { schema: self, id }))
        })
    }

    /// What `schema-element(name)` matches: the declaration and those that can stand in for it.
    pub fn element_tests(&self, name: &QName) -> Option<Vec<TypeTest>> {
        let members = self.substitution_group(*self.global_elements.get(name)?).map(|id| &self[id]);
        let is_possible = |element: &&Element| !element.is_abstract || element.name == *name;
        let tests = members.filter(is_possible).map(|element| TypeTest {
            name: Some(element.name.clone()),
            schema_type: self.description(element.type_id).clone(),
            is_nillable: element.is_nillable,
        });
        Some(tests.collect())
    }

    /// What `schema-attribute(name)` matches.
    pub fn attribute_test(&self, name: &QName) -> Option<TypeTest> {
        let schema_type = self.description(self.global_attributes.get(name)?.type_id).clone();
        Some(TypeTest { name: Some(name.clone()), schema_type, is_nillable: false })
    }

    /// Whether one of the schema's documents has this target namespace.
    pub fn covers(&self, namespace: &str) -> bool {
        self.namespaces.contains(namespace)
    }

    fn variety(&self, id: TypeId) -> Option<&Variety> {
        self[id].simple().map(|simple| &simple.variety)
    }

    pub(crate) fn description(&self, id: TypeId) -> &Arc<SchemaType> {
        let Descriptions { names, types } = self.descriptions.get_or_init(|| Descriptions {
            names: self.distinguishing_names(),
            types: vec![OnceLock::new(); self.types.len()],
        });
        let lineage = |id| {
            let builtin = |id: TypeId| Type::ALL.get(id.0 as usize).copied();
            let defined = self.base_chain(id).take_while(|id| builtin(*id).is_none());
            Lineage {
                names: defined.filter_map(|id| names[id.0 as usize].clone()).collect(),
                builtin: self.base_chain(id).find_map(builtin).unwrap_or(Type::AnyType),
            }
        };
        types[id.0 as usize].get_or_init(|| {
            let members = self.pure_members(id).unwrap_or_default().into_iter().map(lineage);
            Arc::new(SchemaType { lineage: lineage(id), members: members.collect() })
        })
    }

    /// The name of each type, or one made up for an anonymous type that a program can test for.
    fn distinguishing_names(&self) -> Vec<Option<QName>> {
        let mut names: Vec<_> = self.types.iter().map(|each| each.name.clone()).collect();
        // A test can ask for the anonymous type of a global declaration, so that needs a name. No
        // real name has a space. The head of a substitution group comes before its members.
        let mut elements: Vec<_> = self.global_elements.values().copied().collect();
        elements.sort_by_key(|id| id.0);
        let elements = elements.iter().map(|id| ("", &self[*id].name, self[*id].type_id));
        let attributes = self.global_attributes.values().map(|it| ("@", &it.name, it.type_id));
        for (mark, owner, id) in elements.chain(attributes) {
            let local = format!("the type of {mark}{}", owner.local());
            names[id.0 as usize].get_or_insert_with(|| QName::new("", owner.uri(), &local));
        }
        // So does an anonymous member of a union, which would otherwise pass for its base.
        for (index, union) in self.types.iter().enumerate() {
            let Some(Variety::Union(members)) = union.simple().map(|simple| &simple.variety) else {
                continue;
            };
            let Some(owner) = names[index].clone() else { continue };
            for (number, member) in (1..).zip(members) {
                // Deep in nested unions a name would otherwise grow with each level.
                let local = match owner.local() {
                    short if short.len() <= 1000 => format!("member {number} of {short}"),
                    _ => format!("member {number} of type {index}"),
                };
                names[member.0 as usize].get_or_insert_with(|| QName::new("", owner.uri(), &local));
            }
        }
        names
    }

    /// The members of a union and theirs, if no facet restricts any union and none is a list.
    fn pure_members(&self, id: TypeId) -> Option<Vec<TypeId>> {
        let (mut found, mut next) = (IndexSet::<_, RandomState>::from_iter([id]), 0);
        while let Some(simple) = found.get_index(next).and_then(|id| self[*id].simple()) {
            match &simple.variety {
                Variety::Union(members) if simple.facets.is_unrestricted() => {
                    found.extend(members.iter().copied())
                }
                Variety::Atomic => {}
                _ => return None,
            }
            next += 1;
        }
        Some(found.into_iter().skip(1).collect())
    }
}
