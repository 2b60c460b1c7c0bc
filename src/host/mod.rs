//! What joins the compiler and the VM, and gives both their view of the outside.

pub(crate) mod environment;
mod run_state;
pub(crate) mod schema_reader;
mod transform;
