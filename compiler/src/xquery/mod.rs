//! The XQuery 3.1 front end: modules and their prologs. Expressions are lowered by [`crate::xpath`].

mod component;
mod definition;
mod module;
mod output;
mod program;
mod prolog;
mod schema;

pub(crate) use self::program::{compile, exports};
