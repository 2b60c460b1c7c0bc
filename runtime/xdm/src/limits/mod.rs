//! The bounds on a run, a compilation or a parse.
//!
//! Each piece of work owns a [`Budget`] of time and memory, and spends it through the ledger of its
//! thread. Strings, lists, maps and buffers charge the ledger before they grow, and a loop that may
//! be long goes through [`ticking`] or calls [`tick`]. Running out of time or memory and being
//! cancelled end the work for good, so no program can catch their errors.

mod budget;
mod cancellation;
mod charge;
mod ledger;
mod reading;
mod settings;

pub use self::budget::{Budget, Platform};
pub use self::cancellation::Cancellation;
pub use self::charge::{Buffer, Charge, Held};
pub(crate) use self::charge::{Charged, Weight};
pub(crate) use self::ledger::{add, release};
pub use self::ledger::{afford, check, current, has_ended, spare, tick, ticking, too_deep};
pub use self::reading::{read_to_end, too_large};
pub use self::settings::{LimitKind, Limits, exceeded, is_final};
