//! The definitions of the built-in types.

use std::sync::Arc;

use xylon_xdm::{QName, Type, namespace};

use super::{Atom, BoundFacet, CountFacet, Facets, SimpleType, Timezone, Variety, Whitespace};
use crate::component::{
    Attributes, ComplexType, Content, Derivations, Kind, Model, Particle, Term, TypeDefinition,
    TypeId, UNBOUNDED,
};
use crate::wildcard::{ProcessContents, Wildcard};
use crate::{Schema, Version};

impl Schema {
    /// The schema that has only what is built in.
    pub(crate) fn builtin(version: Version) -> Self {
        let mut schema = Self { version, ..Self::default() };
        for &builtin in Type::ALL {
            let name = QName::new("xs", namespace::XS, builtin.local_name());
            let is_visible = match builtin {
                Type::Untyped | Type::UntypedAtomic | Type::Numeric => false,
                Type::AnyAtomic
                | Type::Error
                | Type::DateTimeStamp
                | Type::YearMonthDuration
                | Type::DayTimeDuration => schema.is_xsd11(),
                _ => true,
            };
            if is_visible {
                schema.global_types.insert(name.clone(), TypeId::of(builtin));
            }
            schema.types.push(TypeDefinition {
                name: Some(name),
                base: TypeId::of(builtin.base()),
                method: Derivations::RESTRICTION,
                final_for: Derivations::empty(),
                kind: match builtin {
                    Type::AnyType | Type::Untyped => Kind::Complex(any_type()),
                    _ => Kind::Simple(simple_type(builtin)),
                },
            });
        }
        schema
    }
}

fn any_type() -> ComplexType {
    let wildcard = Arc::new(Wildcard::any(ProcessContents::Lax));
    let anything = Particle { min: 0, max: UNBOUNDED, term: Term::Wildcard(wildcard.clone()) };
    ComplexType {
        content: Content::Elements(Model {
            particle: Particle::sequence(vec![anything]),
            is_mixed: true,
            open: None,
        }),
        attributes: Attributes { uses: Vec::new(), wildcard: Some(wildcard) },
        ..ComplexType::default()
    }
}

/// Casting enforces the facets. Those listed here are for restrictions to be checked against.
fn simple_type(builtin: Type) -> SimpleType {
    let variety = match builtin {
        Type::NmTokens => Variety::List(TypeId::of(Type::NmToken)),
        Type::IdRefs => Variety::List(TypeId::of(Type::IdRef)),
        Type::Entities => Variety::List(TypeId::of(Type::Entity)),
        Type::Error => Variety::Union(Vec::new()),
        _ => Variety::Atomic,
    };
    let whitespace = match builtin {
        Type::String | Type::AnySimpleType | Type::AnyAtomic | Type::UntypedAtomic => {
            Whitespace::Preserve
        }
        Type::NormalizedString => Whitespace::Replace,
        _ => Whitespace::Collapse,
    };
    let mut facets = Facets { whitespace, ..Facets::default() };
    facets.counts[CountFacet::MinLength as usize] =
        matches!(variety, Variety::List(_)).then_some(1);
    let mut bound = |bound: BoundFacet, value: i64| {
        facets.bounds[bound as usize] = Some(Atom::Decimal(value.into()))
    };
    match builtin {
        Type::Error => {}
        Type::PositiveInteger => bound(BoundFacet::MinInclusive, 1),
        Type::NegativeInteger => bound(BoundFacet::MaxInclusive, -1),
        Type::NonPositiveInteger => bound(BoundFacet::MaxInclusive, 0),
        Type::DateTimeStamp => facets.timezone = Timezone::Required,
        _ if builtin.derives_from(Type::NonNegativeInteger) => bound(BoundFacet::MinInclusive, 0),
        _ => {}
    }
    SimpleType { variety, builtin, facets }
}
