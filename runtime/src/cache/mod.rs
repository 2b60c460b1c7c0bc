//! What a run keeps only to be faster. Every cache with more than a few entries is a [`Bounded`] one.

mod bounded;
mod char_offsets;
mod node_names;
mod prepared;
mod regexes;
mod sibling_counts;

pub use self::bounded::Bounded;
pub(crate) use self::char_offsets::*;
pub(crate) use self::node_names::{NameRules, NodeNames};
pub(crate) use self::prepared::Prepared;
pub use self::regexes::Regexes;
pub use self::sibling_counts::SiblingCounts;
