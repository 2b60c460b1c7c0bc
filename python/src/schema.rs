//! Schemas.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::call::Call;
use crate::engine::Source;
use crate::host::Callbacks;
use crate::node::Node;
use crate::program::rooted;

#[pyclass(frozen, module = "xylon._native")]
pub struct Schema(pub xylon::Schema, pub Arc<Callbacks>);

impl Schema {
    /// Does some work with the schema while other Python threads run.
    fn detached<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&xylon::Schema) -> xylon::Result<T> + Send,
    ) -> PyResult<T> {
        let call = Call::new(py, self.0.engine(), &self.1)?;
        call.detached(py, |engine| work(&self.0.clone().with_engine(engine.clone())))
    }
}

#[pymethods]
impl Schema {
    fn validate(&self, py: Python<'_>, source: Source) -> PyResult<()> {
        self.detached(py, |schema| match &source {
            Source::Bytes(bytes, uri) => schema.validate_bytes(&**bytes, uri.as_deref()),
            Source::File(path) => schema.validate_file(path),
        })
    }

    fn parse(&self, py: Python<'_>, source: Source) -> PyResult<Node> {
        let typed = self.detached(py, |schema| match &source {
            Source::Bytes(bytes, uri) => schema.parse_bytes(&**bytes, uri.as_deref()),
            Source::File(path) => schema.parse_file(path),
        });
        typed.map(|document| Node(document.into()))
    }

    fn annotate(&self, py: Python<'_>, node: &Node) -> PyResult<Node> {
        let typed = self.detached(py, |schema| schema.annotate(&node.0.get().to_document()?));
        typed.map(|document| Node(document.into()))
    }

    fn bytecode(&self, py: Python<'_>, source_root: Option<PathBuf>) -> PyResult<Vec<u8>> {
        self.detached(py, |schema| rooted(schema.to_program()?, source_root)?.to_bytes())
    }

    fn save(&self, py: Python<'_>, path: PathBuf, source_root: Option<PathBuf>) -> PyResult<()> {
        self.detached(py, |schema| rooted(schema.to_program()?, source_root)?.save(path))
    }
}
