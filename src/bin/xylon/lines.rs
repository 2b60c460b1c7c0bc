//! Results that follow one another in one stream, each on lines of its own.

use std::io::Write;

use xylon::{Encoding, Result, Serialization};

use crate::report;

/// A serialized result that ends with a line end.
pub struct Lines {
    bytes: Vec<u8>,
    /// How many of the bytes are a byte-order mark.
    mark: usize,
}

impl Lines {
    /// Ends the last line of what was written by `serialization`, unless a NUL ends it.
    pub fn new(mut bytes: Vec<u8>, serialization: &Serialization) -> Result<Self> {
        let (encoding, mark) = (serialization.output_encoding()?, serialization.byte_order_mark()?);
        let mark = if bytes.starts_with(&mark) { mark.len() } else { 0 };
        if bytes.len() > mark && !bytes.ends_with(&encoding.encode("\0")?) {
            end_line(&mut bytes, encoding)?;
        }
        Ok(Self { bytes, mark })
    }
}

/// Adds a line feed to a text that does not end with one.
fn end_line(bytes: &mut Vec<u8>, encoding: Encoding) -> Result<()> {
    let line_feed = encoding.encode("\n")?;
    if !bytes.ends_with(&line_feed) {
        bytes.extend_from_slice(&line_feed);
    }
    Ok(())
}

/// What a stream of results remembers, so that only its start has a byte-order mark.
#[derive(Default)]
pub struct Joiner {
    has_begun: bool,
}

impl Joiner {
    pub fn append(&mut self, lines: &Lines, destination: &mut dyn Write) -> Result<()> {
        let bytes = &lines.bytes[if self.has_begun { lines.mark } else { 0 }..];
        self.has_begun |= !bytes.is_empty();
        destination.write_all(bytes).map_err(report::output_error)
    }
}
