//! Python's files, as Rust reads and writes them a piece at a time.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use xylon::{Engine, Error, ErrorClass, Result, Run};

use crate::errors::Raised;

/// XML that may be too large to hold.
#[derive(FromPyObject)]
pub enum Stream {
    /// A function like a binary file's `read`, and a URI.
    Reader(Py<PyAny>, Option<String>),
    File(PathBuf),
}

impl Stream {
    /// Its bytes, and its URI.
    pub fn open(self, engine: &Engine, raised: &Raised) -> Result<(Box<dyn Read>, Option<String>)> {
        match self {
            Self::Reader(read, uri) => Ok((Box::new(Reader { read, raised: raised.clone() }), uri)),
            Self::File(path) => {
                let unreadable = |error| {
                    Error::new("FODC0002", format!("cannot read {}: {error}", path.display()))
                        .with_class(ErrorClass::Input)
                };
                Ok((Box::new(File::open(&path).map_err(unreadable)?), Some(engine.file_uri(&path))))
            }
        }
    }

    /// Makes it the input of a run, which reads it itself.
    pub fn feed<'p>(self, run: Run<'p>, raised: &Raised) -> Run<'p> {
        match self {
            Self::Reader(read, uri) => {
                run.input_reader(Reader { read, raised: raised.clone() }, uri.as_deref())
            }
            Self::File(path) => run.input_file(path),
        }
    }
}

struct Reader {
    read: Py<PyAny>,
    raised: Raised,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.raised.attached(|py| {
            Ok(self.read.bind(py).call1((buffer.len(),))?.extract::<PyBackedBytes>()?)
        });
        let bytes = bytes.map_err(|error| io::Error::other(error.message.clone()))?;
        let room = buffer
            .get_mut(..bytes.len())
            .ok_or_else(|| io::Error::other("read gave more than was asked for"))?;
        room.copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

/// Where a serialized result goes.
#[derive(FromPyObject)]
pub enum Destination {
    File(PathBuf),
    Object {
        /// The method of a binary file.
        write: Py<PyAny>,
    },
}

pub struct Writer {
    pub write: Py<PyAny>,
    pub raised: Raised,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.raised.attached(|py| {
            self.write.bind(py).call1((PyBytes::new(py, bytes),))?.extract::<Option<usize>>()
        });
        // A raw file may take a part. Other writers take all, and some do not say so.
        let count = count.map_err(|error| io::Error::other(error.message.clone()))?;
        Ok(count.map_or(bytes.len(), |count| count.min(bytes.len())))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
