//! What the compiler knows of a value: an upper bound that is cheap to copy and to combine.

use xylon_xdm::{ItemType, NodeKind, Occurrence, SequenceType, Type};

bitflags::bitflags! {
    /// Disjoint classes of item. An atomic class includes the types derived from it.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Kinds: u32 {
        const DOCUMENT = 1;
        const ELEMENT = 1 << 1;
        const TEXT = 1 << 2;
        const COMMENT = 1 << 3;
        const INSTRUCTION = 1 << 4;
        const NAMESPACE = 1 << 5;
        const ATTRIBUTE = 1 << 8;
        const UNTYPED = 1 << 9;
        const STRING = 1 << 10;
        const URI = 1 << 11;
        const BOOLEAN = 1 << 12;
        const INTEGER = 1 << 13;
        /// A decimal that is not of type `xs:integer`.
        const FRACTION = 1 << 14;
        const DOUBLE = 1 << 15;
        const FLOAT = 1 << 16;
        const QNAME = 1 << 17;
        const OTHER_ATOMIC = 1 << 18;
        const MAP = 1 << 19;
        const ARRAY = 1 << 20;
        /// A function that is neither a map nor an array.
        const FUNCTION = 1 << 21;

        const NODE = 0b1_0011_1111;
        const CHILD = 0b1_1110;
        const TEXTUAL = 0b111 << 9;
        const DECIMAL = 0b11 << 13;
        const NUMERIC = 0b1111 << 13;
        const ATOMIC = 0b11_1111_1111 << 9;
        const CALLABLE = 0b111 << 19;
    }
}

bitflags::bitflags! {
    /// What is known of the arrangement of a sequence of nodes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Order: u8 {
        /// They are in document order, and distinct.
        const SORTED = 1;
        /// They are in reverse document order, and distinct.
        const REVERSED = 2;
        /// None is an ancestor of another.
        const PEERS = 4;
    }
}

impl Kinds {
    /// The class of one kind of node.
    pub fn of_node(kind: NodeKind) -> Self {
        Self::from_bits_truncate(1 << kind as u32)
    }

    /// The classes that the values of an atomic type are in, and whether they fill them.
    pub fn of_atomic(atomic: Type) -> (Self, bool) {
        let kinds = match atomic {
            Type::AnyAtomic => Self::ATOMIC,
            Type::Numeric => Self::NUMERIC,
            Type::UntypedAtomic => Self::UNTYPED,
            Type::String => Self::STRING,
            Type::AnyUri => Self::URI,
            Type::Boolean => Self::BOOLEAN,
            Type::Integer => Self::INTEGER,
            Type::Decimal => Self::DECIMAL,
            Type::Double => Self::DOUBLE,
            Type::Float => Self::FLOAT,
            Type::QName => Self::QNAME,
            Type::NmTokens | Type::IdRefs | Type::Entities => return (Self::STRING, false),
            _ if atomic.primitive() == atomic => return (Self::OTHER_ATOMIC, false),
            _ => return (Self::of_atomic(atomic.base()).0, false),
        };
        (kinds, true)
    }

    /// The classes that the items of a type are in, and whether they fill them.
    pub fn of(item: &ItemType) -> (Self, bool) {
        match item {
            ItemType::Item => (Self::all(), true),
            ItemType::Atomic(atomic) => Self::of_atomic(*atomic),
            ItemType::Defined(defined) if defined.members.is_empty() => {
                (Self::of_atomic(defined.lineage.builtin).0, false)
            }
            ItemType::Defined(_) => (Self::ATOMIC, false),
            ItemType::Node(test) => (
                test.kind.map_or(Self::NODE, Self::of_node),
                test.is_simple() && test.local.is_none(),
            ),
            ItemType::Function(signature) => (Self::CALLABLE, signature.is_none()),
            ItemType::Map(entry) => (Self::MAP, entry.is_none()),
            ItemType::Array(member) => (Self::ARRAY, member.is_none()),
        }
    }
}

/// An upper bound on the values of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StaticType {
    /// The classes that its items may be in.
    pub kinds: Kinds,
    /// Whether it may have no item.
    pub maybe_empty: bool,
    /// Whether it may have several.
    pub maybe_many: bool,
    /// How its nodes are arranged.
    pub order: Order,
}

impl StaticType {
    /// Any value.
    pub const ANY: Self = Self::many(Kinds::all());
    /// Any one item.
    pub const ITEM: Self = Self::one(Kinds::all());
    /// The empty sequence.
    pub const EMPTY: Self = Self::optional(Kinds::empty());
    /// The type of what never gives a value.
    pub const NEVER: Self = Self::one(Kinds::empty());
    /// One `xs:boolean`.
    pub const BOOLEAN: Self = Self::one(Kinds::BOOLEAN);
    /// One `xs:integer`.
    pub const INTEGER: Self = Self::one(Kinds::INTEGER);
    /// One `xs:string`.
    pub const STRING: Self = Self::one(Kinds::STRING);

    /// The type of a sequence of items of these kinds, in no known order.
    pub const fn new(kinds: Kinds, maybe_empty: bool, maybe_many: bool) -> Self {
        let maybe_many = maybe_many && !kinds.is_empty();
        Self {
            kinds,
            maybe_empty,
            maybe_many,
            order: if maybe_many { Order::empty() } else { Order::all() },
        }
    }

    /// Exactly one item.
    pub const fn one(kinds: Kinds) -> Self {
        Self::new(kinds, false, false)
    }

    /// At most one item.
    pub const fn optional(kinds: Kinds) -> Self {
        Self::new(kinds, true, false)
    }

    /// Any number of items.
    pub const fn many(kinds: Kinds) -> Self {
        Self::new(kinds, true, true)
    }

    /// What is known of a value of a sequence type.
    pub fn of(ty: &SequenceType) -> Self {
        let kinds =
            if ty.occurrence == Occurrence::Zero { Kinds::empty() } else { Kinds::of(&ty.item).0 };
        Self::new(kinds, ty.occurrence.allows_empty(), ty.occurrence.allows_many())
    }

    /// This type, known to be arranged in this way too.
    pub fn with_order(self, order: Order) -> Self {
        Self { order: self.order | order, ..self }
    }

    /// The type of each item.
    pub fn item(self) -> Self {
        Self::one(self.kinds)
    }

    /// Whether every item is in one of these classes.
    pub fn is(self, kinds: Kinds) -> bool {
        kinds.contains(self.kinds)
    }

    /// Whether there is exactly one item.
    pub fn is_single(self) -> bool {
        !self.maybe_empty && !self.maybe_many
    }

    /// Whether there is exactly one item, and it is in one of these classes.
    pub fn is_one(self, kinds: Kinds) -> bool {
        self.is_single() && self.is(kinds)
    }

    /// Whether every value is sure to be an instance of `wanted`.
    pub fn satisfies(self, wanted: &SequenceType) -> bool {
        let (kinds, filled) = Kinds::of(&wanted.item);
        (!self.maybe_empty || wanted.occurrence.allows_empty())
            && (!self.maybe_many || wanted.occurrence.allows_many())
            && (self.kinds.is_empty()
                || filled && self.is(kinds) && wanted.occurrence != Occurrence::Zero)
    }

    /// The type of a value that has this type or the other.
    pub fn or(self, other: Self) -> Self {
        Self {
            kinds: self.kinds | other.kinds,
            maybe_empty: self.maybe_empty || other.maybe_empty,
            maybe_many: self.maybe_many || other.maybe_many,
            order: self.order & other.order,
        }
    }

    /// The type of a value that has both types.
    pub fn and(self, other: Self) -> Self {
        let (maybe_empty, maybe_many) =
            (self.maybe_empty && other.maybe_empty, self.maybe_many && other.maybe_many);
        Self::new(self.kinds & other.kinds, maybe_empty, maybe_many)
            .with_order(self.order | other.order)
    }

    /// The type of a value of this type followed by one of the other.
    pub fn then(self, other: Self) -> Self {
        let both = !self.kinds.is_empty() && !other.kinds.is_empty();
        let many = both || self.maybe_many || other.maybe_many;
        Self::new(self.kinds | other.kinds, self.maybe_empty && other.maybe_empty, many)
    }

    /// The type of the atomized value.
    pub fn atomized(self) -> Self {
        if self.kinds.contains(Kinds::ARRAY) {
            return Self::many(Kinds::ATOMIC);
        }
        let mut kinds = self.kinds & Kinds::ATOMIC;
        let as_string = Kinds::COMMENT | Kinds::INSTRUCTION | Kinds::NAMESPACE;
        if self.kinds.intersects(as_string) {
            kinds |= Kinds::STRING;
        }
        if self.kinds.intersects(Kinds::NODE - as_string) {
            kinds |= Kinds::UNTYPED;
        }
        Self::new(kinds, self.maybe_empty, self.maybe_many)
    }
}
