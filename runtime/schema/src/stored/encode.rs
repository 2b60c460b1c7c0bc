//! From components to their stored form. The same schema always gives the same bytes.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use xylon_xdm::{QName, Type, depth};

use super::form::{self, Components};
use crate::Schema;
use crate::component::{
    Attribute, Content, Element, Kind, Particle, Term, TypeDefinition, ValueConstraint,
};
use crate::simple::{Atom, Facets, Item};
use crate::wildcard::Wildcard;

impl Schema {
    /// The bytes that [`decode`](Self::decode) takes. There are none for a schema that has warnings,
    /// assertions or tests, which only its documents can give again.
    pub fn encode(&self) -> Option<Vec<u8>> {
        if !self.warnings.is_empty() {
            return None;
        }
        let mut encoder = Encoder::default();
        let own_types = self.types.iter().skip(Type::ALL.len());
        let types = own_types.map(|it| encoder.definition(it)).collect::<Option<_>>()?;
        let elements = self.elements.iter().map(|it| encoder.element(it)).collect::<Option<_>>()?;
        let global_types =
            by_name(&self.global_types).map(|(name, id)| (encoder.name(name), *id)).collect();
        let global_attributes = by_name(&self.global_attributes)
            .map(|it| encoder.attribute(it.1))
            .collect::<Option<_>>()?;
        let mut namespaces = Vec::from_iter(self.namespaces.iter().cloned());
        namespaces.sort_unstable();
        let components = Components {
            version: self.version,
            bindings: encoder.bindings.into_iter().collect(),
            names: encoder.names.into_iter().collect(),
            attributes: encoder.attributes.into_iter().collect(),
            types,
            elements,
            constraints: self.constraints.clone(),
            global_types,
            global_elements: by_name(&self.global_elements).map(|it| *it.1).collect(),
            global_attributes,
            notations: self.notations.clone(),
            namespaces,
            principal_documents: self.principal_documents.clone(),
            ..encoder.shared
        };
        postcard::to_allocvec(&components).ok()
    }
}

fn by_name<T>(table: &HashMap<QName, T>) -> impl Iterator<Item = (&QName, &T)> {
    let mut entries = Vec::from_iter(table);
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.into_iter()
}

fn interned<T: Hash + Eq>(table: &mut IndexSet<T, RandomState>, entry: T) -> u32 {
    table.insert_full(entry).0 as u32
}

#[derive(Default)]
struct Encoder {
    bindings: IndexSet<(String, String), RandomState>,
    names: IndexSet<(u32, String), RandomState>,
    attributes: IndexSet<form::Attribute, RandomState>,
    /// The tables of what components share, and the positions in those by address.
    shared: Components,
    positions: HashMap<usize, u32>,
}

impl Encoder {
    /// The position of something that is shared, which `store` first adds to its table.
    fn position<T: ?Sized, F>(
        &mut self,
        part: &Arc<T>,
        table: fn(&mut Components) -> &mut Vec<F>,
        store: impl FnOnce(&mut Self) -> Option<F>,
    ) -> Option<u32> {
        let address = Arc::as_ptr(part).addr();
        if let Some(&known) = self.positions.get(&address) {
            return Some(known);
        }
        let stored = depth::nested(|| store(self))?;
        let table = table(&mut self.shared);
        table.push(stored);
        Some(*self.positions.entry(address).or_insert(table.len() as u32 - 1))
    }

    fn name(&mut self, name: &QName) -> u32 {
        let binding = interned(&mut self.bindings, (name.prefix().into(), name.uri().into()));
        interned(&mut self.names, (binding, name.local().into()))
    }

    fn wildcard(&mut self, wildcard: &Arc<Wildcard>) -> Option<u32> {
        self.position(wildcard, |it| &mut it.wildcards, |_| Some(Wildcard::clone(wildcard)))
    }

    fn definition(&mut self, definition: &TypeDefinition) -> Option<form::TypeDefinition> {
        let kind = match &definition.kind {
            Kind::Simple(it) => form::Kind::Simple(
                it.variety.clone(),
                it.builtin,
                Box::new(self.facets(&it.facets)?),
            ),
            Kind::Complex(it) if !it.assertions.is_empty() => return None,
            Kind::Complex(it) => form::Kind::Complex(form::ComplexType {
                is_abstract: it.is_abstract,
                blocked: it.blocked.bits(),
                content: self.content(&it.content)?,
                attributes: it
                    .attributes
                    .uses
                    .iter()
                    .map(|it| self.attribute(it))
                    .collect::<Option<_>>()?,
                wildcard: optional(&it.attributes.wildcard, |it| self.wildcard(it))?,
                children: by_name(&it.children).map(|it| *it.1).collect(),
            }),
        };
        Some(form::TypeDefinition {
            name: definition.name.as_ref().map(|name| self.name(name)),
            base: definition.base,
            method: definition.method.bits(),
            final_for: definition.final_for.bits(),
            kind,
        })
    }

    fn facets(&mut self, facets: &Facets) -> Option<form::Facets> {
        if !facets.assertions.is_empty() {
            return None;
        }
        let [a, b, c, d] =
            facets.bounds.each_ref().map(|bound| optional(bound, |it| self.atom(it)));
        let patterns = facets.patterns.iter().map(|group| {
            self.position(
                group,
                |it| &mut it.patterns,
                |_| Some(group.iter().map(|it| it.0.clone()).collect()),
            )
        });
        let patterns = patterns.collect::<Option<_>>()?;
        let enumeration = optional(&facets.enumeration, |values| {
            self.position(
                values,
                |it| &mut it.enumerations,
                |this| values.iter().map(|it| this.items(it)).collect(),
            )
        })?;
        let Facets { whitespace, counts, timezone, .. } = *facets;
        Some(form::Facets {
            whitespace,
            counts,
            bounds: [a?, b?, c?, d?],
            patterns,
            enumeration,
            timezone,
        })
    }

    fn content(&mut self, content: &Content) -> Option<form::Content> {
        Some(match content {
            Content::Empty => form::Content::Empty,
            Content::Simple(id) => form::Content::Simple(*id),
            Content::Elements(model) => form::Content::Elements {
                particle: self.particle(&model.particle)?,
                is_mixed: model.is_mixed,
                open: optional(&model.open, |it| {
                    Some((self.wildcard(&it.wildcard)?, it.is_interleaved))
                })?,
            },
        })
    }

    fn particle(&mut self, particle: &Particle) -> Option<form::Particle> {
        let term = match &particle.term {
            Term::Element(id) => form::Term::Element(*id),
            Term::Wildcard(wildcard) => form::Term::Wildcard(self.wildcard(wildcard)?),
            Term::Group(compositor, members) => {
                let store = |this: &mut Self| {
                    Some((
                        *compositor,
                        members.iter().map(|it| this.particle(it)).collect::<Option<_>>()?,
                    ))
                };
                form::Term::Group(self.position(members, |it| &mut it.groups, store)?)
            }
        };
        Some(form::Particle { min: particle.min, max: particle.max, term })
    }

    fn element(&mut self, element: &Element) -> Option<form::Element> {
        let alternative = match element.alternatives[..] {
            [] => None,
            [(None, id)] => Some(id),
            _ => return None,
        };
        Some(form::Element {
            name: self.name(&element.name),
            type_id: element.type_id,
            alternative,
            value: optional(&element.value, |it| self.value(it))?,
            is_nillable: element.is_nillable,
            is_abstract: element.is_abstract,
            blocked: element.blocked.bits(),
            final_for: element.final_for.bits(),
            heads: element.heads.clone(),
            substitutes: element.substitutes.clone(),
            constraints: element.constraints.clone(),
        })
    }

    fn attribute(&mut self, attribute: &Attribute) -> Option<u32> {
        let Attribute { type_id, is_required, is_inheritable, .. } = *attribute;
        let (name, value) =
            (self.name(&attribute.name), optional(&attribute.value, |it| self.value(it))?);
        Some(interned(
            &mut self.attributes,
            form::Attribute { name, type_id, value, is_required, is_inheritable },
        ))
    }

    fn value(&mut self, value: &ValueConstraint) -> Option<Box<form::ValueConstraint>> {
        Some(Box::new(form::ValueConstraint {
            is_fixed: value.is_fixed,
            text: value.text.to_string(),
            namespaces: value.namespaces.to_vec(),
            items: self.items(&value.items)?,
        }))
    }

    fn items(&mut self, items: &[Item]) -> Option<Vec<form::Item>> {
        items
            .iter()
            .map(|it| Some(form::Item(self.atom(&it.atom)?, it.type_id, it.builtin)))
            .collect()
    }

    fn atom(&mut self, atom: &Atom) -> Option<form::Atom> {
        Some(match atom {
            Atom::String(text) => form::Atom::String(text.clone()),
            Atom::AnyUri(text) => form::Atom::AnyUri(text.clone()),
            Atom::Name(kind, name) => form::Atom::Name(*kind, self.name(name)),
            _ => form::Atom::Lexical(atom.to_value().ok()?.atomic_type()?, atom.show()),
        })
    }
}

/// The stored form of a part that may be absent, unless it is there and has none.
fn optional<T, F>(part: &Option<T>, store: impl FnOnce(&T) -> Option<F>) -> Option<Option<F>> {
    part.as_ref().map_or(Some(None), |it| store(it).map(Some))
}
