//! Counts the time and the memory of reading a schema, and of validating, against the limits.

use xylon_xdm::Result;
use xylon_xdm::limits::{self, Charge};

/// The most things in a pass that counts as one short step.
const FEW: usize = 256;

/// Counts a pass over `count` things that takes no look at the limits itself.
#[inline]
pub(crate) fn steps(count: usize) -> Result<()> {
    if count <= FEW { limits::tick() } else { limits::check() }
}

/// Looks at the limits if a pass over `count` things is long. Short ones are the caller's to count.
#[inline]
pub(crate) fn check_if_long(count: usize) -> Result<()> {
    if count <= FEW { Ok(()) } else { limits::check() }
}

/// [`Iterator::any`] for a test that can reach a limit.
#[inline]
pub(crate) fn any<T>(
    items: impl Iterator<Item = T>,
    test: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    items.map(test).find(|outcome| !matches!(outcome, Ok(false))).unwrap_or(Ok(false))
}

/// An estimate of the bytes that some tables take, which count as held for as long as it lives.
#[derive(Default)]
pub(crate) struct Footprint {
    bytes: usize,
    charge: Charge,
}

impl Footprint {
    /// An estimate of so many bytes, if they can be afforded.
    #[inline]
    pub fn of(bytes: usize) -> Result<Self> {
        let mut footprint = Self::default();
        footprint.grow(bytes).map(|()| footprint)
    }

    /// Adds to the estimate, and counts the work of filling that many bytes.
    #[inline]
    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        self.charge.raise_to(self.bytes + bytes)?;
        self.bytes += bytes;
        steps(bytes / size_of::<usize>())
    }
}
