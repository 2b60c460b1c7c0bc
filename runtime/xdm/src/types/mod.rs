//! Sequence types: what they are, how they are written and how they relate.

mod builtin;
mod decoding;
mod matching;
mod schema_type;
mod subtype;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::builtin::Type;
pub use self::schema_type::{Lineage, SchemaType, TypeTest};
use crate::{NodeKind, QName};

/// How many items a sequence may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Occurrence {
    Zero,
    One,
    ZeroOrOne,
    OneOrMore,
    ZeroOrMore,
}

impl Occurrence {
    /// The occurrence of one item, and perhaps of none or many.
    pub fn new(allows_empty: bool, allows_many: bool) -> Self {
        match (allows_empty, allows_many) {
            (false, false) => Self::One,
            (true, false) => Self::ZeroOrOne,
            (false, true) => Self::OneOrMore,
            (true, true) => Self::ZeroOrMore,
        }
    }

    /// Whether there may be no item.
    pub fn allows_empty(self) -> bool {
        !matches!(self, Self::One | Self::OneOrMore)
    }

    /// Whether there may be several items.
    pub fn allows_many(self) -> bool {
        matches!(self, Self::OneOrMore | Self::ZeroOrMore)
    }

    /// Whether there may be `count` items.
    #[inline]
    pub fn allows(self, count: usize) -> bool {
        match count {
            0 => self.allows_empty(),
            1 => self != Self::Zero,
            _ => self.allows_many(),
        }
    }

    /// Whether `other` allows every count that this does.
    pub fn is_within(self, other: Self) -> bool {
        (0..3).all(|count| !self.allows(count) || other.allows(count))
    }
}

/// A test of a node's kind, name and type. What is absent is not tested.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct NodeTest {
    /// The kind.
    pub kind: Option<NodeKind>,
    /// The namespace of the name. With [`NodeKind::Document`], this and the rest test the element.
    pub uri: Option<Arc<str>>,
    /// The local name.
    pub local: Option<Arc<str>>,
    /// Tests of the node's type, of which it must pass one.
    pub annotation: Option<Arc<[TypeTest]>>,
    /// Whether a document must have one element, and no text beside it.
    pub has_element: bool,
}

impl NodeTest {
    /// Any node of one kind.
    pub fn of_kind(kind: NodeKind) -> Self {
        Self { kind: Some(kind), ..Self::default() }
    }

    /// The nodes of one kind and name.
    pub fn named(kind: NodeKind, name: &QName) -> Self {
        Self {
            uri: Some(name.uri().into()),
            local: Some(name.local().into()),
            ..Self::of_kind(kind)
        }
    }

    /// Whether a [`Matcher`](crate::Matcher) can do the whole test.
    pub fn is_simple(&self) -> bool {
        self.uri.is_some() == self.local.is_some() && self.annotation.is_none() && !self.has_element
    }
}

/// The types of a function's parameters and result.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    /// The parameters.
    pub parameters: Vec<SequenceType>,
    /// The result.
    pub result: SequenceType,
}

impl Signature {
    /// That of a function whose parameters and result are all `item()*`.
    pub fn untyped(arity: usize) -> Self {
        Self { parameters: vec![SequenceType::ANY; arity], result: SequenceType::ANY }
    }
}

/// The type of an item. Absent details stand for `*`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ItemType {
    /// `item()`
    Item,
    /// A built-in atomic or union type.
    Atomic(Type),
    /// One that a schema defines.
    Defined(Arc<SchemaType>),
    /// A kind test.
    Node(NodeTest),
    /// `function(…) as …`
    Function(#[serde(deserialize_with = "decoding::guarded")] Option<Arc<Signature>>),
    /// `map(…, …)`
    Map(#[serde(deserialize_with = "decoding::guarded")] Option<Arc<(ItemType, SequenceType)>>),
    /// `array(…)`
    Array(#[serde(deserialize_with = "decoding::guarded")] Option<Arc<SequenceType>>),
}

impl ItemType {
    /// `node()`
    pub const NODE: Self = Self::Node(NodeTest {
        kind: None,
        uri: None,
        local: None,
        annotation: None,
        has_element: false,
    });

    /// The sequence type of so many of these items.
    pub const fn times(self, occurrence: Occurrence) -> SequenceType {
        SequenceType { item: self, occurrence }
    }
}

/// The type of a sequence.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SequenceType {
    /// The type of each item.
    pub item: ItemType,
    /// How many there are.
    pub occurrence: Occurrence,
}

impl SequenceType {
    /// `item()*`
    pub const ANY: Self = ItemType::Item.times(Occurrence::ZeroOrMore);
    /// `node()`
    pub const NODE: Self = ItemType::NODE.times(Occurrence::One);
    /// `empty-sequence()`
    pub const EMPTY: Self = ItemType::Item.times(Occurrence::Zero);

    /// The type of so many atomic values.
    pub const fn atomic(atomic: Type, occurrence: Occurrence) -> Self {
        ItemType::Atomic(atomic).times(occurrence)
    }
}

impl fmt::Display for NodeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut inside = match (self.uri.as_deref(), self.local.as_deref()) {
            (None, None) if self.annotation.is_none() => String::new(),
            (None, None) => "*".to_owned(),
            (None, Some(local)) => format!("*:{local}"),
            (Some(""), Some(local)) => local.to_owned(),
            (Some(uri), local) => format!("Q{{{uri}}}{}", local.unwrap_or("*")),
        };
        let mut mark = "";
        match self.annotation.as_deref() {
            Some([TypeTest { name: Some(name), .. }, ..]) => {
                (mark, inside) = ("schema-", name.to_string());
            }
            Some([TypeTest { schema_type, is_nillable, .. }, ..]) => {
                inside = format!("{inside}, {schema_type}{}", if *is_nillable { "?" } else { "" });
            }
            _ => {}
        }
        if self.has_element {
            (mark, inside) = ("", format!("{mark}element({inside})"));
        }
        write!(f, "{mark}{}({inside})", self.kind.map_or("node", NodeKind::keyword))
    }
}

impl fmt::Display for ItemType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Item => f.write_str("item()"),
            Self::Atomic(atomic) => atomic.fmt(f),
            Self::Defined(defined) => defined.fmt(f),
            Self::Node(test) => test.fmt(f),
            Self::Function(None) => f.write_str("function(*)"),
            Self::Function(Some(signature)) => {
                let parameters: Vec<_> =
                    signature.parameters.iter().map(ToString::to_string).collect();
                write!(f, "function({}) as {}", parameters.join(", "), signature.result)
            }
            Self::Map(None) => f.write_str("map(*)"),
            Self::Map(Some(entry)) => write!(f, "map({}, {})", entry.0, entry.1),
            Self::Array(None) => f.write_str("array(*)"),
            Self::Array(Some(member)) => write!(f, "array({member})"),
        }
    }
}

impl fmt::Display for SequenceType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indicator = match self.occurrence {
            Occurrence::Zero => return f.write_str("empty-sequence()"),
            Occurrence::One => return self.item.fmt(f),
            Occurrence::ZeroOrOne => '?',
            Occurrence::OneOrMore => '+',
            Occurrence::ZeroOrMore => '*',
        };
        match self.item {
            ItemType::Function(Some(_)) => write!(f, "({}){indicator}", self.item),
            _ => write!(f, "{}{indicator}", self.item),
        }
    }
}
