//! The phases of one compilation, in order: a front end, the optimiser, the code generator.

use xylon_bytecode::Program;
use xylon_xdm::Result;

use crate::diagnostic::located;
use crate::ir::Unit;
use crate::source::Sources;
use crate::{codegen, optimize};

/// Compiles what `front_end` puts into a new unit.
pub(crate) fn build(
    sources: &Sources,
    front_end: impl for<'a> FnOnce(&'a Unit<'a>, &Sources<'a>) -> Result<()>,
) -> Result<Program> {
    let unit = Unit::default();
    let program = fill(&unit, sources, front_end)
        .and_then(|()| codegen::generate(&unit, sources.source_bundle()));
    program.map_err(|error| located(error, &sources.source_bundle()))
}

/// The optimised IR of what `front_end` puts into a new unit, as text.
pub(crate) fn print(
    sources: &Sources,
    front_end: impl for<'a> FnOnce(&'a Unit<'a>, &Sources<'a>) -> Result<()>,
) -> Result<String> {
    let unit = Unit::default();
    fill(&unit, sources, front_end).map_err(|error| located(error, &sources.source_bundle()))?;
    Ok(unit.to_string())
}

/// Has `front_end` fill a unit, and optimises that.
pub(crate) fn fill<'a, T>(
    unit: &'a Unit<'a>,
    sources: &Sources<'a>,
    front_end: impl FnOnce(&'a Unit<'a>, &Sources<'a>) -> Result<T>,
) -> Result<T> {
    unit.manifest.borrow_mut().language = sources.options.language;
    unit.manifest.borrow_mut().xml_11 = sources.options.xml_11;
    let outcome = front_end(unit, sources)?;
    unit.validate("lowering");
    if !sources.options.unoptimized {
        optimize::optimize(unit)?;
    }
    Ok(outcome)
}
