//! Compiling a stylesheet's templates one by one, as a run first calls them.
//!
//! The checked tree borrows from the arena and the sources beside it, and must outlive the call that
//! made it. So the compilation is a coroutine: an `async` function that holds them as its local
//! variables, and is resumed for each piece.

use std::cell::Cell;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use xylon_bytecode::{Program, SourceBundle};
use xylon_xdm::{Error, Result};

use crate::diagnostic::located;
use crate::driver::fill;
use crate::ir::Unit;
use crate::source::{Host, Sources};
use crate::xpath::Compilation;
use crate::{codegen, xslt};

/// A compilation that has given a home program, and can give its pieces.
pub struct Suspended {
    /// Absent once it has ended.
    coroutine: Option<Pin<Box<dyn Future<Output = Result<Program>>>>>,
    mailbox: Rc<Mailbox>,
}

#[derive(Default)]
struct Mailbox {
    wanted: Cell<Option<u32>>,
    answer: Cell<Option<Result<Program>>>,
}

impl Mailbox {
    /// Hands over a program, and waits for the number of the template that is wanted next.
    async fn exchange(&self, answer: Result<Program>) -> u32 {
        self.answer.set(Some(answer));
        std::future::poll_fn(|_| self.wanted.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

/// Checks a whole stylesheet and, if its modules have at least so many bytes, compiles all but the
/// bodies of its templates. A smaller one is compiled whole.
pub fn compile_on_demand(
    bundle: SourceBundle,
    host: Rc<dyn Host>,
    least_bytes: usize,
) -> Result<(Program, Option<Suspended>)> {
    let mailbox = Rc::<Mailbox>::default();
    let coroutine = Box::pin(serve(bundle, host, least_bytes, mailbox.clone()));
    let mut suspended = Suspended { coroutine: Some(coroutine), mailbox };
    let program = suspended.resume()?;
    Ok((program, suspended.coroutine.is_some().then_some(suspended)))
}

impl Suspended {
    /// The piece for the template that the home program has deferred under this number.
    pub fn piece(&mut self, template: u32) -> Result<Program> {
        self.mailbox.wanted.set(Some(template));
        self.resume()
    }

    fn resume(&mut self) -> Result<Program> {
        let ended = || Error::new("XYIN0001", "the compilation has ended");
        let coroutine = self.coroutine.as_mut().ok_or_else(ended)?;
        match coroutine.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(whole) => {
                self.coroutine = None;
                whole
            }
            Poll::Pending => self.mailbox.answer.take().ok_or_else(ended)?,
        }
    }
}

/// Ends only with an error, or with a program that has deferred nothing.
async fn serve(
    bundle: SourceBundle,
    host: Rc<dyn Host>,
    least_bytes: usize,
    mailbox: Rc<Mailbox>,
) -> Result<Program> {
    let sources = Sources::new(&*host, &bundle.options, bundle.sources);
    let locate = |error| located(error, &sources.source_bundle());
    let home = Unit::default();
    let filled = fill(&home, &sources, |unit, sources| {
        let compilation = Compilation::new(unit, sources);
        let checked = xslt::Checked::new(&compilation, sources)?;
        let bytes: usize = sources.all().iter().map(|source| source.text.len()).sum();
        unit.is_partial.set(bytes >= least_bytes && !checked.streams());
        Ok((checked.lower(&compilation)?, checked))
    });
    let (table, checked) = filled.map_err(locate)?;
    if !home.is_partial.get() {
        return codegen::generate(&home, sources.source_bundle()).map_err(locate);
    }
    let (program, exports) =
        codegen::generate_home(&home, sources.source_bundle()).map_err(locate)?;
    let mut answer = Ok(program);
    loop {
        let template = mailbox.exchange(answer).await;
        let piece = Unit::default();
        let filled = fill(&piece, &sources, |unit, sources| {
            checked.lower_piece(&Compilation::new(unit, sources), (&table, &exports), template)
        });
        answer = filled
            .and_then(|()| codegen::generate(&piece, SourceBundle::default()))
            .map_err(locate);
    }
}
