//! The front end for ISO Schematron (ISO/IEC 19757-3). A schema goes through three phases.
//!
//! 1. [`outline`] reads the top level, following inclusions, and pairs each instance of an abstract
//!    pattern with its parameters.
//! 2. [`check`] turns that into the typed [`tree`], and finds every static error. The XSLT
//!    declarations that the schema embeds are checked as a stylesheet, whose functions and keys its
//!    expressions see.
//! 3. [`lower`] makes each pattern a mode and each rule a template rule.

mod check;
mod element;
mod lower;
mod outline;
mod parameters;
mod tree;

use xylon_xdm::Result;

use self::element::Reader;
use self::outline::Outline;
use crate::ir::Unit;
use crate::source::Sources;
use crate::xpath::Compilation;
use crate::xslt::embedding;

/// Compiles the principal module, a schema, into `unit`.
pub(crate) fn compile<'a>(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Result<()> {
    let compilation = Compilation::new(unit, sources);
    let (stylesheet, schema) = checked(&compilation, sources)?;
    stylesheet.lower_with(&compilation, |context| lower::schema(unit, &schema, context))
}

/// The typed trees. The parsed documents are not needed after this.
fn checked<'a>(
    compilation: &Compilation<'a>,
    sources: &Sources<'a>,
) -> Result<(embedding::Stylesheet<'a>, tree::Schema<'a>)> {
    let reader = Reader::new(compilation.unit, sources);
    let outline = Outline::read(&reader)?;
    embedding::check(compilation, sources, outline.embedded(&reader)?, |checker| {
        check::schema(compilation, &reader, &outline, checker)
    })
}
