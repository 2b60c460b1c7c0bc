//! The threads that do the work, and the bounded queue before them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use tokio::sync::oneshot;
use xylon::{Cancellation, Result};

use super::response::Response;
use crate::parallel;

type Work = Box<dyn FnOnce() + Send>;

pub struct Workers {
    queue: mpsc::Sender<Work>,
    /// How many jobs are waiting or running, and the most that may be.
    in_hand: Arc<AtomicUsize>,
    most: usize,
}

/// Work that has been submitted. Dropping it, as happens when its client goes, cancels the work.
pub struct Job {
    outcome: oneshot::Receiver<Response>,
    signal: Cancellation,
}

impl Drop for Job {
    fn drop(&mut self) {
        self.signal.cancel();
    }
}

impl Job {
    /// The response, unless the work has panicked.
    pub async fn outcome(mut self) -> Option<Response> {
        (&mut self.outcome).await.ok()
    }
}

impl Workers {
    pub fn start(threads: usize, max_waiting: usize) -> Result<Self> {
        let (queue, submitted) = mpsc::channel::<Work>();
        let submitted = Arc::new(Mutex::new(submitted));
        for _ in 0..threads {
            let submitted = submitted.clone();
            let next = move || submitted.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
            let work = || {
                for work in std::iter::from_fn(next) {
                    work();
                }
            };
            parallel::worker().spawn(work).map_err(parallel::unstarted)?;
        }
        Ok(Self { queue, in_hand: Arc::default(), most: threads.saturating_add(max_waiting) })
    }

    /// How many jobs are waiting or running.
    pub fn in_hand(&self) -> usize {
        self.in_hand.load(Ordering::Relaxed)
    }

    /// Submits some work, unless too much is waiting.
    pub fn submit(
        &self,
        work: impl FnOnce(&Cancellation) -> Response + Send + 'static,
    ) -> Option<Job> {
        let one_more = |count| (count < self.most).then_some(count + 1);
        self.in_hand.try_update(Ordering::Relaxed, Ordering::Relaxed, one_more).ok()?;
        let (done, outcome) = oneshot::channel();
        let job = Job { outcome, signal: Cancellation::new() };
        let (signal, in_hand) = (job.signal.clone(), self.in_hand.clone());
        let work = move || {
            let response =
                (!signal.is_cancelled()).then(|| catch_unwind(AssertUnwindSafe(|| work(&signal))));
            in_hand.fetch_sub(1, Ordering::Relaxed);
            if let Some(Ok(response)) = response {
                _ = done.send(response);
            }
        };
        self.queue.send(Box::new(work)).ok().map(|()| job)
    }
}
