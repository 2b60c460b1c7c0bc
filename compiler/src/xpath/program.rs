//! An XPath expression as a whole program.

use xylon_bytecode::EntryKind;
use xylon_xdm::{Result, Span};

use super::compilation::Compilation;
use super::context::StaticContext;
use super::globals::Globals;
use super::schema_import::import_schema;
use super::scope::{FocusSource, Scope};
use crate::ir::{Op, Unit};
use crate::source::Sources;
use crate::syntax::Origin;

/// Compiles the principal module, an XPath expression, into `unit`.
pub fn compile<'a>(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Result<()> {
    let (compilation, source) = (Compilation::new(unit, sources), unit.keep(sources.get(0)));
    let (expression, observes_types) = compilation
        .xpath_parser(sources.options.compatible)
        .xpath_program(&source.text, Origin::default())?;
    if sources.options.schema_aware || observes_types {
        import_schema(unit, sources, Vec::new(), Vec::new())?;
    }
    let context = StaticContext::of_options(unit, sources.options, &source.uri);
    let externals = Globals::of_options(&compilation, sources.options);
    let input = unit.at(Span::default()).make(Op::Input, &[]);
    let scope =
        Scope::new(&compilation, &context, &externals).with_focus(FocusSource::Initial(input));
    unit.define_entry(
        EntryKind::Main,
        "expression".into(),
        Vec::new(),
        scope.expression(&expression),
    );
    compilation.finish()
}
