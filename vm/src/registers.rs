//! The registers of one frame.
//!
//! A value that is put together on the native stack and then copied stalls the processor, which
//! cannot forward several small stores to one wide load. So the common variants each have an
//! assignment of their own here, which builds them in their register.

use std::ops::{Index, IndexMut};

use xylon_bytecode::{Args, Dst, Src};
use xylon_xdm::{Result, Value};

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

    /// The same, for what a function has just returned.
    #[inline(always)]
    pub fn put(&mut self, register: Dst, value: impl Into<Value>) {
        self[register].put(value.into());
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

    /// Sets `dst` to the string value of `src` or, with `FIRST`, of its first item.
    #[inline(always)]
    pub fn set_string<const FIRST: bool>(&mut self, dst: Dst, src: Src) -> Result<()> {
        match &self[src] {
            Value::String(text) => self.set(dst, text.clone()),
            Value::Node(node) => self.put(dst, node.string_value()?),
            other if FIRST => self.put(dst, other.get(0).unwrap_or_default().string()?),
            other => self.put(dst, other.string()?),
        }
        Ok(())
    }

    /// Sets `dst` to what `compute` makes of the arguments, which are then dropped.
    #[inline(always)]
    pub fn consume(
        &mut self,
        dst: Dst,
        args: Args,
        compute: impl FnOnce(&mut [Value]) -> Result<Value>,
    ) -> Result<()> {
        let arguments = &mut self.0[args.range()];
        let result = compute(arguments)?;
        release(arguments);
        self.put(dst, result);
        Ok(())
    }
}

/// Drops what registers own, so that nothing stays shared or alive for their sake.
#[inline]
pub(crate) fn release(registers: &mut [Value]) {
    registers.iter_mut().filter(|register| !register.is_plain()).for_each(Value::release);
}
