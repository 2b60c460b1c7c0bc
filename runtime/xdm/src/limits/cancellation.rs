//! The signal by which one thread ends the work of others.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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

    /// Tests the condition, if there is one, and tells whether the signal has been given.
    pub(super) fn poll(&self) -> bool {
        if !self.is_cancelled() && self.0.condition.as_ref().is_some_and(|holds| holds()) {
            self.cancel();
        }
        self.is_cancelled()
    }
}
