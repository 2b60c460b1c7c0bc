//! Memory that counts as held for as long as its owner lives.

use std::io;
use std::ops::{Deref, DerefMut};

use super::ledger::{add, afford, release};
use crate::Result;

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

    /// Raises the number of bytes before a buffer grows to so many. It may have to be moved, so
    /// there must be room for the new buffer beside the old one.
    pub fn reallocate(&mut self, bytes: usize) -> Result<()> {
        afford(bytes).map(|()| self.set(bytes))
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        release(self.0);
    }
}

/// Bytes that have been made, such as a collation key, and that now count as held.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Held(Box<[u8]>);

impl From<Vec<u8>> for Held {
    fn from(bytes: Vec<u8>) -> Self {
        add(bytes.len());
        Self(bytes.into())
    }
}

impl Clone for Held {
    fn clone(&self) -> Self {
        self.0.to_vec().into()
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        release(self.0.len());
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
            self.charge.reallocate(2 * self.bytes.len() + more.len()).map_err(io::Error::other)?;
        }
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
