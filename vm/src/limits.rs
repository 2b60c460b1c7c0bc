//! The cheap checks by which a run stays within its [limits](xylon_xdm::limits).

use xylon_xdm::limits::{self, Budget, LimitKind};
use xylon_xdm::{Error, Result};

/// An unbroken chain of tail calls takes no memory, and may be so many times as long as one of calls.
const TAIL_CALLS_PER_FRAME: usize = 250;

/// Counts jumps and calls, and checks the limits once in many.
pub(crate) struct Meter {
    until_check: u32,
    call_depth: usize,
    tail_calls: usize,
    budget: Budget,
}

impl Meter {
    pub fn new(budget: &Budget) -> Self {
        Self {
            until_check: budget.interval(),
            call_depth: budget.limits().call_depth,
            tail_calls: budget.limits().call_depth.saturating_mul(TAIL_CALLS_PER_FRAME),
            budget: budget.clone(),
        }
    }

    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        self.until_check -= 1;
        if self.until_check == 0 { self.check() } else { Ok(()) }
    }

    /// Makes the next tick check.
    pub fn hasten(&mut self) {
        self.until_check = 1;
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        let checked = limits::check();
        self.until_check = self.budget.interval();
        checked
    }

    /// Fails unless there may be one more call than `depth`.
    #[inline(always)]
    pub fn allow_call(&self, depth: usize) -> Result<()> {
        if depth >= self.call_depth { Err(too_deep(depth, "nested calls")) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn count_tail_call(&self, count: &mut usize) -> Result<()> {
        if *count >= self.tail_calls {
            return Err(too_deep(*count, "tail calls in a row"));
        }
        *count += 1;
        Ok(())
    }
}

#[cold]
fn too_deep(count: usize, what: &str) -> Error {
    limits::exceeded(LimitKind::CallDepth, format!("there are {count} {what}, which is the limit"))
}
