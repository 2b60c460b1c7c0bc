//! The sizes from which a faster mechanism takes over from a plain one.
//!
//! Tests must reach both mechanisms with small inputs, so a build with debug assertions can move
//! every threshold at once. In any other build a threshold is a constant.

use std::sync::atomic::{AtomicU8, Ordering};

/// Where all the thresholds stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thresholds {
    /// Where they are declared.
    Declared,
    /// At zero, so that every fast path is taken.
    Zero,
    /// Out of reach, so that none is.
    Unreachable,
}

static SETTING: AtomicU8 = AtomicU8::new(Thresholds::Declared as u8);

impl Thresholds {
    /// Whether this build can move its thresholds.
    pub const ARE_MOVABLE: bool = cfg!(debug_assertions);

    /// Makes this the setting of the whole process, if the thresholds [can move](Self::ARE_MOVABLE).
    pub fn apply(self) {
        SETTING.store(self as u8, Ordering::Relaxed);
    }
}

/// A size from which a faster mechanism takes over. Both mechanisms give the same results.
#[derive(Clone, Copy, Debug)]
pub struct Threshold(pub usize);

impl Threshold {
    /// The size.
    #[inline(always)]
    pub fn get(self) -> usize {
        const ZERO: u8 = Thresholds::Zero as u8;
        const UNREACHABLE: u8 = Thresholds::Unreachable as u8;
        if !Thresholds::ARE_MOVABLE {
            return self.0;
        }
        match SETTING.load(Ordering::Relaxed) {
            ZERO => 0,
            UNREACHABLE => usize::MAX,
            _ => self.0,
        }
    }
}
