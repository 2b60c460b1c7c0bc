//! A program whose templates are compiled as its first run calls them.

use std::cell::RefCell;
use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use fragile::Sticky;
use xylon_bytecode::{PieceCompiler, Program};
use xylon_compiler::Suspended;

use crate::{Error, Result};

/// The compilation, which belongs to the thread that began it, and the whole program `W` that takes
/// over for any other use.
pub(crate) struct OnDemand<W> {
    compilation: Sticky<RefCell<Suspended>>,
    has_run: AtomicBool,
    pub whole: OnceLock<W>,
}

impl<W> OnDemand<W> {
    pub fn new(compilation: Suspended) -> Self {
        let compilation = Sticky::new(compilation.into());
        Self { compilation, has_run: AtomicBool::new(false), whole: OnceLock::new() }
    }

    /// Whether the run that is being prepared is the one that compiles pieces.
    pub fn claim_run(&self) -> bool {
        self.compilation.is_valid()
            && self.whole.get().is_none()
            && !self.has_run.swap(true, Ordering::Relaxed)
    }
}

impl<W: Send + Sync> PieceCompiler for OnDemand<W> {
    fn compile(&self, template: u32) -> Result<Program> {
        let piece = self.compilation.try_with(|it| it.borrow_mut().piece(template));
        piece.map_err(|_| Error::new("XYIN0001", "a run has left the thread of its compilation"))?
    }
}

impl<W> fmt::Debug for OnDemand<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("OnDemand")
    }
}
