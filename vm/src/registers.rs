//! The registers of one frame.
//!
//! A value that is put together on the native stack and then copied stalls the processor, which
//! cannot forward several small stores to one wide load. So the common variants each have an
//! assignment of their own here, which builds them in their register.

use std::ops::{Index, IndexMut};

use xylon_bytecode::{Args, Dst, Src};
use xylon_xdm::{Error, Result, Value};

/// The most registers of a narrow frame, which are those that one byte can number.
///
/// The stack has at least so many from the start of every frame. A narrow one thus reaches any of
/// its own by the low byte of an operand, which needs no check of bounds.
pub(crate) const NARROW: usize = 1 << u8::BITS;

pub(crate) struct Registers<'a, const IS_NARROW: bool = false>(pub &'a mut [Value]);

macro_rules! indexed_by {
    ($($register:ty),*) => {$(
        impl<const IS_NARROW: bool> Index<$register> for Registers<'_, IS_NARROW> {
            type Output = Value;

            #[inline(always)]
            fn index(&self, register: $register) -> &Value {
                &self.0[Self::position(register.0)]
            }
        }

        impl<const IS_NARROW: bool> IndexMut<$register> for Registers<'_, IS_NARROW> {
            #[inline(always)]
            fn index_mut(&mut self, register: $register) -> &mut Value {
                &mut self.0[Self::position(register.0)]
            }
        }
    )*};
}

indexed_by!(Src, Dst);

impl<'a> Registers<'a> {
    /// Those of any frame that starts at `base` in the stack.
    #[inline(always)]
    pub fn wide(stack: &'a mut [Value], base: usize) -> Self {
        Self::at(stack, base)
    }
}

impl<'a, const IS_NARROW: bool> Registers<'a, IS_NARROW> {
    /// Those of the frame that starts at `base` in the stack.
    #[inline(always)]
    pub fn at(stack: &'a mut [Value], base: usize) -> Self {
        Self(if IS_NARROW { &mut stack[base..][..NARROW] } else { &mut stack[base..] })
    }

    #[inline(always)]
    fn position(register: u16) -> usize {
        if IS_NARROW { usize::from(register as u8) } else { register.into() }
    }

    /// Two registers, unless they are the same.
    #[inline(always)]
    fn pair(&mut self, dst: Dst, src: Src) -> Option<[&mut Value; 2]> {
        self.0.get_disjoint_mut([Self::position(dst.0), Self::position(src.0)]).ok()
    }

    #[inline(always)]
    pub fn set(&mut self, register: Dst, value: impl Into<Value>) {
        self[register].set(value.into());
    }

    #[inline(always)]
    pub fn copy(&mut self, dst: Dst, src: Src) {
        if let Some([dst, src]) = self.pair(dst, src) {
            dst.assign(src);
        }
    }

    #[inline(always)]
    pub fn transfer(&mut self, dst: Dst, src: Src) {
        if let Some([dst, src]) = self.pair(dst, src) {
            dst.take_from(src);
        }
    }

    /// Adds to the sequence in one register what is in another, which with `takes` is left empty.
    #[inline(always)]
    pub fn append(&mut self, items: Src, src: Src, takes: bool) -> Result<()> {
        let Some([items, more]) = self.pair(Dst(items.0), src) else {
            return Err(among_operands());
        };
        append(items, more, takes)
    }

    /// Sets `dst` to the item at an index, if there is one.
    #[inline(always)]
    pub fn copy_item(&mut self, dst: Dst, items: Src, index: usize) -> bool {
        let Some([dst, items]) = self.pair(dst, items) else { return false };
        assign_item(dst, items, index)
    }

    /// The register for a result, and another from which that is made.
    #[inline(always)]
    pub fn result_and(&mut self, dst: Dst, src: Src) -> Result<(&mut Value, &Value)> {
        match self.pair(dst, src) {
            Some([dst, src]) => Ok((dst, src)),
            None => Err(among_operands()),
        }
    }

    /// Has `compute` set `dst` from the arguments, which are then dropped.
    #[inline(always)]
    pub fn fill(
        &mut self,
        dst: Dst,
        args: Args,
        compute: impl FnOnce(&mut [Value], &mut Value) -> Result<()>,
    ) -> Result<()> {
        let (below, above) = self.0.split_at_mut(args.start.into());
        let Some(dst) = below.get_mut(usize::from(dst.0)) else { return Err(among_operands()) };
        let arguments = &mut above[..args.count.into()];
        compute(arguments, dst)?;
        release(arguments);
        Ok(())
    }

    /// Sets `dst` to what `compute` returns for the arguments, which are then dropped.
    #[inline(always)]
    pub fn consume(
        &mut self,
        dst: Dst,
        args: Args,
        compute: impl FnOnce(&mut [Value]) -> Result<Value>,
    ) -> Result<()> {
        self.fill(dst, args, |arguments, dst| compute(arguments).map(|value| dst.set(value)))
    }
}

#[inline(never)]
fn append(items: &mut Value, more: &mut Value, takes: bool) -> Result<()> {
    items.append(if takes { more.take() } else { more.quick_clone() })
}

#[cold]
fn among_operands() -> Error {
    Error::damaged("a result is among its operands")
}

/// Sets `dst` to the item at an index, if there is one.
#[inline(always)]
pub(crate) fn assign_item(dst: &mut Value, items: &Value, index: usize) -> bool {
    let item = match items {
        Value::Sequence(items) => items.get(index),
        &Value::Range { start, len } if index < len => {
            dst.set(Value::Integer(start.wrapping_add(index as i64)));
            return true;
        }
        item => (index == 0 && item.len() == 1).then_some(item),
    };
    match item {
        Some(Value::Node(node)) if !node.is_attached_namespace() => {
            dst.set_node(node, node.index())
        }
        Some(item) => dst.assign(item),
        None => return false,
    }
    true
}

/// Drops what registers own, so that nothing stays shared or alive for their sake.
#[inline(always)]
pub(crate) fn release(registers: &mut [Value]) {
    for register in registers {
        if !register.is_plain() {
            register.release_inline();
        }
    }
}
