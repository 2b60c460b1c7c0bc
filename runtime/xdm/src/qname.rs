//! Qualified names held as text, for use outside any [name table](crate::Names).

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::chars::same;

/// A namespace URI, a local name and a prefix. The prefix takes no part in comparisons.
#[derive(Clone)]
pub struct QName(Arc<Parts>);

struct Parts {
    /// The local name, the URI and the prefix.
    text: Box<str>,
    uri_start: usize,
    prefix_start: usize,
}

impl Serialize for QName {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        (self.prefix(), self.uri(), self.local()).serialize(output)
    }
}

impl<'de> Deserialize<'de> for QName {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(input).map(|(prefix, uri, local)| Self::new(prefix, uri, local))
    }
}

impl QName {
    /// A name from its parts. An empty prefix or URI means that there is none.
    pub fn new(prefix: &str, uri: &str, local: &str) -> Self {
        let mut text = String::with_capacity(local.len() + uri.len() + prefix.len());
        text.extend([local, uri, prefix].into_iter().filter(|part| !part.is_empty()));
        Self(Arc::new(Parts {
            text: text.into(),
            uri_start: local.len(),
            prefix_start: local.len() + uri.len(),
        }))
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

    #[doc(hidden)]
    /// A number that a name shares with its clones alone, for as long as it lives.
    #[inline]
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The prefix, or the empty string.
    #[inline]
    pub fn prefix(&self) -> &str {
        &self.0.text[self.0.prefix_start..]
    }

    /// The namespace URI, or the empty string.
    #[inline]
    pub fn uri(&self) -> &str {
        &self.0.text[self.0.uri_start..self.0.prefix_start]
    }

    /// The local part.
    #[inline]
    pub fn local(&self) -> &str {
        &self.0.text[..self.0.uri_start]
    }

    /// The local part and the URI as one run of bytes, and where the URI starts.
    #[inline]
    fn key(&self) -> (usize, &[u8]) {
        (self.0.uri_start, &self.0.text.as_bytes()[..self.0.prefix_start])
    }

    /// Whether this is the name `local` in the namespace `uri`.
    pub fn is(&self, uri: &str, local: &str) -> bool {
        same(self.local(), local) && same(self.uri(), uri)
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
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for QName {}

impl Hash for QName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.key().1);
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
