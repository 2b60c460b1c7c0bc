//! Calls and returns.
//!
//! A callee's frame starts at the caller's registers for the arguments, so they are never copied.

use xylon_bytecode::{Args, Dst, GlobalRef, Src, Stub};
use xylon_runtime::operators;
use xylon_xdm::{Error, Result, Value, bail};

use crate::callee::Callee;
use crate::instance::Instance;
use crate::machine::{Frame, Machine};
use crate::registers::release;

impl<'r> Machine<'r, '_> {
    /// Makes a call of function number `index` the current frame.
    #[inline(always)]
    pub fn enter(
        &mut self,
        instance: &'r Instance<'r>,
        index: u32,
        args: Args,
        dst: Dst,
        tail: bool,
    ) -> Result<()> {
        self.enter_at(instance, index, args.start.into(), args.count.into(), dst, tail)
    }

    #[inline(always)]
    fn enter_at(
        &mut self,
        instance: &'r Instance<'r>,
        index: u32,
        start: usize,
        count: usize,
        dst: Dst,
        tail: bool,
    ) -> Result<()> {
        self.meter.tick()?;
        let Callee { instance, function, code } = self.callee(instance, index)?;
        let frame = &mut self.frame;
        if tail {
            let registers = &mut self.registers[frame.base..];
            // A guard hands on its own arguments, which are in place.
            for at in 0..if start == 0 { 0 } else { count } {
                if let Ok([parameter, argument]) = registers.get_disjoint_mut([at, start + at]) {
                    parameter.take_from(argument);
                }
            }
            let used = usize::from(frame.code.holders).max(start + count);
            release(registers.get_mut(count..used).unwrap_or_default());
            self.meter.count_tail_call(&mut frame.tail_calls)?;
        } else {
            self.meter.allow_call(self.callers.len())?;
            // With the room known to be there, the frame is copied straight into it.
            while self.callers.len() == self.callers.capacity() {
                self.callers.reserve(1);
            }
            self.callers.push(*frame);
            frame.cursors += usize::from(frame.code.cursors);
            (frame.result, frame.base) = (frame.base + usize::from(dst.0), frame.base + start);
            (frame.outputs, frame.tail_calls) = (self.outputs.depth(), 0);
        }
        (frame.instance, frame.function, frame.code, frame.pc) = (instance, function, code, 0);
        self.make_room();
        Ok(())
    }

    /// Ends the current frame. Returns whether there is a caller to go on with.
    #[inline(always)]
    pub fn leave(&mut self) -> bool {
        let Frame { base, code, .. } = self.frame;
        release(&mut self.registers[base..base + usize::from(code.holders)]);
        self.callers.pop().map(|caller| self.frame = caller).is_some()
    }

    /// Ends the frame of a function that returns a value. The first function's goes to the output.
    #[inline(always)]
    pub fn return_value(&mut self, src: Src) -> Result<bool> {
        let Frame { result, base, .. } = self.frame;
        if self.callers.is_empty() {
            return self
                .outputs
                .top()
                .items(&self.registers[base + usize::from(src.0)])
                .map(|()| false);
        }
        if let Ok([result, value]) =
            self.registers.get_disjoint_mut([result, base + usize::from(src.0)])
        {
            result.take_from(value);
        }
        Ok(self.leave())
    }

    /// Calls the initializer of a global variable.
    pub fn initialize(
        &mut self,
        instance: &'r Instance<'r>,
        global: GlobalRef,
        dst: Dst,
    ) -> Result<()> {
        let index = instance.program.tables.globals[global.0 as usize];
        let initializer = &instance.program.functions[index as usize];
        if let Some(Stub::Global(at_home)) = initializer.stub {
            let Some(value) = instance.home().globals[at_home as usize].get() else {
                return self.initialize(instance.home(), GlobalRef(at_home), dst);
            };
            let value = instance.globals[global.0 as usize].get_or_init(|| value.clone());
            self.registers[self.frame.base + usize::from(dst.0)].assign(value);
            return Ok(());
        }
        if let Some(error) = instance.failures.borrow().get(&std::ptr::from_ref(initializer)) {
            self.rethrows_global_error = true;
            return Err(error.clone());
        }
        let is_running = |frame: &Frame<'r>| {
            std::ptr::eq(frame.function, initializer) && std::ptr::eq(frame.instance, instance)
        };
        if self.callers.iter().chain([&self.frame]).any(is_running) {
            let code = if instance.is_xslt() { "XTDE0640" } else { "XQDY0054" };
            return Err(Error::new(code, format!("{} depends on itself", initializer.description)));
        }
        self.enter_at(instance, index, self.frame.code.registers.into(), 0, dst, false)
    }

    /// Calls the function item, map or array in the first of `args`.
    pub fn call_item(&mut self, args: Args, spreads: bool, dst: Dst, tail: bool) -> Result<()> {
        let (start, mut count) =
            (usize::from(args.start) + 1, usize::from(args.count).saturating_sub(1));
        let first = self.frame.base + start;
        let callee = self.arguments(args).first_mut().map(Value::take).unwrap_or_default();
        if spreads
            && let Some(Value::Array(members)) = self.arguments(args).get_mut(1).map(Value::take)
        {
            count = members.len();
            self.place(first, &members);
        }
        let arity = match &callee {
            Value::Function(function) => function.signature.parameters.len(),
            Value::Map(_) | Value::Array(_) => 1,
            other => bail!(XPTY0004, "expected a function to call, found {}", other.describe()),
        };
        if count != arity {
            let message =
                format!("expected {arity} arguments for {}, found {count}", callee.describe());
            return Err(Error::new(if spreads { "FOAP0001" } else { "XPTY0004" }, message));
        }
        let Value::Function(function) = &callee else {
            let result = operators::apply_structure(&callee, &self.registers[first].take())?;
            self.registers[self.frame.base + usize::from(dst.0)].set(result);
            return Ok(());
        };
        self.place(first + count, &function.captured);
        let instance = self.instance_of(function)?;
        self.enter_at(instance, function.index, start, count + function.captured.len(), dst, tail)
    }
}
