//! Functions whose code is elsewhere, in a program that is compiled as it runs.
//!
//! Such a *home* program has everything but the bodies of its templates. Each body is compiled at its
//! first call, to a *piece*: a small program of its own, whose stubs lead back home. Neither is ever
//! written to a file.

use std::fmt::Debug;

use xylon_xdm::Result;

use crate::Program;

/// What a function without code stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stub {
    /// In a home program, the template that its [`PieceCompiler`] knows by this number.
    Deferred(u32),
    /// In a piece, the home program's function at this position.
    Function(u32),
    /// In a piece, the initializer of the home program's global variable at this position.
    Global(u32),
}

/// Compiles what a home program has deferred.
pub trait PieceCompiler: Debug + Send + Sync {
    /// The piece whose first entry is the template of this number.
    fn compile(&self, template: u32) -> Result<Program>;
}
