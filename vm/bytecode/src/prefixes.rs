//! The namespaces in scope at general comparisons.
//!
//! An untyped value that is compared with an `xs:QName` is cast to one, with the prefixes in scope
//! (XPath 3.1, section 3.7.2). Many comparisons might need that and few do, so the prefixes are in a
//! side table and in no instruction.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon_xdm::{Span, namespace};

/// The prefixes in scope at one place.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Prefixes {
    /// Prefixes and URIs. The last binding of a prefix counts, and an empty URI removes it.
    bindings: Vec<(String, String)>,
    default: String,
}

impl Prefixes {
    /// The namespace of a prefix. That of the empty one is the default for elements and types.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        match prefix {
            "" => Some(&self.default),
            "xml" => Some(namespace::XML),
            _ => {
                let binding = self.bindings.iter().rfind(|(bound, _)| bound == prefix);
                binding.map(|(_, uri)| uri.as_str()).filter(|uri| !uri.is_empty())
            }
        }
    }
}

/// The prefixes of each general comparison that may meet an untyped value and a name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ComparisonPrefixes {
    distinct: Vec<Prefixes>,
    /// For the module, start and end of a comparison, a position in `distinct`.
    by_span: BTreeMap<(u32, u32, u32), u32>,
}

impl ComparisonPrefixes {
    /// Records the bindings and the default namespace of the comparison at `span`.
    pub fn insert(&mut self, span: Span, bindings: &[(&str, &str)], default: &str) {
        let known = self.distinct.iter().rposition(|known| {
            let own = known.bindings.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str()));
            known.default == default && own.eq(bindings.iter().copied())
        });
        let position = known.unwrap_or_else(|| {
            let bindings = bindings.iter().map(|&(prefix, uri)| (prefix.into(), uri.into()));
            self.distinct.push(Prefixes { bindings: bindings.collect(), default: default.into() });
            self.distinct.len() - 1
        });
        self.by_span.insert((span.module, span.start, span.end), position as u32);
    }

    /// A number that is the same for comparisons that have the same prefixes.
    pub fn id(&self, span: Span) -> Option<u32> {
        self.by_span.get(&(span.module, span.start, span.end)).copied()
    }

    /// The prefixes of the comparison at `span`.
    pub fn get(&self, span: Span) -> Option<&Prefixes> {
        self.distinct.get(self.id(span)? as usize)
    }
}
