//! Files, the network, and the rules for what may be reached.

pub(crate) mod access;
pub(crate) mod file;
#[cfg(feature = "net")]
mod network;
pub mod output;
pub(crate) mod resolver;
