//! The registers of one frame.
//!
//! A value that is put together on the native stack and then copied stalls the processor, which
//! cannot forward several small stores to one wide load. So the common variants each have an
//! assignment of their own here, which builds them in their register.

use std::ops::{Index, IndexMut};

use xylon_bytecode::{Args, Dst, Src};
use xylon_xdm::{Error, Result, Value};

pub(crate) struct Registers<'a>(pub &'a mut [Value]);

macro_rules! indexed_by {
    ($($register:ty),*) => {$(
        impl Index<$register> for Registers<'_> {
            type Output = Value;

            #[inline(always)]
            fn index(&self, register: $register) -> &Value {
                &self.0[usize::from(register.0)]
            }
        }

        impl IndexMut<$register> for Registers<'_> {
            #[inline(always)]
            fn index_mut(&mut self, register: $register) -> &mut Value {
                &mut self.0[usize::from(register.0)]
            }
        }
    )*};
}

indexed_by!(Src, Dst);

impl Registers<'_> {
    #[inline(always)]
    pub fn set(&mut self, register: Dst, value: impl Into<Value>) {
        self[register].set(value.into());
    }

    #[inline(always)]
    pub fn copy(&mut self, dst: usize, src: usize) {
        if let Ok([dst, src]) = self.0.get_disjoint_mut([dst, src]) {
            dst.assign(src);
        }
    }

    #[inline(always)]
    pub fn transfer(&mut self, dst: Dst, src: Src) {
        if let Ok([dst, src]) = self.0.get_disjoint_mut([dst.0.into(), usize::from(src.0)]) {
            dst.take_from(src);
        }
    }

    /// Sets `dst` to the item at an index, if there is one.
    #[inline(always)]
    pub fn copy_item(&mut self, dst: Dst, items: Src, index: usize) -> bool {
        let Ok([dst, items]) = self.0.get_disjoint_mut([dst.0.into(), usize::from(items.0)]) else {
            return false;
        };
        let item = match &*items {
            Value::Sequence(items) => items.get(index),
            &Value::Range { start, len } if index < len => {
                dst.set(Value::Integer(start.wrapping_add(index as i64)));
                return true;
            }
            item => (index == 0 && item.len() == 1).then_some(item),
        };
        let Some(item) = item else { return false };
        dst.assign(item);
        true
    }

    /// Sets `dst` to the string value of `src`.
    #[inline(always)]
    pub fn set_string(&mut self, dst: Dst, src: Src) -> Result<()> {
        let text = match &self[src] {
            Value::String(text) => text.clone(),
            Value::Node(node) => node.string_value()?,
            other => other.string()?,
        };
        self[dst].set_string(text);
        Ok(())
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
        let dst = below
            .get_mut(usize::from(dst.0))
            .ok_or_else(|| Error::damaged("a result is among its arguments"))?;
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

/// Drops what registers own, so that nothing stays shared or alive for their sake.
#[inline(always)]
pub(crate) fn release(registers: &mut [Value]) {
    for register in registers.iter_mut().filter(|register| !register.is_plain()) {
        register.release_inline();
    }
}
