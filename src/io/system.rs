//! The clock and the memory of the system that Xylon runs on.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use xylon_xdm::limits::Platform;

/// The operating system. Only Linux tells about its memory.
pub(crate) struct System;

impl Platform for System {
    fn monotonic_time(&self) -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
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
