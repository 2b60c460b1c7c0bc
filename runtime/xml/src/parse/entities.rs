//! Entities: their tables, their loading, and the bounds on their expansion.

use std::collections::HashMap;

use elsa::FrozenVec;
use foldhash::fast::RandomState;
use xylon_xdm::{Error, Result, limits};

use super::scanner::{Reference, Scanner, Version};
use super::source::{self, Declaration, EntityKind};
use super::{EntityResolver, ExternalId, ParseOptions, xhtml};
use crate::encoding;

/// How deeply references may nest.
pub(super) const MAX_DEPTH: usize = 64;
/// How much text each byte of input lets references bring in, beyond what the limits allow any.
const EXPANSION_PER_BYTE: usize = 10;
/// What a reference costs beside its text, so that empty entities are not free.
const REFERENCE_COST: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Replacement<'t> {
    Internal(Scanner<'t>),
    Unread(ExternalId<'t>),
    External(Scanner<'t>),
    Unparsed,
}

#[derive(Clone, Copy)]
pub(super) struct Entity<'t> {
    pub replacement: Replacement<'t>,
    /// Whether the declaration is in the internal subset itself.
    pub is_local: bool,
}

pub(super) struct Entities<'t> {
    pub general: HashMap<&'t str, Entity<'t>, RandomState>,
    pub parameters: HashMap<&'t str, Entity<'t>, RandomState>,
    pub version: Version,
    pub standalone: bool,
    /// Why a part of the DTD was not read.
    pub unread: Option<Error>,
    /// Whether a part of the DTD that was not read would have declared XHTML's entities.
    pub has_xhtml_entities: bool,
    /// Whether the DTD has an external subset or an external parameter entity.
    pub has_external_part: bool,
    /// What is told of a reference to an undeclared entity, if such may be left out.
    on_undeclared: Option<&'t dyn Fn(Error)>,
    texts: &'t FrozenVec<String>,
    resolver: Option<&'t dyn EntityResolver>,
    /// The general entities being expanded.
    open: Vec<&'t str>,
    allowance: usize,
}

/// The character that one of the five predefined entities stands for.
pub(super) fn predefined(name: &str) -> Option<char> {
    Some(match name {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "quot" => '"',
        "apos" => '\'',
        _ => return None,
    })
}

impl<'t> Entities<'t> {
    pub fn new(
        declaration: Declaration,
        size: usize,
        texts: &'t FrozenVec<String>,
        options: &ParseOptions<'t>,
    ) -> Self {
        let (resolver, warn) = (options.entities, options.warn.unwrap_or(&drop));
        Self {
            general: HashMap::default(),
            parameters: HashMap::default(),
            version: declaration.version,
            standalone: declaration.standalone,
            unread: None,
            has_external_part: false,
            on_undeclared: options.skips_undeclared_entities.then_some(warn),
            has_xhtml_entities: false,
            texts,
            resolver,
            open: Vec::new(),
            allowance: limits::current()
                .expansion
                .saturating_add(size.saturating_mul(EXPANSION_PER_BYTE)),
        }
    }

    /// Keeps text for as long as the parse lasts.
    pub fn keep(&self, text: String) -> &'t str {
        self.texts.push_get(text)
    }

    pub fn is_expanding(&self) -> bool {
        !self.open.is_empty()
    }

    /// Accounts for text that the document brings in without spelling it out.
    pub fn charge(&mut self, length: usize, place: &Scanner) -> Result<()> {
        self.allowance = self.allowance.checked_sub(length + REFERENCE_COST).ok_or_else(|| {
            place.locate(limits::exceeded(
                limits::LimitKind::Expansion,
                "the DTD expands the document to many times its own size",
            ))
        })?;
        Ok(())
    }

    /// The bytes of an external entity, and the URI that they came from.
    pub fn fetch(&self, id: ExternalId) -> Result<(String, Vec<u8>)> {
        match self.resolver {
            Some(resolver) => resolver.read_external(id),
            None => {
                let message = format!("external entities are not allowed, and {} is one", id.uri);
                Err(Error::new("FODC0002", message).with_class(xylon_xdm::ErrorClass::Input))
            }
        }
    }

    /// The text of a fetched entity, after its text declaration.
    pub fn load_external(&mut self, (uri, bytes): (String, Vec<u8>)) -> Result<Scanner<'t>> {
        let uri = self.keep(uri);
        let text = encoding::decode_entity(bytes, None, uri)?;
        let text = source::normalize(Scanner::new(&text, uri), self.version)?.into_owned();
        self.allowance = self.allowance.saturating_add(text.len() * EXPANSION_PER_BYTE);
        let mut input = Scanner::new(self.keep(text), uri);
        if input.looking_at("\u{FEFF}") {
            // The byte-order mark is gone, so this is a character.
            return Ok(input);
        }
        let declared = source::declaration(&mut input, EntityKind::External)?.version;
        if (declared, self.version) == (Version::Xml11, Version::Xml10) {
            return Err(input.fail("found an XML 1.1 entity in an XML 1.0 document"));
        }
        Ok(input)
    }

    /// Starts to expand a general entity: its text, and whether it is external.
    pub fn enter(&mut self, name: &'t str, place: &Scanner) -> Result<(Scanner<'t>, bool)> {
        if self.has_xhtml_entities
            && !self.general.contains_key(name)
            && let Some(text) = xhtml::replacement(name)
        {
            let replacement = Replacement::Internal(Scanner::new(self.keep(text), ""));
            self.general.insert(name, Entity { replacement, is_local: false });
        }
        let is_usable = |entity: &Entity| entity.is_local || !self.standalone;
        let Some(entity) = self.general.get(name).copied().filter(is_usable) else {
            let error = place.fail(format_args!("the entity &{name}; is not declared"));
            let is_well_formed = self.has_external_part && !self.standalone;
            if let Some(warn) = self.on_undeclared.filter(|_| is_well_formed) {
                warn(Error::skipped_for("a reference", &error));
                let replacement = Replacement::Internal(Scanner::new("", ""));
                self.general.insert(name, Entity { replacement, is_local: false });
                return self.enter(name, place);
            }
            return Err(match &self.unread {
                Some(cause) => caused_by_unread(error, cause),
                None => error.with_hint(
                    "declare it in a DTD, or write a character reference such as &#160;",
                ),
            });
        };
        if self.open.contains(&name) {
            return Err(place.fail(format_args!("the entity &{name}; refers to itself")));
        }
        if self.open.len() == MAX_DEPTH {
            return Err(too_deep(place));
        }
        let (text, is_external) = match entity.replacement {
            Replacement::Internal(text) => (text, false),
            Replacement::External(text) => (text, true),
            Replacement::Unread(id) => {
                let text = self.load_external(self.fetch(id).map_err(|e| place.locate(e))?)?;
                let replacement = Replacement::External(text);
                self.general.insert(name, Entity { replacement, ..entity });
                (text, true)
            }
            Replacement::Unparsed => {
                return Err(place.fail(format_args!("found a reference to the unparsed &{name};")));
            }
        };
        self.charge(text.text.len(), place)?;
        self.open.push(name);
        Ok((text, is_external))
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// Appends an attribute value, normalized, up to `quote` or the end of the entity.
    pub fn attribute_value(
        &mut self,
        input: &mut Scanner<'t>,
        quote: Option<u8>,
        value: &mut String,
    ) -> Result<()> {
        loop {
            let rest = input.rest();
            let stops = |&byte: &u8| matches!(byte, b'&' | b'<' | ..b' ') || Some(byte) == quote;
            value.push_str(input.take(rest.iter().position(stops).unwrap_or(rest.len())));
            let place = *input;
            match input.peek() {
                byte if byte == quote => return Ok(()),
                None => return Err(input.expected("the quotation mark that ends the attribute")),
                Some(b'<') => {
                    return Err(input.fail("found \"<\" in an attribute; expected &lt; instead"));
                }
                Some(b'&') => match input.reference(self.version)? {
                    Reference::Character(c) => value.push(c),
                    Reference::Entity(name) => self.attribute_entity(name, &place, value)?,
                },
                Some(byte) => {
                    value.push(if byte.is_ascii_whitespace() { ' ' } else { char::from(byte) });
                    input.at += 1;
                }
            }
        }
    }

    fn attribute_entity(
        &mut self,
        name: &'t str,
        place: &Scanner,
        value: &mut String,
    ) -> Result<()> {
        if let Some(c) = predefined(name) {
            value.push(c);
            return Ok(());
        }
        let replacement = self.general.get(name).map(|entity| entity.replacement);
        if matches!(replacement, Some(Replacement::Unread { .. } | Replacement::External(_))) {
            return Err(place.fail(format_args!("found the external &{name}; in an attribute")));
        }
        let (mut text, _) = self.enter(name, place)?;
        self.attribute_value(&mut text, None, value).map_err(|error| place.locate(error))?;
        self.leave();
        Ok(())
    }
}

pub(super) fn too_deep(place: &Scanner) -> Error {
    place.locate(Error::limit(format!("entities are nested more than {MAX_DEPTH} deep")))
}

/// An error that may be due only to a part of the DTD that could not be read.
pub(super) fn caused_by_unread(error: Error, cause: &Error) -> Error {
    let remedy = cause.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
    let hint = format!("a part of the DTD was not read: {}{remedy}", cause.message);
    error.with_class(cause.class).with_hint(hint)
}
