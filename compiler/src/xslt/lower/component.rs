//! The bodies of templates, functions, global variables and attribute sets.

use xylon_runtime::xslt;
use xylon_xdm::Signature;

use super::context::{Context, binding_key};
use super::invocation::Invocation;
use crate::ir::{Builder, Effects, Expr, FunctionId, FunctionKind, Op, StaticType, Var};
use crate::pattern::RuleParameters;
use crate::xpath::FocusSource;
use crate::xslt::names::ComponentId;
use crate::xslt::tree::{
    Body, BoundValue, ContextItem, Function, Header, HeaderKind, Parameter, Site, Template,
    TemplateRule, Usage,
};

impl<'a> Context<'a, '_> {
    pub fn define_component(&self, id: ComponentId) {
        let stylesheet = self.linkage.stylesheet;
        let (header, body) = (stylesheet.interface.header(id), &stylesheet.bodies[id.0]);
        let b = self.at(header.span);
        let (parameters, body) = match (&header.kind, body) {
            (HeaderKind::Mode, _) => return,
            (HeaderKind::Variable { .. }, _) => return self.define_global(id, header, body),
            (HeaderKind::Function { signature, .. }, _) => {
                self.function_body(header, signature, body)
            }
            (_, Body::Template(template)) => {
                let (invocation, mut own) = (Invocation::new(b.unit), Vec::new());
                let body = invocation.enter(*self).template_body(template, |_| {
                    b.read(*own.push_mut(b.unit.variable(StaticType::ANY)))
                });
                (invocation.followed_by(own), body)
            }
            // It has its caller's focus, and its parameters have defaults.
            (_, Body::ExsltFunction { parameters, body }) => {
                let invocation = Invocation::new(b.unit);
                let (mut inside, mut own, mut bindings) =
                    (invocation.enter(self.detached()), Vec::new(), Vec::new());
                for parameter in *parameters {
                    let given = *own.push_mut(b.unit.variable(StaticType::ANY));
                    let value = inside.parameter_value(parameter, b.read(given), "XTDE0700");
                    bindings.push(inside.declare(parameter, value));
                }
                (invocation.followed_by(own), b.let_all(bindings, inside.content(*body)))
            }
            (_, Body::AttributeSet(parts)) => {
                let invocation = Invocation::new(b.unit);
                let inside = invocation.enter(*self);
                let parts = parts.iter().flat_map(|it| {
                    [inside.attribute_sets(b, it.used), inside.content(it.attributes)]
                });
                (invocation.followed_by([]), b.make(Op::Sequence, &parts.collect::<Vec<_>>()))
            }
            (kind, body) => {
                let count = if let HeaderKind::Template(it) = kind {
                    it.ordinary_parameters().count()
                } else {
                    0
                };
                let own = (0..count).map(|_| b.unit.variable(StaticType::ANY));
                let failure = match body {
                    Body::CircularAttributeSet => {
                        b.raise("XTDE0640", &format!("the {} uses itself", header.identifier))
                    }
                    _ => abstract_body(b, header),
                };
                (Invocation::new(b.unit).followed_by(own), failure)
            }
        };
        let is_function = matches!(header.kind, HeaderKind::Function { .. });
        let shown = || parameters.iter().filter(|_| is_function).map(|&var| b.read(var)).collect();
        let body = match stylesheet.bodies[id.0] {
            Body::Template(Template { site, .. }) => {
                self.traced(*site, &header.identifier, shown, body)
            }
            Body::Function(Function { body: content, .. }) => {
                self.traced(content.site, &header.identifier, shown, body)
            }
            _ => body,
        };
        b.unit.define(self.linkage.function(id), parameters, body);
    }

    /// The function of a template rule.
    pub fn define_rule(&self, rule: &TemplateRule<'a>) -> FunctionId {
        let (b, mut inside) = (self.at(rule.template.site.span), *self);
        let own = RuleParameters::new(b.unit, rule.pattern.kinds());
        (inside.focus, inside.environment) =
            (FocusSource::Loop(own.focus()), Some(own.environment));
        (inside.mode, inside.rule) = (Some(own.rule), Some(own.rule));
        let supplied =
            |it: &Parameter| b.make(Op::Bound(binding_key(it.key)), &[b.read(own.parameters)]);
        let body = match rule.component {
            Some(named) => {
                let ordinary =
                    rule.template.parameters.iter().filter(|parameter| !parameter.is_tunnel);
                inside.invoke(b, named, b.read(own.environment), ordinary.map(supplied))
            }
            None => inside.template_body(rule.template, supplied),
        };
        let (description, item) = (rule_description(rule), || vec![b.read(own.focus().item)]);
        let body = self.traced(rule.template.site, &description, item, body);
        own.define(b.unit, description, FunctionKind::Template, body)
    }

    /// A body that first names itself and shows `items`, if calls are traced.
    fn traced(
        &self,
        site: Site<'a>,
        callee: impl std::fmt::Display,
        items: impl FnOnce() -> Vec<Expr<'a>>,
        body: Expr<'a>,
    ) -> Expr<'a> {
        self.in_scope(site.context, |scope| scope.traced(self.at(site.span), callee, items, body))
    }

    /// `supplied` gives what was passed for a parameter that is not a tunnel parameter.
    fn template_body(
        &self,
        template: &Template<'a>,
        mut supplied: impl FnMut(&Parameter) -> Expr<'a>,
    ) -> Expr<'a> {
        let (b, mut inside, mut bindings) = (self.at(template.site.span), *self, Vec::new());
        let mut checks = vec![self.check_context_item(b, template.context_item, "XTTE3090")];
        if template.context_item.usage == Usage::Absent {
            (inside.focus, inside.rule) = (FocusSource::Absent, None);
        }
        for parameter @ Parameter { binding, .. } in template.parameters {
            let given = match self.environment.filter(|_| parameter.is_tunnel) {
                Some(environment) => {
                    b.make(Op::Bound(binding_key(parameter.key)), &[b.read(environment)])
                }
                None => supplied(parameter),
            };
            if let BoundValue::Required = binding.value {
                // It is missed even if it is not used.
                let missing = self.bound_value(binding, "XTDE0700");
                checks.push(b.make(Op::If, &[b.make(Op::IsAbsent, &[given]), missing, b.empty()]));
            }
            let value = inside.parameter_value(binding, given, "XTDE0700");
            bindings.push(inside.declare(binding, value));
        }
        let mut body = inside.content(template.body);
        if let Some(declared) = template.result {
            body = b.coerce(body, declared, "XTTE0505", "the result of a template");
        }
        // A default may call a template that stops the run, so it counts even if it is not read.
        for &(var, value) in &bindings {
            if value.effects.contains(Effects::UNKNOWN) && b.unit.reads(var) == 0 {
                let discarded = [b.make(Op::IsAbsent, &[b.read(var)]), b.empty(), b.empty()];
                body = b.make(Op::Sequence, &[b.make(Op::If, &discarded), body]);
            }
        }
        checks.push(b.let_all(bindings, body));
        b.make(Op::Sequence, &checks)
    }

    /// Gives nothing, and fails unless the context item is as required.
    pub fn check_context_item(
        &self,
        b: Builder<'a>,
        wanted: ContextItem<'a>,
        missing: &'static str,
    ) -> Expr<'a> {
        let is_required = wanted.usage == Usage::Required;
        if !is_required && wanted.item_type == ContextItem::ANY.item_type {
            return b.empty();
        }
        let item = || self.passed_focus(b)[0];
        let without =
            if is_required { b.raise(missing, "a context item is required") } else { b.empty() };
        let wrong =
            b.raise("XTTE0590", &format!("expected {} as the context item", wanted.item_type));
        let with = b
            .make(Op::If, &[b.make(Op::InstanceOf(wanted.item_type), &[item()]), b.empty(), wrong]);
        b.make(Op::If, &[b.make(Op::IsAbsent, &[item()]), without, with])
    }

    fn function_body(
        &self,
        header: &Header<'a>,
        signature: &Signature,
        body: &Body<'a>,
    ) -> (Vec<Var>, Expr<'a>) {
        let b = self.at(header.span);
        let variables: Vec<_> =
            signature.parameters.iter().map(|it| b.unit.variable(StaticType::of(it))).collect();
        let Body::Function(Function { parameters, body, is_cached }) = body else {
            return (variables, abstract_body(b, header));
        };
        let named = parameters.iter().zip(&variables);
        let inside =
            named.fold(self.detached(), |inside, (name, &var)| inside.with_variable(name, var));
        let role = format_args!("the result of {}", header.identifier.1);
        let result = b.coerce(inside.content(*body), &signature.result, "XTTE0780", role);
        if !is_cached {
            return (variables, result);
        }
        let function = b.integer(b.unit.memo_slot().number());
        let arguments =
            b.make(Op::Array, &Vec::from_iter(variables.iter().map(|&var| b.read(var))));
        let cached = b.bind(arguments, |arguments| {
            b.bind(self.call(body.site, &xslt::RECALL, &[function, b.read(arguments)]), |known| {
                let computed =
                    self.call(body.site, &xslt::REMEMBER, &[function, b.read(arguments), result]);
                let is_known = b.make(Op::Exists, &[b.read(known)]);
                b.make(Op::If, &[is_known, b.make(Op::Member(0), &[b.read(known)]), computed])
            })
        });
        (variables, b.assume(cached, result.ty))
    }

    fn define_global(&self, id: ComponentId, header: &Header<'a>, body: &Body<'a>) {
        let (b, mut inside) = (self.at(header.span), self.detached());
        let is_top = header.package == self.visible.interface.top_package();
        if is_top && self.package().is_some_and(|it| it.context_item.usage != Usage::Absent) {
            inside.focus = FocusSource::Initial(b.make(Op::Input, &[]));
        }
        let value = match body {
            Body::Static(value) => inside.static_value(value),
            Body::Parameter(binding) => {
                inside.parameter_value(binding, b.external(binding.name), "XTDE0050")
            }
            Body::Variable(binding) => inside.bound_value(binding, "XTTE0570"),
            _ => abstract_body(b, header),
        };
        let global = &mut b.unit.globals.borrow_mut()[self.linkage.global(id).0 as usize];
        if !header.is_abstract {
            global.ty = global.ty.and(value.ty);
        }
        b.unit.define(global.initializer, Vec::new(), value);
    }

    /// The attributes of some attribute sets.
    pub fn attribute_sets(&self, b: Builder<'a>, sets: &[ComponentId]) -> Expr<'a> {
        let calls = sets.iter().map(|&set| self.invoke(b, set, self.passed_environment(b), []));
        b.make(Op::Sequence, &calls.collect::<Vec<_>>())
    }
}

fn abstract_body<'a>(b: Builder<'a>, header: &Header) -> Expr<'a> {
    b.raise("XTDE3052", &format!("the {} is abstract", header.identifier))
}

/// What a stack trace calls the template of a rule.
pub(super) fn rule_description(rule: &TemplateRule) -> String {
    format!("template match=\"{}\"", rule.description)
}
