//! Lowers the variables, the functions and the context item that the modules of a query declare.

use xylon_xdm::{Occurrence, SequenceType, Span, error};

use super::component::{Component, ComponentKind, declare_function, declare_variable};
use super::module::{Module, Query};
use super::output;
use crate::ir::{Expr, GlobalId, Op};
use crate::syntax::ast::{self, DeclarationKind};
use crate::xpath::{FocusSource, Globals, Scope, not_supplied, supplied_or};

/// What each module declares and sees, and the initial focus.
pub(super) struct Defined<'a> {
    pub components: Vec<Vec<Component<'a>>>,
    pub visible: Vec<Globals<'a>>,
    pub focus: FocusSource<'a>,
}

impl<'a> Query<'a, '_> {
    /// Lowers every variable and function.
    pub(super) fn define_all(&self) -> Defined<'a> {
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
