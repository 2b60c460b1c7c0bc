//! Qualified names held as text, for use outside any [name table](crate::Names).

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A namespace URI, a local name and a prefix. The prefix takes no part in comparisons.
#[derive(Clone, Serialize, Deserialize)]
pub struct QName(Arc<Parts>);

#[derive(Serialize, Deserialize)]
struct Parts {
    prefix: Box<str>,
    uri: Box<str>,
    local: Box<str>,
}

impl QName {
    /// A name from its parts. An empty prefix or URI means that there is none.
    pub fn new(prefix: &str, uri: &str, local: &str) -> Self {
        Self(Arc::new(Parts { prefix: prefix.into(), uri: uri.into(), local: local.into() }))
    }

    /// A name in no namespace.
    pub fn unqualified(local: &str) -> Self {
        Self::new("", "", local)
    }

    /// Reads `Q{uri}local`, `{uri}local` or `local`.
    pub fn from_expanded(text: &str) -> Option<Self> {
        let (uri, local) = match text.strip_prefix("Q{").or_else(|| text.strip_prefix('{')) {
            Some(rest) => rest.split_once('}')?,
            None => ("", text),
        };
        crate::chars::is_ncname(local).then(|| Self::new("", uri, local))
    }

    /// The prefix, or the empty string.
    pub fn prefix(&self) -> &str {
        &self.0.prefix
    }

    /// The namespace URI, or the empty string.
    pub fn uri(&self) -> &str {
        &self.0.uri
    }

    /// The local part.
    pub fn local(&self) -> &str {
        &self.0.local
    }

    /// Whether this is the name `local` in the namespace `uri`.
    pub fn is(&self, uri: &str, local: &str) -> bool {
        self.local() == local && self.uri() == uri
    }

    /// `prefix:local`, or `local` alone.
    pub fn lexical(&self) -> String {
        match self.prefix() {
            "" => self.local().to_owned(),
            prefix => format!("{prefix}:{}", self.local()),
        }
    }

    /// `Q{uri}local`.
    pub fn expanded(&self) -> String {
        format!("Q{{{}}}{}", self.uri(), self.local())
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.is(other.uri(), other.local())
    }
}

impl Eq for QName {}

impl Hash for QName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.local(), self.uri()).hash(state);
    }
}

impl Ord for QName {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.uri(), self.local()).cmp(&(other.uri(), other.local()))
    }
}

impl PartialOrd for QName {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The form for messages: lexical, or expanded where that would hide the namespace.
impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hides_namespace = self.prefix().is_empty() && !self.uri().is_empty();
        f.write_str(&if hides_namespace { self.expanded() } else { self.lexical() })
    }
}

impl fmt::Debug for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
