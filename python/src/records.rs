//! Records and rows, handed to Python a batch at a time while a source is read.

use std::sync::Arc;

use pyo3::prelude::*;
use xylon::{Compiler, Document, Engine, Program, Result, SplitPath, Value};

use crate::call::Call;
use crate::host::Callbacks;
use crate::node::Node;
use crate::streams::Stream;

/// About how many bytes of records are handed over at once.
const GROUP_BYTES: usize = 256 << 10;

/// Calls `deliver` with lists of the elements that `path` selects, even of those before a fault.
pub fn split(
    py: Python<'_>,
    call: &Call,
    source: Stream,
    path: &SplitPath,
    deliver: &Py<PyAny>,
) -> PyResult<()> {
    call.detached(py, |engine| {
        let (reader, uri) = source.open(engine, &call.raised)?;
        let (mut group, mut size) = (Vec::new(), 0);
        let hand_over =
            |group: Vec<Node>| call.raised.attached(|py| deliver.call1(py, (group,)).map(drop));
        let outcome = engine.split(reader, uri.as_deref(), path, |record| {
            size += record.size_in_bytes() + 1024;
            group.push(Node(record.into()));
            if size < GROUP_BYTES {
                return Ok(());
            }
            size = 0;
            hand_over(std::mem::take(&mut group))
        });
        if group.is_empty() { outcome } else { outcome.and(hand_over(group)) }
    })
}

/// The cells of one column of a batch, and the types of their items.
#[derive(Clone, Default, IntoPyObject)]
struct Column {
    /// The items of a cell are between NULs, which no XML text has.
    cells: Vec<Option<String>>,
    types: Vec<String>,
}

impl Column {
    /// Adds a cell, and gives its size.
    fn push(&mut self, cell: &Value) -> Result<usize> {
        let mut texts = Vec::new();
        for item in cell.items() {
            let name = item.atomic_type().unwrap_or_default();
            if !self.types.iter().any(|known| known == name) {
                self.types.push(name.to_owned());
            }
            texts.push(item.string_value()?);
        }
        let text = if texts.len() > 1 { Some(texts.join("\0")) } else { texts.pop() };
        let size = text.as_ref().map_or(0, String::len);
        self.cells.push(text);
        Ok(size)
    }
}

#[pyclass(frozen, module = "xylon._native")]
pub struct Table {
    pub plan: xylon::Table,
    pub width: usize,
    pub namespaces: Vec<(String, String)>,
    pub engine: Engine,
    pub callbacks: Arc<Callbacks>,
}

impl Table {
    /// Compiles the table, with the prefixes of the first record or document.
    pub fn compile(&self, engine: &Engine, sample: Option<&Document>) -> Result<Program> {
        let mut children = sample.into_iter().flat_map(|sample| sample.root().children());
        let root = children.find(|child| child.kind() == xylon::NodeKind::Element);
        let declared = root.iter().flat_map(xylon::Node::namespaces).filter(|it| !it.0.is_empty());
        let given = self.namespaces.iter().map(|(prefix, uri)| (&**prefix, &**uri));
        let bind = |compiler: Compiler, (prefix, uri)| compiler.namespace(prefix, uri);
        let compiler = declared.chain(given).fold(engine.compiler(), bind);
        self.plan.compile(|text| compiler.xpath(text))
    }
}

#[pymethods]
impl Table {
    /// Calls `deliver` with the columns of each batch of the rows of some sources.
    fn read(
        &self,
        py: Python<'_>,
        sources: Py<PyAny>,
        batch_size: usize,
        deliver: Py<PyAny>,
    ) -> PyResult<()> {
        const MOST_BYTES: usize = 32 << 20;
        let call = Call::new(py, &self.engine, &self.callbacks)?;
        let next_source = || {
            call.raised.attached(|py| {
                sources.bind(py).try_iter()?.next().map(|it| it?.extract::<Stream>()).transpose()
            })
        };
        let hand_over =
            |batch: Vec<Column>| call.raised.attached(|py| deliver.call1(py, (batch,)).map(drop));
        call.detached(py, |engine| {
            let empty = || vec![Column::default(); self.width];
            let (mut batch, mut rows, mut bytes, mut program) = (empty(), 0, 0, None);
            let mut add = |input: Document| {
                let program = match &mut program {
                    Some(program) => program,
                    unset => unset.insert(self.compile(engine, Some(&input))?),
                };
                for row in xylon::Table::rows(&program.run().input(input).to_value()?) {
                    for (column, cell) in batch.iter_mut().zip(&row) {
                        bytes += column.push(cell)?;
                    }
                    rows += 1;
                    if rows >= batch_size || bytes >= MOST_BYTES {
                        (rows, bytes) = (0, 0);
                        hand_over(std::mem::replace(&mut batch, empty()))?;
                    }
                }
                Ok(())
            };
            while let Some(source) = next_source()? {
                let (reader, uri) = source.open(engine, &call.raised)?;
                match self.plan.split_path() {
                    Some(path) => engine.split(reader, uri.as_deref(), path, &mut add)?,
                    None => add(engine.parse_reader(reader, uri.as_deref())?)?,
                }
            }
            if rows > 0 { hand_over(batch) } else { Ok(()) }
        })
    }
}
