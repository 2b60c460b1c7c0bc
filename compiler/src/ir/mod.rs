//! The typed intermediate representation into which every language is lowered.
//!
//! An expression is an [`Op`] over a slice of operands, immutable and in the [`Unit`]'s arena, so
//! a pass needs one generic traversal. Only a [`Builder`] makes expressions: it infers each one's
//! [`StaticType`], and leaves out checks and sorts that the types show to be needless.
//!
//! There is no implicit focus. The context item, position and size are variables like any other.

mod builder;
mod coercion;
mod expr;
mod imports;
mod inference;
mod normalize;
mod op;
mod order;
mod path;
mod printer;
mod static_type;
mod stream;
mod typed;
mod unit;
mod validator;

pub use xylon_bytecode::{Catching, Search};

pub use self::builder::Builder;
pub use self::expr::{Contents, Effects, Expr, Node};
pub use self::imports::{ExportedFunction, Exports, Imports};
pub use self::op::{Constant, CopyMode, Focus, FunctionId, GlobalId, MemoSlot, Op, Var};
pub use self::static_type::{Kinds, Order, StaticType};
pub use self::unit::{Function, FunctionKind, Global, Unit};
