//! Collations of the caller's own.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use xylon_xdm::{atomic, bail};

use crate::Result;

/// An order of strings, which [`Engine::with_collation`](crate::Engine::with_collation) names.
pub trait Collation: Send + Sync {
    /// Bytes that compare as the string should.
    fn key(&self, text: &str) -> Vec<u8>;

    /// Whether the key of a string is the keys of its characters, one after the other. Only then
    /// can `fn:contains` and its kin use the collation.
    fn is_by_character(&self) -> bool {
        false
    }
}

/// A caller's collation, as the function library sees it.
pub(crate) struct Registered(pub Arc<dyn Collation>);

impl atomic::Collation for Registered {
    fn compare(&self, left: &str, right: &str) -> Ordering {
        self.0.key(left).cmp(&self.0.key(right))
    }

    fn key(&self, text: &str) -> Vec<u8> {
        self.0.key(text)
    }

    fn find(&self, text: &str, part: &str, anchor: atomic::Anchor) -> Result<Option<Range<usize>>> {
        if !self.0.is_by_character() {
            bail!(
                FOCH0004,
                "expected a collation that can split a string, found one that only compares"
            );
        }
        Ok(xylon_runtime::find_by_character(|text| self.0.key(text), text, part, anchor))
    }
}
