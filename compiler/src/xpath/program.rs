//! An XPath expression as a whole program.

use xylon_bytecode::EntryKind;
use xylon_xdm::{Result, Span};

use super::compilation::Compilation;
use super::context::StaticContext;
use super::globals::Globals;
use super::schema_import::import_schema;
use super::scope::{FocusSource, Scope};
use super::streaming;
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
    let streamed =
        sources.options.streams_input && !context.compatible && unit.schema.get().is_none();
    let body = match streamed.then(|| streaming::plan::of_program(*scope, &expression)).flatten() {
        Some(chunked) => {
            unit.manifest.borrow_mut().streamed_entries.push(EntryKind::Main);
            let b = unit.at(expression.span);
            b.make(Op::Sequence, &[scope.expression(chunked), b.close(input, true)])
        }
        None => scope.expression(&expression),
    };
    unit.define_entry(EntryKind::Main, "expression".into(), Vec::new(), body);
    compilation.finish()
}
