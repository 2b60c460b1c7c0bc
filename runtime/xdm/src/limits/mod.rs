//! The bounds on a run, a compilation or a parse.
//!
//! Each of those stays on one thread, and so do its bounds: code at any depth can then ask for them
//! without being handed anything. Time, cancellation and memory end the work for good, so no
//! program can catch their errors.

mod memory;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use self::memory::{Buffer, Charge, afford, spare};
pub(crate) use self::memory::{Charged, Weight, add, release};
use crate::{Error, ErrorClass, Result};

/// How far a run, a compilation or a parse may go. The defaults are well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How long it may take.
    pub timeout: Option<Duration>,
    /// How many bytes its strings, sequences, maps, trees and calls may hold at once. By default,
    /// half of what the system allows the process.
    pub memory: Option<usize>,
    /// How many calls may be in progress at once. An unbroken chain of tail calls, which takes no
    /// memory, may be 250 times as long.
    pub call_depth: usize,
    /// How deeply XML, HTML, JSON, expressions and regular expressions may nest.
    pub nesting: usize,
    /// How many bytes a file or a download may have, once it is decompressed.
    pub document_size: usize,
    /// How many bytes entities and inclusions may add to a document, beyond ten times its size.
    pub expansion: usize,
    /// How many steps a regular expression with back-references may take on one text, beyond a
    /// thousand for each byte.
    pub backtracking: usize,
    /// How many digits an integer or a decimal may have.
    pub digits: usize,
    /// How long one download may take.
    pub network_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: None,
            memory: None,
            call_depth: 1_000_000,
            nesting: 1_000_000,
            document_size: u32::MAX as usize,
            expansion: 32 << 20,
            backtracking: 100_000_000,
            digits: 1_000_000,
            network_timeout: Duration::from_secs(30),
        }
    }
}

/// Ends the runs that it was given to, from any thread. Its clones are the same signal.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<Signal>);

#[derive(Default)]
struct Signal {
    is_given: AtomicBool,
    condition: Option<Box<dyn Fn() -> bool + Send + Sync>>,
}

impl fmt::Debug for Cancellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cancellation").field(&self.is_cancelled()).finish()
    }
}

impl Cancellation {
    /// A signal that has not been given.
    pub fn new() -> Self {
        Self::default()
    }

    /// A signal that is also given when a condition holds. The work itself tests that, on its own
    /// thread and very often.
    pub fn when(condition: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(Signal { condition: Some(Box::new(condition)), ..Signal::default() }))
    }

    /// Gives the signal, for good.
    pub fn cancel(&self) {
        self.0.is_given.store(true, Ordering::Relaxed);
    }

    /// Whether the signal has been given.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_given.load(Ordering::Relaxed)
    }
}

/// How many short steps there are between two checks.
const INTERVAL: u32 = 4096;
/// The same when someone is waiting for the work to end, and the steps may be long.
const WATCHED_INTERVAL: u32 = 256;

/// The bounds that are in force, which include those of any work that this work is part of.
struct Scope {
    limits: Limits,
    is_nested: bool,
    /// When the time is up, and how much there was.
    deadline: Option<(Instant, Duration)>,
    cancellations: Vec<Cancellation>,
    memory: memory::Allowance,
    /// What has ended the work. It is kept, since some functions answer an error with `false`.
    end: Option<Error>,
    last_check: Option<Instant>,
    interval: u32,
}

thread_local! {
    static SCOPE: RefCell<Option<Scope>> = const { RefCell::new(None) };
    static UNTIL_CHECK: Cell<u32> = const { Cell::new(INTERVAL) };
}

/// Puts the outer scope back, after a panic too.
struct Outer(Option<Scope>);

impl Drop for Outer {
    fn drop(&mut self) {
        memory::enforce(self.0.as_ref().map(|outer| &outer.memory));
        SCOPE.set(self.0.take());
    }
}

/// Does some work within limits, and within those of any work that it is part of.
pub fn within<T>(
    limits: Limits,
    cancellation: Option<Cancellation>,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let restorer = Outer(SCOPE.take());
    let outer = restorer.0.as_ref();
    let own = deadline_from_now(&limits);
    let deadline = own.into_iter().chain(outer.and_then(|outer| outer.deadline)).min();
    let mut cancellations = outer.map(|outer| outer.cancellations.clone()).unwrap_or_default();
    cancellations.extend(cancellation);
    let interval = if deadline.is_some() || !cancellations.is_empty() { 1 } else { INTERVAL };
    let memory = memory::Allowance::new(limits.memory, outer.map(|outer| &outer.memory));
    memory::enforce(Some(&memory));
    let (end, last_check, is_nested) = (None, None, outer.is_some());
    SCOPE.set(Some(Scope {
        limits,
        is_nested,
        deadline,
        cancellations,
        memory,
        end,
        last_check,
        interval,
    }));
    let result = work();
    match SCOPE.take().and_then(|scope| scope.end) {
        Some(end) if !result.as_ref().is_err_and(is_final) => Err(end),
        _ => result,
    }
}

/// Does some work as a part of the work in progress, or within `limits` if there is none.
pub fn unless_nested<T>(limits: Limits, work: impl FnOnce() -> Result<T>) -> Result<T> {
    if SCOPE.with_borrow(Option::is_some) { work() } else { within(limits, None, work) }
}

/// Gives the work in progress its whole time and memory again, unless it is part of other work.
pub fn renew() {
    SCOPE.with_borrow_mut(|scope| {
        let Some(scope) = scope.as_mut().filter(|scope| !scope.is_nested) else { return };
        scope.deadline = deadline_from_now(&scope.limits);
        scope.memory = memory::Allowance::new(scope.limits.memory, None);
        memory::enforce(Some(&scope.memory));
    });
}

fn deadline_from_now(limits: &Limits) -> Option<(Instant, Duration)> {
    limits.timeout.and_then(|time| Some((Instant::now().checked_add(time)?, time)))
}

/// The limits that are in force.
pub fn current() -> Limits {
    SCOPE.with_borrow(|scope| scope.as_ref().map(|scope| scope.limits)).unwrap_or_default()
}

/// How long the work may still take.
pub fn time_left() -> Option<Duration> {
    let (deadline, _) = SCOPE.with_borrow(|scope| scope.as_ref()?.deadline)?;
    Some(deadline.saturating_duration_since(Instant::now()))
}

/// The error for going beyond the limit that the command line's `--limit` knows by `name`.
#[cold]
pub fn exceeded(name: &str, message: impl Into<String>) -> Error {
    Error::limit(message).with_hint(format!("--limit {name}=N sets the limit"))
}

/// The error for `what` being nested more than `limit` deep.
#[cold]
pub fn too_deep(what: &str, limit: usize) -> Error {
    let message = format!("{what} is nested more than {limit} deep");
    if limit == current().nesting { exceeded("nesting", message) } else { Error::limit(message) }
}

/// Whether an error ends the work, whatever the program tries to catch.
pub fn is_final(error: &Error) -> bool {
    error.class == ErrorClass::Limit && error.code.local().starts_with("XYLM")
}

fn final_error(code: &str, message: String) -> Error {
    Error::new(code, message).with_class(ErrorClass::Limit)
}

/// Counts one short step of a loop that may be long, and checks the limits once in a great many.
#[inline]
pub fn tick() -> Result<()> {
    let left = UNTIL_CHECK.get() - 1;
    UNTIL_CHECK.set(if left == 0 { INTERVAL } else { left });
    if left == 0 { check() } else { Ok(()) }
}

/// Fails if the time is up, the work has been cancelled, or it holds too much.
#[cold]
pub fn check() -> Result<()> {
    afford(0)?;
    // The scope is not borrowed meanwhile, since a condition may start work of its own.
    let nth =
        |at| SCOPE.with_borrow(|scope| scope.as_ref()?.cancellations.get::<usize>(at).cloned());
    for signal in (0..).map_while(nth).filter(|signal| !signal.is_cancelled()) {
        if signal.0.condition.as_ref().is_some_and(|holds| holds()) {
            signal.cancel();
        }
    }
    with_scope(Scope::check)
}

/// How many steps of any length may come before the next [`check`].
pub fn interval() -> u32 {
    SCOPE.with_borrow(|scope| scope.as_ref().map_or(INTERVAL, |scope| scope.interval))
}

/// Applies a test to the scope, if there is one, and keeps its failure.
fn with_scope(test: impl FnOnce(&mut Scope) -> Result<()>) -> Result<()> {
    SCOPE.with_borrow_mut(|scope| {
        let Some(scope) = scope else { return Ok(()) };
        if scope.end.is_none() {
            scope.end = test(scope).err();
        }
        scope.end.clone().map_or(Ok(()), Err)
    })
}

impl Scope {
    fn check(&mut self) -> Result<()> {
        let now = Instant::now();
        if self.cancellations.iter().any(Cancellation::is_cancelled) {
            return Err(final_error("XYLM0002", "the run was cancelled".into()));
        }
        if let Some((_, time)) = self.deadline.filter(|(deadline, _)| now > *deadline) {
            let message = format!("the work took longer than its limit of {time:?}");
            return Err(final_error("XYLM0001", message).with_hint("--timeout sets the limit"));
        }
        let since = self.last_check.replace(now).map(|last| now - last);
        if self.interval <= WATCHED_INTERVAL {
            let is_brisk = since.is_some_and(|since| since < Duration::from_millis(1));
            self.interval = if is_brisk { WATCHED_INTERVAL.min(self.interval * 2) } else { 1 };
        }
        self.memory.watch_process(now)
    }
}
