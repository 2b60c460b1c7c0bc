//! JSON Lines, a line at a time.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use crate::io::file;
use crate::{Engine, Result};

const UTF_8_MARK: &[u8] = "\u{FEFF}".as_bytes();

impl Engine {
    /// Hands the number and the bytes of each line that is not blank to `each`, ready for
    /// [`parse_json`](Self::parse_json). The reader may be compressed with gzip, and if it is in
    /// UTF-8 it may have any size. Errors call it `name`.
    pub fn split_lines(
        &self,
        reader: impl Read,
        name: &str,
        mut each: impl FnMut(usize, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let failed = |error| file::unreadable(Path::new(name), &error);
        let mut reader: Box<dyn BufRead> =
            Box::new(BufReader::new(file::decompressing(reader, Some(name))?));
        let is_wide = matches!(reader.fill_buf().map_err(failed)?, [0xFE | 0xFF, ..]);
        if is_wide || self.input_encoding.is_some() {
            reader = Box::new(Cursor::new(self.decode_text(self.read_bytes(reader, name)?)?));
        }
        let most = self.limits.document_size.saturating_add(1) as u64;
        for number in 1.. {
            // The mark keeps the input encoding from being applied again.
            let mut line = UTF_8_MARK.to_vec();
            if reader.by_ref().take(most).read_until(b'\n', &mut line).map_err(failed)? == 0 {
                break;
            }
            if (line.len() - UTF_8_MARK.len()) as u64 == most {
                return self
                    .bounded(|| file::check_size(&line, &format!("line {number} of {name}")));
            }
            if line[UTF_8_MARK.len()..].starts_with(UTF_8_MARK) {
                line.drain(..UTF_8_MARK.len());
            }
            if !line[UTF_8_MARK.len()..].trim_ascii().is_empty() {
                each(number, line)?;
            }
        }
        Ok(())
    }
}
