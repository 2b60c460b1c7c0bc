//! The rules for derivation and substitution.

use foldhash::HashSet;
use xylon_xdm::QName;

use crate::Schema;
use crate::component::{Derivations, Element, ElementId, TypeId, ValueConstraint};
use crate::simple::{SimpleType, Variety};
use crate::wildcard::Wildcard;

impl Schema {
    /// A type and those that it is derived from, up to `xs:anyType`.
    pub(crate) fn base_chain(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |id| (*id != TypeId::ANY).then(|| self[*id].base))
    }

    /// Whether `derived` is validly derived from `base`, in none of the `blocked` ways.
    pub(crate) fn derives(&self, derived: TypeId, base: TypeId, blocked: Derivations) -> bool {
        for ancestor in self.base_chain(derived) {
            if ancestor == base {
                return true;
            } else if blocked.intersects(self[ancestor].method) {
                return false;
            }
        }
        // A facet on a union would not hold for its members.
        let is_open = |union: &SimpleType| !self.is_xsd11() || union.facets.is_unrestricted();
        let mut members = self.union_closure(base, is_open).skip(1).peekable();
        members.peek().is_some() && {
            let ancestors: HashSet<_> = self.base_chain(derived).collect();
            members.any(|member| ancestors.contains(&member))
        }
    }

    /// A type, and then its members and theirs, depth first and each once. Only the unions that
    /// `is_open` accepts are entered. Unions share members, so a plain walk could be exponential.
    pub(crate) fn union_closure(
        &self,
        id: TypeId,
        is_open: impl Fn(&SimpleType) -> bool,
    ) -> impl Iterator<Item = TypeId> {
        let (mut pending, mut seen) = (vec![id], HashSet::default());
        std::iter::from_fn(move || {
            let id = std::iter::from_fn(|| pending.pop()).find(|id| seen.insert(*id))?;
            if let Some(simple @ SimpleType { variety: Variety::Union(members), .. }) =
                self[id].simple()
                && is_open(simple)
            {
                pending.extend(members.iter().rev());
            }
            Some(id)
        })
    }

    /// The members of a union in the order in which they are tried, where one that is a union
    /// without facets gives way to its own.
    pub(crate) fn flat_members(&self, union: TypeId) -> impl Iterator<Item = TypeId> {
        let own = self[union].simple().map(std::ptr::from_ref);
        let is_open = move |simple: &SimpleType| {
            own == Some(std::ptr::from_ref(simple)) || simple.is_plain_union()
        };
        self.union_closure(union, is_open).skip(1).filter(|id| !self.is_plain_union(*id))
    }

    pub(crate) fn is_plain_union(&self, id: TypeId) -> bool {
        self[id].simple().is_some_and(SimpleType::is_plain_union)
    }

    /// The ways of derivation that an element and its type block.
    pub(crate) fn blocked_for(&self, element: &Element, type_id: TypeId) -> Derivations {
        element.blocked
            | self[type_id].complex().map_or(Derivations::empty(), |complex| complex.blocked)
    }

    /// Whether a member of the substitution group of `head` is not blocked from taking its place.
    pub(crate) fn may_substitute(&self, member: ElementId, head: ElementId) -> bool {
        let (derived, head) = (self[member].type_id, &self[head]);
        let between = self.base_chain(derived).take_while(|id| *id != head.type_id).skip(1);
        let blocked = between
            .chain([head.type_id])
            .map(|id| self.blocked_for(head, id))
            .collect::<Derivations>();
        !blocked.contains(Derivations::SUBSTITUTION) && self.derives(derived, head.type_id, blocked)
    }

    /// An element declaration, and then those that may be substituted for it.
    pub(crate) fn substitution_group(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        [id].into_iter().chain(self[id].substitutes.iter().copied())
    }

    /// Whether a wildcard in the content of `owner` allows an element.
    pub(crate) fn allows_element(&self, wildcard: &Wildcard, owner: TypeId, name: &QName) -> bool {
        let is_sibling =
            || self[owner].complex().is_some_and(|complex| complex.children.contains_key(name));
        wildcard.allows(name)
            && !(wildcard.excludes_globals && self.global_elements.contains_key(name))
            && !(wildcard.excludes_siblings && is_sibling())
    }

    pub(crate) fn allows_attribute(&self, wildcard: &Wildcard, name: &QName) -> bool {
        wildcard.allows(name)
            && !(wildcard.excludes_globals && self.global_attributes.contains_key(name))
    }

    /// The declaration of a child of this name in a type, or else in the types it is derived from.
    pub(crate) fn declared_child(&self, parent: TypeId, name: &QName) -> Option<ElementId> {
        self.base_chain(parent).find_map(|id| self[id].complex()?.children.get(name).copied())
    }

    /// Whether `restricted` allows no element that `base` does not.
    pub(crate) fn restricts_element(&self, restricted: ElementId, base: ElementId) -> bool {
        let (is_same, restricted, base) = (restricted == base, &self[restricted], &self[base]);
        is_same
            || restricted.is_nillable <= base.is_nillable
                && keeps_fixed(restricted.value.as_ref(), base.value.as_ref())
                && restricted.blocked.contains(base.blocked)
                && (!self.is_xsd11()
                    || base.constraints.iter().all(|id| restricted.constraints.contains(id)))
                && self.derives(restricted.type_id, base.type_id, Derivations::EXTENSION)
                && restricted.has_alternatives_of(base)
    }
}

impl Element {
    /// Whether both have the same table of type alternatives.
    pub fn has_alternatives_of(&self, other: &Self) -> bool {
        let table = |element: &Self| {
            let rows = element.alternatives.iter();
            rows.map(|(test, id)| (test.as_ref().map(|test| test.text.clone()), *id))
                .collect::<Vec<_>>()
        };
        table(self) == table(other)
    }
}

/// Whether the value that `base` fixes, if it does, is also fixed by `derived`.
pub(crate) fn keeps_fixed(
    derived: Option<&ValueConstraint>,
    base: Option<&ValueConstraint>,
) -> bool {
    base.filter(|base| base.is_fixed).is_none_or(|base| {
        derived.is_some_and(|derived| {
            derived.is_fixed && (derived.items == base.items || derived.text == base.text)
        })
    })
}
