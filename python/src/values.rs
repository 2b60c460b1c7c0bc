//! Python's values and those of the data model.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use xylon::{Data, QName};

use crate::node::Node;
use crate::program::Outcome;

/// This also ends a container that holds itself.
const MAX_DEPTH: usize = 500;

/// Something from `xylon._values`, which converts the rarer types.
fn helper<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module = MODULE.get_or_try_init(py, || py.import("xylon._values").map(Bound::unbind))?;
    module.bind(py).getattr(name)
}

/// `None` for no item, the item itself for one, and a list for more.
pub fn to_python<'py>(py: Python<'py>, data: &Data) -> PyResult<Bound<'py, PyAny>> {
    match data {
        Data::Sequence(items) if items.is_empty() => Ok(py.None().into_bound(py)),
        Data::Sequence(items) => Ok(to_list(py, items)?.into_any()),
        Data::Boolean(boolean) => boolean.into_bound_py_any(py),
        Data::Integer(integer) => integer.into_bound_py_any(py),
        Data::Double(double) => double.into_bound_py_any(py),
        Data::String(text) => text.into_bound_py_any(py),
        Data::QName(name) => qname(py, name),
        Data::Atomic(name, text) => helper(py, "from_lexical")?.call1((name, text)),
        Data::Node(node) => Node(node.clone()).into_bound_py_any(py),
        Data::Array(members) => helper(py, "Array")?.call1((to_list(py, members)?,)),
        Data::Map(entries) => {
            let dict = PyDict::new(py);
            for (key, value) in entries {
                dict.set_item(to_python(py, key)?, to_python(py, value)?)?;
            }
            if dict.len() < entries.len() {
                let message = "a map has keys that are equal in Python, such as 1 and true()";
                return Err(PyValueError::new_err(message));
            }
            Ok(dict.into_any())
        }
        _ => Err(PyTypeError::new_err("the value has no Python form")),
    }
}

pub fn to_list<'py>(py: Python<'py>, values: &[Data]) -> PyResult<Bound<'py, PyList>> {
    PyList::new(py, values.iter().map(|value| to_python(py, value)).collect::<PyResult<Vec<_>>>()?)
}

pub fn qname<'py>(py: Python<'py>, name: &QName) -> PyResult<Bound<'py, PyAny>> {
    helper(py, "QName")?.call1((name.uri(), name.local(), name.prefix()))
}

pub fn from_python(object: &Bound<'_, PyAny>) -> PyResult<Data> {
    convert(object, 0)
}

fn convert(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Data> {
    if depth > MAX_DEPTH {
        return Err(PyValueError::new_err(format!(
            "the value is nested more than {MAX_DEPTH} deep"
        )));
    }
    let (py, inner) = (object.py(), |part: Bound<'_, PyAny>| convert(&part, depth + 1));
    let integer = object.is_exact_instance_of::<PyInt>().then(|| object.extract().ok()).flatten();
    Ok(if object.is_none() {
        Data::Sequence(Vec::new())
    } else if object.is_exact_instance_of::<PyString>() {
        Data::String(object.extract()?)
    } else if object.is_instance_of::<PyBool>() {
        Data::Boolean(object.extract()?)
    } else if let Some(integer) = integer {
        Data::Integer(integer)
    } else if object.is_instance_of::<PyFloat>() {
        Data::Double(object.extract()?)
    } else if let Ok(node) = object.cast::<Node>() {
        Data::Node(node.get().0.clone())
    } else if let Ok(result) = object.cast::<Outcome>() {
        result.get().to_data(py)?
    } else if let Ok(dict) = object.cast::<PyDict>() {
        let entries = dict.copy()?.into_iter().map(|(key, value)| Ok((inner(key)?, inner(value)?)));
        Data::Map(entries.collect::<PyResult<_>>()?)
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let parts: Vec<_> = object.try_iter()?.map(|part| inner(part?)).collect::<PyResult<_>>()?;
        let is_list = |part: &Data| matches!(part, Data::Sequence(items) if !items.is_empty());
        match object.is_instance(&helper(py, "Array")?)? {
            true => Data::Array(parts),
            false if parts.iter().any(is_list) => {
                return Err(PyTypeError::new_err("sequences do not nest: use xylon.Array"));
            }
            false => Data::Sequence(parts),
        }
    } else if object.is_instance(&helper(py, "QName")?)? {
        let part = |name| object.getattr(name)?.extract::<String>();
        Data::QName(QName::new(&part("prefix")?, &part("uri")?, &part("local")?))
    } else if object.is_instance(&helper(py, "Atomic")?)? {
        Data::Atomic(object.getattr("type")?.extract()?, object.extract()?)
    } else {
        inner(helper(py, "simplified")?.call1((object,))?)?
    })
}
