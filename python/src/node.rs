//! The class `xylon.Node`.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use xylon::{QName, Serialization, SharedNode, Value};

use crate::{errors, values};

/// A node, read-only. Equality is identity, and `str` gives its markup.
#[pyclass(frozen, eq, hash, module = "xylon")]
#[derive(PartialEq, Hash)]
pub struct Node(pub SharedNode);

impl Node {
    fn beside(&self, other: xylon::Node) -> Self {
        Self(self.0.beside(&other))
    }
}

#[pymethods]
impl Node {
    /// `document`, `element`, `attribute`, `text`, `comment`, `processing-instruction` or `namespace`.
    #[getter]
    fn kind(&self) -> &'static str {
        self.0.get().kind().keyword().trim_end_matches("-node")
    }

    /// The name, if the node has one.
    #[getter]
    fn name<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.0.get().name().map(|name| values::qname(py, &name)).transpose()
    }

    /// The string value: all the text in it.
    #[getter]
    fn text(&self) -> String {
        self.0.get().text().into_owned()
    }

    /// The parent.
    #[getter]
    fn parent(&self) -> Option<Self> {
        self.0.get().parent().map(|parent| self.beside(parent))
    }

    /// The children, text included.
    #[getter]
    fn children(&self) -> Vec<Self> {
        self.0.get().children().map(|child| self.beside(child)).collect()
    }

    /// The values of the attributes, by names written `local` or `Q{uri}local`.
    #[getter]
    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for attribute in self.0.get().attributes() {
            let written =
                |name: QName| if name.uri().is_empty() { name.lexical() } else { name.expanded() };
            dict.set_item(attribute.name().map(written), attribute.text())?;
        }
        Ok(dict)
    }

    /// The URIs of the prefixes in scope.
    #[getter]
    fn namespaces<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for (prefix, uri) in self.0.get().namespaces() {
            dict.set_item(prefix, uri)?;
        }
        Ok(dict)
    }

    /// The base URI.
    #[getter]
    fn base_uri(&self) -> Option<String> {
        self.0.get().base_uri()
    }

    /// The line in the text that it was parsed from. A node that a program has made has none.
    #[getter]
    fn line(&self) -> Option<usize> {
        self.0.get().line()
    }

    /// The column in that line.
    #[getter]
    fn column(&self) -> Option<usize> {
        self.0.get().location().map(|location| location.column)
    }

    /// The path from the root, with positions and the document's prefixes.
    #[getter]
    fn path(&self) -> String {
        self.0.get().path()
    }

    fn __str__(&self, py: Python<'_>) -> PyResult<String> {
        let markup =
            py.detach(|| Value::from(self.0.get()).serialize(&Serialization::for_reading()));
        errors::outcome(py, markup)
    }

    fn __repr__(&self) -> String {
        let name = self.0.get().name().map(|name| format!(" {}", name.lexical()));
        format!("<xylon.Node {}{}>", self.kind(), name.unwrap_or_default())
    }
}
