//! What one piece of work may spend.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::Duration;

use super::cancellation::Cancellation;
use super::settings::{LimitKind, Limits, exceeded};
use crate::{Error, ErrorClass, Result};

/// The system that the work runs on.
pub trait Platform {
    /// The time since some fixed moment. It never goes back.
    fn monotonic_time(&self) -> Duration;

    /// How many bytes the process may have, if that is known.
    fn memory_allowed(&self) -> Option<usize>;

    /// How many bytes the process has now, if that is known.
    fn memory_resident(&self) -> Option<usize>;
}

/// How many short steps there are between two checks.
pub(super) const INTERVAL: u32 = 4096;
/// The most steps between two checks when someone is waiting for the work to end.
const WATCHED_INTERVAL: u32 = 256;
/// So much may be held before the platform is asked what it allows.
const ALWAYS_ALLOWED: usize = 32 << 20;
/// How often the size of the whole process is looked at.
const WATCH_PERIOD: Duration = Duration::from_millis(20);

/// The time and memory of one run, compilation or parse. Its clones are the same budget.
#[derive(Clone)]
pub struct Budget(Rc<State>);

struct State {
    limits: Limits,
    platform: &'static dyn Platform,
    cancellation: Option<Cancellation>,
    /// The budget of the work that this work is part of, which bounds it too.
    outer: Option<Budget>,
    /// When the time is up, and how much there was.
    deadline: Cell<Option<(Duration, Duration)>>,
    /// What the thread held when the outermost work began.
    start: Cell<isize>,
    /// The most that the thread may hold, and the size that this stands for. It is absent while it
    /// is the default and the platform has not been asked.
    ceiling: Cell<Option<(isize, usize)>>,
    /// What has ended the work. It is kept, since some functions answer an error with `false`.
    end: OnceCell<Error>,
    last_check: Cell<Option<Duration>>,
    interval: Cell<u32>,
    /// When the process was last looked at, and its size at the first look.
    watched: Cell<Option<(Duration, Option<usize>)>>,
}

fn above(held: isize, size: usize) -> (isize, usize) {
    (held.saturating_add_unsigned(size), size)
}

fn exhausted(size: usize) -> Error {
    let size = if size < 10 << 20 { format!("{size} bytes") } else { format!("{} MB", size >> 20) };
    exceeded(LimitKind::Memory, format!("the work needs more memory than its limit of {size}"))
}

impl Budget {
    /// A budget that starts now, when the thread holds so many bytes.
    pub(super) fn starting(
        limits: Limits,
        cancellation: Option<Cancellation>,
        platform: &'static dyn Platform,
        outer: Option<Self>,
        held: isize,
    ) -> Self {
        let is_watched = limits.timeout.is_some()
            || cancellation.is_some()
            || outer.as_ref().is_some_and(|outer| outer.interval() <= WATCHED_INTERVAL);
        let (deadline, start, ceiling, end, last_check, watched) = Default::default();
        let interval = Cell::new(if is_watched { 1 } else { INTERVAL });
        let state = State {
            limits,
            platform,
            cancellation,
            outer,
            deadline,
            start,
            ceiling,
            end,
            last_check,
            interval,
            watched,
        };
        let budget = Self(Rc::new(state));
        budget.restart(held);
        budget
    }

    /// Counts time and memory from now on.
    pub(super) fn restart(&self, held: isize) {
        let State { limits, platform, outer, .. } = &*self.0;
        let outer = outer.as_ref().map(|outer| &outer.0);
        let deadline = limits
            .timeout
            .and_then(|time| Some((platform.monotonic_time().checked_add(time)?, time)));
        let ceiling = limits.memory.map(|size| above(held, size));
        self.0
            .deadline
            .set(deadline.into_iter().chain(outer.and_then(|it| it.deadline.get())).min());
        self.0.ceiling.set(ceiling.into_iter().chain(outer.and_then(|it| it.ceiling.get())).min());
        self.0.start.set(outer.map_or(held, |outer| outer.start.get()));
    }

    /// The limits that it was made with.
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// The budget of the work that this work is part of.
    pub(super) fn outer(&self) -> Option<&Self> {
        self.0.outer.as_ref()
    }

    /// How long the work may still take.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.0.deadline.get()?.0.saturating_sub(self.0.platform.monotonic_time()))
    }

    /// How many steps of any length may come before the next check.
    pub fn interval(&self) -> u32 {
        self.0.interval.get()
    }

    /// The error that has ended the work, if any has.
    pub(super) fn end(&self) -> Option<&Error> {
        self.0.end.get()
    }

    fn ending(&self, test: impl FnOnce() -> Result<()>) -> Result<()> {
        match self.end() {
            Some(end) => Err(end.clone()),
            None => test().map_err(|error| self.0.end.get_or_init(|| error).clone()),
        }
    }

    /// A number of bytes that the thread may certainly hold.
    pub(super) fn known_ceiling(&self) -> isize {
        self.0.ceiling.get().unwrap_or(above(self.0.start.get(), ALWAYS_ALLOWED)).0
    }

    /// Fails unless the thread may hold so many bytes. The known ceiling is then exact.
    pub(super) fn allow(&self, wanted: isize) -> Result<()> {
        let share = || self.0.platform.memory_allowed().map_or(usize::MAX, |allowed| allowed / 2);
        let (ceiling, size) =
            self.0.ceiling.get().unwrap_or_else(|| above(self.0.start.get(), share()));
        self.0.ceiling.set(Some((ceiling, size)));
        self.ending(|| if wanted > ceiling { Err(exhausted(size)) } else { Ok(()) })
    }

    /// Fails if the work has been cancelled, its time is up, or the process has grown too large.
    pub(super) fn poll(&self) -> Result<()> {
        self.ending(|| {
            let budgets = std::iter::successors(Some(self), |budget| budget.outer());
            if budgets.filter_map(|budget| budget.0.cancellation.as_ref()).any(Cancellation::poll) {
                return Err(
                    Error::new("XYLM0002", "the run was cancelled").with_class(ErrorClass::Limit)
                );
            }
            let now = self.0.platform.monotonic_time();
            if let Some((_, time)) = self.0.deadline.get().filter(|(deadline, _)| now > *deadline) {
                return Err(exceeded(
                    LimitKind::Timeout,
                    format!("the work took longer than its limit of {time:?}"),
                ));
            }
            // Steps may be long, so a watched work is checked as often as their pace needs.
            let since = self.0.last_check.replace(Some(now)).map(|last| now - last);
            if self.interval() <= WATCHED_INTERVAL {
                let is_brisk = since.is_some_and(|since| since < Duration::from_millis(1));
                self.0.interval.set(if is_brisk {
                    WATCHED_INTERVAL.min(self.interval() * 2)
                } else {
                    1
                });
            }
            self.watch_process(now)
        })
    }

    /// Fails if the process has grown by much during this work, and is near what it may have. That
    /// catches what no container has charged.
    fn watch_process(&self, now: Duration) -> Result<()> {
        let (last, first_size) = self.0.watched.get().unwrap_or((now, None));
        let is_due = now - last >= WATCH_PERIOD;
        let size = if is_due { self.0.platform.memory_resident() } else { None };
        self.0.watched.set(Some((if is_due { now } else { last }, first_size.or(size))));
        let Some((size, first_size)) = size.zip(first_size) else { return Ok(()) };
        let Some(allowed) = self.0.platform.memory_allowed() else { return Ok(()) };
        let limit = self.0.ceiling.get().map_or(0, |(_, size)| size).max(allowed / 5 * 3);
        if size > limit && size.saturating_sub(first_size) > limit / 2 {
            Err(exhausted(limit))
        } else {
            Ok(())
        }
    }
}
