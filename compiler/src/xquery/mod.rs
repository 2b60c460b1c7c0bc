//! The XQuery 3.1 front end: modules and their prologs. Expressions are lowered by [`crate::xpath`].

mod module;
mod output;
mod prolog;
mod schema;

pub(crate) use self::module::{compile, exports};
