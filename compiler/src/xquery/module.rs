//! XQuery modules: what they import, and their variables and functions.

use std::collections::BTreeMap;

use xylon_bytecode::EntryKind;
use xylon_xdm::{
    Error, ErrorClass, Occurrence, QName, Result, SequenceType, Signature, Span, bail, error,
};

use super::{output, prolog, schema};
use crate::ir::{Expr, FunctionId, FunctionKind, GlobalId, Op, Unit};
use crate::source::Sources;
use crate::syntax::Origin;
use crate::syntax::ast::{self, DeclarationKind, ModuleKind, Name};
use crate::xpath::{
    Category, Compilation, FocusSource, Globals, Scope, StaticContext, is_reserved_namespace,
    not_supplied, supplied_or,
};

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

struct Module<'a> {
    /// Its position among the sources.
    source: u32,
    syntax: ast::Module<'a>,
    context: StaticContext<'a>,
    /// The namespaces that it imports, and where.
    imports: Vec<(&'a str, Span)>,
}

impl<'a> Module<'a> {
    fn namespace(&self) -> Option<&'a str> {
        match self.syntax.kind {
            ModuleKind::Main(_) => None,
            ModuleKind::Library { namespace, .. } => Some(namespace),
        }
    }
}

/// A declaration of a variable or a function.
struct Component<'a> {
    name: QName,
    is_private: bool,
    is_updating: bool,
    kind: ComponentKind<'a>,
    span: Span,
}

#[derive(Clone, Copy)]
enum ComponentKind<'a> {
    Variable(GlobalId, &'a SequenceType, &'a ast::VariableDeclaration<'a>),
    Function(FunctionId, &'a Signature, &'a ast::Function<'a>),
}

/// What each module declares and sees, and the initial focus.
struct Defined<'a> {
    components: Vec<Vec<Component<'a>>>,
    visible: Vec<Globals<'a>>,
    focus: FocusSource<'a>,
}

/// The modules of one program, the principal one first.
struct Query<'a, 'l> {
    compilation: &'l Compilation<'a>,
    sources: &'l Sources<'l>,
    modules: Vec<Module<'a>>,
}

impl<'a> Query<'a, '_> {
    /// The module of a source, which is parsed if it is new.
    fn add(&mut self, source: u32) -> Result<&Module<'a>> {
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

    fn load_imports(&mut self) {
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

    fn load_schemas(&self) {
        let modules = self.modules.iter().map(|module| (module.syntax, module.context));
        let (unit, is_loaded) = (self.compilation.unit, self.is_loaded());
        self.compilation.reported(schema::import_for_query(unit, self.sources, is_loaded, modules));
    }

    /// Loads the modules of a namespace: those that the caller has named, or else those at `hints`.
    fn import(&mut self, namespace: &str, hints: Vec<String>) -> Result<()> {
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

    /// Lowers every variable and function.
    fn define_all(&self) -> Defined<'a> {
        let components: Vec<_> = self.modules.iter().map(|module| self.declare(module)).collect();
        let visible: Vec<_> =
            (0..self.modules.len()).map(|index| self.visible(index, &components)).collect();
        let scope = |index: usize| {
            Scope::new(self.compilation, &self.modules[index].context, &visible[index])
        };
        let focus = FocusSource::Initial(self.context_item(scope));
        // Variables first, and imported ones before that, so that their types are known where used.
        for functions in [false, true] {
            for (index, components) in components.iter().enumerate().rev() {
                for component in components {
                    match component.kind {
                        ComponentKind::Variable(id, declared, variable) if !functions => {
                            visible[index].hidden.set(Some(id));
                            self.define_variable(
                                &scope(index).with_focus(focus),
                                component,
                                id,
                                declared,
                                variable,
                            );
                            visible[index].hidden.set(None);
                        }
                        ComponentKind::Function(id, signature, function) if functions => {
                            let name = format_args!("function {}", component.name);
                            let (scope, b) =
                                (scope(index), self.compilation.unit.at(component.span));
                            if let Some(body) = function.body.filter(|_| component.is_updating) {
                                scope.require_updating(&body);
                            }
                            let external = || scope.external_body(b, &component.name, signature);
                            let (parameters, body) = (function.body.is_none().then(external))
                                .flatten()
                                .unwrap_or_else(|| scope.function_body(function, signature, name));
                            let arguments = || parameters.iter().map(|&var| b.read(var)).collect();
                            let body = scope.traced(b, name, arguments, body);
                            self.compilation.unit.define(id, parameters, body);
                        }
                        _ => {}
                    }
                }
            }
        }
        Defined { components, visible, focus }
    }

    fn declare(&self, module: &Module<'a>) -> Vec<Component<'a>> {
        let nothing = Globals::default();
        let scope = Scope::new(self.compilation, &module.context, &nothing);
        output::read_options(&scope, self.sources, &module.syntax);
        let declare = |declaration: &ast::Declaration<'a>| match declaration.kind {
            DeclarationKind::Variable(variable) => declare_variable(&scope, variable).map(Some),
            DeclarationKind::Function(name, function) => {
                declare_function(&scope, &name, function).map(Some)
            }
            _ => Ok(None),
        };
        let components = module.syntax.prolog.iter().filter_map(|declaration| {
            self.compilation
                .reported(declare(declaration).map_err(|error| error.at(declaration.span)))?
        });
        let components: Vec<_> = components.collect();
        for Component { name, span, .. } in &components {
            if let Some(namespace) = module.namespace().filter(|&namespace| namespace != name.uri())
            {
                scope.report(
                    error!(
                        XQST0048,
                        "expected a name in the module's namespace {namespace}, found {name}"
                    ),
                    *span,
                );
            }
        }
        components
    }

    fn visible(&self, index: usize, components: &[Vec<Component<'a>>]) -> Globals<'a> {
        let imported =
            self.modules.iter().zip(components).enumerate().filter(|&(other, (module, _))| {
                let is_imported =
                    |&(namespace, _): &(&str, Span)| module.namespace() == Some(namespace);
                other != index && self.modules[index].imports.iter().any(is_imported)
            });
        let public =
            imported.flat_map(|(_, (_, all))| all).filter(|component| !component.is_private);
        let mut visible = Globals::default();
        for Component { name, kind, span, is_updating, .. } in public.chain(&components[index]) {
            let clash = match *kind {
                ComponentKind::Variable(id, ..) => (visible.variables.insert(name.clone(), id))
                    .map(|_| error!(XQST0049, "there are two variables named ${name}")),
                ComponentKind::Function(id, signature, _) => {
                    let arity = signature.parameters.len();
                    if *is_updating {
                        visible.updating.insert(id);
                    }
                    (visible.functions.insert((name.clone(), arity), (id, signature)))
                        .map(|_| error!(XQST0034, "there are two functions {name}#{arity}"))
                }
            };
            if let Some(error) = clash {
                self.compilation.report(error.at(*span));
            }
        }
        if self.modules[index].namespace().is_none() {
            for (name, id) in Globals::of_options(self.compilation, self.sources.options).variables
            {
                visible.variables.entry(name).or_insert(id);
            }
        }
        visible
    }

    /// Whether this is a module that `fn:load-xquery-module` loads, and not a query.
    fn is_loaded(&self) -> bool {
        self.modules.iter().all(|module| module.namespace().is_some())
    }

    fn define_variable(
        &self,
        scope: &Scope<'a, '_>,
        Component { name, span, .. }: &Component<'a>,
        id: GlobalId,
        declared: &SequenceType,
        variable: &ast::VariableDeclaration<'a>,
    ) {
        let (b, role) = (scope.at(*span), format!("the value of ${name}"));
        let mut value = match &variable.value {
            Some(value) => {
                b.at(value.span).check(scope.expression(value), declared, "XPTY0004", &role)
            }
            None => not_supplied(b, name),
        };
        if variable.external {
            value = supplied_or(
                b,
                b.external(name),
                |given| {
                    if self.is_loaded() {
                        b.check(given, declared, "FOQM0005", &role)
                    } else {
                        b.coerce(given, declared, "XPTY0004", &role)
                    }
                },
                value,
            );
        }
        let global = &mut b.unit.globals.borrow_mut()[id.0 as usize];
        global.ty = global.ty.and(value.ty);
        b.unit.define(global.initializer, Vec::new(), value);
    }

    /// The initial context item, which every module may give a type and the main one a value.
    fn context_item<'s>(&self, scope: impl Fn(usize) -> Scope<'a, 's>) -> Expr<'a>
    where
        'a: 's,
    {
        let unit = self.compilation.unit;
        let input = unit.at(Span::default()).make(Op::Input, &[]);
        let declarations = self.modules.iter().enumerate().flat_map(|(index, module)| {
            module.syntax.prolog.iter().filter_map(move |declaration| match declaration.kind {
                DeclarationKind::ContextItem { item_type, external, value } => {
                    Some((index, declaration.span, item_type, external, value))
                }
                _ => None,
            })
        });
        let declarations: Vec<_> = declarations.collect();
        let Some(&(_, span, ..)) = declarations.first() else { return input };
        let b = unit.at(span);
        let (id, initializer) =
            unit.declare_global("of the context item".into(), const { &SequenceType::ANY });
        let item = b.make(Op::Global(id), &[]);
        let (mut types, mut default, mut is_external) = (Vec::new(), None, true);
        for (index, span, item_type, external, value) in declarations {
            let scope = scope(index).with_focus(FocusSource::Initial(item));
            types.push((span, scope.item_type(&item_type.unwrap_or(ast::ItemType::Item))));
            if let Some(value) = value {
                (default, is_external) = (Some(scope.expression(&value)), external);
            }
        }
        let code = if self.is_loaded() { "FOQM0005" } else { "XPTY0004" };
        let check = |value| {
            types.iter().fold(value, |value, (span, wanted)| {
                b.at(*span).check(
                    value,
                    &wanted.clone().times(Occurrence::One),
                    code,
                    "the context item",
                )
            })
        };
        let default = default.map_or(b.absent(), check);
        unit.define(
            initializer,
            Vec::new(),
            if is_external { supplied_or(b, input, check, default) } else { default },
        );
        item
    }
}

/// Whether the annotations make a declaration private. A second visibility is the error `code`.
fn is_private<'a>(scope: &Scope<'a, '_>, annotations: &[Name<'a>], code: &str) -> bool {
    let visibilities = scope.visibility_annotations(annotations);
    if let Some(second) = visibilities.get(1) {
        scope.report(
            Error::new(code, "expected one of %public and %private, found a second"),
            second.span,
        );
    }
    visibilities.first().is_some_and(|name| name.local == "private")
}

fn declare_variable<'a>(
    scope: &Scope<'a, '_>,
    variable: &'a ast::VariableDeclaration<'a>,
) -> Result<Component<'a>> {
    let (unit, binding) = (scope.compilation.unit, &variable.binding);
    let name = scope.qname(&binding.name, "")?;
    let declared = unit.keep(scope.declared_type(binding.declared_type));
    let (id, _) = unit.declare_global(format!("${name}"), declared);
    let is_private = is_private(scope, variable.annotations, "XQST0116");
    if scope.declared_category(variable.annotations).is_some() {
        bail!(XUST0032, "a variable cannot be %updating or %simple");
    }
    Ok(Component {
        name,
        is_private,
        is_updating: false,
        kind: ComponentKind::Variable(id, declared, variable),
        span: binding.name.span,
    })
}

fn declare_function<'a>(
    scope: &Scope<'a, '_>,
    written: &Name<'a>,
    function: &'a ast::Function<'a>,
) -> Result<Component<'a>> {
    let (unit, span) = (scope.compilation.unit, written.span);
    let name = scope.qname(written, scope.context.default_function_namespace)?;
    let hint = "use the prefix `local`";
    if name.uri().is_empty() {
        scope.report(
            error!(XQST0060, "the function {written} is in no namespace").with_hint(hint),
            span,
        );
    } else if is_reserved_namespace(name.uri()) {
        scope.report(
            error!(XQST0045, "the function {written} is in a reserved namespace").with_hint(hint),
            span,
        );
    }
    if function.parameters.len() == 1 && scope.defined_type(&name).is_some_and(|it| it.is_simple())
    {
        scope.report(error!(XQST0034, "{name}#1 is the constructor function of a type"), span);
    }
    let is_private = is_private(scope, function.annotations, "XQST0106");
    let is_updating = scope.declared_category(function.annotations) == Some(Category::Updating);
    if is_updating && function.result_type.is_some_and(|it| it.item.is_some()) {
        scope.report(
            error!(XUST0028, "an updating function gives no value, and so has no type"),
            span,
        );
    }
    let signature = unit.keep(scope.signature(function));
    let id = unit.declare(format!("function {name}"), FunctionKind::Plain, &signature.result);
    Ok(Component {
        name,
        is_private,
        is_updating,
        kind: ComponentKind::Function(id, signature, function),
        span,
    })
}
