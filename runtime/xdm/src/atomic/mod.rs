//! Atomic values: their lexical forms, casts, comparisons and arithmetic.

mod arithmetic;
mod cast;
mod comparison;
mod date_time;
mod decimal;
mod duration;
mod key;
mod lexical;
mod rounding;

pub use arithmetic::{Arithmetic, arithmetic, negate, unary_plus};
pub use cast::{cast, cast_list, castable, to_double};
pub use comparison::{
    Anchor, Collation, Comparison, Rules, compare, compare_general, equal, order,
};
pub use date_time::DateTimeValue;
pub use decimal::BigDecimal;
pub use duration::Duration;
pub use key::{Key, Precision};
pub(crate) use key::{SameKey, SoughtKey};
pub use lexical::{canonical, collapse, parse, parse_double};
pub use rounding::{Rounding, round};

use crate::{Text, Value};

impl Value {
    /// Whether this is one number, of any type.
    #[inline]
    pub fn is_numeric(&self) -> bool {
        matches!(
            self.base(),
            Self::Integer(_)
                | Self::Double(_)
                | Self::Float(_)
                | Self::Decimal(_)
                | Self::BigInteger(_)
                | Self::BigDecimal(_)
        )
    }

    /// The characters of a string or an untyped value. Two of those are equal in a general
    /// comparison exactly if their characters are, which is not so for a URI: an untyped value that
    /// meets one loses its outer whitespace.
    #[inline]
    pub fn as_plain_text(&self) -> Option<&Text> {
        match self.base() {
            Self::String(text) | Self::Untyped(text) => Some(text),
            _ => None,
        }
    }

    /// Whether this is the NaN of either floating-point type.
    #[inline]
    pub fn is_nan(&self) -> bool {
        match self.base() {
            Self::Double(number) => number.is_nan(),
            Self::Float(number) => number.is_nan(),
            _ => false,
        }
    }

    /// An integer, or the nearest one that fits 64 bits. That does for positions and counts.
    #[inline]
    pub fn as_saturated_integer(&self) -> Option<i64> {
        match self.base() {
            Self::Integer(number) => Some(*number),
            Self::BigInteger(number) if number.sign() == num_bigint::Sign::Minus => Some(i64::MIN),
            Self::BigInteger(_) => Some(i64::MAX),
            _ => None,
        }
    }
}
