//! From the stored form to components.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use xylon_regex::{Dialect, Regex};
use xylon_xdm::{Error, QName, Result, Type, atomic, limits};

use super::form::{self, Components};
use crate::Schema;
use crate::component::{
    Attribute, Attributes, Category, ComplexType, Content, Derivations, Element, ElementId, Kind,
    Model, OpenContent, Particle, Term, TypeDefinition, TypeId, ValueConstraint,
};
use crate::cost::Footprint;
use crate::simple::{Atom, Facets, Item, SimpleType, Variety};
use crate::wildcard::Wildcard;

impl Schema {
    /// The schema of which [`encode`](Self::encode) has given these bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let stored: Components = postcard::from_bytes(bytes).map_err(Error::damaged)?;
        let mut schema = Self::builtin(stored.version);
        let mut tables = Tables {
            types: Type::ALL.len() + stored.types.len(),
            elements: stored.elements.len(),
            constraints: stored.constraints.len(),
            wildcards: stored.wildcards.into_iter().map(Arc::new).collect(),
            ..Tables::default()
        };
        let mut footprint = Footprint::default();
        for (binding, local) in &stored.names {
            let (prefix, uri) = entry(&stored.bindings, *binding)?;
            footprint.grow(prefix.len() + uri.len())?;
            tables.names.push(QName::new(prefix, uri, local));
        }
        let dialect = if schema.is_xsd11() { Dialect::Xsd11 } else { Dialect::Xsd10 };
        for group in stored.patterns {
            let compiled = |text: String| {
                Regex::with_needless_escapes(&text, dialect).map(|regex| (text, regex))
            };
            tables.patterns.push(group.into_iter().map(compiled).collect::<Result<_>>()?);
        }
        for values in stored.enumerations {
            let values = values.into_iter().map(|it| tables.items(it)).collect::<Result<_>>()?;
            tables.enumerations.push(Arc::new(values));
        }
        for (compositor, particles) in stored.groups {
            let particles =
                particles.into_iter().map(|it| tables.particle(it)).collect::<Result<_>>()?;
            tables.groups.push(Term::group(compositor, particles));
        }
        for attribute in stored.attributes {
            tables.attributes.push(tables.attribute(attribute)?);
        }
        schema.elements =
            stored.elements.into_iter().map(|it| tables.element(it)).collect::<Result<_>>()?;
        schema.types.reserve(stored.types.len());
        for definition in stored.types {
            limits::tick()?;
            schema.types.push(tables.definition(definition, &schema.elements)?);
        }
        for constraint in &stored.constraints {
            if let Category::KeyRef(key) = constraint.category {
                within(key.0, tables.constraints)?;
            }
        }
        schema.global_types.reserve(stored.global_types.len());
        for (name, id) in stored.global_types {
            schema.global_types.insert(tables.name(name)?, tables.type_id(id)?);
        }
        schema.global_elements = named(&stored.global_elements, &schema.elements)?;
        for position in stored.global_attributes {
            let attribute = entry(&tables.attributes, position)?;
            schema.global_attributes.insert(attribute.name.clone(), attribute.clone());
        }
        (schema.constraints, schema.notations) = (stored.constraints, stored.notations);
        schema.namespaces = stored.namespaces.into_iter().collect();
        schema.principal_documents = stored.principal_documents;
        schema.require_founded_types().map(|()| schema)
    }

    /// Fails if a type is defined in terms of itself, or is a list of lists.
    fn require_founded_types(&self) -> Result<()> {
        let parts = |id: TypeId| {
            let members = match self[id].simple().map(|it| &it.variety) {
                Some(Variety::List(item)) => std::slice::from_ref(item),
                Some(Variety::Union(members)) => members,
                _ => &[],
            };
            members.iter().copied().chain([self[id].base])
        };
        let item_of = |id: TypeId| match self[id].simple()?.variety {
            Variety::List(item) => Some(item),
            _ => None,
        };
        let own = || (Type::ALL.len() as u32..self.types.len() as u32).map(TypeId);
        // Types that no other needs are taken away until only those in a circle are left.
        let mut users = vec![0_usize; self.types.len()];
        for part in own().flat_map(parts) {
            users[part.0 as usize] += 1;
        }
        let mut unused = Vec::from_iter(own().filter(|id| users[id.0 as usize] == 0));
        while let Some(id) = unused.pop() {
            for part in parts(id) {
                users[part.0 as usize] -= 1;
                if users[part.0 as usize] == 0 && part.0 as usize >= Type::ALL.len() {
                    unused.push(part);
                }
            }
        }
        match users.iter().all(|&count| count == 0)
            && own().all(|id| item_of(id).and_then(item_of).is_none())
        {
            true => Ok(()),
            false => Err(Error::damaged("a type of its schema has no foundation")),
        }
    }
}

fn missing() -> Error {
    Error::damaged("a component of its schema is missing")
}

fn entry<T>(table: &[T], position: u32) -> Result<&T> {
    table.get(position as usize).ok_or_else(missing)
}

fn within(position: u32, count: usize) -> Result<()> {
    if (position as usize) < count { Ok(()) } else { Err(missing()) }
}

/// Some elements by their names.
fn named(ids: &[ElementId], elements: &[Element]) -> Result<foldhash::HashMap<QName, ElementId>> {
    let mut table = foldhash::HashMap::with_capacity_and_hasher(ids.len(), RandomState::default());
    for &id in ids {
        table.insert(entry(elements, id.0)?.name.clone(), id);
    }
    Ok(table)
}

/// What has been loaded for components to share, and how many components there are.
#[derive(Default)]
struct Tables {
    names: Vec<QName>,
    wildcards: Vec<Arc<Wildcard>>,
    groups: Vec<Term>,
    patterns: Vec<Arc<[(String, Regex)]>>,
    enumerations: Vec<Arc<IndexSet<Vec<Item>, RandomState>>>,
    attributes: Vec<Attribute>,
    types: usize,
    elements: usize,
    constraints: usize,
}

impl Tables {
    fn name(&self, position: u32) -> Result<QName> {
        entry(&self.names, position).cloned()
    }

    fn wildcard(&self, position: u32) -> Result<Arc<Wildcard>> {
        entry(&self.wildcards, position).cloned()
    }

    fn type_id(&self, id: TypeId) -> Result<TypeId> {
        within(id.0, self.types).map(|()| id)
    }

    fn definition(
        &self,
        stored: form::TypeDefinition,
        elements: &[Element],
    ) -> Result<TypeDefinition> {
        let kind = match stored.kind {
            form::Kind::Simple(variety, builtin, facets) => {
                match &variety {
                    Variety::Atomic => {}
                    Variety::List(item) => within(item.0, self.types)?,
                    Variety::Union(members) => {
                        for member in members {
                            within(member.0, self.types)?;
                        }
                    }
                }
                Kind::Simple(SimpleType { variety, builtin, facets: self.facets(*facets)? })
            }
            form::Kind::Complex(it) => Kind::Complex(ComplexType {
                is_abstract: it.is_abstract,
                blocked: Derivations::from_bits_truncate(it.blocked),
                content: self.content(it.content)?,
                attributes: Attributes {
                    uses: it
                        .attributes
                        .iter()
                        .map(|&at| entry(&self.attributes, at).cloned())
                        .collect::<Result<_>>()?,
                    wildcard: it.wildcard.map(|at| self.wildcard(at)).transpose()?,
                },
                assertions: Vec::new(),
                children: named(&it.children, elements)?,
            }),
        };
        Ok(TypeDefinition {
            name: stored.name.map(|name| self.name(name)).transpose()?,
            base: self.type_id(stored.base)?,
            method: Derivations::from_bits_truncate(stored.method),
            final_for: Derivations::from_bits_truncate(stored.final_for),
            kind,
        })
    }

    fn facets(&self, stored: form::Facets) -> Result<Facets> {
        let [a, b, c, d] = stored.bounds.map(|bound| bound.map(|it| self.atom(it)).transpose());
        Ok(Facets {
            whitespace: stored.whitespace,
            counts: stored.counts,
            bounds: [a?, b?, c?, d?],
            patterns: stored
                .patterns
                .iter()
                .map(|&at| entry(&self.patterns, at).cloned())
                .collect::<Result<_>>()?,
            enumeration: stored
                .enumeration
                .map(|at| entry(&self.enumerations, at).cloned())
                .transpose()?,
            timezone: stored.timezone,
            ..Facets::default()
        })
    }

    fn content(&self, stored: form::Content) -> Result<Content> {
        Ok(match stored {
            form::Content::Empty => Content::Empty,
            form::Content::Simple(id) => Content::Simple(self.type_id(id)?),
            form::Content::Elements { particle, is_mixed, open } => {
                let open = open.map(|(at, is_interleaved)| {
                    self.wildcard(at).map(|wildcard| OpenContent { is_interleaved, wildcard })
                });
                Content::Elements(Model {
                    particle: self.particle(particle)?,
                    is_mixed,
                    open: open.transpose()?,
                })
            }
        })
    }

    fn particle(&self, form::Particle { min, max, term }: form::Particle) -> Result<Particle> {
        let term = match term {
            _ if min > max => return Err(Error::damaged("a particle of its schema cannot occur")),
            form::Term::Element(id) => within(id.0, self.elements).map(|()| Term::Element(id))?,
            form::Term::Wildcard(at) => Term::Wildcard(self.wildcard(at)?),
            form::Term::Group(at) => entry(&self.groups, at)?.clone(),
        };
        Ok(Particle { min, max, term })
    }

    fn element(&self, stored: form::Element) -> Result<Element> {
        for element in stored.heads.iter().chain(&stored.substitutes) {
            within(element.0, self.elements)?;
        }
        for constraint in &stored.constraints {
            within(constraint.0, self.constraints)?;
        }
        let alternative = stored.alternative.map(|id| self.type_id(id)).transpose()?;
        Ok(Element {
            name: self.name(stored.name)?,
            type_id: self.type_id(stored.type_id)?,
            alternatives: alternative.map(|id| (None, id)).into_iter().collect(),
            value: stored.value.map(|it| self.value(*it)).transpose()?,
            is_nillable: stored.is_nillable,
            is_abstract: stored.is_abstract,
            blocked: Derivations::from_bits_truncate(stored.blocked),
            final_for: Derivations::from_bits_truncate(stored.final_for),
            heads: stored.heads,
            substitutes: stored.substitutes,
            constraints: stored.constraints,
        })
    }

    fn attribute(&self, stored: form::Attribute) -> Result<Attribute> {
        Ok(Attribute {
            name: self.name(stored.name)?,
            type_id: self.type_id(stored.type_id)?,
            value: stored.value.map(|it| self.value(*it)).transpose()?,
            is_required: stored.is_required,
            is_inheritable: stored.is_inheritable,
            serial: self.attributes.len(),
        })
    }

    fn value(&self, stored: form::ValueConstraint) -> Result<ValueConstraint> {
        Ok(ValueConstraint {
            is_fixed: stored.is_fixed,
            text: stored.text.into(),
            namespaces: stored.namespaces.into(),
            items: self.items(stored.items)?.into(),
        })
    }

    fn items(&self, stored: Vec<form::Item>) -> Result<Vec<Item>> {
        let item = |form::Item(atom, id, builtin)| {
            Ok(Item { atom: self.atom(atom)?, type_id: self.type_id(id)?, builtin })
        };
        stored.into_iter().map(item).collect()
    }

    fn atom(&self, stored: form::Atom) -> Result<Atom> {
        Ok(match stored {
            form::Atom::String(text) => Atom::String(text),
            form::Atom::AnyUri(text) => Atom::AnyUri(text),
            form::Atom::Name(kind, name) => Atom::Name(kind, self.name(name)?),
            form::Atom::Lexical(kind, text) => {
                let value =
                    atomic::parse(&text, kind).map_err(|error| Error::damaged(&error.message))?;
                Atom::of(&value).ok_or_else(missing)?
            }
        })
    }
}
