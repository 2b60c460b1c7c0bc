//! Whether a value is an instance of a type (XPath 3.1, section 2.5.5).

use super::{ItemType, NodeTest, Occurrence, SequenceType, Type, TypeTest};
use crate::{Content, Node, NodeKind, Value};

impl SequenceType {
    /// Whether `value` is an instance of the type.
    #[inline]
    pub fn matches(&self, value: &Value) -> bool {
        self.item.fits(self.occurrence, value)
    }
}

impl ItemType {
    /// Whether `value` is so many instances of the type.
    #[inline]
    pub(crate) fn fits(&self, occurrence: Occurrence, value: &Value) -> bool {
        occurrence.allows(value.len())
            && match value {
                _ if matches!(self, Self::Item) => true,
                Value::Empty => true,
                Value::Range { start, .. } => self.matches(&Value::Integer(*start)),
                Value::Sequence(items) => items.has_only(self, Occurrence::One),
                item => self.matches(item),
            }
    }

    /// Whether `item` is an instance of the type.
    pub fn matches(&self, item: &Value) -> bool {
        match (self, item) {
            (Self::Item, _)
            | (Self::Function(None), Value::Function(_) | Value::Map(_) | Value::Array(_))
            | (Self::Map(None), Value::Map(_))
            | (Self::Array(None), Value::Array(_)) => true,
            (Self::Atomic(wanted), _) => {
                item.atomic_type().is_some_and(|found| found.derives_from(*wanted))
            }
            (Self::Defined(wanted), _) => item.has_type(wanted),
            (Self::Node(test), Value::Node(node)) => test.matches(node),
            (Self::Map(Some(entry)), Value::Map(map)) => map.has_only(entry),
            (Self::Array(Some(member)), Value::Array(array)) => {
                array.has_only(&member.item, member.occurrence)
            }
            (Self::Function(Some(wanted)), Value::Function(function)) => {
                function.signature.is_subtype_of(wanted)
            }
            (Self::Function(Some(wanted)), Value::Map(map)) => {
                wanted.takes_only(Type::AnyAtomic)
                    && wanted.result.occurrence.allows_empty()
                    && map.iter().all(|(_, value)| wanted.result.matches(value))
            }
            (Self::Function(Some(wanted)), Value::Array(array)) => {
                wanted.takes_only(Type::Integer)
                    && array.iter().all(|value| wanted.result.matches(value))
            }
            _ => false,
        }
    }
}

impl NodeTest {
    /// Whether `node` passes the test.
    pub fn matches(&self, node: &Node) -> bool {
        if self.kind.is_some_and(|kind| kind != node.kind()) {
            return false;
        }
        if !self.has_element {
            return self.matches_name_and_type(node);
        }
        let mut content = node
            .children()
            .filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
        matches!((content.next(), content.next()),
            (Some(only), None) if only.kind() == NodeKind::Element && self.matches_name_and_type(&only))
    }

    fn matches_name_and_type(&self, node: &Node) -> bool {
        self.local.as_deref().is_none_or(|local| local == node.local_name())
            && self.uri.as_deref().is_none_or(|uri| uri == node.namespace_uri())
            && self.annotation.as_ref().is_none_or(|tests| tests.iter().any(|it| it.matches(node)))
    }
}

impl TypeTest {
    fn matches(&self, node: &Node) -> bool {
        self.name.as_ref().is_none_or(|name| name.is(node.namespace_uri(), node.local_name()))
            && node.has_type(&self.schema_type)
            && (self.is_nillable || node.content() != Content::Nilled)
    }
}
