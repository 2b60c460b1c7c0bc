//! Static operands: what the compiler has worked out for a built-in, as typed values.

use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xylon_xdm::{Error, Result, Value};

use crate::argument::Argument;
use crate::schematron::{AssertionSpec, PhaseSpec, RuleSpec};
use crate::xslt::{NameList, NumberLevel, NumberSpec, OutputSpec, SortSpec, SpaceRules};

macro_rules! operands {
    ($($variant:ident($type:ident),)*) => {
        /// An argument that is no XDM value. A program has these in a table.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub enum StaticOperand {
            $(#[doc = concat!("A [`", stringify!($type), "`].")] $variant($type),)*
        }

        $(
            impl Operand for $type {
                fn of(value: &Value) -> Option<&Self> {
                    let Value::Object(object) = value else { return None };
                    match &**object.downcast_ref::<Arc<StaticOperand>>()? {
                        StaticOperand::$variant(operand) => Some(operand),
                        _ => None,
                    }
                }
            }

            impl<'a> Argument<'a> for &'a $type {
                fn take(value: &'a mut Value) -> Result<Self> {
                    $type::read(value)
                }
            }
        )*
    };
}

operands! {
    Sort(SortSpec),
    Number(NumberSpec),
    Level(NumberLevel),
    Names(NameList),
    Space(SpaceRules),
    Output(OutputSpec),
    Phase(PhaseSpec),
    Rule(RuleSpec),
    Assertion(AssertionSpec),
}

/// The type of one kind of [`StaticOperand`].
pub(crate) trait Operand: Sized {
    /// The operand that an item is, if it is one of this type.
    fn of(value: &Value) -> Option<&Self>;

    /// The operand that compiled code has passed.
    fn read(value: &Value) -> Result<&Self> {
        Self::of(value).ok_or_else(|| Error::damaged("an operand has the wrong type"))
    }
}

impl StaticOperand {
    /// The form in which a program holds it.
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_allocvec(self).expect("every operand has an encoding")
    }

    /// The operand that [`encode`](Self::encode) gave these bytes for.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        postcard::from_bytes(bytes).map_err(Error::damaged)
    }

    /// The item by which a built-in gets it.
    pub fn into_item(self: Arc<Self>) -> Value {
        Value::Object(Rc::new(self))
    }
}
