//! `import schema`

use xylon_xdm::{Result, error};

use crate::ir::Unit;
use crate::source::Sources;
use crate::syntax::ast::{self, DeclarationKind};
use crate::xpath::{StaticContext, import_error, import_schema};

/// Reads the schemas that the modules of a query import, each with its module's context.
pub(super) fn import_for_query<'a>(
    unit: &Unit,
    sources: &Sources,
    is_loaded: bool,
    modules: impl Iterator<Item = (ast::Module<'a>, StaticContext<'a>)>,
) -> Result<()> {
    let (mut namespaces, mut imports, mut wants_types) = (Vec::new(), Vec::new(), false);
    for (module, context) in modules {
        wants_types |= module.observes_types;
        for declaration in module.prolog {
            match declaration.kind {
                DeclarationKind::Construction { preserve } => wants_types |= preserve,
                DeclarationKind::SchemaImport { namespace, locations, .. } => {
                    namespaces.push((namespace, declaration.span));
                    let locations = locations.iter().map(|location| context.resolve(location));
                    imports.push((namespace.to_owned(), locations.collect()));
                }
                _ => {}
            }
        }
    }
    if !wants_types && namespaces.is_empty() && !sources.options.schema_aware {
        return Ok(());
    }
    let first = namespaces.first().map(|(_, span)| *span).unwrap_or_default();
    // A module that a running program loads has that program's schema.
    let running = is_loaded.then(|| sources.host.running_schema()).transpose()?;
    let uris = running.map(|schema| schema.principal_documents().to_vec()).unwrap_or_default();
    import_schema(unit, sources, uris, imports).map_err(|error| {
        let code = if error.message.ends_with("(src-import)") { "XQST0059" } else { "XQST0012" };
        import_error(error, code).at(first)
    })?;
    let is_missing = |namespace| unit.schema.get().is_some_and(|schema| !schema.covers(namespace));
    match namespaces.into_iter().find(|(namespace, _)| is_missing(namespace)) {
        Some((namespace, span)) => {
            Err(error!(XQST0059, "found no schema for the namespace \"{namespace}\"").at(span))
        }
        None => Ok(()),
    }
}
