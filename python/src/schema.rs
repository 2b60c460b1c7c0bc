//! Schemas.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::engine::{Source, detached};
use crate::node::Node;

#[pyclass(frozen, module = "xylon._native")]
pub struct Schema(pub xylon::Schema);

#[pymethods]
impl Schema {
    fn validate(&self, py: Python<'_>, source: Source) -> PyResult<()> {
        detached(py, self.0.engine(), || match &source {
            Source::Bytes(bytes, uri) => self.0.validate_bytes(&**bytes, uri.as_deref()),
            Source::File(path) => self.0.validate_file(path),
        })
    }

    fn parse(&self, py: Python<'_>, source: Source) -> PyResult<Node> {
        let typed = detached(py, self.0.engine(), || match &source {
            Source::Bytes(bytes, uri) => self.0.parse_bytes(&**bytes, uri.as_deref()),
            Source::File(path) => self.0.parse_file(path),
        });
        typed.map(|document| Node(document.into()))
    }

    fn annotate(&self, py: Python<'_>, node: &Node) -> PyResult<Node> {
        let typed = detached(py, self.0.engine(), || self.0.annotate(&node.0.get().to_document()?));
        typed.map(|document| Node(document.into()))
    }

    fn bytecode(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        detached(py, self.0.engine(), || self.0.to_bytes())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, self.0.engine(), || self.0.save(path))
    }
}
