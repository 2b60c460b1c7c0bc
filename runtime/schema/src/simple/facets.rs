//! The constraining facets of a simple type, with those that it inherits.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use xylon_regex::Regex;
use xylon_xdm::chars;

use super::{Atom, Item, typed_value};
use crate::cost::any;
use crate::expression::Test;
use crate::fault::{Fault, ensure, quoted};

#[derive(Clone, Default)]
pub(crate) struct Facets {
    pub whitespace: Whitespace,
    /// The value of each [`CountFacet`] that is set.
    pub counts: [Option<u64>; 5],
    /// The value of each [`BoundFacet`] that is set.
    pub bounds: [Option<Atom>; 4],
    /// For each step of derivation, the patterns of which one must match.
    pub patterns: Vec<Arc<[(String, Regex)]>>,
    pub enumeration: Option<Arc<IndexSet<Vec<Item>, RandomState>>>,
    pub timezone: Timezone,
    pub assertions: Vec<Test>,
    /// The names of the facets that a restriction may not change.
    pub fixed: Vec<String>,
}

/// The values of the `whiteSpace` facet, from the weakest to the strongest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Whitespace {
    #[default]
    Preserve,
    Replace,
    Collapse,
}

impl Whitespace {
    #[inline]
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        let has_controls = |text: &str| text.bytes().any(|byte| byte < b' ');
        match self {
            Self::Replace if has_controls(text) => text.replace(chars::is_space, " ").into(),
            Self::Preserve | Self::Replace => text.into(),
            Self::Collapse => match chars::trim(text) {
                trimmed if trimmed.bytes().all(|byte| byte > b' ') => trimmed.into(),
                trimmed if !has_controls(trimmed) && !trimmed.contains("  ") => trimmed.into(),
                trimmed => chars::tokens(trimmed).collect::<Vec<_>>().join(" ").into(),
            },
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Timezone {
    #[default]
    Optional,
    Required,
    Prohibited,
}

/// The facets whose value is a count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CountFacet {
    Length,
    MinLength,
    MaxLength,
    TotalDigits,
    FractionDigits,
}

impl CountFacet {
    pub const ALL: [Self; 5] =
        [Self::Length, Self::MinLength, Self::MaxLength, Self::TotalDigits, Self::FractionDigits];

    pub fn name(self) -> &'static str {
        ["length", "minLength", "maxLength", "totalDigits", "fractionDigits"][self as usize]
    }

    /// Whether the facet, set to `limit`, allows so many.
    pub fn allows(self, limit: u64, count: u64) -> bool {
        match self {
            Self::Length => count == limit,
            Self::MinLength => count >= limit,
            _ => count <= limit,
        }
    }
}

/// The facets whose value is a bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BoundFacet {
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
}

impl BoundFacet {
    pub const ALL: [Self; 4] =
        [Self::MinInclusive, Self::MinExclusive, Self::MaxInclusive, Self::MaxExclusive];

    pub fn name(self) -> &'static str {
        ["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"][self as usize]
    }

    /// Whether the facet allows a value that stands in this order to its bound.
    pub fn allows(self, order: Ordering) -> bool {
        match self {
            Self::MinInclusive => order.is_ge(),
            Self::MinExclusive => order.is_gt(),
            Self::MaxInclusive => order.is_le(),
            Self::MaxExclusive => order.is_lt(),
        }
    }
}

impl Facets {
    /// Whether a union with these facets has all the values of its members.
    pub fn is_unrestricted(&self) -> bool {
        self.patterns.is_empty() && !self.needs_value()
    }

    /// Whether [`check_value`](Self::check_value) has anything to check.
    #[inline]
    pub fn needs_value(&self) -> bool {
        self.enumeration.is_some() || !self.assertions.is_empty()
    }

    #[inline]
    pub fn check_patterns(&self, text: &str) -> Result<(), Fault> {
        for choices in &self.patterns {
            ensure!(
                any(choices.iter(), |(_, regex)| regex.is_match(text))?,
                "cvc-pattern-valid",
                "expected a match for {}, found {}",
                choices.iter().map(|(pattern, _)| quoted(pattern)).collect::<Vec<_>>().join(" or "),
                quoted(text)
            );
        }
        Ok(())
    }

    #[inline]
    fn check_count(
        &self,
        facet: CountFacet,
        count: impl FnOnce() -> u64,
        text: &str,
    ) -> Result<(), Fault> {
        const CONSTRAINTS: [&str; 5] = [
            "cvc-length-valid",
            "cvc-minLength-valid",
            "cvc-maxLength-valid",
            "cvc-totalDigits-valid",
            "cvc-fractionDigits-valid",
        ];
        let Some(limit) = self.counts[facet as usize] else { return Ok(()) };
        let count = count();
        ensure!(
            facet.allows(limit, count),
            CONSTRAINTS[facet as usize],
            "expected {} {limit}, found {count} in {}",
            facet.name(),
            quoted(text)
        );
        Ok(())
    }

    #[inline]
    pub fn check_length(&self, length: impl Fn() -> usize, text: &str) -> Result<(), Fault> {
        CountFacet::ALL[..3]
            .iter()
            .try_for_each(|facet| self.check_count(*facet, || length() as u64, text))
    }

    /// Checks the facets of numbers and dates.
    #[inline]
    pub fn check_ordered(&self, atom: &Atom, text: &str) -> Result<(), Fault> {
        const CONSTRAINTS: [&str; 4] = [
            "cvc-minInclusive-valid",
            "cvc-minExclusive-valid",
            "cvc-maxInclusive-valid",
            "cvc-maxExclusive-valid",
        ];
        for (facet, bound) in BoundFacet::ALL.into_iter().zip(&self.bounds) {
            let Some(bound) = bound else { continue };
            ensure!(
                atom.order(bound).is_some_and(|order| facet.allows(order)),
                CONSTRAINTS[facet as usize],
                "expected a value within {} {}, found {}",
                facet.name(),
                bound.show(),
                quoted(text)
            );
        }
        if let Atom::DateTime(date_time) = atom {
            let refused = if date_time.timezone.is_some() {
                Timezone::Prohibited
            } else {
                Timezone::Required
            };
            let wanted = if date_time.timezone.is_some() { "no" } else { "a" };
            ensure!(
                self.timezone != refused,
                "cvc-explicitTimezone-valid",
                "expected {wanted} time zone, found {}",
                quoted(text)
            );
        }
        self.check_count(
            CountFacet::TotalDigits,
            || atom.digits().map_or(0, |digits| digits.0),
            text,
        )?;
        self.check_count(
            CountFacet::FractionDigits,
            || atom.digits().map_or(0, |digits| digits.1),
            text,
        )
    }

    /// Checks the enumeration and the assertions.
    #[inline]
    pub fn check_value(&self, items: &[Item], text: &str) -> Result<(), Fault> {
        if let Some(values) = &self.enumeration {
            ensure!(
                values.contains(items),
                "cvc-enumeration-valid",
                "expected one of {}, found {}",
                list(values),
                quoted(text)
            );
        }
        for test in &self.assertions {
            let value = typed_value(items)?;
            ensure!(
                test.holds(None, &value)?,
                "cvc-assertions-valid",
                "expected {} to hold for {}",
                quoted(&test.text),
                quoted(text)
            );
        }
        Ok(())
    }
}

fn list(values: &IndexSet<Vec<Item>, RandomState>) -> String {
    const SHOWN: usize = 10;
    let show = |items: &Vec<Item>| {
        quoted(&items.iter().map(|item| item.atom.show()).collect::<Vec<_>>().join(" "))
    };
    let more = (values.len() > SHOWN).then(|| format!("{} more", values.len() - SHOWN));
    values.iter().take(SHOWN).map(show).chain(more).collect::<Vec<_>>().join(", ")
}
