//! From loaded elements to the typed tree, finding every static error that loading has not.
//!
//! The headers of all components are read first. Each body is then checked against those alone.
//! An error in an instruction is reported, and checking goes on with the next.

mod checker;
mod component;
mod construction;
mod control;
mod decimal_format;
mod header;
mod instruction;
mod invocation;
mod mode;
mod output;
mod overriding;
mod package;
mod schema;
mod serialization;
mod sorting;
mod variable;
mod whitespace;

use indexmap::IndexSet;
use xylon_xdm::{QName, Result};

pub(super) use self::checker::Checker;
use self::checker::Shared;
use super::load::{Element, Loaded, StaticExpression};
use super::names::{ComponentId, PackageId};
use super::tree::{Body, Interface, PackageInterface, Plan, StaticValue, Stylesheet, Uses};
use crate::source::Sources;
use crate::xpath::Compilation;

/// The typed tree. It is whole only if no error has been reported to `compilation`.
pub(super) fn check<'a>(
    compilation: &Compilation<'a>,
    sources: &Sources,
    loaded: &Loaded<'a>,
) -> Result<Stylesheet<'a>> {
    check_with(compilation, sources, loaded, IndexSet::new(), |_| Ok(())).map(|checked| checked.0)
}

/// [`check`] for a stylesheet within a host language, which shares some variables with it. `host`
/// checks that language's own expressions.
pub(super) fn check_with<'a, T>(
    compilation: &Compilation<'a>,
    sources: &Sources,
    loaded: &Loaded<'a>,
    shared_variables: IndexSet<QName>,
    host: impl FnOnce(Checker<'a, '_>) -> Result<T>,
) -> Result<(Stylesheet<'a>, T)> {
    let packages = &loaded.packages;
    loaded.describe(&mut compilation.unit.manifest.borrow_mut());
    schema::import_schemas(compilation, sources, packages)?;
    let mut shared = Shared::new(compilation, sources, packages, loaded.default_collation);
    for package in &packages.packages {
        shared.aliases.push(construction::aliases(package)?);
        shared.interface.packages.push(package::interface(compilation, sources, package)?);
    }
    shared.interface.shared_variables = shared_variables;
    shared.interface.components = header::headers(&shared)?;
    shared.interface.has_exslt_functions = header::has_exslt_functions(&shared.interface);
    let mut outputs = Vec::new();
    for package in &packages.packages {
        let (definitions, character_maps) = serialization::read(package, sources)?;
        outputs.push(definitions);
        shared.character_maps.push(character_maps);
    }

    let components = || (0..packages.components.len()).map(ComponentId);
    for component in components() {
        compilation.reported(Checker::in_component(&shared, component).check_override(component));
    }
    let body = |component| {
        let body = Checker::in_component(&shared, component).body(component);
        compilation.reported(body).unwrap_or(Body::Abstract)
    };
    let bodies: Vec<_> = components().map(body).collect();
    let (mut checked, mut rules) = (Vec::new(), Vec::new());
    for (package, outputs) in outputs.into_iter().enumerate() {
        let checker = Checker::in_package(&shared, PackageId(package));
        checked.push(checker.package(outputs)?);
        rules.extend(checker.rules(&bodies)?);
    }
    let own = host(Checker::in_package(&shared, shared.interface.top_package()))?;
    let stylesheet = Stylesheet {
        uses: uses(loaded),
        eager_variables: components().filter(|&id| variable::is_eager(&shared, id)).collect(),
        parameter_names: shared.parameter_names.take(),
        interface: shared.interface,
        packages: checked,
        bodies,
        rules,
        plan: Plan::default(),
    };
    Ok((stylesheet, own))
}

/// A static expression on `element`, and the stylesheet without components that it is part of.
pub(super) fn static_expression<'a>(
    compilation: &Compilation<'a>,
    sources: &Sources,
    element: &Element<'a>,
    expression: StaticExpression<'a>,
    variables: Vec<QName>,
) -> Result<(Stylesheet<'a>, StaticValue<'a>)> {
    let (arena, packages) = (&compilation.unit.arena, Default::default());
    let collation = compilation.options.default_collation.as_deref();
    let mut shared =
        Shared::new(compilation, sources, &packages, collation.map(|it| &*arena.alloc_str(it)));
    shared.interface = Interface {
        packages: vec![PackageInterface::default()],
        static_variables: Some(variables),
        ..Interface::default()
    };
    let checker = Checker::in_package(&shared, PackageId(0));
    let value = match expression {
        StaticExpression::Condition(test) => StaticValue::Condition(checker.xpath(element, test)),
        StaticExpression::Template(text) => {
            StaticValue::Template(checker.value_template(element, text))
        }
        StaticExpression::Variable => checker.static_value(element)?,
    };
    Ok((Stylesheet { interface: shared.interface, ..Stylesheet::default() }, value))
}

fn uses(loaded: &Loaded) -> Uses {
    let mut uses = Uses::default();
    for declaration in loaded.packages.packages.iter().flat_map(|package| &package.declarations) {
        declaration.element.walk(&mut |element| {
            let is_backwards = element.scope.is_backwards();
            match element.kind() {
                "result-document" => uses.result_document = true,
                "next-match" => uses.next_match = true,
                "accumulator" => {
                    uses.accumulator = true;
                    uses.streaming |= element.is_set("streamable");
                }
                "attribute-set" | "merge-source" | "mode" | "source-document" => {
                    uses.streaming |= element.is_set("streamable")
                }
                "function" => uses.streaming |= element.has("streamability"),
                "text" | "value-of" if !is_backwards => {
                    uses.unescaped_text |= element.is_set("disable-output-escaping")
                }
                _ => {}
            }
            // XSLT 1.0 does not have the function, so its stylesheets are not searched.
            uses.current_output_uri |= !is_backwards && element.mentions("current-output-uri");
        });
    }
    uses
}
