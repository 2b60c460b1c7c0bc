//! The kinds of operand. An operand's type tells the verifier, the disassembler and the compiler's
//! liveness pass what to do with it.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use xylon_xdm::Type;
use xylon_xdm::atomic::{Arithmetic, Comparison};

use crate::{Comparing, CopyOptions, ErrorField, Passing, Search, SetOperator, TextTest};

/// An operand of any kind.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    /// A register that is read, and perhaps also changed.
    Read(u16),
    /// A register that is set.
    Write(u16),
    /// Registers that are read, and then cleared.
    Arguments(Args),
    /// Where to jump.
    Label(u32),
    /// One of the frame's cursors.
    Cursor(u16),
    /// An entry in one of the program's tables.
    Entry(Table, u32),
    /// A value in the instruction itself.
    Immediate(&'a dyn Debug),
}

/// What the type of an operand provides.
pub(crate) trait Field {
    fn operand(&self) -> Operand<'_>;

    fn label_mut(&mut self) -> Option<&mut Label> {
        None
    }

    fn flag_mut(&mut self) -> Option<&mut bool> {
        None
    }
}

macro_rules! numbered {
    ($($(#[$doc:meta])* $name:ident($width:ty) => $operand:expr,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub struct $name(pub $width);

        impl Field for $name {
            fn operand(&self) -> Operand<'_> {
                $operand(self.0)
            }
        }
    )*};
}

numbered! {
    /// A register that is read, or changed in place.
    Src(u16) => Operand::Read,
    /// A register that is set.
    Dst(u16) => Operand::Write,
    /// One of the frame's cursors.
    CursorRef(u16) => Operand::Cursor,
}

macro_rules! tables {
    ($($table:ident $name:ident,)*) => {
        /// The tables of a program.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[expect(missing_docs, reason = "the names are those of the tables")]
        pub enum Table {
            $($table,)*
        }

        numbered! {$(
            #[doc = concat!("An entry of [`Table::", stringify!($table), "`].")]
            $name(u32) => |at| Operand::Entry(Table::$table, at),
        )*}
    };
}

tables! {
    Strings StringRef,
    StringSets StringSetRef,
    Atomics AtomicRef,
    Names NameRef,
    Paths PathRef,
    Types TypeRef,
    Coercions CoercionRef,
    Elements ElementRef,
    Builtins BuiltinRef,
    Functions FunctionRef,
    Globals GlobalRef,
    Externals ExternalRef,
    Memos MemoRef,
    Operands OperandRef,
    Requests RequestRef,
}

/// The position of an instruction in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label(pub u32);

impl Field for Label {
    fn operand(&self) -> Operand<'_> {
        Operand::Label(self.0)
    }

    fn label_mut(&mut self) -> Option<&mut Label> {
        Some(self)
    }
}

/// Consecutive registers, which the instruction uses up. A call's frame starts at the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Args {
    /// The first register.
    pub start: u16,
    /// How many there are.
    pub count: u16,
}

impl Args {
    /// The registers.
    #[inline]
    pub fn range(self) -> std::ops::Range<usize> {
        usize::from(self.start)..usize::from(self.start) + usize::from(self.count)
    }
}

impl Field for Args {
    fn operand(&self) -> Operand<'_> {
        Operand::Arguments(*self)
    }
}

impl Field for bool {
    fn operand(&self) -> Operand<'_> {
        Operand::Immediate(self)
    }

    fn flag_mut(&mut self) -> Option<&mut bool> {
        Some(self)
    }
}

macro_rules! immediates {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn operand(&self) -> Operand<'_> {
                Operand::Immediate(self)
            }
        }
    )*};
}

immediates!(
    i32,
    u32,
    i64,
    f64,
    Type,
    Arithmetic,
    Comparison,
    Comparing,
    CopyOptions,
    ErrorField,
    Passing,
    Search,
    SetOperator,
    TextTest
);
