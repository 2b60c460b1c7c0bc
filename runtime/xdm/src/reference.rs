//! References to resources, as their authors wrote them.

use crate::uri;

/// What a [`Reference`] asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReferenceKind {
    /// The module of an `xsl:include` or an `xsl:import`.
    Module,
    /// The document of `fn:doc`, `fn:document` or `xsl:source-document`.
    Document,
    /// A schema document that another includes or imports.
    Schema,
    /// A DTD, an external entity or an inclusion. Its URI is absolute already.
    Entity,
}

/// A reference to a resource, before it is resolved against its base.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reference<'a> {
    /// What it asks for.
    pub kind: ReferenceKind,
    /// The URI reference, without a fragment. An `xs:import` may have none.
    pub written: Option<&'a str>,
    /// The base URI, or the empty string.
    pub base: &'a str,
    /// The public identifier of an entity, or the namespace that an `xs:import` names.
    pub id: Option<&'a str>,
}

impl<'a> Reference<'a> {
    /// A reference from its parts.
    pub fn new(
        kind: ReferenceKind,
        written: Option<&'a str>,
        base: &'a str,
        id: Option<&'a str>,
    ) -> Self {
        Self { kind, written: written.map(|it| uri::split_fragment(it).0), base, id }
    }

    /// The URI that it resolves to.
    pub fn uri(&self) -> Option<String> {
        self.written.map(|written| uri::resolve(self.base, written))
    }
}
