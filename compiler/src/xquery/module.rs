//! The modules of a query: reading each, and finding the modules and schemas that it imports.

use xylon_xdm::{ErrorClass, Result, Span, bail, error};

use super::{prolog, schema};
use crate::source::Sources;
use crate::syntax::Origin;
use crate::syntax::ast::{self, DeclarationKind, ModuleKind};
use crate::xpath::{Compilation, StaticContext};

pub(super) struct Module<'a> {
    /// Its position among the sources.
    source: u32,
    pub syntax: ast::Module<'a>,
    pub context: StaticContext<'a>,
    /// The namespaces that it imports, and where.
    pub imports: Vec<(&'a str, Span)>,
}

impl<'a> Module<'a> {
    pub fn namespace(&self) -> Option<&'a str> {
        match self.syntax.kind {
            ModuleKind::Main(_) => None,
            ModuleKind::Library { namespace, .. } => Some(namespace),
        }
    }
}

/// The modules of one program, the principal one first.
pub(super) struct Query<'a, 'l> {
    pub compilation: &'l Compilation<'a>,
    pub sources: &'l Sources<'l>,
    pub modules: Vec<Module<'a>>,
}

impl<'a> Query<'a, '_> {
    /// The module of a source, which is parsed if it is new.
    pub fn add(&mut self, source: u32) -> Result<&Module<'a>> {
        if let Some(known) = self.modules.iter().position(|module| module.source == source) {
            return Ok(&self.modules[known]);
        }
        let unit = self.compilation.unit;
        let mut version = xylon_xml::Version::Xml10;
        if self.sources.options.xml_11 {
            // The added line ends count as whitespace between tokens too (XQuery 3.1, A.2.3.2).
            let text = xylon_xml::normalize_xml_11_line_ends(&self.sources.get(source).text);
            self.sources.replace_text(source, text.into());
            version = xylon_xml::Version::Xml11;
        }
        let (text, origin) = (unit.keep(self.sources.get(source)), Origin::start_of(source));
        let syntax = self.compilation.parser().xquery(&text.text, origin, version)?;
        let initial = StaticContext::of_options(unit, self.sources.options, &text.uri);
        let context = prolog::static_context(self.compilation, initial, &syntax);
        Ok(self.modules.push_mut(Module { source, syntax, context, imports: Vec::new() }))
    }

    pub fn load_imports(&mut self) {
        let mut index = 0;
        while let Some(&Module { syntax, context, .. }) = self.modules.get(index) {
            for declaration in syntax.prolog {
                let DeclarationKind::ModuleImport { namespace, locations, .. } = declaration.kind
                else {
                    continue;
                };
                let imports = &mut self.modules[index].imports;
                let is_repeated = imports.iter().any(|&(other, _)| other == namespace);
                imports.push((namespace, declaration.span));
                let imported = if is_repeated {
                    Err(error!(XQST0047, "the prolog imports the namespace {namespace} twice"))
                } else {
                    self.import(
                        namespace,
                        locations.iter().map(|location| context.resolve(location)).collect(),
                    )
                };
                self.compilation.reported(imported.map_err(|error| error.at(declaration.span)));
            }
            index += 1;
        }
    }

    pub fn load_schemas(&self) {
        let modules = self.modules.iter().map(|module| (module.syntax, module.context));
        let (unit, is_loaded) = (self.compilation.unit, self.is_loaded());
        self.compilation.reported(schema::import_for_query(unit, self.sources, is_loaded, modules));
    }

    /// Loads the modules of a namespace: those that the caller has named, or else those at `hints`.
    pub fn import(&mut self, namespace: &str, hints: Vec<String>) -> Result<()> {
        let named =
            self.sources.options.libraries.iter().filter(|(library, _)| library == namespace);
        let named: Vec<_> = named.map(|(_, uri)| uri.clone()).collect();
        let locations = if named.is_empty() { hints } else { named };
        if locations.is_empty()
            && xylon_runtime::expath::MODULES.iter().all(|built_in| built_in.1 != namespace)
            && self.modules.iter().all(|module| module.namespace() != Some(namespace))
        {
            let error = error!(XQST0059, "no location is known for the module {namespace}");
            return Err(error.with_hint("add `at \"file.xqm\"` to the import"));
        }
        for uri in locations {
            let source = self.sources.load(&uri, xylon_xml::decode_query).map_err(|error| {
                match error.class {
                    ErrorClass::Limit if error.is("FODC0002") => error.with_code("XQST0059"),
                    ErrorClass::Limit => error,
                    _ => error!(XQST0059, "cannot read the module {namespace}: {}", error.message),
                }
            })?;
            match self.add(source)?.namespace() {
                Some(found) if found == namespace => {}
                found => {
                    let found = found.unwrap_or("a main module");
                    bail!(XQST0059, "expected the module {namespace} at {uri}, found {found}");
                }
            }
        }
        Ok(())
    }

    /// Whether this is a module that `fn:load-xquery-module` loads, and not a query.
    pub fn is_loaded(&self) -> bool {
        self.modules.iter().all(|module| module.namespace().is_some())
    }
}
