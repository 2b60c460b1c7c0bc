//! Names as integers.
//!
//! A program and a parsed document each own a frozen [`NameTable`]. A run works with [`Names`]:
//! the program's table with a private layer on top, which goes when the run does.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use elsa::FrozenIndexSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::{Forest, QName, namespace};

/// A prefix, a local name or a namespace URI in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Symbol(pub(crate) u32);

impl Symbol {
    /// The empty string, in every table: no prefix, or no namespace.
    pub const EMPTY: Self = Self(0);
    /// The prefix `xml`, in every table.
    pub const XML_PREFIX: Self = Self(1);
    /// The XML namespace, in every table.
    pub const XML_NAMESPACE: Self = Self(2);

    /// A small number, for indexing side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A namespace URI and a local name in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NameId(pub(crate) u32);

impl NameId {
    /// The name of nodes that have none, in every table.
    pub const NONE: Self = Self(0);
    /// `xml:id`, in every table.
    pub const XML_ID: Self = Self(1);
    /// `xml:space`, in every table.
    pub const XML_SPACE: Self = Self(2);
    /// `xml:base`, in every table.
    pub const XML_BASE: Self = Self(3);

    /// A small number, for indexing side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The name of an element or attribute, with its prefix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Name {
    /// The namespace URI and the local name.
    pub id: NameId,
    /// The prefix.
    pub prefix: Symbol,
}

/// A finished table of names, which threads can share.
#[derive(Clone, Debug, Default)]
pub struct NameTable {
    symbols: IndexSet<Box<str>, RandomState>,
    /// Namespace URI and local name.
    names: IndexSet<(Symbol, Symbol), RandomState>,
}

impl NameTable {
    /// How many symbols and names it has.
    pub fn size(&self) -> usize {
        self.symbols.len() + self.names.len()
    }
}

/// A table of names that grows behind a shared reference.
pub struct Names {
    base: Arc<NameTable>,
    symbols: FrozenIndexSet<Box<str>, RandomState>,
    names: RefCell<IndexSet<(Symbol, Symbol), RandomState>>,
    /// The trees of the run that has these names. Every tree is bound to a run through them.
    forest: OnceCell<Rc<Forest>>,
}

impl Default for Names {
    fn default() -> Self {
        static PREDEFINED: LazyLock<Arc<NameTable>> = LazyLock::new(|| {
            let names = Names::over(Arc::default());
            for text in ["", "xml", namespace::XML] {
                names.symbol(text);
            }
            names.id("", "");
            for local in ["id", "space", "base", "lang"] {
                names.id(namespace::XML, local);
            }
            Arc::new(names.freeze())
        });
        Self::over(PREDEFINED.clone())
    }
}

impl Names {
    /// A table that starts with the names of `base`, under the same numbers.
    pub fn over(base: Arc<NameTable>) -> Self {
        Self {
            base,
            symbols: FrozenIndexSet::default(),
            names: RefCell::default(),
            forest: OnceCell::new(),
        }
    }

    /// Makes these the names of a run that has its trees in `forest`, unless they are a run's already.
    pub fn join(&self, forest: &Rc<Forest>) {
        self.forest.get_or_init(|| forest.clone());
    }

    pub(crate) fn forest(&self) -> Option<&Forest> {
        self.forest.get().map(Rc::as_ref)
    }

    /// Ends the table's growth.
    pub fn freeze(self) -> NameTable {
        let mut table = Arc::unwrap_or_clone(self.base);
        table.symbols.extend(self.symbols.into_set());
        table.names.extend(self.names.into_inner());
        table
    }

    /// A frozen copy of the table as it is now.
    pub fn snapshot(&self) -> NameTable {
        let mut table = NameTable::clone(&self.base);
        table.symbols.extend((0..).map_while(|at| self.symbols.get_index(at)).map(Box::from));
        table.names.extend(self.names.borrow().iter());
        table
    }

    /// The table as it is now, which is the one that it started with if nothing has been added.
    pub fn frozen(&self) -> Arc<NameTable> {
        let is_unchanged = self.symbols.get_index(0).is_none() && self.names.borrow().is_empty();
        if is_unchanged { self.base.clone() } else { Arc::new(self.snapshot()) }
    }

    /// How many names there are. Every [`NameId::index`] is less.
    pub fn count(&self) -> usize {
        self.base.names.len() + self.names.borrow().len()
    }

    /// How many symbols the table started with.
    pub(crate) fn first_symbols(&self) -> usize {
        self.base.symbols.len()
    }

    /// The names of the table that this one started with, which every run of a program shares.
    pub fn shared(&self) -> impl Iterator<Item = NameId> + use<> {
        (0..self.base.names.len() as u32).map(NameId)
    }

    /// The symbol for `text`, which is added if it is new.
    #[inline]
    pub fn symbol(&self, text: &str) -> Symbol {
        // The table of predefined names has to add the empty string like any other.
        if text.is_empty() && !self.base.symbols.is_empty() {
            return Symbol::EMPTY;
        }
        self.find_symbol(text).unwrap_or_else(|| {
            Symbol((self.base.symbols.len() + self.symbols.insert_full(text.into()).0) as u32)
        })
    }

    /// The symbol for `text`, if it has one.
    pub fn find_symbol(&self, text: &str) -> Option<Symbol> {
        let added = || Some(self.base.symbols.len() + self.symbols.get_full(text)?.0);
        self.base.symbols.get_index_of(text).or_else(added).map(|at| Symbol(at as u32))
    }

    /// The number for a name, which is added if it is new.
    pub fn id(&self, uri: &str, local: &str) -> NameId {
        self.id_of(self.symbol(uri), self.symbol(local))
    }

    /// The number for a name whose parts are symbols already.
    pub fn id_of(&self, uri: Symbol, local: Symbol) -> NameId {
        let add = || self.base.names.len() + self.names.borrow_mut().insert_full((uri, local)).0;
        NameId(self.base.names.get_index_of(&(uri, local)).unwrap_or_else(add) as u32)
    }

    /// The number for a name, if it has one.
    pub fn find(&self, uri: &str, local: &str) -> Option<NameId> {
        let local = self.find_symbol(local)?;
        let key = (self.find_symbol(uri)?, local);
        let added = || Some(self.base.names.len() + self.names.borrow().get_index_of(&key)?);
        self.base.names.get_index_of(&key).or_else(added).map(|at| NameId(at as u32))
    }

    /// The numbers for a name and its prefix.
    pub fn name(&self, name: &QName) -> Name {
        Name { id: self.id(name.uri(), name.local()), prefix: self.symbol(name.prefix()) }
    }

    /// The text of a symbol.
    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        match self.base.symbols.get_index(symbol.index()) {
            Some(text) => text,
            None => self.symbols.get_index(symbol.index() - self.base.symbols.len()).unwrap_or(""),
        }
    }

    /// The namespace URI and the local part of a name.
    #[inline(always)]
    pub fn parts(&self, id: NameId) -> (Symbol, Symbol) {
        self.base.names.get_index(id.index()).copied().unwrap_or_else(|| self.added_parts(id))
    }

    #[inline(never)]
    fn added_parts(&self, id: NameId) -> (Symbol, Symbol) {
        let names = self.names.borrow();
        names.get_index(id.index() - self.base.names.len()).copied().unwrap_or_default()
    }

    /// The namespace URI of a name.
    #[inline]
    pub fn uri(&self, id: NameId) -> &str {
        self.text(self.parts(id).0)
    }

    /// The local part of a name.
    #[inline]
    pub fn local(&self, id: NameId) -> &str {
        self.text(self.parts(id).1)
    }

    /// A name as text.
    pub fn qname(&self, name: Name) -> QName {
        QName::new(self.text(name.prefix), self.uri(name.id), self.local(name.id))
    }
}
