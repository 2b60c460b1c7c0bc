//! From the typed tree to the IR.
//!
//! Every component first gets its place in the unit. Each body is then lowered from the tree and
//! those places alone, in any order.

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
mod mode;
mod number;
mod output;
mod sort;
mod value;

use xylon_bytecode::EntryKind;
use xylon_xdm::Result;

use self::context::Context;
use self::linkage::Linkage;
use super::names::{ComponentId, Kind, PackageId};
use super::tree::{StaticValue, Stylesheet};
use crate::xpath::Compilation;

/// Lowers a whole stylesheet. It fails only at a limit.
pub(super) fn lower<'a>(compilation: &Compilation<'a>, stylesheet: &Stylesheet<'a>) -> Result<()> {
    let (linkage, interface) = (Linkage::new(compilation, stylesheet), &stylesheet.interface);
    let mut components: Vec<_> = (0..interface.components.len()).map(ComponentId).collect();
    // What is inferred of a global variable then serves everything else.
    components.sort_by_key(|&component| interface.header(component).identifier.0 != Kind::Variable);
    let is_used = stylesheet.used_components();
    for component in components.into_iter().filter(|component| is_used[component.0]) {
        compilation.tick()?;
        Context::in_component(&linkage, component).define_component(component);
    }
    for package in (0..stylesheet.packages.len()).map(PackageId) {
        let context = Context::in_package(&linkage, package);
        context.define_keys();
        context.define_accumulators();
    }
    mode::define_modes(&linkage)?;
    Context::in_package(&linkage, interface.top_package()).define_entries();
    Ok(())
}

/// Lowers a static expression as the main entry of its own program.
pub(super) fn static_expression<'a>(
    compilation: &Compilation<'a>,
    stylesheet: &Stylesheet<'a>,
    value: &StaticValue<'a>,
) {
    let linkage = Linkage::new(compilation, stylesheet);
    let body = Context::in_package(&linkage, PackageId(0)).static_value(value);
    compilation.unit.define_entry(EntryKind::Main, "static expression".into(), Vec::new(), body);
}
