//! The types that schemas define, in a form that needs no schema to be compared.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Type;
use crate::QName;

/// A type's place among those that it is derived from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lineage {
    /// The names of the type and of its ancestors that are not built in, from the type up.
    pub names: Vec<QName>,
    /// The nearest built-in type.
    pub builtin: Type,
}

impl Lineage {
    fn derives_from(&self, other: &Self) -> bool {
        match other.names.first() {
            Some(name) => self.names.contains(name),
            None => self.builtin.derives_from(other.builtin),
        }
    }
}

/// Any simple or complex type. Types of one name are the same, whichever schema they come from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SchemaType {
    /// Where it stands.
    pub lineage: Lineage,
    /// If it is a pure union, its members and theirs.
    pub members: Vec<Lineage>,
}

impl From<Type> for SchemaType {
    fn from(builtin: Type) -> Self {
        Self { lineage: Lineage { names: Vec::new(), builtin }, members: Vec::new() }
    }
}

impl SchemaType {
    /// Whether this type is derived from `other`, or from a member of it (XPath 3.1, 2.5.5).
    pub fn derives_from(&self, other: &Self) -> bool {
        other.admits(&self.lineage)
    }

    /// Whether every value of this type is one of `other`.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        let mut atomic = self.members.iter().filter(|member| member.builtin.is_atomic());
        self.derives_from(other)
            || !self.members.is_empty() && atomic.all(|member| other.admits(member))
    }

    fn admits(&self, lineage: &Lineage) -> bool {
        [&self.lineage].into_iter().chain(&self.members).any(|own| lineage.derives_from(own))
    }
}

impl fmt::Display for SchemaType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.lineage.names.first() {
            Some(name) => name.fmt(f),
            None => self.lineage.builtin.fmt(f),
        }
    }
}

/// What a kind test asks of a node's type: as `element(*, T)` does, or as one declaration does.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TypeTest {
    /// The name of the declaration, which the node must have.
    pub name: Option<QName>,
    /// The type that the node's must be derived from.
    pub schema_type: Arc<SchemaType>,
    /// Whether the node may be nilled.
    pub is_nillable: bool,
}
