//! The namespaces of the elements being built: inheritance and fixup (XSLT 3.0, section 5.7.3).

use std::ops::Range;

use super::{Open, Output};
use crate::{Error, Name, Result, Symbol};

/// Prefixes and URIs for a new element. Sets at one address must be equal, for as long as an
/// [`Output`] is in use: that is how it knows that an element repeats its parent's.
#[derive(Clone, Copy, Default)]
pub struct NamespaceSet<'a>(pub &'a [(Symbol, Symbol)]);

/// Stands for a set of bindings. The default stands for the empty set.
pub(super) type SetKey = (u64, usize);

impl<'a> NamespaceSet<'a> {
    #[inline(always)]
    pub(super) fn key(self) -> SetKey {
        if self.0.is_empty() { SetKey::default() } else { (0, self.0.as_ptr().addr()) }
    }

    #[inline(always)]
    pub(super) fn bindings(self) -> &'a [(Symbol, Symbol)] {
        self.0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    prefix: Symbol,
    uri: Symbol,
}

/// The namespaces of an open element, as positions in the output's stack of bindings.
///
/// An element that declares nothing shares its parent's, and overwrites `start` and `claims_known`.
/// The parent needs those only for its start tag, which has been sent, or if it withholds.
#[derive(Clone, Default)]
pub(super) struct Scope {
    /// Where its own start.
    start: usize,
    /// A set that is wholly in scope, and where it stands.
    known: (SetKey, Range<usize>),
    /// Whether it was given that set itself, and so must keep it.
    claims_known: bool,
    /// The default namespace.
    default: Symbol,
    /// Whether its children go without its own. Those of its ancestors still reach them.
    withholds: bool,
}

impl Scope {
    /// The positions of the bindings that the element has of itself, among the first `count`.
    fn claims(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        (self.start..count).chain(if self.claims_known { self.known.1.clone() } else { 0..0 })
    }
}

impl Output<'_> {
    #[inline(always)]
    pub(super) fn open_scope(&mut self, withholds: bool) {
        self.open.push(Open::Element);
        if withholds | self.scope.withholds {
            return self.open_withholding_scope(withholds);
        }
        (self.scope.start, self.scope.claims_known) = (self.bindings.len(), false);
    }

    #[inline(never)]
    fn open_withholding_scope(&mut self, withholds: bool) {
        let start = self.bindings.len();
        let withheld = self.scope.withholds.then(|| self.scope.claims(start));
        let scope = self.own_scope();
        (scope.start, scope.claims_known, scope.withholds) = (start, false, withholds);
        for at in withheld.into_iter().flatten() {
            self.undeclare(at);
        }
    }

    /// Gives the innermost element a scope of its own, as it must have before it binds anything.
    fn own_scope(&mut self) -> &mut Scope {
        if let Some(element @ Open::Element) =
            self.open.iter_mut().rfind(|open| **open != Open::Document)
        {
            *element = Open::Declaring;
            self.outer_scopes.push((self.scope.clone(), self.bindings.len()));
        }
        &mut self.scope
    }

    pub(super) fn close_scope(&mut self) {
        if let Some((scope, bindings)) = self.outer_scopes.pop() {
            self.scope = scope;
            self.bindings.truncate(bindings);
        }
    }

    /// Undeclares every prefix on the element just opened, unless it is later declared again.
    #[cold]
    pub(super) fn disinherit(&mut self) {
        for at in 0..self.scope.start {
            self.undeclare(at);
        }
    }

    /// Undeclares the prefix of one outer binding on the element just opened.
    fn undeclare(&mut self, at: usize) {
        let Binding { prefix, uri } = self.bindings[at];
        if uri != Symbol::EMPTY && self.own(prefix).is_none() {
            self.bind(prefix, Symbol::EMPTY);
        }
    }

    #[inline]
    pub(super) fn default_namespace(&self) -> Symbol {
        self.scope.default
    }

    /// Whether a child of the innermost node needs no declaration if it has this set of namespaces.
    #[inline]
    pub(super) fn passes_on(&self, key: SetKey, has_default: impl FnOnce() -> bool) -> bool {
        !self.scope.withholds
            && (key == SetKey::default() || self.scope.known.0 == key)
            && (self.scope.default == Symbol::EMPTY || has_default())
    }

    /// Gives the element just opened a set of namespaces, which its parent often has already.
    #[inline(always)]
    pub(super) fn declare_all<I: Iterator<Item = (Symbol, Symbol)>>(
        &mut self,
        key: SetKey,
        set: impl FnOnce() -> I,
    ) {
        if key == SetKey::default() {
            return;
        }
        if self.scope.known.0 != key {
            self.bind_all(key, set);
        }
        self.scope.claims_known = true;
    }

    #[inline(never)]
    fn bind_all<I: Iterator<Item = (Symbol, Symbol)>>(
        &mut self,
        key: SetKey,
        set: impl FnOnce() -> I,
    ) {
        for (prefix, uri) in set() {
            self.bind(prefix, uri);
        }
        let own = self.scope.start..self.bindings.len();
        self.own_scope().known = (key, own);
    }

    /// Adds a namespace node to the pending start tag.
    pub(super) fn declare(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let unqualified = self.pending.filter(|name| self.names.parts(name.id).0 == Symbol::EMPTY);
        if let Some(name) = unqualified.filter(|_| prefix == Symbol::EMPTY && uri != Symbol::EMPTY)
        {
            return Err(self.misplaced_default(name));
        }
        // libxslt has declared the namespace of the element's name by now.
        if let Some(name) =
            self.pending.filter(|it| self.has_libxslt_namespaces && it.prefix != prefix)
        {
            let own = self.names.parts(name.id).0;
            if self.lookup(name.prefix, self.bindings.len()) != own {
                self.bind(name.prefix, own);
            }
        }
        match self.claimed(prefix) {
            _ if prefix == Symbol::XML_PREFIX => {}
            None => self.bind(prefix, uri),
            Some(known) if known == uri => {}
            Some(known) => {
                let [prefix, known, uri] =
                    [prefix, known, uri].map(|symbol| self.names.text(symbol));
                let message =
                    format!("an element binds the prefix \"{prefix}\" to both {known} and {uri}");
                return Err(Error::new(self.code("XTDE0430", "XQDY0102"), message));
            }
        }
        Ok(())
    }

    pub(super) fn bind(&mut self, prefix: Symbol, uri: Symbol) {
        self.own_scope();
        let overrides = self.lookup(prefix, self.bindings.len()) != uri;
        match self.own(prefix) {
            Some(at) => self.bindings[at].uri = uri,
            None => self.bindings.push(Binding { prefix, uri }),
        }
        let known = self.scope.known.1.clone();
        let breaks_known =
            overrides && self.bindings[known].iter().any(|binding| binding.prefix == prefix);
        if breaks_known {
            self.scope.known.0 = SetKey::default();
        }
        if prefix == Symbol::EMPTY {
            self.scope.default = uri;
        }
    }

    fn own(&self, prefix: Symbol) -> Option<usize> {
        let start = self.scope.start;
        self.bindings[start..]
            .iter()
            .position(|binding| binding.prefix == prefix)
            .map(|at| start + at)
    }

    /// The URI that the element itself has for a prefix, as opposed to one that it only inherits.
    fn claimed(&self, prefix: Symbol) -> Option<Symbol> {
        let count = self.bindings.len();
        let claims = self.scope.claims(count);
        claims
            .map(|at| self.bindings[at])
            .find(|binding| binding.prefix == prefix)
            .map(|binding| binding.uri)
            .filter(|&uri| uri != Symbol::EMPTY)
    }

    /// The URI of a prefix among the first `count` bindings.
    #[inline]
    fn lookup(&self, prefix: Symbol, count: usize) -> Symbol {
        let unbound =
            if prefix == Symbol::XML_PREFIX { Symbol::XML_NAMESPACE } else { Symbol::EMPTY };
        self.bindings[..count]
            .iter()
            .rfind(|binding| binding.prefix == prefix)
            .map_or(unbound, |binding| binding.uri)
    }

    #[inline(never)]
    pub(super) fn send_start_tag(&mut self, name: Name) -> Result<()> {
        self.pending = None;
        let Scope { start, default, withholds, .. } = self.scope;
        let declares_nothing = start == self.bindings.len()
            && !withholds
            && self.is_bound(name, default)
            && self.attributes.iter().all(|each| self.is_bound(each.0, Symbol::EMPTY));
        if !declares_nothing {
            self.send_declaring_tag(name)?;
        } else if self.attributes.is_empty() {
            return self.target.sink()?.start_element(name);
        } else {
            self.target.sink()?.start_tag(name, &self.attributes)?;
        }
        self.attributes.clear();
        Ok(())
    }

    /// Whether the prefix of a name stands for its namespace, given what no prefix stands for.
    #[inline(always)]
    fn is_bound(&self, Name { id, prefix }: Name, unprefixed: Symbol) -> bool {
        let bound = match prefix {
            Symbol::EMPTY => unprefixed,
            _ => self.lookup(prefix, self.bindings.len()),
        };
        self.names.parts(id).0 == bound
    }

    #[inline(never)]
    fn send_declaring_tag(&mut self, name: Name) -> Result<()> {
        self.send_namespaces(name)?;
        let sink = self.target.sink()?;
        self.attributes
            .iter()
            .try_for_each(|(name, value, role)| sink.attribute(*name, value, *role))
    }

    /// Binds the prefixes of the pending start tag, and sends it as far as its attributes.
    fn send_namespaces(&mut self, mut name: Name) -> Result<()> {
        let uri = self.names.parts(name.id).0;
        let bound = match name.prefix {
            Symbol::EMPTY => self.scope.default,
            prefix => self.lookup(prefix, self.bindings.len()),
        };
        if bound != uri {
            name.prefix = self.fix_element_prefix(name, uri)?;
        }
        for at in 0..self.attributes.len() {
            let Name { id, prefix } = self.attributes[at].0;
            let uri = self.names.parts(id).0;
            if uri != Symbol::EMPTY
                && (prefix == Symbol::EMPTY || self.lookup(prefix, self.bindings.len()) != uri)
            {
                let is_used = prefix == name.prefix
                    || self.attributes[..at].iter().any(|a| a.0.prefix == prefix);
                self.attributes[at].0.prefix =
                    self.fix_prefix(prefix, uri, prefix == Symbol::EMPTY || is_used);
            }
        }
        // In XQuery, what a copy inherits from its new parent reaches all its descendants.
        if self.scope.withholds && self.xslt {
            self.claim_prefixes(name);
        }
        self.target.sink()?.start_element(name)?;
        let start = self.scope.start;
        for at in start..self.bindings.len() {
            let Binding { prefix, uri } = self.bindings[at];
            if self.lookup(prefix, start) != uri {
                self.target.sink()?.namespace(prefix, uri)?;
            }
        }
        Ok(())
    }

    /// Makes the bindings that the names in the pending start tag use its own.
    fn claim_prefixes(&mut self, element: Name) {
        for at in 0..=self.attributes.len() {
            let name = self.attributes.get(at).map_or(element, |attribute| attribute.0);
            let uri = self.names.parts(name.id).0;
            if uri != Symbol::EMPTY && uri != Symbol::XML_NAMESPACE {
                self.bind(name.prefix, uri);
            }
        }
    }

    fn fix_element_prefix(&mut self, name: Name, uri: Symbol) -> Result<Symbol> {
        if uri != Symbol::EMPTY {
            return Ok(self.fix_prefix(name.prefix, uri, false));
        }
        // In XQuery the claim can only be that of an enclosing constructor, which gives way.
        if self.xslt && self.claimed(Symbol::EMPTY).is_some() {
            return Err(self.misplaced_default(name));
        }
        self.bind(Symbol::EMPTY, Symbol::EMPTY);
        Ok(Symbol::EMPTY)
    }

    #[cold]
    fn misplaced_default(&self, element: Name) -> Error {
        let local = self.names.local(element.id);
        let message = format!("the element {local} is in no namespace, but has a default one");
        Error::new(self.code("XTDE0440", "XQDY0102"), message)
    }

    /// A prefix that is now bound to `uri`: `wanted` if that is free, else one that the URI already
    /// has, else a new one.
    #[cold]
    fn fix_prefix(&mut self, mut wanted: Symbol, uri: Symbol, is_taken: bool) -> Symbol {
        let count = self.bindings.len();
        if uri == Symbol::XML_NAMESPACE {
            return Symbol::XML_PREFIX;
        }
        if self.has_libxslt_namespaces && wanted == Symbol::EMPTY && is_taken {
            wanted = self.names.symbol("ns_1");
            if self.lookup(wanted, count) == Symbol::EMPTY {
                self.bind(wanted, uri);
                return wanted;
            }
        }
        let is_reserved = wanted == Symbol::XML_PREFIX || self.names.text(wanted) == "xmlns";
        if !is_taken && !is_reserved && self.claimed(wanted).is_none() {
            self.bind(wanted, uri);
            return wanted;
        }
        let mut prefixes = self.bindings.iter().rev().map(|binding| binding.prefix);
        if let Some(prefix) =
            prefixes.find(|&prefix| prefix != Symbol::EMPTY && self.lookup(prefix, count) == uri)
        {
            return prefix;
        }
        let stem = if wanted == Symbol::EMPTY || is_reserved {
            "ns".into()
        } else {
            format!("{}_", self.names.text(wanted))
        };
        let first = u32::from(self.has_libxslt_namespaces);
        let mut fresh = (first..).map(|number| self.names.symbol(&format!("{stem}{number}")));
        let prefix =
            fresh.find(|&prefix| self.lookup(prefix, count) == Symbol::EMPTY).unwrap_or(wanted);
        self.bind(prefix, uri);
        prefix
    }
}
