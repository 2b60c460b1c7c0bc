//! The bounds on a run, and the cheap check for them.

use std::time::{Duration, Instant};

use xylon_xdm::{Error, ErrorClass, Result};

/// The bounds on one run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How many calls may be in progress at once. An unbroken chain of tail calls, which takes no
    /// memory, may be [`TAIL_CALLS_PER_FRAME`](Self::TAIL_CALLS_PER_FRAME) times as long.
    pub max_depth: usize,
    /// How long the run may take.
    pub timeout: Option<Duration>,
}

impl Limits {
    /// See [`max_depth`](Self::max_depth).
    pub const TAIL_CALLS_PER_FRAME: usize = 250;
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_depth: 1_000_000, timeout: None }
    }
}

/// The code of the error for a time-out, which no program can catch.
pub(crate) const TIMED_OUT: &str = "XYLM0001";

/// Counts jumps and calls, and looks at the clock once in a great many.
pub(crate) struct Meter {
    until_check: u32,
    deadline: Option<(Instant, Duration)>,
}

impl Meter {
    const INTERVAL: u32 = 4096;

    pub fn new(limits: Limits) -> Self {
        let deadline = limits
            .timeout
            .and_then(|timeout| Some((Instant::now().checked_add(timeout)?, timeout)));
        Self { until_check: Self::INTERVAL, deadline }
    }

    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        self.until_check -= 1;
        if self.until_check == 0 { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        self.until_check = Self::INTERVAL;
        match self.deadline {
            Some((deadline, timeout)) if Instant::now() > deadline => Err(Error::new(
                TIMED_OUT,
                format!("the run took longer than its limit of {timeout:?}"),
            )
            .with_class(ErrorClass::Limit)
            .with_hint("--timeout sets the limit")),
            _ => Ok(()),
        }
    }
}
