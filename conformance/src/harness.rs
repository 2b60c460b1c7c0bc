//! Runs cases on a few threads, and survives those that panic or never end.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

/// The stack of a main thread, so that a case passes here only if it would on the command line.
const STACK_SIZE: usize = 8 << 20;

/// How a case ended. Every outcome but a pass says why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The result is what the case expects.
    Passed,
    /// An error was expected, and another was raised.
    WrongError(String),
    /// Any other unexpected result, a panic, a time-out, or an assertion that cannot be checked.
    Failed(String),
    /// The case declares a dependency that Xylon does not meet.
    NotApplicable(String),
    /// A file of the case is not in the suite's folder.
    Missing(String),
}

impl Outcome {
    /// The reason, if this outcome counts against the pass rate.
    pub fn failure(&self) -> Option<&str> {
        match self {
            Self::WrongError(reason) | Self::Failed(reason) => Some(reason),
            Self::Passed | Self::NotApplicable(_) | Self::Missing(_) => None,
        }
    }
}

/// One case of any suite.
pub struct Case {
    /// The name of the test set, a slash, and the name of the case.
    pub name: String,
    /// Runs the case and judges the result.
    pub run: Box<dyn FnOnce() -> Outcome + Send>,
}

type Queue = Arc<Mutex<dyn Iterator<Item = (usize, Case)> + Send>>;

enum Event {
    Started(usize),
    Ended(usize, Outcome),
}

/// The name and outcome of each case, in order. The thread of a case that outlasts `time_limit` is
/// abandoned and replaced.
pub fn run_all(
    cases: Vec<Case>,
    threads: usize,
    time_limit: Duration,
) -> io::Result<Vec<(String, Outcome)>> {
    let names: Vec<_> = cases.iter().map(|case| case.name.clone()).collect();
    let mut outcomes = vec![None; cases.len()];
    let mut unfinished = cases.len();
    let queue: Queue = Arc::new(Mutex::new(cases.into_iter().enumerate()));
    let (sender, events) = mpsc::channel();
    for _ in 0..threads.max(1) {
        start_worker(queue.clone(), sender.clone())?;
    }

    // Oldest first.
    let mut running: Vec<(usize, Instant)> = Vec::new();
    while unfinished > 0 {
        let elapsed = running.first().map_or(Duration::ZERO, |(_, start)| start.elapsed());
        let (index, outcome) = match events.recv_timeout(time_limit.saturating_sub(elapsed)) {
            Ok(Event::Started(index)) => {
                running.push((index, Instant::now()));
                continue;
            }
            Ok(Event::Ended(index, outcome)) => (index, outcome),
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {
                let Some(&(index, _)) = running.first() else { continue };
                start_worker(queue.clone(), sender.clone())?;
                (index, Outcome::Failed(format!("still running after {time_limit:?}")))
            }
        };
        running.retain(|&(other, _)| other != index);
        if outcomes[index].is_none() {
            outcomes[index] = Some(outcome);
            unfinished -= 1;
        }
    }
    Ok(names.into_iter().zip(outcomes.into_iter().flatten()).collect())
}

fn start_worker(queue: Queue, events: Sender<Event>) -> io::Result<()> {
    let work = move || {
        loop {
            let (index, case) = queue.lock().unwrap_or_else(PoisonError::into_inner).next()?;
            events.send(Event::Started(index)).ok()?;
            events.send(Event::Ended(index, run_one(case))).ok()?;
        }
    };
    thread::Builder::new().stack_size(STACK_SIZE).spawn::<_, Option<()>>(work).map(drop)
}

fn run_one(case: Case) -> Outcome {
    catch_unwind(AssertUnwindSafe(case.run)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
        Outcome::Failed(format!("panicked: {}", message.unwrap_or("no message")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panics_and_endless_cases_fail_and_the_rest_still_run() {
        let runs: [fn() -> Outcome; 3] = [
            || panic!("broken"),
            || loop {
                thread::park();
            },
            || Outcome::Passed,
        ];
        let cases = runs.map(|run| Case { name: String::new(), run: Box::new(run) });
        let results = run_all(cases.into(), 1, Duration::from_secs(2)).unwrap();
        let failures: Vec<_> = results.iter().map(|(_, outcome)| outcome.failure()).collect();
        assert_eq!(failures, [Some("panicked: broken"), Some("still running after 2s"), None]);
    }
}
