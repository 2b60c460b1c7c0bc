//! The functions of EXSLT that are not written in XQuery.

pub(super) mod dates;
pub(super) mod strings;
