//! From names as they are spelt to numbers, by the namespaces in scope.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xylon_xdm::{Name, NameId, Names, Result, Symbol, chars, namespace};

use super::scanner::{Scanner, Version};
use crate::block::Block;

/// A lexical QName that the document uses, and what it meant last time.
pub(super) struct LexicalName {
    /// The first bytes, as a block has them.
    pub head: [u64; 2],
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

const RECENT: usize = 2048;

pub(super) struct Namespaces<'t> {
    names: &'t Names,
    pub spellings: IndexMap<&'t str, LexicalName, RandomState>,
    /// Positions in `spellings`, by a hash that is cheap and need not be good.
    recent: Box<[u16; RECENT]>,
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
        Self { names, spellings, recent: Box::new([0; RECENT]), bound, replaced: Vec::new() }
    }

    /// Reads a name, and gives its position in `spellings`.
    #[inline(always)]
    pub fn read(&mut self, input: &mut Scanner<'t>) -> Result<(&'t str, usize)> {
        let Some((length, head)) = input.likely_name() else { return self.look_up(input, 0) };
        let last = input.rest().get(length.wrapping_sub(1)).copied().unwrap_or(0);
        let hash =
            head[0] ^ head[1].rotate_left(29) ^ (length as u64) << 51 ^ u64::from(last) << 40;
        let slot =
            (hash.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - RECENT.ilog2())) as usize;
        let spelling = usize::from(self.recent[slot]);
        match self.spellings.get_index(spelling) {
            Some((&text, known))
                if known.head == head
                    && text.len() == length
                    && (length <= Block::SIZE || input.looking_at(text)) =>
            {
                input.at += length;
                Ok((text, spelling))
            }
            _ => self.look_up(input, slot),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, input: &mut Scanner<'t>, slot: usize) -> Result<(&'t str, usize)> {
        let text = input.unchecked_name();
        let spelling = match self.spellings.get_index_of(text) {
            Some(spelling) => spelling,
            None => self.intern(text, &input.back_at(input.at - text.len()))?,
        };
        self.recent[slot] = spelling as u16;
        Ok((text, spelling))
    }

    #[cold]
    fn intern(&mut self, text: &'t str, place: &Scanner) -> Result<usize> {
        let (prefix, local) = chars::split_qname(text).ok_or_else(|| place.expected("a name"))?;
        let declares = match (prefix, local) {
            ("", "xmlns") => Some(Symbol::EMPTY),
            ("xmlns", _) => Some(self.names.symbol(local)),
            _ => None,
        };
        let (prefix, local) = (self.names.symbol(prefix), self.names.symbol(local));
        let (uri, id) = (Symbol::EMPTY, NameId::NONE);
        let spelling = LexicalName {
            head: Block::padded(text.as_bytes()).head(text.len()),
            prefix,
            local,
            uri,
            id,
            declares,
            seen_in: 0,
        };
        Ok(self.spellings.insert_full(text, spelling).0)
    }

    #[inline]
    fn uri(&self, prefix: Symbol) -> Symbol {
        self.bound.get(prefix.index()).copied().unwrap_or_default()
    }

    /// The meaning of a spelling here, unless its prefix is not bound.
    #[inline(always)]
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
