//! The clock and the memory of the system that Xylon runs on.

use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use xylon_xdm::limits::Platform;

/// The clocks of a platform on which the standard library has none, as WebAssembly in a browser.
pub trait TimeSource: Sync {
    /// The time since the start of 1970 in UTC.
    fn unix_time(&self) -> Duration;

    /// The time since some fixed moment. It never goes back.
    fn monotonic_time(&self) -> Duration;
}

static TIME_SOURCE: OnceLock<&dyn TimeSource> = OnceLock::new();

/// Has the whole process read these clocks in place of the standard library's. It must come before
/// any other work, and only the first call counts.
pub fn set_time_source(source: &'static dyn TimeSource) {
    _ = TIME_SOURCE.set(source);
}

/// The time since the start of 1970, if a [`TimeSource`] is to tell it.
pub(crate) fn supplied_unix_time() -> Option<Duration> {
    TIME_SOURCE.get().map(|source| source.unix_time())
}

/// The time since the start of 1970.
pub(crate) fn unix_time() -> Duration {
    supplied_unix_time()
        .unwrap_or_else(|| SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default())
}

/// The operating system. Only Linux tells about its memory.
pub(crate) struct System;

impl Platform for System {
    fn monotonic_time(&self) -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        TIME_SOURCE.get().map_or_else(|| START.elapsed(), |source| source.monotonic_time())
    }

    fn memory_allowed(&self) -> Option<usize> {
        *SYSTEM_LIMIT
    }

    fn memory_resident(&self) -> Option<usize> {
        kilobytes("/proc/self/status", "VmRSS:")
    }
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
