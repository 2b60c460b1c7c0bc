//! The changes that the HTML and XHTML methods make to a document before it is written: prefix
//! normalization, the content type in `head`, and the escaping of URIs.

use icu_normalizer::ComposingNormalizerBorrowed;
use xylon_xdm::{Name, Result, Role, SerializerStyle, Sink, Symbol, Text, chars, namespace, uri};

use super::vocabulary::{Traits, Vocabulary, holds_uri};
use crate::serialize::Parameters;

/// The namespaces whose elements HTML5 wants without a prefix.
const UNPREFIXED: [&str; 3] =
    [namespace::XHTML, "http://www.w3.org/2000/svg", "http://www.w3.org/1998/Math/MathML"];

struct Open {
    name: Name,
    traits: Traits,
    /// How many bindings there were before it.
    outer_bindings: usize,
}

/// The start tag of a `meta` element that may prove to give the content type.
struct HeldMeta {
    name: Name,
    namespaces: Vec<(Symbol, Symbol)>,
    attributes: Vec<(Name, String)>,
}

pub(in crate::serialize) struct Rewriter<S> {
    next: S,
    vocabulary: Vocabulary,
    /// The value for the `meta` element, unless none is to be added.
    content_type: Option<String>,
    /// Whether that element has only a `charset`.
    has_short_meta: bool,
    /// Whether only the first `head` gets it, which Saxon finds by its local name alone.
    is_saxon: bool,
    has_met_head: bool,
    escapes_uris: bool,
    unprefixed: Vec<Symbol>,
    open: Vec<Open>,
    /// The prefixes and URIs declared so far, which prefix normalization makes differ from the input's.
    bindings: Vec<(Symbol, Symbol)>,
    /// Whether the start tag in hand is that of a `head`.
    owes_meta: bool,
    held: Option<HeldMeta>,
    /// How deep inside a discarded element the input is.
    discarded: usize,
}

/// Whether a URI is all printable ASCII, and so needs no escaping.
fn is_printable(uri: &str) -> bool {
    uri.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'))
}

impl<S: Sink> Rewriter<S> {
    pub fn new(
        parameters: &Parameters,
        vocabulary: Vocabulary,
        has_short_meta: bool,
        next: S,
    ) -> Self {
        let content_type = (parameters.include_content_type != Some(false)).then(|| {
            if has_short_meta {
                return parameters.declared_encoding().to_owned();
            }
            let media_type = parameters.media_type.as_deref().unwrap_or("text/html");
            format!("{media_type}; charset={}", parameters.declared_encoding())
        });
        let unprefixed = UNPREFIXED.iter().filter(|_| vocabulary.is_html5);
        Self {
            next,
            content_type,
            has_short_meta,
            is_saxon: parameters.style == SerializerStyle::Saxon,
            has_met_head: false,
            escapes_uris: parameters.escape_uri_attributes != Some(false),
            unprefixed: unprefixed.map(|uri| vocabulary.names.symbol(uri)).collect(),
            vocabulary,
            open: Vec::new(),
            bindings: vec![(Symbol::EMPTY, Symbol::EMPTY)],
            owes_meta: false,
            held: None,
            discarded: 0,
        }
    }

    #[inline(always)]
    fn is_declared(&self, prefix: Symbol, uri: Symbol) -> bool {
        self.bindings.iter().rfind(|binding| binding.0 == prefix) == Some(&(prefix, uri))
    }

    fn declare(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if self.is_declared(prefix, uri) {
            return Ok(());
        }
        self.bindings.push((prefix, uri));
        self.next.namespace(prefix, uri)
    }

    fn start(&mut self, mut name: Name, traits: Traits) -> Result<()> {
        let uri = self.vocabulary.names.parts(name.id).0;
        if self.unprefixed.contains(&uri) {
            name.prefix = Symbol::EMPTY;
        }
        self.open.push(Open { name, traits, outer_bindings: self.bindings.len() });
        self.owes_meta = traits.is_head && self.content_type.is_some();
        self.next.start_element(name)?;
        self.declare(name.prefix, uri)
    }

    /// Whether nothing is waiting, and nothing is being discarded.
    #[inline(always)]
    fn is_steady(&self) -> bool {
        !self.owes_meta && self.held.is_none() && self.discarded == 0
    }

    /// Opens an element and returns true if its start tag needs no change.
    #[inline(always)]
    fn opens_unchanged(&mut self, name: Name) -> bool {
        let traits = self.vocabulary.traits(name.id);
        let is_unchanged = self.is_steady()
            && !(self.is_saxon | traits.is_head | traits.is_meta)
            && name.prefix == Symbol::EMPTY
            && self.is_declared(name.prefix, traits.uri);
        if is_unchanged {
            self.open.push(Open { name, traits, outer_bindings: self.bindings.len() });
        }
        is_unchanged
    }

    #[inline(never)]
    fn any_start(&mut self, name: Name) -> Result<()> {
        let mut traits = self.vocabulary.traits(name.id);
        if self.is_saxon {
            let (local, is_xhtml) =
                (self.vocabulary.names.local(name.id), self.vocabulary.is_xhtml);
            let is = |word: &str| match is_xhtml {
                true => traits.is_html && local == word,
                false => local.eq_ignore_ascii_case(word),
            };
            (traits.is_head, traits.is_meta) = (!self.has_met_head && is("head"), is("meta"));
            self.has_met_head |= traits.is_head;
        }
        if !self.begin_content()? {
            self.discarded += 1;
        } else if traits.is_meta
            && self.content_type.is_some()
            && self.open.last().is_some_and(|parent| parent.traits.is_head)
        {
            self.held = Some(HeldMeta { name, namespaces: Vec::new(), attributes: Vec::new() });
        } else {
            self.start(name, traits)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn any_end(&mut self) -> Result<()> {
        if self.begin_content()? {
            return self.end();
        }
        self.discarded -= 1;
        Ok(())
    }

    #[inline(always)]
    fn end(&mut self) -> Result<()> {
        if let Some(element) = self.open.pop() {
            self.bindings.truncate(element.outer_bindings);
        }
        self.next.end_element()
    }

    /// Deals with what waited for the end of a start tag. Says whether content is to be passed on.
    fn begin_content(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.owes_meta) {
            self.add_meta()?;
        } else if self.held.is_some() {
            self.release()?;
        }
        Ok(self.discarded == 0)
    }

    #[cold]
    fn add_meta(&mut self) -> Result<()> {
        let (Some(head), Some(content_type)) = (self.open.last(), &self.content_type) else {
            return Ok(());
        };
        let names = &self.vocabulary.names;
        let plain = |local| Name { id: names.id("", local), prefix: Symbol::EMPTY };
        self.next
            .start_element(Name { id: names.id(names.uri(head.name.id), "meta"), ..head.name })?;
        if self.has_short_meta {
            self.next.attribute(plain("charset"), content_type, Role::Plain)?;
        } else {
            self.next.attribute(plain("http-equiv"), "Content-Type", Role::Plain)?;
            self.next.attribute(plain("content"), content_type, Role::Plain)?;
        }
        self.next.end_element()
    }

    #[cold]
    fn release(&mut self) -> Result<()> {
        let Some(held) = self.held.take() else { return Ok(()) };
        let gives_content_type = |(name, value): &(Name, String)| {
            let is = |local| self.vocabulary.names.local(name.id).eq_ignore_ascii_case(local);
            is("http-equiv") && chars::trim(value).eq_ignore_ascii_case("Content-Type")
                || self.has_short_meta && is("charset")
        };
        if held.attributes.iter().any(gives_content_type) {
            self.discarded = 1;
            return Ok(());
        }
        self.start(held.name, Traits::default())?;
        held.namespaces.into_iter().try_for_each(|(prefix, uri)| self.namespace(prefix, uri))?;
        held.attributes
            .iter()
            .try_for_each(|(name, value)| self.attribute(*name, value, Role::Plain))
    }

    #[inline(never)]
    fn content(&mut self, pass: impl FnOnce(&mut S) -> Result<()>) -> Result<()> {
        if self.begin_content()? { pass(&mut self.next) } else { Ok(()) }
    }
}

impl<S: Sink> Sink for Rewriter<S> {
    fn start_document(&mut self) -> Result<()> {
        self.next.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.next.end_document()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        if self.opens_unchanged(name) {
            self.next.start_element(name)
        } else {
            self.any_start(name)
        }
    }

    fn start_tag(&mut self, name: Name, attributes: &[(Name, Text, Role)]) -> Result<()> {
        let is_unchanged = |(name, value, _): &(Name, Text, Role)| {
            name.prefix == Symbol::EMPTY
                && (!self.vocabulary.traits(name.id).may_hold_uri || is_printable(value))
        };
        if attributes.iter().all(is_unchanged) && self.opens_unchanged(name) {
            return self.next.start_tag(name, attributes);
        }
        self.any_start(name)?;
        attributes.iter().try_for_each(|(name, value, role)| self.attribute(*name, value, *role))
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let is_settled = self.open.last().is_some_and(|element| element.name.prefix == prefix);
        if let Some(held) = &mut self.held {
            held.namespaces.push((prefix, uri));
        } else if self.discarded == 0 && !is_settled && !self.unprefixed.contains(&uri) {
            self.declare(prefix, uri)?;
        }
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        if let Some(held) = &mut self.held {
            held.attributes.push((name, value.to_owned()));
            return Ok(());
        }
        let Some(element) = self.open.last().filter(|_| self.discarded == 0) else { return Ok(()) };
        let names = &self.vocabulary.names;
        if name.prefix != Symbol::EMPTY {
            self.declare(name.prefix, names.parts(name.id).0)?;
        } else if self.escapes_uris
            && element.traits.is_html
            && !is_printable(value)
            && holds_uri(names.local(element.name.id), names.local(name.id))
        {
            let composed = ComposingNormalizerBorrowed::new_nfc().normalize(value);
            let escaped = uri::percent_encode(composed.as_bytes(), uri::CONTROLS);
            return self.next.attribute(name, &escaped, role);
        }
        self.next.attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        if self.is_steady() { self.end() } else { self.any_end() }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.is_steady() { self.next.text(text) } else { self.content(|next| next.text(text)) }
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.content(|next| next.unescaped_text(text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.content(|next| next.comment(text))
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.content(|next| next.processing_instruction(target, data))
    }
}
