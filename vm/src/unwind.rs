//! What happens after an error: it is caught, or it leaves the run with its place and its stack.

use std::rc::Rc;
use std::sync::Arc;

use xylon_bytecode::{Convention, ErrorField, Program};
use xylon_runtime::Builtin;
use xylon_xdm::{Error, Location, Result, Span, StackEntry, Text, Value, limits};

use crate::machine::{Frame, Machine};

/// How many calls a stack trace shows.
const TRACE_LENGTH: usize = 16;

/// An error in a register. Its line and column are worked out only if they are asked for.
struct Caught {
    error: Error,
    value: Value,
    program: Arc<Program>,
}

impl Frame<'_> {
    /// The source of the current instruction, unless that is in the standard library.
    fn span(&self) -> Option<Span> {
        let span = self.code.span(self.pc.checked_sub(1)?)?;
        ((span.module as usize) < self.instance.program.modules.len()).then_some(span)
    }

    fn location(&self) -> Option<Location> {
        self.instance.program.locate(self.span()?)
    }
}

impl<'r> Machine<'r, '_> {
    /// Innermost first.
    fn frames(&self) -> impl Iterator<Item = &Frame<'r>> {
        [&self.frame].into_iter().chain(self.callers.iter().rev())
    }

    /// Makes the handler of an error the next instruction. If there is none, returns the error.
    pub fn unwind(&mut self, mut error: Error) -> Result<()> {
        if error.is("XPTY0117") {
            match self.compare_with_prefixes() {
                Ok(true) => return Ok(()),
                Ok(false) => {}
                Err(other) => error = other,
            }
        }
        let innermost = *self.frames().find(|frame| frame.span().is_some()).unwrap_or(&self.frame);
        error.span = error.span.or(innermost.span());
        let program = innermost.instance.origin.program.clone();
        let catching = self.frames().enumerate().find_map(|(skipped, frame)| {
            let handler =
                frame.code.handler(frame.pc.wrapping_sub(1)).map(|handler| (skipped, handler));
            (handler.is_some() || frame.function.convention == Convention::Initializes)
                .then_some(handler)
        });
        let Some((skipped, handler)) = catching.flatten().filter(|_| !limits::is_final(&error))
        else {
            self.context.environment.swap_error_value(self.context.error_value.take());
            return Err(self.traced(error, &program));
        };
        (0..skipped).for_each(|_| _ = self.leave());
        while self.pursuits.pop_if(|pursuit| pursuit.depth > self.callers.len()).is_some() {}
        self.outputs.depth = self.outputs.depth.min(self.frame.outputs + handler.outputs as usize);
        let caught = Caught { error, value: self.context.error_value.take(), program };
        self.registers[self.frame.base + usize::from(handler.error)] =
            Value::Object(Rc::new(caught));
        self.frame.pc = handler.target as usize;
        Ok(())
    }

    fn traced(&mut self, mut error: Error, program: &Program) -> Error {
        let span = error.span.take();
        if error.location.is_none() {
            error.location = span.and_then(|span| program.locate(span));
        }
        let written = self.frames().filter(|frame| frame.span().is_some()).take(TRACE_LENGTH);
        error.stack = written
            .map(|frame| StackEntry::new(frame.function.description.to_string(), frame.location()))
            .collect();
        let template =
            self.frames().find(|frame| frame.function.convention == Convention::Template);
        if let Some(item @ Value::Node(_)) =
            template.and_then(|frame| self.registers.get(frame.base)).cloned()
        {
            let path = Builtin::named("fn:path")
                .and_then(|path| path.call(&mut self.context, &mut [item]).ok());
            error.input_node = path.and_then(|path| Some(path.as_text()?.to_string()));
        }
        error
    }
}

fn caught(register: &Value) -> Result<&Caught> {
    match register {
        Value::Object(object) => object.downcast_ref(),
        _ => None,
    }
    .ok_or_else(|| Error::damaged("there is no caught error"))
}

/// A caught error, and the value that was given to `fn:error`.
pub(crate) fn rethrown(register: &Value) -> Result<(Error, Value)> {
    caught(register).map(|caught| (caught.error.clone(), caught.value.clone()))
}

pub(crate) fn error_field(register: &Value, field: ErrorField) -> Result<Value> {
    let Caught { error, value, program } = caught(register)?;
    let location = || error.span.and_then(|span| program.locate(span));
    Ok(match field {
        ErrorField::Code => error.code.clone().into(),
        ErrorField::Description => Text::new(&error.message)?.into(),
        ErrorField::Value => value.clone(),
        ErrorField::Module => {
            let uri = error.span.and_then(|span| program.modules.get(span.module as usize));
            uri.filter(|uri| !uri.is_empty()).map(|uri| Text::new(uri)).transpose()?.into()
        }
        ErrorField::LineNumber => location().map(|location| location.line).into(),
        ErrorField::ColumnNumber => location().map(|location| location.column).into(),
    })
}
