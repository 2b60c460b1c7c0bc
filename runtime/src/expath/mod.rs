//! The EXPath binary, file and archive modules.
//!
//! Few programs use them, so they are kept out of the tables that every compilation builds.

mod archive;
mod binary;
mod container;
mod file_content;
mod file_path;
mod file_tree;
mod octets;

use xylon_xdm::{Error, QName};

use crate::Builtin;

/// A module's conventional prefix and its namespace, which is also that of its error codes.
#[derive(Clone, Copy)]
pub struct Module(pub &'static str, pub &'static str);

/// The binary module.
pub const BINARY: Module = Module("bin", "http://expath.org/ns/binary");
/// The file module.
pub const FILE: Module = Module("file", "http://expath.org/ns/file");
/// The archive module.
pub const ARCHIVE: Module = Module("arch", "http://expath.org/ns/archive");
/// All the modules.
pub const MODULES: [Module; 3] = [BINARY, FILE, ARCHIVE];

impl Module {
    #[cold]
    fn error(self, code: &str, message: impl Into<String>) -> Error {
        Error::with_qname(QName::new(self.0, self.1, code), message)
    }
}

/// The functions of all the modules.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    let tables = [
        archive::FUNCTIONS,
        binary::FUNCTIONS,
        file_content::FUNCTIONS,
        file_path::FUNCTIONS,
        file_tree::FUNCTIONS,
    ];
    tables.into_iter().flatten().copied()
}
