//! A query as a whole program, and library modules as `fn:load-xquery-module` gives them.

use std::collections::BTreeMap;

use xylon_bytecode::EntryKind;
use xylon_xdm::{Error, Result, SequenceType, Span};

use super::component::{Component, ComponentKind};
use super::definition::Defined;
use super::module::Query;
use crate::ir::{Expr, FunctionKind, Op, Unit};
use crate::source::Sources;
use crate::syntax::ast::{self, DeclarationKind, ModuleKind};
use crate::xpath::{Category, Compilation, Scope};

/// Lowers the principal module, with all that it imports. A library module gets no entry.
pub fn compile<'a>(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Result<()> {
    let compilation = Compilation::new(unit, sources);
    let mut query = Query { compilation: &compilation, sources, modules: Vec::new() };
    query.add(0)?;
    query.load_imports();
    query.load_schemas();
    // What follows would only add the errors of names that these faults have left undeclared.
    compilation.finish()?;
    let Defined { visible, focus, .. } = query.define_all();
    let ModuleKind::Main(body) = query.modules[0].syntax.kind else { return compilation.finish() };
    let scope = Scope::new(&compilation, &query.modules[0].context, &visible[0]).with_focus(focus);
    define_entries(&scope, &body);
    let has_own_item = query.modules[0].syntax.prolog.iter().any(|declaration| {
        matches!(declaration.kind, DeclarationKind::ContextItem { external: false, .. })
    });
    unit.manifest.borrow_mut().reads_input &= !has_own_item;
    compilation.finish()
}

fn define_entries<'a>(scope: &Scope<'a, '_>, body: &ast::Expr<'a>) {
    let (b, category) = (scope.at(body.span), scope.admit(body));
    let (unit, value) = (b.unit, scope.expression(body));
    if category != Category::Updating {
        return unit.define_entry(EntryKind::Main, "query".into(), Vec::new(), value);
    }
    let query = unit.declare("query".into(), FunctionKind::Plain, const { &SequenceType::ANY });
    unit.define(query, Vec::new(), value);
    // The query gives no value, so it must stand in a sequence: a variable that is never read is not evaluated.
    let nothing = b.bind(scope.finish_updates(b), |_| b.empty());
    for (kind, result) in
        [(EntryKind::Main, nothing), (EntryKind::Updates, scope.finish_updates(b))]
    {
        let body = b.make(Op::Sequence, &[b.make(Op::Call(query), &[]), result]);
        unit.define_entry(kind, "update".into(), Vec::new(), body);
    }
}

/// Lowers the library modules of a namespace, and gives the map of `fn:load-xquery-module`.
pub fn exports<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources<'a>,
    namespace: &str,
    hints: Vec<String>,
) -> Result<Expr<'a>> {
    let compilation = Compilation::new(unit, sources);
    let mut query = Query { compilation: &compilation, sources, modules: Vec::new() };
    let not_found =
        |error: Error| if error.is("XQST0059") { error.with_code("FOQM0002") } else { error };
    query.import(namespace, hints).map_err(not_found)?;
    query.load_imports();
    query.load_schemas();
    unit.foreign_schema.get_or_init(|| unit.manifest.borrow().schema.clone());
    compilation.finish()?;
    let Defined { components, visible, .. } = query.define_all();
    let (mut variables, mut functions) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for ((module, components), visible) in query.modules.iter().zip(&components).zip(&visible) {
        let scope = Scope::new(&compilation, &module.context, visible);
        let is_exported =
            |component: &&Component| !component.is_private && module.namespace() == Some(namespace);
        for Component { name, kind, span, .. } in components.iter().filter(is_exported) {
            let b = unit.at(*span);
            match *kind {
                ComponentKind::Variable(id, ..) => {
                    variables.extend([b.qname(name.clone()), b.make(Op::Global(id), &[])])
                }
                ComponentKind::Function(_, signature, _) => {
                    let arity = signature.parameters.len();
                    let item = scope
                        .callee(name, arity)
                        .map_or(b.empty(), |callee| scope.function_item(b, &callee));
                    functions
                        .entry(name.clone())
                        .or_default()
                        .extend([b.integer(arity as i64), item]);
                }
            }
        }
    }
    let b = unit.at(Span::default());
    let by_name = functions
        .into_iter()
        .flat_map(|(name, by_arity)| [b.qname(name), b.make(Op::Map, &by_arity)]);
    let [variables, functions] =
        [variables, by_name.collect()].map(|entries| b.make(Op::Map, &entries));
    compilation.finish()?;
    Ok(b.make(Op::Map, &[b.string("variables"), variables, b.string("functions"), functions]))
}
