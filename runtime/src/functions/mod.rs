//! The built-ins, one file to a subject. Each file declares its own in `FUNCTIONS`.

mod boolean;

use std::sync::LazyLock;

use foldhash::HashMap;

use crate::Builtin;

const TABLES: &[&[Builtin]] = &[boolean::FUNCTIONS];

/// Every built-in.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    TABLES.iter().copied().flatten()
}

impl Builtin {
    /// The built-in of this name, such as `fn:count`.
    pub fn named(name: &str) -> Option<&'static Self> {
        static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
            LazyLock::new(|| builtins().map(|builtin| (builtin.name(), builtin)).collect());
        BY_NAME.get(name).copied()
    }
}
