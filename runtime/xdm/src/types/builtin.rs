//! The types of XML Schema and how they derive from each other.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! types {
    ($($variant:ident $name:literal < $base:ident,)*) => {
        /// A schema type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Type {
            $(#[doc = concat!("`xs:", $name, "`")] $variant,)*
        }

        impl Type {
            /// The type of this local name in the XML Schema namespace.
            pub fn named(local: &str) -> Option<Self> {
                match local {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// Every built-in type.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The local name.
            pub fn local_name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The type that this one is derived from. That of `xs:anyType` is itself.
            #[inline]
            pub fn base(self) -> Self {
                match self {
                    $(Self::$variant => Self::$base,)*
                }
            }
        }
    };
}

types! {
    AnyType "anyType" < AnyType,
    Untyped "untyped" < AnyType,
    AnySimpleType "anySimpleType" < AnyType,
    NmTokens "NMTOKENS" < AnySimpleType,
    IdRefs "IDREFS" < AnySimpleType,
    Entities "ENTITIES" < AnySimpleType,
    AnyAtomic "anyAtomicType" < AnySimpleType,
    Numeric "numeric" < AnyAtomic,
    Error "error" < AnyAtomic,
    UntypedAtomic "untypedAtomic" < AnyAtomic,
    String "string" < AnyAtomic,
    NormalizedString "normalizedString" < String,
    Token "token" < NormalizedString,
    Language "language" < Token,
    NmToken "NMTOKEN" < Token,
    Name "Name" < Token,
    NcName "NCName" < Name,
    Id "ID" < NcName,
    IdRef "IDREF" < NcName,
    Entity "ENTITY" < NcName,
    Boolean "boolean" < AnyAtomic,
    Double "double" < AnyAtomic,
    Float "float" < AnyAtomic,
    Decimal "decimal" < AnyAtomic,
    Integer "integer" < Decimal,
    NonPositiveInteger "nonPositiveInteger" < Integer,
    NegativeInteger "negativeInteger" < NonPositiveInteger,
    Long "long" < Integer,
    Int "int" < Long,
    Short "short" < Int,
    Byte "byte" < Short,
    NonNegativeInteger "nonNegativeInteger" < Integer,
    PositiveInteger "positiveInteger" < NonNegativeInteger,
    UnsignedLong "unsignedLong" < NonNegativeInteger,
    UnsignedInt "unsignedInt" < UnsignedLong,
    UnsignedShort "unsignedShort" < UnsignedInt,
    UnsignedByte "unsignedByte" < UnsignedShort,
    Duration "duration" < AnyAtomic,
    YearMonthDuration "yearMonthDuration" < Duration,
    DayTimeDuration "dayTimeDuration" < Duration,
    DateTime "dateTime" < AnyAtomic,
    DateTimeStamp "dateTimeStamp" < DateTime,
    Date "date" < AnyAtomic,
    Time "time" < AnyAtomic,
    GYearMonth "gYearMonth" < AnyAtomic,
    GYear "gYear" < AnyAtomic,
    GMonthDay "gMonthDay" < AnyAtomic,
    GDay "gDay" < AnyAtomic,
    GMonth "gMonth" < AnyAtomic,
    HexBinary "hexBinary" < AnyAtomic,
    Base64Binary "base64Binary" < AnyAtomic,
    AnyUri "anyURI" < AnyAtomic,
    QName "QName" < AnyAtomic,
    Notation "NOTATION" < AnyAtomic,
}

impl Type {
    /// Whether every value of this type is one of `other`, by derivation or as a union's member.
    #[inline]
    pub fn derives_from(mut self, other: Self) -> bool {
        if self == Self::Error {
            return other != Self::Untyped;
        }
        loop {
            let is_member = other == Self::Numeric
                && matches!(self, Self::Double | Self::Float | Self::Decimal);
            if self == other || is_member {
                return true;
            }
            if self == Self::AnyType {
                return false;
            }
            self = self.base();
        }
    }

    /// Whether the type can be an item type: it is atomic, or a union of atomic types.
    pub fn is_atomic(self) -> bool {
        self.derives_from(Self::AnyAtomic)
    }

    /// The ancestor just below `xs:anyAtomicType`, if there is one; else the type itself.
    pub fn primitive(mut self) -> Self {
        while !matches!(self.base(), Self::AnyAtomic | Self::AnySimpleType | Self::AnyType) {
            self = self.base();
        }
        self
    }

    /// The nearest type that both derive from.
    pub fn common(self, other: Self) -> Self {
        if self.derives_from(other) {
            return other;
        }
        let mut common = self;
        while !other.derives_from(common) {
            common = common.base();
        }
        let is_numeric = self.derives_from(Self::Numeric) && other.derives_from(Self::Numeric);
        if common == Self::AnyAtomic && is_numeric { Self::Numeric } else { common }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.local_name())
    }
}
