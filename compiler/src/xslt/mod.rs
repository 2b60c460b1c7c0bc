//! The XSLT 3.0 front end. A stylesheet goes through three phases.
//!
//! 1. [`load`] reads the modules into elements, applies `use-when`, checks the element grammar and
//!    groups the declarations into packages and components.
//! 2. [`check`] turns those into the typed [`tree`], and finds every remaining static error.
//! 3. [`lower`] turns that tree into the IR, one template, function or variable at a time. It
//!    cannot fail.

mod check;
pub(crate) mod evaluate;
mod load;
mod lower;
mod names;
mod static_expression;
mod tree;
mod vendor;

use xylon_xdm::Result;

use self::static_expression::Evaluator;
use crate::ir::Unit;
use crate::source::Sources;
use crate::xpath::Compilation;

/// Compiles the principal module, a stylesheet or a package, into `unit`.
pub(crate) fn compile<'a>(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Result<()> {
    let loaded = load::load(unit, sources, &Evaluator(sources))?;
    let compilation = Compilation::new(unit, sources);
    let stylesheet = compilation.reported(check::check(&compilation, sources, &loaded));
    compilation.finish()?;
    if let Some(stylesheet) = stylesheet {
        lower::lower(&compilation, &stylesheet)?;
    }
    compilation.finish_lowering()
}
