//! IDs, references to them, and references to unparsed entities.

use foldhash::{HashMap, HashSet};
use xylon_xdm::Type;

use super::NodePosition;
use super::assessment::DANGLING_REFERENCE;
use crate::cost::Footprint;
use crate::fault::{Fault, ensure, fault};
use crate::simple::{Atom, Item};

#[derive(Default)]
pub(super) struct IdTable {
    /// The IDs so far, each with the number of the element that it identifies.
    ids: HashMap<Box<str>, usize>,
    /// The references to IDs that have not come yet, each with the place of the first.
    pending: HashMap<Box<str>, NodePosition>,
    pub entities: HashSet<Box<str>>,
    pub ignores_ids: bool,
    pub ignores_entities: bool,
    footprint: Footprint,
}

impl IdTable {
    /// Takes note of a value, in which an ID identifies the element of this number.
    #[inline]
    pub fn register(
        &mut self,
        items: &[Item],
        element: Option<usize>,
        mut place: impl FnMut() -> NodePosition,
    ) -> Result<(), Fault> {
        for item in items {
            let Atom::String(name) = &item.atom else { continue };
            let entry_size = 2 * size_of::<(Box<str>, usize)>() + name.len();
            match item.builtin {
                Type::Id | Type::IdRef if self.ignores_ids => {}
                Type::Id => {
                    let element = element.ok_or_else(|| {
                        fault!("cvc-id", "the ID \"{name}\" has no element to identify")
                    })?;
                    if self.pending.remove(name).is_none() {
                        self.footprint.grow(entry_size)?;
                    }
                    ensure!(
                        *self.ids.entry(name.clone()).or_insert(element) == element,
                        "cvc-id",
                        "expected a new ID, found \"{name}\" again"
                    );
                }
                Type::IdRef if !self.ids.contains_key(name) && !self.pending.contains_key(name) => {
                    self.footprint.grow(2 * entry_size)?;
                    self.pending.insert(name.clone(), place());
                }
                Type::Entity if !self.ignores_entities => {
                    ensure!(
                        self.entities.contains(name),
                        "cvc-simple-type",
                        "expected the name of an unparsed entity, found \"{name}\""
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The faults that show at the end of the document, each with its place.
    pub fn unresolved(&mut self) -> impl Iterator<Item = (NodePosition, Fault)> + use<> {
        let fault = |(name, place)| {
            (place, fault!(DANGLING_REFERENCE, "expected a reference to an ID, found \"{name}\""))
        };
        // The references in one list have one offset, and must not come in the order of the table.
        let mut pending: Vec<_> = self.pending.drain().collect();
        pending.sort_unstable_by(|a, b| (a.1.position, &a.0).cmp(&(b.1.position, &b.0)));
        pending.into_iter().map(fault)
    }
}
