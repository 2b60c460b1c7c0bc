//! What validation adds to a node.

use std::fmt::Debug;
use std::sync::Arc;

use super::{Node, NodeKind};
use crate::{Result, Type, Value, depth};

/// The type of a validated element or attribute, and its value in that type.
pub trait Annotation: Debug + Send + Sync {
    /// The nearest built-in type that the node's type is derived from.
    fn builtin(&self) -> Type;

    /// The typed value.
    fn typed_value(&self) -> Result<Value>;
}

impl Node {
    fn annotation(&self) -> Option<&Arc<dyn Annotation>> {
        self.tree()
            .detail(self.index(), |details| &details.annotations)
            .filter(|_| !self.is_attached_namespace())
    }

    /// The nearest built-in type to that of an element or attribute.
    pub fn builtin_type(&self) -> Type {
        let untyped =
            if self.kind() == NodeKind::Element { Type::Untyped } else { Type::UntypedAtomic };
        self.annotation().map_or(untyped, |annotation| annotation.builtin())
    }
}

impl Value {
    /// `fn:data`, with the typed values of nodes that have been validated.
    pub fn typed(&self) -> Result<Self> {
        match self {
            Self::Node(node) => {
                node.annotation().map_or_else(|| self.atomized(), |typed| typed.typed_value())
            }
            Self::Sequence(values) | Self::Array(values) => {
                values.iter().try_fold(Self::Empty, |mut atoms, value| {
                    atoms.append(depth::nested(|| value.typed())?).map(|()| atoms)
                })
            }
            _ => self.atomized(),
        }
    }
}
