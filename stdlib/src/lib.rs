//! The catalogue of Xylon's functions: the one place that says which functions each language has.
//!
//! A [`Declaration`] has a prototype, its languages, and a body that is native, written in XQuery,
//! or lowered by the compiler. Name resolution, `fn:function-lookup`, `fn:function-available` and
//! the reference page all read this.

mod catalogue;
mod constructor;
mod declaration;
mod intrinsic;
mod written;

pub use self::catalogue::{declarations, lookup};
pub use self::constructor::{constructor_signature, has_constructor};
pub use self::declaration::{Body, Declaration, Language, PREFIXES, conventional_name};
pub use self::intrinsic::{Intrinsic, XsltFunction};
pub use self::written::*;
