//! Namespace scopes: linked lists of bindings whose tails elements share.

use std::ops::Range;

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
    /// The scope of an element or a document.
    #[inline]
    pub fn scope(&self, element: u32) -> u32 {
        self.record(element).start
    }

    /// The first element after this one that has another scope, or else `end`.
    #[inline]
    pub(crate) fn end_of_scope(&self, element: u32, end: u32) -> u32 {
        match self.bindings.is_empty() {
            true => end,
            false => self.end_of_run(element + 1..end, self.scope(element), |_, _| true),
        }
    }

    /// The first of `nodes` that is an element of another scope, or that `is_accepted` refuses.
    /// That is told the kind of each node.
    #[inline(always)]
    pub fn end_of_run(
        &self,
        nodes: Range<u32>,
        scope: u32,
        is_accepted: impl Fn(NodeKind, u32) -> bool,
    ) -> u32 {
        let span = nodes.start as usize..nodes.end as usize;
        let (Some(tags), Some(records)) = (self.tags.get(span.clone()), self.records.get(span))
        else {
            return nodes.start;
        };
        for ((tag, record), node) in tags.iter().zip(records).zip(nodes.clone()) {
            // The commonest kinds are constants here, so that the test is specialised for each.
            let goes_on = match () {
                _ if tag.is(NodeKind::Text) => is_accepted(NodeKind::Text, node),
                _ if tag.is(NodeKind::Element) => {
                    record.start == scope && is_accepted(NodeKind::Element, node)
                }
                _ => is_accepted(tag.kind(), node),
            };
            if !goes_on {
                return node;
            }
        }
        nodes.end
    }

    /// Whether a scope has a default namespace.
    pub(crate) fn has_default_namespace(&self, scope: u32) -> bool {
        let mut bindings = self.bindings(scope, OUTERMOST).map(|(_, binding)| binding);
        bindings.find(|it| it.prefix == Symbol::EMPTY).is_some_and(|it| it.uri != Symbol::EMPTY)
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
