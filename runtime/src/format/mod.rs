//! Numbers, dates and times written to a picture.

pub(crate) mod date;
mod digits;
mod integer;
mod language;
pub(crate) mod number;
mod timezone;

pub use digits::is_alphanumeric;
pub use integer::Numbering;
pub use language::Language;
