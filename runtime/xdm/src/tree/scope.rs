//! Namespace scopes: linked lists of bindings whose tails elements share.

use smallvec::SmallVec;

use super::{NodeKind, Tree};
use crate::Symbol;

/// The scope in which only `xml` is bound. Any other is the position of its binding, plus one.
pub(super) const OUTERMOST: u32 = 0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Binding {
    pub prefix: Symbol,
    /// Empty where the prefix is undeclared.
    pub uri: Symbol,
    pub outer: u32,
}

impl Tree {
    /// The scope of an element.
    #[inline]
    pub fn scope(&self, element: u32) -> u32 {
        self.record(element).start
    }

    /// Whether every element below this one has its scope.
    #[inline]
    pub(crate) fn has_one_scope(&self, element: u32) -> bool {
        let is_same =
            |at| !self.tag(at).is(NodeKind::Element) || self.scope(at) == self.scope(element);
        self.bindings.is_empty() || (element + 1..self.end(element)).all(is_same)
    }

    /// The bindings of `scope` that `outer` lacks, innermost first, each with its own scope.
    pub(super) fn bindings(&self, scope: u32, outer: u32) -> impl Iterator<Item = (u32, Binding)> {
        let entry = move |scope: u32| {
            (scope != outer && scope != OUTERMOST)
                .then(|| (scope, self.bindings[scope as usize - 1]))
        };
        std::iter::successors(entry(scope), move |(_, binding)| entry(binding.outer))
    }

    /// The bindings in force in `scope`, outermost first, without that of `xml`.
    pub(super) fn in_scope(&self, scope: u32) -> SmallVec<[(u32, Binding); 8]> {
        let mut found: SmallVec<[(u32, Binding); 8]> = SmallVec::new();
        for entry in self.bindings(scope, OUTERMOST) {
            if !found.iter().any(|inner| inner.1.prefix == entry.1.prefix) {
                found.push(entry);
            }
        }
        found.retain(|entry| entry.1.uri != Symbol::EMPTY);
        found.reverse();
        found
    }
}
