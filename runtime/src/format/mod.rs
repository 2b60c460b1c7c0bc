//! Numbers, dates and times written to a picture.

mod cldr;
pub(crate) mod date;
mod digits;
mod integer;
mod language;
pub(crate) mod number;
mod timezone;
mod words;

pub use digits::{is_alphanumeric, zero_of};
pub use integer::Numbering;
pub use language::Language;
