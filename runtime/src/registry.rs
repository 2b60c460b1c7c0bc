//! All the built-ins, which a bytecode file refers to by name.

use std::sync::LazyLock;

use foldhash::HashMap;

use crate::{Builtin, expath, functions, schematron, stream, support, update, vendor, xslt};

/// Every built-in.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    core_builtins().chain(expath::builtins())
}

/// The built-ins apart from those of [`expath`].
pub fn core_builtins() -> impl Iterator<Item = &'static Builtin> {
    let tables = [
        functions::TABLES,
        schematron::TABLES,
        stream::TABLES,
        support::TABLES,
        update::TABLES,
        vendor::TABLES,
        xslt::TABLES,
    ];
    tables.into_iter().flatten().copied().flatten().copied()
}

impl Builtin {
    /// The built-in of this name, such as `fn:count`.
    pub fn named(name: &str) -> Option<&'static Self> {
        static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
            LazyLock::new(|| core_builtins().map(|builtin| (builtin.name(), builtin)).collect());
        BY_NAME.get(name).copied().or_else(|| expath::builtins().find(|it| it.name() == name))
    }
}
