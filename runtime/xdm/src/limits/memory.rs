//! The count of the bytes that a thread's values hold.
//!
//! A library cannot choose the allocator, so the containers that can grow without bound report
//! their own size. What they leave out is caught by a look at the whole process now and then.

use std::cell::Cell;
use std::io;
use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use super::{final_error, with_scope};
use crate::{Error, Result};

/// So much may be held before the system is asked what it allows.
const ALWAYS_ALLOWED: usize = 32 << 20;
const WATCH_PERIOD: Duration = Duration::from_millis(20);

thread_local! {
    /// Only its changes mean anything: a tree may be built on one thread and dropped on another.
    static HELD: Cell<isize> = const { Cell::new(0) };
    static CEILING: Cell<isize> = const { Cell::new(isize::MAX) };
}

#[inline]
pub(crate) fn add(bytes: usize) {
    HELD.set(HELD.get().wrapping_add_unsigned(bytes));
}

#[inline]
pub(crate) fn release(bytes: usize) {
    HELD.set(HELD.get().wrapping_sub_unsigned(bytes));
}

/// Fails unless so many more bytes may be held. Call it before a large allocation.
#[inline]
pub fn afford(bytes: usize) -> Result<()> {
    let wanted = HELD.get().saturating_add_unsigned(bytes);
    if wanted > CEILING.get() { above_ceiling(wanted) } else { Ok(()) }
}

/// How many more bytes may be held.
pub fn spare() -> usize {
    // Asking for nothing above the ceiling makes the ceiling exact.
    _ = above_ceiling(isize::MIN);
    usize::try_from(CEILING.get().saturating_sub(HELD.get())).unwrap_or(0)
}

#[cold]
fn above_ceiling(wanted: isize) -> Result<()> {
    with_scope(|scope| {
        let memory = &mut scope.memory;
        let share = || SYSTEM_LIMIT.map_or(usize::MAX, |limit| limit / 2);
        let (ceiling, size) = *memory.limit.get_or_insert_with(|| above(memory.start, share()));
        CEILING.set(ceiling);
        if wanted > ceiling { Err(exhausted(size)) } else { Ok(()) }
    })
}

fn above(start: isize, size: usize) -> (isize, usize) {
    (start.saturating_add_unsigned(size), size)
}

fn exhausted(size: usize) -> Error {
    let size = if size < 10 << 20 { format!("{size} bytes") } else { format!("{} MB", size >> 20) };
    final_error("XYLM0003", format!("the work needs more memory than its limit of {size}"))
        .with_hint("--max-memory sets the limit")
}

/// How much one piece of work may hold.
pub(super) struct Allowance {
    /// What was held when the outermost work began.
    start: isize,
    /// The ceiling and the size that it stands for, unless that is the default and not yet known.
    limit: Option<(isize, usize)>,
    /// When the process was last looked at, and its size at the first look.
    watched: Option<(Instant, Option<usize>)>,
}

impl Allowance {
    pub fn new(size: Option<usize>, outer: Option<&Self>) -> Self {
        let own = size.map(|size| above(HELD.get(), size));
        let limit = own.into_iter().chain(outer.and_then(|outer| outer.limit)).min();
        Self { start: outer.map_or(HELD.get(), |outer| outer.start), limit, watched: None }
    }

    /// Fails if the process has grown by much during this work, and is near what it may have.
    pub fn watch_process(&mut self, now: Instant) -> Result<()> {
        let (last, first_size) = self.watched.get_or_insert((now, None));
        if now - *last < WATCH_PERIOD {
            return Ok(());
        }
        *last = now;
        let Some((size, system)) = kilobytes("/proc/self/status", "VmRSS:").zip(*SYSTEM_LIMIT)
        else {
            return Ok(());
        };
        let limit = self.limit.map_or(0, |(_, size)| size).max(system / 5 * 3);
        let growth = size.saturating_sub(*first_size.get_or_insert(size));
        if size > limit && growth > limit / 2 { Err(exhausted(limit)) } else { Ok(()) }
    }
}

/// Makes an allowance the one that [`afford`] checks.
pub(super) fn enforce(allowance: Option<&Allowance>) {
    let ceiling =
        |allowance: &Allowance| allowance.limit.unwrap_or(above(allowance.start, ALWAYS_ALLOWED)).0;
    CEILING.set(allowance.map_or(isize::MAX, ceiling));
}

/// The least of the machine's memory, the container's and the process's own limits, on Linux.
static SYSTEM_LIMIT: LazyLock<Option<usize>> = LazyLock::new(|| {
    let limits = [
        kilobytes("/proc/meminfo", "MemTotal:"),
        number("/proc/self/limits", "Max address space"),
        number("/proc/self/limits", "Max data size"),
        number("/sys/fs/cgroup/memory.max", ""),
        number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
    ];
    limits.into_iter().flatten().min()
});

/// The number after a label in one of the system's files.
fn number(file: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn kilobytes(file: &str, label: &str) -> Option<usize> {
    number(file, label)?.checked_mul(1024)
}

/// Bytes that count as held for as long as this lives.
#[derive(Debug, Default)]
pub struct Charge(usize);

impl Charge {
    /// Changes the number of bytes, which have been allocated already.
    #[inline]
    pub fn set(&mut self, bytes: usize) {
        add(bytes.wrapping_sub(std::mem::replace(&mut self.0, bytes)));
    }

    /// Raises the number of bytes before they are allocated, if that can be afforded.
    pub fn raise_to(&mut self, bytes: usize) -> Result<()> {
        afford(bytes.saturating_sub(self.0)).map(|()| self.set(bytes))
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        release(self.0);
    }
}

/// A container and the charge for it.
#[derive(Debug)]
pub(crate) struct Charged<T>(pub T, pub Charge);

impl<T> Deref for Charged<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Charged<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// A charge of a fixed size, which itself takes no room.
#[derive(Debug)]
pub(crate) struct Weight<const BYTES: usize>(());

impl<const BYTES: usize> Default for Weight<BYTES> {
    #[inline]
    fn default() -> Self {
        add(BYTES);
        Self(())
    }
}

impl<const BYTES: usize> Clone for Weight<BYTES> {
    #[inline]
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<const BYTES: usize> Drop for Weight<BYTES> {
    #[inline]
    fn drop(&mut self) {
        release(BYTES);
    }
}

/// Output in memory, which counts as held.
#[derive(Debug, Default)]
pub struct Buffer {
    /// What has been written.
    pub bytes: Vec<u8>,
    charge: Charge,
}

impl io::Write for Buffer {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if more.len() > self.bytes.capacity() - self.bytes.len() {
            self.charge.raise_to(2 * self.bytes.len() + more.len()).map_err(io::Error::other)?;
        }
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
