//! The constructor functions of the built-in types (Functions and Operators 3.1, 18).

use xylon_xdm::{Occurrence, SequenceType, Signature, Type};

/// Whether `xs:type($value)` is a function.
pub fn has_constructor(target: Type) -> bool {
    use Type::{AnyAtomic, AnySimpleType, AnyType, Notation, Untyped};
    !matches!(target, AnyType | Untyped | AnySimpleType | AnyAtomic | Notation)
}

/// The signature of `xs:type($value)`.
pub fn constructor_signature(target: Type) -> Signature {
    let result = match target {
        Type::NmTokens => SequenceType::atomic(Type::NmToken, Occurrence::ZeroOrMore),
        Type::IdRefs => SequenceType::atomic(Type::IdRef, Occurrence::ZeroOrMore),
        Type::Entities => SequenceType::atomic(Type::Entity, Occurrence::ZeroOrMore),
        _ => SequenceType::atomic(target, Occurrence::ZeroOrOne),
    };
    Signature {
        parameters: vec![SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrOne)],
        result,
    }
}
