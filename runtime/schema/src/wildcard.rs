//! Wildcards, and the algebra of their namespace constraints.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};
use xylon_xdm::QName;

/// How what a wildcard matches is assessed, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum ProcessContents {
    Skip,
    Lax,
    #[default]
    Strict,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Wildcard {
    /// Whether the namespaces are those that it does not allow.
    pub is_negated: bool,
    /// The empty string stands for no namespace.
    pub namespaces: BTreeSet<String>,
    pub excluded: BTreeSet<QName>,
    /// `##defined`
    pub excludes_globals: bool,
    /// `##definedSibling`
    pub excludes_siblings: bool,
    pub process: ProcessContents,
}

impl Wildcard {
    pub fn any(process: ProcessContents) -> Self {
        Self { is_negated: true, process, ..Self::default() }
    }

    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        let namespaces = self.namespaces.iter().map(|uri| 2 * size_of::<String>() + uri.len());
        namespaces.sum::<usize>() + 2 * size_of::<QName>() * self.excluded.len()
    }

    fn allows_namespace(&self, uri: &str) -> bool {
        self.namespaces.contains(uri) != self.is_negated
    }

    /// Whether it allows a name, leaving aside what else the schema declares.
    pub fn allows(&self, name: &QName) -> bool {
        self.allows_namespace(name.uri()) && !self.excluded.contains(name)
    }

    /// The wildcard that allows what `combine` makes of the verdicts of both.
    fn combined(&self, other: &Self, combine: fn(bool, bool) -> bool) -> Self {
        let is_negated = combine(self.is_negated, other.is_negated);
        let is_listed = |uri: &&String| {
            combine(self.allows_namespace(uri), other.allows_namespace(uri)) != is_negated
        };
        let is_excluded = |name: &&QName| !combine(self.allows(name), other.allows(name));
        Self {
            is_negated,
            namespaces: self
                .namespaces
                .union(&other.namespaces)
                .filter(is_listed)
                .cloned()
                .collect(),
            excluded: self.excluded.union(&other.excluded).filter(is_excluded).cloned().collect(),
            excludes_globals: !combine(!self.excludes_globals, !other.excludes_globals),
            excludes_siblings: !combine(!self.excludes_siblings, !other.excludes_siblings),
            process: self.process,
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a || b)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a && b)
    }

    fn is_empty(&self) -> bool {
        !self.is_negated && self.namespaces.is_empty()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        !self.intersection(other).is_empty()
    }

    pub fn is_subset_of(&self, other: &Self) -> bool {
        self.combined(other, |a, b| a && !b).is_empty()
            && !other.excluded.iter().any(|name| self.allows(name))
            && self.excludes_globals >= other.excludes_globals
            && self.excludes_siblings >= other.excludes_siblings
    }

    /// Whether XSD 1.0 has a way to write it, where `##other` also leaves out names in no namespace.
    pub fn is_expressible_in_xsd10(&self) -> bool {
        !self.is_negated || self.namespaces.len() <= 2 * usize::from(self.namespaces.contains(""))
    }
}

impl fmt::Display for Wildcard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.namespaces.iter().map(|uri| format!("Q{{{uri}}}*"));
        let names = names.collect::<Vec<_>>().join(" or ");
        match (self.is_negated, names.is_empty()) {
            (true, true) => f.write_str("any element"),
            (true, false) => write!(f, "any element but {names}"),
            (false, _) => f.write_str(&names),
        }
    }
}
