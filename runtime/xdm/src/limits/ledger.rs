//! The ledger of a thread: how many bytes its values hold, and which budget pays for them.
//!
//! A library cannot choose the allocator, so the containers that can grow without bound report their
//! own size. They do so in destructors too, which are handed nothing, and that is why the ledger
//! belongs to the thread.

use std::cell::{Cell, RefCell};

use super::budget::{Budget, INTERVAL, Platform};
use super::cancellation::Cancellation;
use super::settings::{LimitKind, Limits, exceeded, is_final};
use crate::{Error, Result};

/// The part of the ledger that is read at every allocation.
struct Counters {
    /// Only its changes mean anything: a tree may be built on one thread and dropped on another.
    held: Cell<isize>,
    /// What may be held without asking the budget.
    ceiling: Cell<isize>,
    until_check: Cell<u32>,
    has_ended: Cell<bool>,
}

thread_local! {
    static COUNTERS: Counters = const {
        Counters {
            held: Cell::new(0),
            ceiling: Cell::new(isize::MAX),
            until_check: Cell::new(INTERVAL),
            has_ended: Cell::new(false),
        }
    };
    static PAYER: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

fn held() -> isize {
    COUNTERS.with(|counters| counters.held.get())
}

/// Brings the counters up to date with the budget that pays.
fn follow(budget: Option<&Budget>) {
    COUNTERS.with(|counters| {
        counters.ceiling.set(budget.map_or(isize::MAX, Budget::known_ceiling));
        counters.until_check.set(budget.map_or(INTERVAL, Budget::interval));
        counters.has_ended.set(budget.is_some_and(|budget| budget.end().is_some()));
    });
}

/// Asks the budget that pays. The ledger is not borrowed meanwhile, since the condition of a
/// cancellation may start work of its own.
fn ask(question: impl FnOnce(&Budget) -> Result<()>) -> Result<()> {
    let budget = Budget::in_force();
    let answer = budget.as_ref().map_or(Ok(()), question);
    follow(budget.as_ref());
    answer
}

/// Makes the outer budget pay again, after a panic too.
struct Restorer<'b>(Option<&'b Budget>);

impl Drop for Restorer<'_> {
    fn drop(&mut self) {
        PAYER.set(self.0.cloned());
        follow(self.0);
    }
}

impl Budget {
    /// Does some work on a new budget, and within that of any work that it is part of.
    pub fn spend<T>(
        limits: Limits,
        cancellation: Option<Cancellation>,
        platform: &'static dyn Platform,
        work: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let budget = Self::starting(limits, cancellation, platform, Self::in_force(), held());
        let _restorer = Restorer(budget.outer());
        PAYER.set(Some(budget.clone()));
        follow(Some(&budget));
        let result = work(&budget);
        match budget.end() {
            Some(end) if !result.as_ref().is_err_and(is_final) => Err(end.clone()),
            _ => result,
        }
    }

    /// The budget of the work that this thread is doing.
    pub fn in_force() -> Option<Self> {
        PAYER.with_borrow(Clone::clone)
    }

    /// Gives the work its whole time and memory again, unless it is part of other work.
    pub fn renew(&self) {
        if self.outer().is_none() {
            self.restart(held());
            follow(Self::in_force().as_ref());
        }
    }
}

#[inline]
pub(crate) fn add(bytes: usize) {
    COUNTERS.with(|counters| counters.held.set(counters.held.get().wrapping_add_unsigned(bytes)));
}

#[inline]
pub(crate) fn release(bytes: usize) {
    COUNTERS.with(|counters| counters.held.set(counters.held.get().wrapping_sub_unsigned(bytes)));
}

/// Fails unless so many more bytes may be held. Call it before a large allocation.
#[inline]
pub fn afford(bytes: usize) -> Result<()> {
    let (wanted, ceiling) =
        COUNTERS.with(|it| (it.held.get().saturating_add_unsigned(bytes), it.ceiling.get()));
    if wanted > ceiling { above_ceiling(wanted) } else { Ok(()) }
}

#[cold]
fn above_ceiling(wanted: isize) -> Result<()> {
    ask(|budget| budget.allow(wanted))
}

/// How many more bytes may be held.
pub fn spare() -> usize {
    // Asking for nothing makes the ceiling exact.
    _ = above_ceiling(isize::MIN);
    COUNTERS.with(|it| usize::try_from(it.ceiling.get().saturating_sub(it.held.get())).unwrap_or(0))
}

/// Counts one step of a loop that may be long. It fails at once if too much is held, and checks the
/// other limits once in many steps.
#[inline]
pub fn tick() -> Result<()> {
    let is_due = COUNTERS.with(|it| {
        it.until_check.set(it.until_check.get().saturating_sub(1));
        it.until_check.get() == 0 || it.held.get() > it.ceiling.get()
    });
    if is_due { check() } else { Ok(()) }
}

/// The items of a loop that may be long, each after a [`tick`].
#[inline]
pub fn ticking<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = Result<T>> {
    items.into_iter().map(|item| tick().map(|()| item))
}

/// Fails if the time is up, the work has been cancelled, or it holds too much.
#[cold]
pub fn check() -> Result<()> {
    afford(0)?;
    ask(Budget::poll)
}

/// Whether a [`check`] would fail because an earlier one has.
#[inline]
pub fn has_ended() -> bool {
    COUNTERS.with(|counters| counters.has_ended.get())
}

/// The limits of the work that this thread is doing.
pub fn current() -> Limits {
    PAYER.with_borrow(|budget| budget.as_ref().map(|budget| *budget.limits())).unwrap_or_default()
}

/// The error for `what` being nested more than `limit` deep.
#[cold]
pub fn too_deep(what: &str, limit: usize) -> Error {
    let message = format!("{what} is nested more than {limit} deep");
    if limit == current().nesting {
        exceeded(LimitKind::Nesting, message)
    } else {
        Error::limit(message)
    }
}
