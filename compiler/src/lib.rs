//! Xylon's compiler from XPath, XQuery and XSLT to bytecode.
//!
//! A front end lowers a source to the one [IR](ir), the optimiser rewrites that, and the code
//! generator turns it into a [`Program`].

mod codegen;
pub mod ir;
pub mod lower;
mod optimize;
mod source;
pub mod syntax;
mod xslt;

use xylon_bytecode::{Language, Program, Recipe};
use xylon_xdm::{Error, ErrorClass, Result, Value};

use crate::ir::Unit;
pub use crate::lower::{Extensions, read_extension};
pub use crate::source::{Host, Sources};

/// Compiles the first source of a recipe. Modules that are not among its others come from `host`.
pub fn compile(recipe: Recipe, host: &dyn Host) -> Result<Program> {
    let sources = Sources::new(host, &recipe.options, recipe.sources);
    build(&sources, |unit| match sources.options.language {
        Language::XPath => lower::xpath(unit, &sources),
        Language::Xslt => xslt::lower(unit, &sources),
        Language::Xsd => Ok(()),
        _ => lower::xquery(unit, &sources),
    })
}

/// Compiles the program that a running one asks for with `Op::Link`. The first member of the
/// request says what kind of program that is.
pub fn compile_request(request: &Value, host: &dyn Host) -> Result<Program> {
    xslt::evaluate::compile(request, host).unwrap_or_else(|| lower::request::compile(request, host))
}

/// Compiles what `lower` puts into a new unit.
pub(crate) fn build(
    sources: &Sources,
    lower: impl for<'a> FnOnce(&'a Unit<'a>) -> Result<()>,
) -> Result<Program> {
    let recipe = || Recipe { options: sources.options.clone(), sources: sources.all() };
    let unit = Unit::default();
    unit.manifest.borrow_mut().language = sources.options.language;
    unit.manifest.borrow_mut().xml_11 = sources.options.xml_11;
    lower(&unit)
        .inspect(|()| {
            if !sources.options.unoptimized {
                optimize::optimize(&unit)
            }
        })
        .and_then(|()| codegen::generate(&unit, recipe()))
        .map_err(|error| located(error, &recipe()))
}

/// A static error with its spans turned into lines and columns.
fn located(mut error: Error, recipe: &Recipe) -> Error {
    let place = error.span.take().and_then(|span| recipe.locate(span));
    error.location = error.location.take().or(place);
    error.others =
        std::mem::take(&mut error.others).into_iter().map(|other| located(other, recipe)).collect();
    as_static(error)
}

/// Whatever fails while compiling is a static error, unless it is a limit or a refusal.
pub(crate) fn as_static(error: Error) -> Error {
    if error.class == ErrorClass::Limit { error } else { error.with_class(ErrorClass::Static) }
}
