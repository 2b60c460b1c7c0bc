//! Reading a source whose length is not known, or may be false.

use std::fmt::Display;
use std::io::{self, Read};

use crate::{Error, Result, limits};

/// All of a source that is likely to have `size` bytes, if the limits allow that.
pub fn read_to_end(
    mut source: impl Read,
    size: usize,
    name: &dyn Display,
    failed: impl Fn(io::Error) -> Error,
) -> Result<Vec<u8>> {
    const LEAST_ROOM: usize = 8192;
    let (limit, mut bytes, mut least) = (limits::current().document_size, Vec::new(), size);
    while least <= limit {
        // One byte more than is expected shows where the end is.
        let room =
            if bytes.is_empty() { size.saturating_add(1) } else { bytes.len().max(LEAST_ROOM) };
        limits::afford(room.saturating_add(2 * bytes.len()))?;
        bytes.try_reserve_exact(room).map_err(|error| failed(error.into()))?;
        let count = source.by_ref().take(room as u64).read_to_end(&mut bytes).map_err(&failed)?;
        least = bytes.len();
        if count < room && least <= limit {
            return Ok(bytes);
        }
    }
    Err(too_large(name))
}

/// The error for a document that is larger than the limits allow.
pub fn too_large(name: &dyn Display) -> Error {
    let limit = limits::current().document_size;
    limits::exceeded(limits::LimitKind::DocumentSize, format!("{name} has more than {limit} bytes"))
}
