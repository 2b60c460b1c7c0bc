//! The subtype relation (XPath 3.1, section 2.5.6).

use super::{ItemType, NodeTest, Occurrence, SchemaType, SequenceType, Signature, Type, TypeTest};

impl SequenceType {
    /// Whether every value of this type is one of `other`.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        match (self.item == ItemType::Atomic(Type::Error), self.occurrence) {
            (true, Occurrence::One | Occurrence::OneOrMore) => true,
            (true, _) | (_, Occurrence::Zero) => other.occurrence.allows_empty(),
            _ => {
                self.occurrence.is_within(other.occurrence) && self.item.is_subtype_of(&other.item)
            }
        }
    }
}

impl ItemType {
    /// Whether every item of this type is one of `other`.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::Item) | (Self::Atomic(Type::Error), _) => true,
            (Self::Atomic(this), Self::Atomic(other)) => this.derives_from(*other),
            (Self::Defined(this), Self::Defined(other)) => this.is_subtype_of(other),
            (Self::Defined(this), Self::Atomic(other)) => this.is_subtype_of(&(*other).into()),
            (Self::Atomic(this), Self::Defined(other)) => {
                SchemaType::from(*this).derives_from(other)
            }
            (Self::Node(this), Self::Node(other)) => this.implies(other),
            (Self::Function(_) | Self::Map(_) | Self::Array(_), Self::Function(None))
            | (Self::Map(_), Self::Map(None))
            | (Self::Array(_), Self::Array(None)) => true,
            (Self::Function(Some(this)), Self::Function(Some(other))) => this.is_subtype_of(other),
            (Self::Map(this), Self::Map(Some(other))) => {
                let any = (Self::Atomic(Type::AnyAtomic), SequenceType::ANY);
                let (key, value) = this.as_deref().unwrap_or(&any);
                key.is_subtype_of(&other.0) && value.is_subtype_of(&other.1)
            }
            (Self::Array(this), Self::Array(Some(other))) => {
                this.as_deref().unwrap_or(&SequenceType::ANY).is_subtype_of(other)
            }
            (Self::Map(this), Self::Function(Some(other))) => {
                let value = this.as_deref().map_or(SequenceType::ANY, |entry| entry.1.clone());
                other.takes_only(Type::AnyAtomic)
                    && other.result.occurrence.allows_empty()
                    && value.is_subtype_of(&other.result)
            }
            (Self::Array(this), Self::Function(Some(other))) => {
                other.takes_only(Type::Integer)
                    && this.as_deref().unwrap_or(&SequenceType::ANY).is_subtype_of(&other.result)
            }
            _ => false,
        }
    }
}

impl Signature {
    /// Whether a function of this signature can stand for one of `other` as it is.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        self.parameters.len() == other.parameters.len()
            && self.result.is_subtype_of(&other.result)
            && other
                .parameters
                .iter()
                .zip(&self.parameters)
                .all(|(theirs, ours)| theirs.is_subtype_of(ours))
    }

    /// Whether there is one parameter, and every argument for it is one value of type `key`.
    pub(super) fn takes_only(&self, key: Type) -> bool {
        let key = SequenceType::atomic(key, Occurrence::One);
        matches!(&self.parameters[..], [parameter] if parameter.is_subtype_of(&key))
    }
}

impl NodeTest {
    /// Whether every node that passes this test passes `other`.
    pub fn implies(&self, other: &Self) -> bool {
        fn narrows<T: PartialEq>(this: &Option<T>, other: &Option<T>) -> bool {
            other.is_none() || this == other
        }
        let annotation_narrows = other.annotation.as_ref().is_none_or(|wide| {
            let is_element = self.kind != Some(crate::NodeKind::Attribute);
            let any = if is_element { Type::AnyType } else { Type::AnySimpleType };
            let schema_type = SchemaType::from(any).into();
            let untested = [TypeTest { name: None, schema_type, is_nillable: is_element }];
            self.annotation.as_deref().unwrap_or(&untested).iter().all(|narrow| {
                wide.iter().any(|wide| {
                    narrows(&narrow.name, &wide.name)
                        && narrow.schema_type.is_subtype_of(&wide.schema_type)
                        && narrow.is_nillable <= wide.is_nillable
                })
            })
        });
        narrows(&self.kind, &other.kind)
            && narrows(&self.uri, &other.uri)
            && narrows(&self.local, &other.local)
            && (self.has_element || !other.has_element)
            && annotation_narrows
    }
}
