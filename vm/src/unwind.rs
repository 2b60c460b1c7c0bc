//! What happens after an error: it is caught, or it leaves the run with its place and its stack.

use std::rc::Rc;
use std::sync::Arc;

use xylon_bytecode::{Catching, Convention, ErrorField, Handler, Program};
use xylon_runtime::Recovery;
use xylon_xdm::{Error, ErrorClass, Location, Result, Span, StackEntry, Text, Value, limits};

use crate::machine::{Frame, Machine};

/// How many calls a stack trace shows.
const TRACE_LENGTH: usize = 16;

/// An error in a register. Its line and column are worked out only if they are asked for.
struct Caught {
    error: Error,
    value: Value,
    /// Whether it arose in the value of a global variable.
    is_of_global: bool,
    program: Arc<Program>,
}

impl Frame<'_> {
    /// The source of the current instruction, unless that is in the standard library.
    fn span(&self) -> Option<Span> {
        let span = self.code.span(self.pc.checked_sub(1)?)?;
        ((span.module as usize) < self.instance.home().program.modules.len()).then_some(span)
    }

    fn location(&self) -> Option<Location> {
        self.instance.home().program.locate(self.span()?)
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
        let program = innermost.instance.home().origin.program.clone();
        let is_of_global = std::mem::take(&mut self.rethrows_global_error);
        let Some((skipped, handler, is_of_global)) = self.find_handler(&error, is_of_global) else {
            self.context.host.swap_error_value(self.context.error_value.take());
            return Err(self.traced(error, &program));
        };
        self.note_failed_globals(skipped, &error);
        if handler.catches == Catching::Pattern {
            self.warn_of_pattern(handler, &error, &program);
        }
        for _ in 0..skipped {
            self.leave();
        }
        while self.searches.pop_if(|search| search.depth > self.callers.len()).is_some() {}
        self.outputs.truncate(self.frame.outputs + handler.outputs as usize);
        let caught =
            Caught { error, value: self.context.error_value.take(), is_of_global, program };
        self.registers[self.frame.base + usize::from(handler.error)] =
            Value::Object(Rc::new(caught));
        self.frame.pc = handler.target as usize;
        Ok(())
    }

    /// The handler that catches an error, how many frames lie above its own, and whether the error
    /// has by then left the initializer of a global variable.
    fn find_handler(
        &self,
        error: &Error,
        mut is_of_global: bool,
    ) -> Option<(usize, &'r Handler, bool)> {
        if limits::is_final(error) {
            return None;
        }
        for (skipped, &Frame { code, function, pc, .. }) in self.frames().enumerate() {
            let catches = |handler: &&Handler| match handler.catches {
                Catching::Local => !is_of_global,
                Catching::Pattern => error.class != ErrorClass::Limit && !is_circularity(error),
                Catching::All => true,
            };
            if let Some(handler) = code.handlers_at(pc.wrapping_sub(1)).find(catches) {
                return Some((skipped, handler, is_of_global));
            }
            is_of_global |= function.convention == Convention::Initializes;
        }
        None
    }

    /// Keeps the error of each global variable whose initializer is among the innermost frames, so
    /// that it is not evaluated again. A circularity or a limit depends on who asked, and is not kept.
    fn note_failed_globals(&self, frames: usize, error: &Error) {
        if is_circularity(error) || error.class == ErrorClass::Limit {
            return;
        }
        for frame in self.frames().take(frames) {
            if frame.function.convention == Convention::Initializes {
                frame.instance.failures.borrow_mut().insert(frame.function, error.clone());
            }
        }
    }

    fn warn_of_pattern(&mut self, handler: &'r Handler, error: &Error, program: &Program) {
        if self.context.recovery == Recovery::Silent || !self.warned.insert(handler) {
            return;
        }
        let mut warning = error.clone();
        warning.message = format!("a pattern is taken not to match: {}", error.message);
        warning.location = warning.span.take().and_then(|span| program.locate(span));
        // Unlike a recoverable error, this one leaves the caller no choice.
        _ = self.context.recover_by(Recovery::Warn, warning);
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
            // Locating a node may take a second scan of its document.
            let located = item.as_node().filter(|_| error.class != ErrorClass::Limit);
            error.input_location = located.and_then(xylon_runtime::locate);
            let path = xylon_runtime::functions::PATH.call(&mut self.context, &mut [item]).ok();
            error.input_node = path.and_then(|path| Some(path.as_text()?.to_string()));
        }
        error
    }
}

fn is_circularity(error: &Error) -> bool {
    error.is("XTDE0640") || error.is("XQDY0054")
}

fn caught(register: &Value) -> Result<&Caught> {
    match register {
        Value::Object(object) => object.downcast_ref(),
        _ => None,
    }
    .ok_or_else(|| Error::damaged("there is no caught error"))
}

/// A caught error, the value that was given to `fn:error`, and whether it is a global variable's.
pub(crate) fn rethrown(register: &Value) -> Result<(Error, Value, bool)> {
    caught(register).map(|it| (it.error.clone(), it.value.clone(), it.is_of_global))
}

pub(crate) fn error_field(register: &Value, field: ErrorField) -> Result<Value> {
    let Caught { error, value, program, .. } = caught(register)?;
    // An error that has left another run, that of `fn:transform`, has a stack and its place there.
    let inner = error.location.as_ref().filter(|_| !error.stack.is_empty());
    let location = || inner.cloned().or_else(|| program.locate(error.span?));
    Ok(match field {
        ErrorField::Code => error.code.clone().into(),
        ErrorField::Description => Text::new(&error.message)?.into(),
        ErrorField::Value => value.clone(),
        ErrorField::Module => {
            let own = error.span.and_then(|span| program.modules.get(span.module as usize));
            let uri = inner.map(|location| &location.uri).or(own);
            uri.filter(|uri| !uri.is_empty()).map(|uri| Text::new(uri)).transpose()?.into()
        }
        ErrorField::LineNumber => location().map(|location| location.line).into(),
        ErrorField::ColumnNumber => location().map(|location| location.column).into(),
    })
}
