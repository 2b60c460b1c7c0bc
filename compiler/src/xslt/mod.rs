//! The XSLT 3.0 front end. A stylesheet goes through three phases.
//!
//! 1. [`load`] reads the modules into elements, applies `use-when`, checks the element grammar and
//!    groups the declarations into packages and components.
//! 2. [`check`] turns those into the typed [`tree`], and finds every remaining static error. If the
//!    stylesheet declares streaming, [`streamability`] then plans how it reads its streams.
//! 3. [`lower`] turns that tree into the IR, one template, function or variable at a time. It
//!    cannot fail.

mod available;
mod check;
pub(crate) mod embedding;
pub(crate) mod evaluate;
mod load;
mod lower;
mod names;
mod static_expression;
mod streamability;
mod tree;
mod vendor;

use xylon_xdm::Result;

pub(crate) use self::lower::LinkTable;
use self::static_expression::Evaluator;
use self::tree::Stylesheet;
use crate::ir::{Exports, Unit};
use crate::source::Sources;
use crate::xpath::Compilation;

/// Compiles the principal module, a stylesheet or a package, into `unit`.
pub(crate) fn compile<'a>(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Result<()> {
    let compilation = Compilation::new(unit, sources);
    Checked::new(&compilation, sources)?.lower(&compilation).map(drop)
}

/// A stylesheet that has no static error.
pub(crate) struct Checked<'a>(Stylesheet<'a>);

impl<'a> Checked<'a> {
    pub fn new(compilation: &Compilation<'a>, sources: &Sources<'a>) -> Result<Self> {
        let loaded = load::load(compilation.unit, sources, &Evaluator(sources))?;
        let stylesheet = compilation.reported(check::check(compilation, sources, &loaded));
        let mut stylesheet = compilation.finish().map(|()| stylesheet.unwrap_or_default())?;
        if stylesheet.uses.streaming {
            stylesheet.plan = streamability::analyze(compilation, sources, &stylesheet)?;
        }
        compilation.finish().map(|()| Self(stylesheet))
    }

    /// Whether it reads any document as a stream.
    pub fn streams(&self) -> bool {
        self.0.plan.streams
    }

    /// Lowers it, without the bodies of its templates if the unit is partial.
    pub fn lower(&self, compilation: &Compilation<'a>) -> Result<LinkTable> {
        let table = lower::lower(compilation, &self.0)?;
        compilation.finish_lowering().map(|()| table)
    }

    /// Lowers one of those bodies into an empty unit.
    pub fn lower_piece(
        &self,
        compilation: &Compilation<'a>,
        home: (&LinkTable, &Exports<'a>),
        template: u32,
    ) -> Result<()> {
        lower::piece(compilation, &self.0, home, template as usize);
        compilation.finish_lowering()
    }
}
