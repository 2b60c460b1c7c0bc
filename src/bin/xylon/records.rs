//! Inputs that are read a record at a time.

use xylon::{Engine, Result, SplitPath};

use crate::inputs::{Content, Input};

/// About how many bytes of records go to a thread at once.
const GROUP_BYTES: usize = 256 << 10;

/// What the records of an input are.
pub enum Records {
    Elements(SplitPath),
    JsonLines,
}

impl Records {
    /// Hands the records to `submit` in groups, none of which is empty. Those before a fault in
    /// the input are handed over too.
    pub fn read(
        &self,
        engine: &Engine,
        input: &Input,
        mut submit: impl FnMut(Vec<Content>) -> Result<()>,
    ) -> Result<()> {
        let (mut group, mut size) = (Vec::new(), 0);
        let mut add = |bytes: usize, record| {
            size += bytes + 1024;
            group.push(record);
            if size < GROUP_BYTES {
                return Ok(());
            }
            size = 0;
            submit(std::mem::take(&mut group))
        };
        let (reader, name) = (input.open()?, input.name());
        let outcome = match self {
            Self::Elements(path) => engine.split(reader, input.uri().as_deref(), path, |record| {
                add(record.size_in_bytes(), Content::Document(record))
            }),
            Self::JsonLines => engine.split_lines(reader, &name, |number, line| {
                add(line.len(), Content::JsonLine(line, input.uri(), number))
            }),
        };
        if group.is_empty() { outcome } else { outcome.and(submit(group)) }
    }
}
