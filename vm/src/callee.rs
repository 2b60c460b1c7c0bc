//! From a function's number to its code, which may first have to be decoded or compiled.

use std::rc::Rc;
use std::sync::Arc;

use xylon_bytecode::{Code, Function, Stub};
use xylon_xdm::{Error, Result};

use crate::instance::{Instance, Origin};
use crate::machine::Machine;

/// A function that is ready to be entered.
#[derive(Clone, Copy)]
pub(crate) struct Callee<'r> {
    pub instance: &'r Instance<'r>,
    pub function: &'r Function,
    pub code: &'r Code,
}

impl<'r> Machine<'r, '_> {
    #[inline(always)]
    pub fn callee(&mut self, instance: &'r Instance<'r>, index: u32) -> Result<Callee<'r>> {
        if let Some(function) = instance.program.functions.get(index as usize)
            && let Some(code) = function.ready_code()
        {
            return Ok(Callee { instance, function, code });
        }
        self.unready_callee(instance, index)
    }

    #[cold]
    fn unready_callee(&mut self, instance: &'r Instance<'r>, index: u32) -> Result<Callee<'r>> {
        let function = instance.program.functions.get(index as usize);
        let function = function.ok_or_else(|| Error::damaged("a function is missing"))?;
        let Some((stub, known)) = function.stub.zip(instance.stubs.get(index as usize)) else {
            return Ok(Callee { instance, function, code: instance.program.code(function)? });
        };
        if let Some(&callee) = known.get() {
            return Ok(callee);
        }
        let callee = match (stub, &instance.program.pieces) {
            (Stub::Function(index), _) => self.callee(instance.home(), index)?,
            (Stub::Deferred(template), Some(compiler)) => {
                let piece = Arc::new(compiler.compile(template)?);
                let entry = first_entry(&piece)?;
                let origin = Origin { home: Some(instance.origin.clone()), ..Origin::bare(piece) };
                let piece = self.add_instance(Rc::new(origin), Some(instance))?;
                self.callee(piece, entry)?
            }
            _ => return Err(Error::damaged("a stub leads nowhere")),
        };
        Ok(*known.get_or_init(|| callee))
    }
}

/// The position of the function that a program has been compiled for.
pub(crate) fn first_entry(program: &xylon_bytecode::Program) -> Result<u32> {
    let entry = program.manifest.entries.first();
    entry.map(|entry| entry.function).ok_or_else(|| Error::damaged("it has no entry"))
}
