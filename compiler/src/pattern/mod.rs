//! Patterns and template rules (XSLT 3.0, 5.5 and 6), apart from the language that declares them.
//!
//! A [`Pattern`] is checked XPath syntax, split into alternatives. It is lowered to a condition that
//! works outwards from the item, by a [`PatternHost`] that knows its variables and functions.

mod alternative;
mod built_in;
mod condition;
mod host;
mod rule;
mod typed;

pub use self::alternative::Pattern;
pub use self::built_in::{BuiltInRules, OnNoMatch};
pub use self::condition::can_fail;
pub use self::host::PatternHost;
pub use self::rule::{RuleParameters, RuleTemplate, Rules, apply};
pub use self::typed::Strictness;
