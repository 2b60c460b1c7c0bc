//! Atomic values: their lexical forms, casts, comparisons and arithmetic.

use serde::{Deserialize, Serialize};

use crate::{Result, Text, Type, Value};

/// A decimal of any size.
#[derive(Debug)]
pub struct BigDecimal;

/// A date or time.
#[derive(Debug)]
pub struct Moment {
    /// Its primitive type.
    pub kind: Type,
}

/// A duration.
#[derive(Debug)]
pub struct Duration {
    /// Its type.
    pub kind: Type,
}

/// The relation that a comparison tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// The arithmetic operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

/// An atomic value cast to `xs:string`.
pub fn canonical(value: &Value) -> Result<Text> {
    Text::new(&format!("{value:?}"))
}
