//! What a run keeps only to be faster.
//!
//! What is known of one list is a [note](xylon_xdm::List::note) on it, and goes when it does. Any
//! other cache with more than a few entries is a [`Bounded`] one.

mod bounded;
mod char_offsets;
mod list_memos;
mod node_names;
mod positions;
mod prepared;
mod regexes;
mod running_totals;
mod sibling_counts;
mod value_table;

pub use self::bounded::Bounded;
pub(crate) use self::char_offsets::*;
pub use self::list_memos::ListMemo;
pub(crate) use self::node_names::{NameRules, NodeNames};
pub use self::positions::have_equal_items;
pub(crate) use self::positions::positions_of;
pub(crate) use self::prepared::Prepared;
pub use self::regexes::Regexes;
pub(crate) use self::running_totals::known_total;
pub use self::sibling_counts::SiblingCounts;
pub(crate) use self::value_table::{Positions, ValueTable};

/// Whether so many bytes leave the program most of the memory that it may still take.
pub fn has_room_for(bytes: usize) -> bool {
    const NEGLIGIBLE: usize = 64 << 10;
    bytes <= NEGLIGIBLE || bytes <= xylon_xdm::limits::spare() / 4
}
