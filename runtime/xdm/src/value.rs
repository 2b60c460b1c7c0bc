//! The one representation of items and sequences.

use std::any::Any;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::atomic::{BigDecimal, DateTimeValue, Duration};
use crate::disposal::dispose;
use crate::{List, Map, Node, QName, SchemaType, Signature, Text, Type};

/// A sequence. One of a single item is that item, so most values need no allocation.
///
/// The variants that own nothing come first: see [`is_plain`](Self::is_plain).
#[derive(Clone, Debug, Default)]
// A narrower tag leaves padding that every move copies in pieces.
#[repr(u32)]
pub enum Value {
    /// No value at all: a missing focus, a parameter that was not supplied, a register not in use.
    Absent,
    /// The empty sequence.
    #[default]
    Empty,
    /// `xs:boolean`
    Boolean(bool),
    /// `xs:integer` that fits 64 bits.
    Integer(i64),
    /// `xs:double`
    Double(f64),
    /// `xs:float`
    Float(f32),
    /// `xs:decimal` of up to 28 digits.
    Decimal(rust_decimal::Decimal),
    /// Two or more consecutive integers.
    Range {
        /// The first.
        start: i64,
        /// How many.
        len: usize,
    },
    /// A node.
    Node(Node),
    /// `xs:string`
    String(Text),
    /// `xs:untypedAtomic`
    Untyped(Text),
    /// `xs:anyURI`
    AnyUri(Text),
    /// Two or more items.
    Sequence(List),
    /// `xs:integer` that does not fit [`Integer`](Self::Integer).
    BigInteger(Rc<BigInt>),
    /// `xs:decimal` that does not fit [`Decimal`](Self::Decimal).
    BigDecimal(Rc<BigDecimal>),
    /// `xs:dateTime`, `xs:date`, `xs:time` or one of the `xs:g…` types.
    DateTime(Rc<DateTimeValue>),
    /// `xs:duration` or one of its two subtypes.
    Duration(Rc<Duration>),
    /// `xs:QName`
    QName(QName),
    /// `xs:NOTATION`
    Notation(QName),
    /// `xs:hexBinary`
    HexBinary(Rc<[u8]>),
    /// `xs:base64Binary`
    Base64Binary(Rc<[u8]>),
    /// A value of any other atomic type, such as `xs:int`, and that value in the variant of its base.
    /// A type that a schema defines comes last, and its nearest built-in type first.
    Derived(Type, Rc<Value>, Option<Arc<SchemaType>>),
    /// A map.
    Map(Map),
    /// An array.
    Array(List),
    /// Any other function.
    Function(Rc<Function>),
    /// A structure of the engine's own, such as an index. Programs never see one.
    Object(Rc<dyn Any>),
}

/// A function item.
#[derive(Debug)]
pub struct Function {
    /// The name, unless it is anonymous.
    pub name: Option<QName>,
    /// The types of parameters and result.
    pub signature: Arc<Signature>,
    /// The values of the variables that it closes over.
    pub captured: Box<[Value]>,
    /// The program that it is part of, in a form that only the VM knows.
    pub program: Rc<dyn Any>,
    /// Its position in that program.
    pub index: u32,
}

impl Drop for Function {
    fn drop(&mut self) {
        dispose(std::mem::take(&mut self.captured));
    }
}

impl Value {
    /// Whether there is nothing to drop. This is one comparison of the tag.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        matches!(
            self,
            Self::Absent
                | Self::Empty
                | Self::Boolean(_)
                | Self::Integer(_)
                | Self::Double(_)
                | Self::Float(_)
                | Self::Decimal(_)
                | Self::Range { .. }
        )
    }

    /// Assigns, without a call to the destructor where the old value is plain.
    #[inline(always)]
    pub fn set(&mut self, value: Self) {
        // With nothing to drop on unwinding, the new value need not be in memory meanwhile.
        let value = ManuallyDrop::new(value);
        if !self.is_plain() {
            self.release();
        }
        std::mem::forget(std::mem::replace(self, ManuallyDrop::into_inner(value)));
    }

    /// Drops the value and leaves none.
    #[inline(never)]
    pub fn release(&mut self) {
        self.release_inline();
    }

    /// [`release`](Self::release), without a call for a node or a string.
    #[inline(always)]
    pub fn release_inline(&mut self) {
        // The first two read one field each. Moving the whole value out would stall the processor.
        match self {
            Self::Node(_) => match std::mem::replace(self, Self::Absent) {
                Self::Node(node) => drop(node),
                other => std::mem::forget(other),
            },
            Self::String(text) | Self::Untyped(text) => {
                drop(std::mem::take(text));
                std::mem::forget(std::mem::replace(self, Self::Absent));
            }
            _ => self.release_other(),
        }
    }

    #[inline(never)]
    fn release_other(&mut self) {
        *self = Self::Absent;
    }

    /// Becomes a clone of `other`. The commonest values are built in place, without a call.
    #[inline(always)]
    pub fn assign(&mut self, other: &Self) {
        match other {
            Self::Node(node) => self.set(Self::Node(node.clone())),
            Self::String(text) => self.set(Self::String(text.clone())),
            &Self::Integer(number) => self.set(Self::Integer(number)),
            &Self::Double(number) => self.set(Self::Double(number)),
            Self::Absent => self.set(Self::Absent),
            Self::Empty => self.set(Self::Empty),
            _ => self.set(other.clone()),
        }
    }

    /// Becomes `origin.at(index)`, without touching a count if it is a node of that tree.
    #[inline(always)]
    pub fn set_node(&mut self, origin: &Node, index: u32) {
        match self {
            Self::Node(node) => node.move_to(origin, index),
            _ => self.set(Self::Node(origin.at(index))),
        }
    }

    /// Becomes a string that a function has just returned. It is moved field by field, since a
    /// processor cannot forward several stores to one wide load.
    #[inline(always)]
    pub fn set_string(&mut self, text: Text) {
        self.set(Self::String(text.rebuilt()));
    }

    /// Becomes what `other` is, which is left plain.
    #[inline(always)]
    pub fn take_from(&mut self, other: &mut Self) {
        if !self.is_plain() {
            self.release();
        }
        match other {
            &mut Self::Integer(number) => self.set(Self::Integer(number)),
            &mut Self::Double(number) => self.set(Self::Double(number)),
            Self::String(text) => {
                self.set_string(std::mem::take(text));
                std::mem::forget(other.take());
            }
            _ => self.set(other.take()),
        }
    }

    /// A clone, without a call for the commonest values.
    #[inline(always)]
    pub fn quick_clone(&self) -> Self {
        match self {
            Self::Node(node) => Self::Node(node.clone()),
            Self::Integer(number) => Self::Integer(*number),
            Self::String(text) => Self::String(text.clone()),
            Self::Absent => Self::Absent,
            Self::Empty => Self::Empty,
            other => other.clone(),
        }
    }

    /// Takes the value and leaves the empty sequence.
    #[inline]
    pub fn take(&mut self) -> Self {
        std::mem::take(self)
    }

    /// The value in the variant of its base type.
    #[inline]
    pub fn base(&self) -> &Self {
        match self {
            Self::Derived(_, base, _) => base,
            _ => self,
        }
    }

    /// The type of an atomic value.
    #[inline]
    pub fn atomic_type(&self) -> Option<Type> {
        Some(match self {
            Self::Boolean(_) => Type::Boolean,
            Self::Integer(_) | Self::BigInteger(_) => Type::Integer,
            Self::Double(_) => Type::Double,
            Self::Float(_) => Type::Float,
            Self::Decimal(_) | Self::BigDecimal(_) => Type::Decimal,
            Self::String(_) => Type::String,
            Self::Untyped(_) => Type::UntypedAtomic,
            Self::AnyUri(_) => Type::AnyUri,
            Self::DateTime(date_time) => date_time.kind,
            Self::Duration(duration) => duration.kind,
            Self::QName(_) => Type::QName,
            Self::Notation(_) => Type::Notation,
            Self::HexBinary(_) => Type::HexBinary,
            Self::Base64Binary(_) => Type::Base64Binary,
            Self::Derived(derived, ..) => *derived,
            _ => return None,
        })
    }

    /// The characters of a string, an untyped value or a URI.
    #[inline]
    pub fn as_text(&self) -> Option<&Text> {
        match self.base() {
            Self::String(text) | Self::Untyped(text) | Self::AnyUri(text) => Some(text),
            _ => None,
        }
    }

    /// The node, if this is one.
    #[inline]
    pub fn as_node(&self) -> Option<&Node> {
        match self {
            Self::Node(node) => Some(node),
            _ => None,
        }
    }

    /// What the value is, for the "found …" of a message.
    pub fn describe(&self) -> String {
        const SHOWN: usize = 40;
        match self {
            Self::Absent => "no value".to_owned(),
            Self::Empty => "an empty sequence".to_owned(),
            Self::Range { .. } | Self::Sequence(_) => {
                let first = self.get(0).unwrap_or_default().describe();
                format!("a sequence of {} items, starting with {first}", self.len())
            }
            Self::Node(node) => format!("{node:?}"),
            Self::Map(_) => "a map".to_owned(),
            Self::Array(_) => "an array".to_owned(),
            Self::Function(function) => match &function.name {
                Some(name) => {
                    format!("the function {name}#{}", function.signature.parameters.len())
                }
                None => "a function".to_owned(),
            },
            Self::Object(_) => "an internal object".to_owned(),
            atomic => {
                let text = atomic.string().unwrap_or_default();
                let shown: String = text.chars().take(SHOWN).collect();
                let more = if shown.len() < text.len() { "…" } else { "" };
                format!("{}(\"{shown}{more}\")", atomic.atomic_type().unwrap_or(Type::AnyAtomic))
            }
        }
    }
}

macro_rules! conversions {
    ($($from:ty => $variant:ident,)*) => {$(
        impl From<$from> for Value {
            #[inline]
            fn from(value: $from) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

conversions! {
    bool => Boolean,
    i64 => Integer,
    f64 => Double,
    f32 => Float,
    Node => Node,
    Text => String,
    QName => QName,
    Map => Map,
}

impl From<usize> for Value {
    #[inline]
    fn from(count: usize) -> Self {
        i64::try_from(count).map_or_else(|_| Self::BigInteger(Rc::new(count.into())), Self::Integer)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_register_takes_three_words() {
        assert!(size_of::<Value>() <= 24);
        assert!(size_of::<crate::Result<Value>>() <= 24);
    }
}
