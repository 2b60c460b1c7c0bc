//! Files, the network, and the rules for what may be reached.

pub(crate) mod access;
mod archive;
pub(crate) mod catalog;
pub(crate) mod collection;
pub(crate) mod file;
#[cfg(feature = "net")]
mod network;
pub mod output;
pub(crate) mod placeholder;
pub(crate) mod reader;
pub(crate) mod resolver;
pub(crate) mod resource;
pub(crate) mod system;
