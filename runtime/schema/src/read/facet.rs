//! The facets in an `xs:restriction`, and the constraints on them.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexSet;
use xylon_regex::{Dialect, Regex};
use xylon_xdm::{Error, Result, Type, limits};

use super::Reader;
use super::source::{Source, at, count};
use crate::component::TypeId;
use crate::fault::{Fault, ensure, fault, quoted};
use crate::simple::{
    Atom, BoundFacet, CountFacet, Facets, Item, SimpleType, Timezone, Variety, Whitespace,
};

const NOT_FACETS: [&str; 5] =
    ["simpleType", "attribute", "attributeGroup", "anyAttribute", "assert"];

fn applies(facet: &str, base: &SimpleType) -> bool {
    let primitive = base.builtin.primitive();
    let is_atomic = matches!(base.variety, Variety::Atomic);
    let has_length = matches!(
        primitive,
        Type::String
            | Type::AnyUri
            | Type::HexBinary
            | Type::Base64Binary
            | Type::QName
            | Type::Notation
    );
    let is_ordered = is_atomic && !has_length && primitive != Type::Boolean;
    match facet {
        _ if is_atomic && matches!(primitive, Type::AnySimpleType | Type::AnyAtomic) => false,
        "pattern" | "assertion" => true,
        "enumeration" => primitive != Type::Boolean,
        "whiteSpace" => !matches!(base.variety, Variety::Union(_)),
        "length" | "minLength" | "maxLength" => {
            has_length || matches!(base.variety, Variety::List(_))
        }
        "totalDigits" | "fractionDigits" => primitive == Type::Decimal,
        "explicitTimezone" => {
            is_ordered && !primitive.derives_from(Type::Numeric) && primitive != Type::Duration
        }
        _ => is_ordered,
    }
}

impl Reader<'_> {
    /// The simple type that the facets in `source` make of another.
    pub(super) fn restricted(&mut self, base_id: TypeId, source: &Source) -> Result<SimpleType> {
        let not_simple = || fault!("src-ct", "expected a simple type to restrict");
        let base = self.schema[base_id].simple().ok_or_else(not_simple)?;
        let (mut facets, mut seen) = (base.facets.clone(), Vec::new());
        let (mut patterns, mut values) = (Vec::new(), IndexSet::default());
        let mut value_bytes = 0;
        for facet in source.children().filter(|child| !NOT_FACETS.contains(&child.kind())) {
            let (kind, text) = (facet.kind(), facet.text("value").unwrap_or(""));
            at(&facet.node, || {
                ensure!(
                    applies(kind, base),
                    "cos-applicable-facets",
                    "{kind} does not apply to {}",
                    self.schema.type_name(base_id)
                );
                match kind {
                    "pattern" => patterns.push((text.to_owned(), self.pattern(text)?)),
                    "enumeration" => {
                        let prefixes = |prefix: &str| facet.node.namespace_for(prefix);
                        let value = self.schema.value_of(base_id, text, &prefixes)?;
                        value_bytes += value.iter().map(Item::footprint).sum::<usize>();
                        limits::afford(value_bytes)?;
                        values.insert(value);
                    }
                    "assertion" => facets.assertions.push(self.test(&facet)?),
                    _ => {
                        ensure!(
                            !seen.iter().any(|known| known == kind),
                            "src-single-facet-value",
                            "expected {kind} once, found it twice"
                        );
                        seen.push(kind.to_owned());
                        let is_unchanged = self.set(&mut facets, base, &facet)?;
                        let is_fixed = base.facets.fixed.iter().any(|fixed| fixed == kind);
                        ensure!(
                            is_unchanged || !is_fixed,
                            "facet-fixed",
                            "the base type fixes {kind}"
                        );
                        if facet.is_set("fixed") {
                            facets.fixed.push(kind.to_owned());
                        }
                    }
                }
                Ok(())
            })?;
        }
        if !patterns.is_empty() {
            facets.patterns.push(patterns.into());
        }
        self.footprint.grow(value_bytes)?;
        if !values.is_empty() {
            facets.enumeration = Some(Arc::new(values));
        }
        check_counts(&facets, &base.facets, &seen, self.schema.is_xsd11())?;
        check_bounds(&facets, &seen)?;
        Ok(SimpleType { variety: base.variety.clone(), builtin: base.builtin, facets })
    }

    fn pattern(&self, text: &str) -> Result<Regex> {
        let dialect = if self.schema.is_xsd11() { Dialect::Xsd11 } else { Dialect::Xsd10 };
        let lenient = || Regex::with_needless_escapes(text, dialect);
        let regex = if self.allows_needless_escapes {
            lenient()
        } else {
            Regex::in_dialect(text, "", dialect)
        };
        regex.map_err(|cause| {
            let invalid = |cause: &Error| fault!("pattern-valid", "{}", cause.message);
            let error = Error::from(Fault::caused_by(cause, invalid));
            if lenient().is_err() {
                return error;
            }
            error.with_hint("remove the backslash, or use --allow-needless-escapes")
        })
    }

    /// Sets a facet that has one value, if that narrows it. Says whether the value is the base's.
    fn set(&self, facets: &mut Facets, base: &SimpleType, facet: &Source) -> Result<bool> {
        let (kind, value, old) = (facet.kind(), facet.get("value").unwrap_or(""), &base.facets);
        let (is_narrower, is_unchanged) = if let Some(which) =
            CountFacet::ALL.into_iter().find(|which| which.name() == kind)
        {
            let is_integer =
                which == CountFacet::FractionDigits && base.builtin.derives_from(Type::Integer);
            let (new, old) = (count(value), old.counts[which as usize].or(is_integer.then_some(0)));
            facets.counts[which as usize] = Some(new);
            (old.is_none_or(|old| which.allows(old, new)), old == Some(new))
        } else if let Some(which) = BoundFacet::ALL.into_iter().find(|which| which.name() == kind) {
            let new = self.bound(base, value)?;
            let outcome = (
                is_within_bounds(which, &new, old),
                old.bounds[which as usize].as_ref() == Some(&new),
            );
            facets.bounds[which as usize] = Some(new);
            outcome
        } else if kind == "whiteSpace" {
            facets.whitespace = match value {
                "preserve" => Whitespace::Preserve,
                "replace" => Whitespace::Replace,
                _ => Whitespace::Collapse,
            };
            (facets.whitespace >= old.whitespace, facets.whitespace == old.whitespace)
        } else {
            facets.timezone = match value {
                "required" => Timezone::Required,
                "prohibited" => Timezone::Prohibited,
                _ => Timezone::Optional,
            };
            (
                old.timezone == Timezone::Optional || old.timezone == facets.timezone,
                old.timezone == facets.timezone,
            )
        };
        ensure!(
            is_narrower,
            "facet-valid-restriction",
            "expected {kind} to allow no more than the base type, found {}",
            quoted(value)
        );
        Ok(is_unchanged)
    }

    fn bound(&self, base: &SimpleType, text: &str) -> Result<Atom> {
        let item = self.schema.value_of(TypeId::of(base.builtin), text, &|_| None)?.pop();
        Ok(item
            .ok_or_else(|| {
                fault!("facet-valid-restriction", "expected a bound, found {}", quoted(text))
            })?
            .atom)
    }
}

/// An exclusive bound may repeat the base's on its own side. Any other must be a value of the base.
fn is_within_bounds(facet: BoundFacet, value: &Atom, base: &Facets) -> bool {
    BoundFacet::ALL.into_iter().zip(&base.bounds).all(|(other, bound)| {
        let Some(order) = bound.as_ref().and_then(|bound| value.order(bound)) else { return true };
        match (facet, other, order) {
            (BoundFacet::MinExclusive, BoundFacet::MaxInclusive, Ordering::Equal)
            | (BoundFacet::MaxExclusive, BoundFacet::MinInclusive, Ordering::Equal) => false,
            (_, _, Ordering::Equal) if facet == other => true,
            _ => other.allows(order),
        }
    })
}

fn check_counts(facets: &Facets, base: &Facets, own: &[String], is_xsd11: bool) -> Result<()> {
    use CountFacet::{FractionDigits, Length, MaxLength, MinLength, TotalDigits};
    for (low, high) in [
        (MinLength, MaxLength),
        (MinLength, Length),
        (Length, MaxLength),
        (FractionDigits, TotalDigits),
    ] {
        let are_in_order = facets.counts[low as usize]
            .zip(facets.counts[high as usize])
            .is_none_or(|(low, high)| low <= high);
        ensure!(
            are_in_order,
            "facets-consistent",
            "expected {} to be at most {}",
            low.name(),
            high.name()
        );
    }
    // Beside a length, the other two may only repeat what an ancestor without one said.
    for other in [MinLength, MaxLength]
        .into_iter()
        .filter(|other| own.iter().any(|kind| kind == other.name()))
    {
        let is_repeated = facets.counts[other as usize] == base.counts[other as usize];
        let is_alone = facets.counts[Length as usize].is_none()
            || !is_xsd11 && !own.iter().any(|kind| kind == "length");
        ensure!(
            is_alone || is_repeated,
            "length-minLength-maxLength",
            "expected length or {}, found both",
            other.name()
        );
    }
    Ok(())
}

fn check_bounds(facets: &Facets, own: &[String]) -> Result<()> {
    use BoundFacet::{MaxExclusive, MaxInclusive, MinExclusive, MinInclusive};
    for pair in [[MinInclusive, MinExclusive], [MaxInclusive, MaxExclusive]] {
        let has_both = pair.iter().all(|facet| own.iter().any(|kind| kind == facet.name()));
        ensure!(
            !has_both,
            "facets-consistent",
            "expected {} or {}, found both",
            pair[0].name(),
            pair[1].name()
        );
    }
    let pairs = [
        (MinInclusive, MaxInclusive, true),
        (MinExclusive, MaxExclusive, true),
        (MinInclusive, MaxExclusive, false),
        (MinExclusive, MaxInclusive, false),
    ];
    for (low, high, may_meet) in pairs {
        let bounds =
            facets.bounds[low as usize].as_ref().zip(facets.bounds[high as usize].as_ref());
        let are_in_order = bounds
            .and_then(|(low, high)| low.order(high))
            .is_none_or(|order| order.is_lt() || may_meet && order.is_eq());
        ensure!(
            are_in_order,
            "facets-consistent",
            "expected {} to be below {}",
            low.name(),
            high.name()
        );
    }
    Ok(())
}
