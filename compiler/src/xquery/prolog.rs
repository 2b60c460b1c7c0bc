//! The declarations of an XQuery prolog that set up the static context.

use std::mem::{Discriminant, discriminant};

use foldhash::HashSet;
use xylon_bytecode::CopyOptions;
use xylon_xdm::{Error, Result, bail};

use crate::syntax::ast::{self, DeclarationKind, ModuleKind, Name};
use crate::xpath::{
    Compilation, DecimalFormat, Globals, Resolver, StaticContext, check_binding,
    check_decimal_format,
};

/// Reads the first part of a prolog.
struct Setters<'a, 'l> {
    compilation: &'l Compilation<'a>,
    context: StaticContext<'a>,
    seen: HashSet<Discriminant<DeclarationKind<'a>>>,
    prefixes: Vec<(&'a str, &'a str)>,
    /// The prefix and namespace of a library module.
    own: Option<(&'a str, &'a str)>,
    /// The namespaces of the schemas that it imports.
    schemas: Vec<&'a str>,
}

/// The static context of a module that starts from `initial`.
pub(super) fn static_context<'a>(
    compilation: &Compilation<'a>,
    initial: StaticContext<'a>,
    module: &ast::Module<'a>,
) -> StaticContext<'a> {
    let (seen, prefixes, schemas) = Default::default();
    let mut setters = Setters { compilation, context: initial, seen, prefixes, schemas, own: None };
    if let ModuleKind::Library { prefix, namespace, span } = module.kind {
        let bound = setters.bind_module(Some(prefix), namespace);
        compilation.reported(bound.map_err(|error| error.at(span)));
        setters.own = Some((prefix, namespace));
    }
    for declaration in module.prolog {
        let applied = setters.apply(&declaration.kind);
        compilation.reported(applied.map_err(|error| error.at(declaration.span)));
    }
    let mut context = setters.context;
    let namespaces = [initial.namespaces, &setters.prefixes].concat();
    context.namespaces = compilation.unit.arena.alloc_slice_copy(&namespaces);
    // A main module also has the schema that the caller gives.
    if matches!(module.kind, ModuleKind::Library { .. })
        || compilation.options.schema_documents == 0
    {
        context.imported_schemas = Some(compilation.unit.arena.alloc_slice_copy(&setters.schemas));
    }
    // These depend on the base URI and the namespaces, which may be declared after them.
    let mut formats = Vec::new();
    for declaration in module.prolog {
        let applied = match declaration.kind {
            DeclarationKind::DefaultCollation(uri) => set_collation(compilation, &mut context, uri),
            DeclarationKind::DecimalFormat { name, properties } => {
                let nothing = Globals::default();
                let resolver = Resolver::new(compilation, &context, &nothing);
                decimal_format(&resolver, name, properties, &formats)
                    .map(|format| formats.push(format))
            }
            _ => Ok(()),
        };
        compilation.reported(applied.map_err(|error| error.at(declaration.span)));
    }
    let is_replaced = |name: &String| formats.iter().any(|(own, _)| own == name);
    let inherited: Vec<_> =
        initial.decimal_formats.iter().filter(|(name, _)| !is_replaced(name)).cloned().collect();
    context.decimal_formats = compilation.unit.keep([inherited, formats].concat()).as_slice();
    context
}

impl<'a> Setters<'a, '_> {
    fn apply(&mut self, declaration: &DeclarationKind<'a>) -> Result<()> {
        let context = &mut self.context;
        let (code, subject) = match *declaration {
            DeclarationKind::Namespace { prefix, uri } => return self.bind(prefix, uri),
            DeclarationKind::ModuleImport { prefix, namespace, .. } => {
                return self.bind_module(prefix, namespace);
            }
            DeclarationKind::SchemaImport { prefix, namespace, .. } => {
                return self.import_schema(prefix, namespace);
            }
            DeclarationKind::DefaultElementNamespace(uri) => {
                check_binding("", uri)?;
                context.default_element_namespace = uri;
                ("XQST0066", "default element namespace")
            }
            DeclarationKind::DefaultFunctionNamespace(uri) => {
                check_binding("", uri)?;
                context.default_function_namespace = uri;
                ("XQST0066", "default function namespace")
            }
            DeclarationKind::DefaultOrder { empty_greatest } => {
                context.xquery.empty_greatest = empty_greatest;
                ("XQST0069", "default order")
            }
            DeclarationKind::BoundarySpace { preserve } => {
                context.xquery.preserves_boundary_space = preserve;
                ("XQST0068", "boundary-space policy")
            }
            DeclarationKind::CopyNamespaces { preserve, inherit } => {
                context.xquery.copy_namespaces =
                    CopyOptions { keeps_namespaces: preserve, withholds_namespaces: !inherit };
                ("XQST0055", "copy-namespaces mode")
            }
            DeclarationKind::BaseUri(uri) => {
                context.base_uri =
                    Some(self.compilation.unit.arena.alloc_str(&context.resolve(uri)));
                ("XQST0032", "base URI")
            }
            DeclarationKind::DefaultCollation(_) => ("XQST0038", "default collation"),
            DeclarationKind::Construction { preserve } => {
                context.xquery.strips_types = !preserve;
                ("XQST0067", "construction mode")
            }
            DeclarationKind::Revalidation(mode) => {
                context.xquery.revalidation = mode;
                ("XUST0003", "revalidation mode")
            }
            DeclarationKind::OrderingMode => ("XQST0065", "ordering mode"),
            DeclarationKind::ContextItem { value: Some(_), .. } if self.own.is_some() => {
                bail!(XQST0113, "a library module cannot give the context item a value")
            }
            DeclarationKind::ContextItem { .. } => ("XQST0099", "context item"),
            DeclarationKind::DecimalFormat { .. }
            | DeclarationKind::Variable(_)
            | DeclarationKind::Function(..)
            | DeclarationKind::Option(..) => return Ok(()),
        };
        if self.seen.insert(discriminant(declaration)) {
            return Ok(());
        }
        Err(Error::new(code, format!("the prolog declares the {subject} twice")))
    }

    fn bind(&mut self, prefix: &'a str, uri: &'a str) -> Result<()> {
        if prefix == "xml" {
            bail!(XQST0070, "the prefix xml cannot be declared");
        }
        check_binding(prefix, uri)?;
        if self.prefixes.iter().any(|&(bound, _)| bound == prefix) {
            bail!(XQST0033, "the prolog binds the prefix `{prefix}` twice");
        }
        self.prefixes.push((prefix, uri));
        Ok(())
    }

    fn import_schema(&mut self, prefix: Option<&'a str>, namespace: &'a str) -> Result<()> {
        if self.schemas.contains(&namespace) {
            bail!(XQST0058, "the prolog imports the schema for \"{namespace}\" twice");
        }
        self.schemas.push(namespace);
        match prefix {
            None => Ok(()),
            Some("") => self.apply(&DeclarationKind::DefaultElementNamespace(namespace)),
            Some(_) if namespace.is_empty() => {
                bail!(XQST0057, "expected a namespace for the prefix, found an empty string")
            }
            Some(prefix) => self.bind(prefix, namespace),
        }
    }

    fn bind_module(&mut self, prefix: Option<&'a str>, namespace: &'a str) -> Result<()> {
        if namespace.is_empty() {
            bail!(XQST0088, "expected the namespace of a module, found an empty string");
        }
        // One part of a module may import the others under the prefix that they share.
        let prefix = prefix.filter(|&prefix| self.own != Some((prefix, namespace)));
        prefix.map_or(Ok(()), |prefix| self.bind(prefix, namespace))
    }
}

fn set_collation<'a>(
    compilation: &Compilation<'a>,
    context: &mut StaticContext<'a>,
    uri: &str,
) -> Result<()> {
    let uri = compilation.unit.arena.alloc_str(&context.resolve(uri));
    if !compilation.knows_collation(uri) {
        bail!(XQST0038, "there is no collation {uri}");
    }
    context.set_default_collation(uri);
    Ok(())
}

fn decimal_format<'a>(
    resolver: &Resolver<'a, '_>,
    name: Option<Name<'a>>,
    properties: &[(&str, &str)],
    earlier: &[DecimalFormat],
) -> Result<DecimalFormat> {
    let name = name.map(|name| resolver.qname(&name, "")).transpose()?;
    let name = name.map(|name| name.expanded()).unwrap_or_default();
    if earlier.iter().any(|(other, _)| *other == name) {
        bail!(XQST0111, "the prolog declares this decimal format twice");
    }
    for (index, (property, _)) in properties.iter().enumerate() {
        if properties[..index].iter().any(|(other, _)| other == property) {
            bail!(XQST0114, "the decimal format sets {property} twice");
        }
    }
    let properties: Vec<_> =
        properties.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    check_decimal_format(&properties)?;
    Ok((name, properties))
}
