//! From names as they are spelt to numbers, by the namespaces in scope.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xylon_xdm::{Name, NameId, Names, Result, Symbol, chars, namespace};

use super::scanner::{Scanner, Version};

/// A lexical QName that the document uses, and what it meant last time.
pub(super) struct Spelling {
    prefix: Symbol,
    local: Symbol,
    /// The namespace for which `id` holds.
    uri: Symbol,
    id: NameId,
    /// The prefix that an attribute of this name declares.
    pub declares: Option<Symbol>,
    /// The last start tag that had an attribute of this name.
    pub seen_in: u32,
}

pub(super) struct Namespaces<'t> {
    names: &'t Names,
    pub spellings: IndexMap<&'t str, Spelling, RandomState>,
    /// The URI of each prefix, by its symbol.
    bound: Vec<Symbol>,
    /// The bindings that open elements have replaced.
    replaced: Vec<(Symbol, Symbol)>,
}

impl<'t> Namespaces<'t> {
    pub fn new(names: &'t Names) -> Self {
        let mut bound = vec![Symbol::EMPTY; Symbol::XML_PREFIX.index() + 1];
        bound[Symbol::XML_PREFIX.index()] = Symbol::XML_NAMESPACE;
        let spellings = IndexMap::with_capacity_and_hasher(64, RandomState::default());
        Self { names, spellings, bound, replaced: Vec::new() }
    }

    /// Reads a name, and gives its position in `spellings`.
    #[inline]
    pub fn read(&mut self, input: &mut Scanner<'t>) -> Result<(&'t str, usize)> {
        let text = input.unchecked_name();
        match self.spellings.get_index_of(text) {
            Some(spelling) => Ok((text, spelling)),
            None => Ok((text, self.learn(text, &input.back_at(input.at - text.len()))?)),
        }
    }

    #[cold]
    fn learn(&mut self, text: &'t str, place: &Scanner) -> Result<usize> {
        let (prefix, local) = chars::split_qname(text).ok_or_else(|| place.expected("a name"))?;
        let declares = match (prefix, local) {
            ("", "xmlns") => Some(Symbol::EMPTY),
            ("xmlns", _) => Some(self.names.symbol(local)),
            _ => None,
        };
        let (prefix, local) = (self.names.symbol(prefix), self.names.symbol(local));
        let (uri, id) = (Symbol::EMPTY, NameId::NONE);
        let spelling = Spelling { prefix, local, uri, id, declares, seen_in: 0 };
        Ok(self.spellings.insert_full(text, spelling).0)
    }

    #[inline]
    fn uri(&self, prefix: Symbol) -> Symbol {
        self.bound.get(prefix.index()).copied().unwrap_or_default()
    }

    /// The meaning of a spelling here, unless its prefix is not bound.
    #[inline]
    pub fn resolve(&mut self, spelling: usize, is_attribute: bool) -> Option<Name> {
        let prefix = self.spellings[spelling].prefix;
        let has_prefix = prefix != Symbol::EMPTY;
        let uri = if is_attribute && !has_prefix { Symbol::EMPTY } else { self.uri(prefix) };
        if has_prefix && uri == Symbol::EMPTY {
            return None;
        }
        let known = &mut self.spellings[spelling];
        if known.uri != uri || known.id == NameId::NONE {
            (known.uri, known.id) = (uri, self.names.id_of(uri, known.local));
        }
        Some(Name { id: known.id, prefix })
    }

    /// Binds a prefix until the [`restore`](Self::restore) of an earlier [`mark`](Self::mark).
    pub fn bind(
        &mut self,
        prefix: Symbol,
        uri: &str,
        version: Version,
        place: &Scanner,
    ) -> Result<()> {
        let text = self.names.text(prefix);
        let is_reserved = text == "xmlns"
            || uri == namespace::XMLNS
            || (text == "xml") != (uri == namespace::XML);
        if is_reserved || uri.is_empty() && !text.is_empty() && version == Version::Xml10 {
            let message = format_args!("the prefix \"{text}\" cannot be bound to \"{uri}\"");
            return Err(place.fail(message));
        }
        let (old, new) = (self.uri(prefix), self.names.symbol(uri));
        if old != new {
            self.bound.resize(self.bound.len().max(prefix.index() + 1), Symbol::EMPTY);
            self.bound[prefix.index()] = new;
            self.replaced.push((prefix, old));
        }
        Ok(())
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    /// The bindings that have changed since `mark`.
    #[inline]
    pub fn changes(&self, mark: usize) -> impl Iterator<Item = (Symbol, Symbol)> {
        self.replaced[mark..].iter().map(|&(prefix, _)| (prefix, self.uri(prefix)))
    }

    #[inline]
    pub fn restore(&mut self, mark: usize) {
        while self.replaced.len() > mark
            && let Some((prefix, uri)) = self.replaced.pop()
        {
            self.bound[prefix.index()] = uri;
        }
    }
}
