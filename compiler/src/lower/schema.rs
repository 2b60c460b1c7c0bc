//! Imported schemas, and the expressions that use them.

use std::sync::Arc;

use xylon_bytecode::Language;
use xylon_schema::{NamedType, Schema};
use xylon_xdm::{
    ErrorClass, Occurrence, QName, Result, SequenceType, Signature, Type, error, namespace,
};

use super::Scope;
use crate::Sources;
use crate::ir::{Builder, Expr, StaticType, Unit};
use crate::syntax::ast::{self, DeclarationKind, ValidationMode};

/// Makes a program schema-aware, with the schema of the caller's documents, of those at `uris`, and
/// of the imports. An import is a namespace and the URIs of documents for it, which count unless it
/// is covered already.
pub(crate) fn import(
    unit: &Unit,
    sources: &Sources,
    mut uris: Vec<String>,
    mut imports: Vec<(String, Vec<String>)>,
) -> Result<()> {
    uris.extend((1..=sources.options.schema_documents as u32).map(|at| sources.get(at).uri));
    // Only these two can validate, which must know `xml:id` for an ID.
    if matches!(sources.options.language, Language::XQuery | Language::Xslt) {
        imports.push((namespace::XML.to_owned(), Vec::new()));
    }
    let schema = sources.host.read_schema(sources, &uris, &imports)?;
    unit.manifest.borrow_mut().schema = schema.principal_documents().to_vec();
    unit.schema.get_or_init(|| schema);
    Ok(())
}

/// An error in reading a schema, under the code that a language has for it.
pub(crate) fn import_error(error: xylon_xdm::Error, code: &str) -> xylon_xdm::Error {
    if error.class == ErrorClass::Limit { error } else { error.with_code(code) }
}

impl<'a> Scope<'a, '_> {
    /// The schema, if its components in this namespace are in scope.
    pub(super) fn schema_for(&self, uri: &str) -> Option<&'a Schema> {
        let imported = self.user_context().imported_schemas;
        let is_builtin = [namespace::XS, namespace::XSI].contains(&uri);
        let is_visible = is_builtin || imported.is_none_or(|imported| imported.contains(&uri));
        self.lowering.unit.schema.get().filter(|_| is_visible).map(Arc::as_ref)
    }

    /// A type that a schema in scope defines.
    pub fn defined_type(&self, name: &QName) -> Option<NamedType<'a>> {
        self.schema_for(name.uri()).filter(|_| name.uri() != namespace::XS)?.type_named(name)
    }

    /// The types that the schemas in scope define.
    pub fn defined_types(&self) -> impl Iterator<Item = (&'a QName, NamedType<'a>)> {
        let all = self.lowering.unit.schema.get().into_iter().flat_map(|it| it.defined_types());
        all.filter(|(name, _)| self.schema_for(name.uri()).is_some())
    }

    /// Casts to a simple type that a schema defines.
    pub(super) fn cast_to_defined(
        &self,
        b: Builder<'a>,
        value: Expr<'a>,
        target: &QName,
        allows_empty: bool,
    ) -> Expr<'a> {
        let wanted = SequenceType::atomic(Type::AnyAtomic, Occurrence::new(allows_empty, false));
        let value = b.coerce(value, &wanted, "XPTY0004", "the operand of a cast");
        let cast = self.call(b, "xylon:cast", &[b.schema(), value, b.qname(target.clone())]);
        let result = self.defined_type(target).map(|target| constructor_signature(target).result);
        b.assume(cast, result.as_ref().map_or(StaticType::ANY, StaticType::of))
    }

    pub(super) fn castable_to_defined(
        &self,
        b: Builder<'a>,
        value: Expr<'a>,
        target: &QName,
        allows_empty: bool,
    ) -> Expr<'a> {
        let arguments = [b.schema(), value, b.qname(target.clone()), b.boolean(allows_empty)];
        self.call(b, "xylon:castable", &arguments)
    }

    pub(super) fn validate(
        &self,
        b: Builder<'a>,
        mode: ValidationMode<'a>,
        operand: &ast::Expr<'a>,
    ) -> Result<Expr<'a>> {
        let type_name = match mode {
            ValidationMode::Type(written) => {
                self.schema_type(written, "XQST0104")?;
                b.qname(self.qname(written, self.context.default_element_namespace)?)
            }
            _ => b.empty(),
        };
        let is_lax = b.boolean(matches!(mode, ValidationMode::Lax));
        Ok(self.call(
            b,
            "xylon:validate",
            &[b.schema(), self.expression(operand), is_lax, type_name],
        ))
    }
}

/// That of the constructor function of a simple type.
pub(super) fn constructor_signature(target: NamedType) -> Signature {
    let any = xylon_xdm::ItemType::Atomic(Type::AnyAtomic);
    let result = match (target.nearest_item_type(), target.list_item()) {
        (Some(item), _) => item.times(Occurrence::ZeroOrOne),
        (_, item) => {
            item.and_then(NamedType::nearest_item_type).unwrap_or(any).times(Occurrence::ZeroOrMore)
        }
    };
    Signature {
        parameters: vec![SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrOne)],
        result,
    }
}

/// Reads the schemas that the modules of a query import, each with its module's context.
pub(super) fn import_for_query<'a>(
    unit: &Unit,
    sources: &Sources,
    is_loaded: bool,
    modules: impl Iterator<Item = (ast::Module<'a>, super::StaticContext<'a>)>,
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
    import(unit, sources, uris, imports).map_err(|error| {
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
