//! From the typed tree to the IR.
//!
//! Every component is first declared in the unit, and entered in the link table. Each body is then
//! lowered from the tree and that table alone, in any order.

mod accumulator;
mod component;
mod construction;
mod context;
mod control;
mod document;
mod entry;
mod evaluate;
mod function;
mod grouping;
mod instruction;
mod invocation;
mod iterate;
mod key;
mod laziness;
mod linkage;
mod merge;
mod mode;
mod number;
mod output;
mod sort;
mod streaming;
mod value;

use xylon_bytecode::{Entry, EntryKind};
use xylon_xdm::Result;

pub(super) use self::context::{Context, Storage};
pub(crate) use self::linkage::LinkTable;
use self::linkage::{Linkage, template_description};
use super::names::{ComponentId, Kind, PackageId};
use super::tree::{Body, StaticValue, Stylesheet};
use crate::ir::{Exports, Imports};
use crate::xpath::Compilation;

/// Lowers a stylesheet: the whole of it or, into a partial unit, all but the bodies of its templates.
/// Those are numbered as the components are, and then as the rules. It fails only at a limit.
pub(super) fn lower<'a>(
    compilation: &Compilation<'a>,
    stylesheet: &Stylesheet<'a>,
) -> Result<LinkTable> {
    lower_with(compilation, stylesheet, |context| {
        context.define_entries();
        Ok(())
    })
}

/// [`lower`], with `entries` to define the ways into the top-level package.
pub(super) fn lower_with<'a>(
    compilation: &Compilation<'a>,
    stylesheet: &Stylesheet<'a>,
    entries: impl FnOnce(Context<'a, '_>) -> Result<()>,
) -> Result<LinkTable> {
    let (unit, interface) = (compilation.unit, &stylesheet.interface);
    let table = LinkTable::declare(unit, stylesheet);
    let linkage = Linkage { compilation, stylesheet, table: &table, imports: None };
    accumulator::follow_streams(&linkage);
    let mut components: Vec<_> = (0..interface.components.len()).map(ComponentId).collect();
    // What is inferred of a global variable then serves everything else.
    components.sort_by_key(|&component| interface.header(component).identifier.0 != Kind::Variable);
    let is_used = stylesheet.used_components();
    for component in components.into_iter().filter(|component| is_used[component.0]) {
        compilation.tick()?;
        if unit.is_partial.get() && matches!(stylesheet.bodies[component.0], Body::Template(_)) {
            unit.defer(table.function(component), component.0);
        } else {
            Context::in_component(&linkage, component).define_component(component);
        }
    }
    for package in (0..stylesheet.packages.len()).map(PackageId) {
        let context = Context::in_package(&linkage, package);
        context.define_keys();
        context.define_accumulators();
    }
    mode::define_modes(&linkage)?;
    entries(Context::in_package(&linkage, interface.top_package()))?;
    Ok(table)
}

/// Lowers a template that has been deferred, as the entry of a piece.
pub(super) fn piece<'a>(
    compilation: &Compilation<'a>,
    stylesheet: &Stylesheet<'a>,
    (table, exports): (&LinkTable, &Exports<'a>),
    template: usize,
) {
    let (imports, component) = (Imports::new(compilation.unit, exports), ComponentId(template));
    let rule = template.checked_sub(stylesheet.bodies.len()).map(|at| &stylesheet.rules[at]);
    if rule.is_none() {
        let description = template_description(stylesheet.interface.header(component));
        imports.declare_own(table.function(component), description);
    }
    let linkage = Linkage { compilation, stylesheet, table, imports: Some(imports) };
    let function = match rule {
        Some(rule) => Context::in_package(&linkage, rule.package).define_rule(rule),
        None => {
            Context::in_component(&linkage, component).define_component(component);
            linkage.function(component)
        }
    };
    let entry = Entry { kind: EntryKind::Main, function: function.0 };
    compilation.unit.manifest.borrow_mut().entries.push(entry);
}

/// Lowers a static expression as the main entry of its own program.
pub(super) fn static_expression<'a>(
    compilation: &Compilation<'a>,
    stylesheet: &Stylesheet<'a>,
    value: &StaticValue<'a>,
) {
    let table = &LinkTable::declare(compilation.unit, stylesheet);
    let linkage = Linkage { compilation, stylesheet, table, imports: None };
    let body = Context::in_package(&linkage, PackageId(0)).static_value(value);
    compilation.unit.define_entry(EntryKind::Main, "static expression".into(), Vec::new(), body);
}
