//! The module `xylon._native`, which the Python code in `python/xylon` wraps.
#![cfg(feature = "extension")]

mod call;
mod engine;
mod errors;
mod host;
mod node;
mod program;
mod records;
mod schema;
mod streams;
mod validator;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        engine::Engine,
        node::Node,
        program::{Outcome, Program},
        records::Table,
        schema::Schema,
        validator::{Report, Validator},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
