//! Working on many things at once, and delivering the results in order, in bounded memory.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;

use xylon::{Error, Result};

/// How many results each thread may be ahead of the one that is due.
const LEAD: usize = 16;

/// The size of a worker's stack, which is that of a main thread.
const STACK_SIZE: usize = 8 << 20;

/// How many threads the option `-j` asks for.
pub fn threads(jobs: Option<NonZeroUsize>) -> usize {
    jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

/// A thread that is to run programs.
pub fn worker() -> thread::Builder {
    thread::Builder::new().stack_size(STACK_SIZE)
}

/// The error for a thread that the system has refused.
pub fn unstarted(error: std::io::Error) -> Error {
    Error::limit(format!("cannot start a thread: {error}"))
}

/// Does `work` on each thing that `produce` submits, and has `deliver` take the results in that
/// order. Once `deliver` has failed, so does a submission. An error of `produce` comes last.
pub fn in_order<T: Send, R: Send>(
    threads: usize,
    produce: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<()> + Send,
    work: impl Fn(T) -> R + Sync,
    mut deliver: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    if threads <= 1 {
        return produce(&mut |thing| deliver(work(thing)));
    }
    let (submitted, queue) = sync_channel::<(T, SyncSender<R>)>(threads);
    // Each thing has a channel of its own for its result. The receivers are queued in the order of
    // submission, which is so the order of delivery.
    let (promised, due) = sync_channel::<Receiver<R>>(threads * LEAD);
    let queue = Mutex::new(queue);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    let stopped = || Error::limit("the work has been stopped");
    thread::scope(|scope| {
        // Owned here, so that an early return closes them before the threads are waited for.
        let (submitted, promised, due) = (submitted, promised, due);
        for _ in 0..threads {
            let each = || {
                for (thing, to) in std::iter::from_fn(next) {
                    _ = to.send(work(thing));
                }
            };
            worker().spawn_scoped(scope, each).map_err(unstarted)?;
        }
        let producer = move || {
            produce(&mut |thing| {
                let (to, from) = sync_channel(1);
                promised.send(from).map_err(|_| stopped())?;
                submitted.send((thing, to)).map_err(|_| stopped())
            })
        };
        let producer = worker().spawn_scoped(scope, producer).map_err(unstarted)?;
        for result in due {
            deliver(result.recv().map_err(|_| stopped())?)?;
        }
        producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// [`in_order`] for the members of a slice, which go to the threads a few at a time.
pub fn each_in_order<T: Sync, R: Send>(
    threads: usize,
    things: &[T],
    work: impl Fn(&T) -> R + Sync,
    mut deliver: impl FnMut(&T, R) -> Result<()>,
) -> Result<()> {
    let group = if threads == 1 { 1 } else { (things.len() / threads / 64).clamp(1, 8) };
    in_order(
        threads.min(things.len()),
        |submit| things.chunks(group).try_for_each(submit),
        |things| things.iter().map(|thing| (thing, work(thing))).collect::<Vec<_>>(),
        |results| results.into_iter().try_for_each(|(thing, result)| deliver(thing, result)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_a_failed_delivery_ends_an_endless_producer() {
        let mut delivered = Vec::new();
        let outcome = in_order(
            4,
            |submit| (0..).try_for_each(submit),
            |number: u64| {
                for _ in 0..number % 7 {
                    thread::yield_now();
                }
                number
            },
            |number| {
                delivered.push(number);
                if number == 999 { Err(Error::limit("full")) } else { Ok(()) }
            },
        );
        assert_eq!(outcome.unwrap_err().message, "full");
        assert_eq!(delivered, Vec::from_iter(0..1000));
    }
}
