//! Xylon's XML Schema 1.0 and 1.1: a reader of schema documents, and a validator that is an event
//! sink and needs no tree.

mod component;
mod content;
mod cost;
mod derivation;
mod expression;
mod fault;
mod read;
mod simple;
mod stored;
mod typed;
mod validate;
mod wildcard;

pub use component::{Schema, Version};
pub use expression::{Condition, ConditionCompiler, ConditionSource};
pub use read::{Loader, SchemaOptions, location_hints};
pub use typed::{FailureKind, Invalid, NamedType, Validation};
pub use validate::{Assessment, MOST_VIOLATIONS, Validator, Violation};
