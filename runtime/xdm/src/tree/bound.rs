//! The translation between a tree's names and a run's, filled in as names are met.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;

use super::{Label, Tree};
use crate::{Name, NameId, Names, Shared, Symbol};

const UNKNOWN: u32 = u32::MAX;
const ABSENT: u32 = u32::MAX - 1;

/// A tree as one run sees it.
pub struct BoundTree {
    pub(super) tree: Arc<Tree>,
    /// The table that the tree's numbers refer to.
    pub(super) own_names: Shared<Names>,
    pub(super) run_names: Shared<Names>,
    /// The tree's place in the document order of the run.
    pub(super) rank: u64,
    /// Absent if the two tables are one.
    translation: Option<Box<Translation>>,
}

struct Translation {
    /// For the names that the run had when the tree was bound.
    to_own: Box<[Cell<u32>]>,
    to_run: Box<[Cell<u32>]>,
    symbols_to_run: RefCell<Vec<u32>>,
    /// How many of the run's names have been looked for.
    searches: Cell<usize>,
}

impl BoundTree {
    pub(super) fn new(tree: Arc<Tree>, own_names: Shared<Names>, run_names: Shared<Names>) -> Self {
        let unknown = |names: &Names| vec![Cell::new(UNKNOWN); names.count()].into_boxed_slice();
        let translation = (!own_names.same(&run_names)).then(|| {
            let (to_own, to_run) = (unknown(&run_names), unknown(&own_names));
            Box::new(Translation {
                to_own,
                to_run,
                symbols_to_run: RefCell::default(),
                searches: Cell::new(0),
            })
        });
        let entered = run_names.forest().filter(|_| translation.is_some());
        let rank = entered.map_or(tree.id, |forest| forest.enter(&tree));
        Self { tree, own_names, run_names, rank, translation }
    }

    /// What tells the tree from the others of the run, in the same way whenever that is repeated.
    pub fn label(&self) -> Label {
        let forest = self.run_names.forest();
        forest.map_or(Label::Built(self.tree.id), |forest| forest.label(&self.tree))
    }

    /// A number that only this tree has, in whatever run.
    #[inline]
    pub fn id(&self) -> u64 {
        self.tree.id
    }

    /// The tree's number for one of the run's names, unless it lacks that name.
    #[inline]
    pub(super) fn own_name(&self, name: NameId) -> Option<NameId> {
        let Some(translation) = &self.translation else { return Some(name) };
        let slot = translation.to_own.get(name.index());
        match slot.map_or(UNKNOWN, Cell::get) {
            UNKNOWN => self.find_own_name(name, translation),
            ABSENT => None,
            own => Some(NameId(own)),
        }
    }

    #[cold]
    fn find_own_name(&self, name: NameId, translation: &Translation) -> Option<NameId> {
        let Translation { to_own, to_run, searches, .. } = translation;
        let own = self.own_names.find(self.run_names.uri(name), self.run_names.local(name));
        to_own.get(name.index()).inspect(|slot| slot.set(own.map_or(ABSENT, |own| own.0)));
        // A program may ask for far more names than the tree has. Then go the other way, once.
        if searches.replace(searches.get() + 1) == to_run.len() / 8 + 8 {
            to_own.iter().for_each(|slot| slot.set(ABSENT));
            for (own, slot) in (0..).map(NameId).zip(to_run) {
                let name = if slot.get() == UNKNOWN {
                    self.add_run_name(own, Some(slot)).0
                } else {
                    slot.get()
                };
                to_own.get(name as usize).inspect(|slot| slot.set(own.0));
            }
        }
        own
    }

    /// The run's number for the name of a node.
    #[inline]
    pub fn name_id(&self, node: u32) -> NameId {
        let own = self.tag(node).name();
        let Some(translation) = &self.translation else { return own };
        let slot = translation.to_run.get(own.index());
        match slot.map_or(UNKNOWN, Cell::get) {
            UNKNOWN => self.add_run_name(own, slot),
            name => NameId(name),
        }
    }

    #[cold]
    fn add_run_name(&self, own: NameId, slot: Option<&Cell<u32>>) -> NameId {
        let (uri, local) = self.own_names.parts(own);
        let local = self.run_names.symbol(self.own_names.text(local));
        let name = self.run_names.id_of(self.run_symbol(uri), local);
        slot.inspect(|slot| slot.set(name.0));
        name
    }

    /// The run's numbers for the name and prefix of a node.
    #[inline]
    pub(crate) fn name(&self, node: u32) -> Name {
        Name { id: self.name_id(node), prefix: self.run_symbol(self.prefix(node)) }
    }

    #[inline]
    pub(super) fn run_symbol(&self, own: Symbol) -> Symbol {
        let Some(translation) = self.translation.as_ref().filter(|_| own != Symbol::EMPTY) else {
            return own;
        };
        let mut symbols = translation.symbols_to_run.borrow_mut();
        if symbols.len() <= own.index() {
            symbols.resize(own.index() + 1, UNKNOWN);
        }
        if symbols[own.index()] == UNKNOWN {
            symbols[own.index()] = self.run_names.symbol(self.own_names.text(own)).0;
        }
        Symbol(symbols[own.index()])
    }
}

impl Drop for BoundTree {
    fn drop(&mut self) {
        if let Some(tree) = Arc::get_mut(&mut self.tree) {
            tree.give_up_arrays();
        }
    }
}

impl Deref for BoundTree {
    type Target = Tree;

    #[inline]
    fn deref(&self) -> &Tree {
        &self.tree
    }
}
