//! The translation between a tree's names and a run's, filled in as names are met.

use std::cell::{Cell, OnceCell};
use std::ops::Deref;
use std::sync::Arc;

use super::{Label, Tree};
use crate::{Name, NameId, Names, Shared, Symbol};

const UNKNOWN: u32 = u32::MAX;
const ABSENT: u32 = u32::MAX - 1;

/// The fewest symbols for which a translation has room, since their table may have grown.
const FEWEST_SYMBOLS: usize = 256;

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
    /// Made when the first prefix is met.
    symbols_to_run: OnceCell<Box<[Cell<u32>]>>,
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
                symbols_to_run: OnceCell::new(),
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
    #[inline(always)]
    pub(super) fn own_name(&self, name: NameId) -> Option<NameId> {
        let Some(translation) = &self.translation else { return Some(name) };
        match translation.to_own.get(name.index()).map(Cell::get) {
            Some(own @ ..ABSENT) => Some(NameId(own)),
            Some(ABSENT) => None,
            _ => self.find_own_name(name, translation),
        }
    }

    #[cold]
    fn find_own_name(&self, name: NameId, translation: &Translation) -> Option<NameId> {
        let Translation { to_own, to_run, searches, .. } = translation;
        let own = self.own_names.find(self.run_names.uri(name), self.run_names.local(name));
        to_own.get(name.index()).inspect(|slot| slot.set(own.map_or(ABSENT, |own| own.0)));
        // A program may ask for far more names than the tree has. Then go the other way, once.
        if searches.replace(searches.get() + 1) == to_run.len() / 8 + 8 {
            for slot in to_own {
                slot.set(ABSENT);
            }
            for (own, slot) in (0..).map(NameId).zip(to_run) {
                let name = if slot.get() == UNKNOWN {
                    self.add_run_name(own, translation).0
                } else {
                    slot.get()
                };
                to_own.get(name as usize).inspect(|slot| slot.set(own.0));
            }
        }
        own
    }

    /// The run's number for the name of a node.
    #[inline(always)]
    pub fn name_id(&self, node: u32) -> NameId {
        let own = self.tag(node).name();
        let Some(translation) = &self.translation else { return own };
        match translation.to_run.get(own.index()).map(Cell::get) {
            Some(name) if name != UNKNOWN => NameId(name),
            _ => self.add_run_name(own, translation),
        }
    }

    #[cold]
    fn add_run_name(&self, own: NameId, translation: &Translation) -> NameId {
        let (uri, local) = self.own_names.parts(own);
        let local = self.run_names.symbol(self.own_names.text(local));
        let name = self.run_names.id_of(self.run_symbol(uri), local);
        if let Some(slot) = translation.to_run.get(own.index()) {
            slot.set(name.0);
        }
        name
    }

    /// The run's numbers for the name and prefix of a node.
    #[inline]
    pub(crate) fn name(&self, node: u32) -> Name {
        Name { id: self.name_id(node), prefix: self.run_symbol(self.prefix(node)) }
    }

    /// [`name`](Self::name), for a node that is known to be an element.
    #[inline(always)]
    pub(crate) fn element_name(&self, element: u32) -> Name {
        Name { id: self.name_id(element), prefix: self.run_symbol(self.element_prefix(element)) }
    }

    /// [`name`](Self::name), for a node that is known to be an attribute.
    #[inline(always)]
    pub(crate) fn attribute_name(&self, attribute: u32) -> Name {
        let prefix = self.run_symbol(self.attribute_prefix(attribute));
        Name { id: self.name_id(attribute), prefix }
    }

    #[inline(always)]
    pub(super) fn run_symbol(&self, own: Symbol) -> Symbol {
        let (Some(translation), false) = (&self.translation, own == Symbol::EMPTY) else {
            return own;
        };
        match translation.symbols_to_run.get().and_then(|all| all.get(own.index())).map(Cell::get) {
            Some(symbol) if symbol != UNKNOWN => Symbol(symbol),
            _ => self.add_run_symbol(own, translation),
        }
    }

    #[cold]
    fn add_run_symbol(&self, own: Symbol, translation: &Translation) -> Symbol {
        let symbol = self.run_names.symbol(self.own_names.text(own));
        let unknown =
            || vec![Cell::new(UNKNOWN); self.own_names.first_symbols().max(FEWEST_SYMBOLS)].into();
        if let Some(slot) = translation.symbols_to_run.get_or_init(unknown).get(own.index()) {
            slot.set(symbol.0);
        }
        symbol
    }
}

impl Drop for BoundTree {
    fn drop(&mut self) {
        Tree::recycle(&mut self.tree);
    }
}

impl Deref for BoundTree {
    type Target = Tree;

    #[inline]
    fn deref(&self) -> &Tree {
        &self.tree
    }
}
