//! The instructions that invoke templates, and the calling convention of named ones.
//!
//! A named template is a plain function: its [`Invocation`], and then one argument, which may be
//! absent, for each parameter that is not a tunnel parameter. An attribute set and a `func:function`
//! are called in the same way.

use xylon_bytecode::RuleArguments;
use xylon_xdm::{Axis, NodeTest, SequenceType};

use super::context::{Context, binding_key};
use crate::ir::{Builder, Expr, Focus, Op, Search, StaticType, Unit, Var};
use crate::pattern::apply;
use crate::xpath::FocusSource;
use crate::xslt::names::{ComponentId, Kind, unnamed};
use crate::xslt::tree::{ApplyTemplates, CallTemplate, Parameter, Site};

/// The first arguments of a named template. The focus and the rules may be absent.
#[derive(Clone, Copy)]
pub(super) struct Invocation<T> {
    item: T,
    position: T,
    size: T,
    /// Some rule of the current mode.
    mode: T,
    /// The current template rule.
    rule: T,
    environment: T,
}

impl<T> Invocation<T> {
    /// These arguments, and then those for the template's own parameters.
    pub fn followed_by(self, own: impl IntoIterator<Item = T>) -> Vec<T> {
        let Self { item, position, size, mode, rule, environment } = self;
        [item, position, size, mode, rule, environment].into_iter().chain(own).collect()
    }
}

impl Invocation<Var> {
    pub fn new(unit: &Unit) -> Self {
        let [position, size] = [StaticType::INTEGER; 2].map(|ty| unit.variable(ty));
        let [mode, rule, environment] = [StaticType::ANY; 3].map(|ty| unit.variable(ty));
        Self { item: unit.variable(StaticType::ITEM), position, size, mode, rule, environment }
    }

    /// The context inside the template.
    pub fn enter<'a, 's>(self, mut context: Context<'a, 's>) -> Context<'a, 's> {
        let focus = Focus { item: self.item, position: Some(self.position), size: Some(self.size) };
        (context.focus, context.environment) =
            (FocusSource::Optional(focus), Some(self.environment));
        (context.mode, context.rule) = (Some(self.mode), Some(self.rule));
        context
    }
}

impl<'a> Context<'a, '_> {
    /// A call of a named template, an attribute set or a `func:function`.
    pub fn invoke(
        &self,
        b: Builder<'a>,
        component: ComponentId,
        environment: Expr<'a>,
        arguments: impl IntoIterator<Item = Expr<'a>>,
    ) -> Expr<'a> {
        let [item, position, size] = self.passed_focus(b);
        let [mode, rule] =
            [self.mode, self.rule].map(|var| var.map_or(b.absent(), |var| b.read(var)));
        let invocation = Invocation { item, position, size, mode, rule, environment };
        b.make(Op::Call(self.linkage.function(component)), &invocation.followed_by(arguments))
    }

    /// `bindings`, with those arguments that are for tunnel parameters, or those that are not.
    fn bind_arguments(
        &self,
        bindings: Expr<'a>,
        arguments: &[Parameter<'a>],
        tunnel: bool,
    ) -> Expr<'a> {
        arguments.iter().filter(|it| it.is_tunnel == tunnel).fold(bindings, |bindings, argument| {
            let value = self.bound_value(&argument.binding, "XTTE0590");
            self.at(argument.binding.site.span)
                .make(Op::Bind(binding_key(argument.key)), &[bindings, value])
        })
    }

    /// The environment and the parameters that an instruction passes to template rules.
    pub(super) fn passed(
        &self,
        b: Builder<'a>,
        arguments: &[Parameter<'a>],
    ) -> (Expr<'a>, Expr<'a>) {
        let environment = self.bind_arguments(self.passed_environment(b), arguments, true);
        (environment, self.bind_arguments(b.empty(), arguments, false))
    }

    pub fn call_template(&self, b: Builder<'a>, call: &CallTemplate<'a>) -> Expr<'a> {
        let arguments = call.arguments.iter().map(|argument| match argument {
            Some(argument) => self.bound_value(argument, "XTTE0590"),
            None => b.absent(),
        });
        let environment =
            self.bind_arguments(self.passed_environment(b), call.tunnel_arguments, true);
        self.invoke(b, call.template, environment, arguments)
    }

    /// Where an `xsl:apply-templates` looks for rules, and the rule that says which mode is current.
    pub(super) fn search(
        &self,
        b: Builder<'a>,
        application: &ApplyTemplates<'a>,
    ) -> (Search, Expr<'a>) {
        match (application.mode, self.mode) {
            (None, Some(rule)) => (Search::CurrentMode, b.read(rule)),
            (mode, _) => {
                let mode = mode.or_else(|| self.visible.find(Kind::Mode, &unnamed()));
                (Search::Mode(mode.map_or(0, |mode| self.linkage.mode(mode))), b.absent())
            }
        }
    }

    pub fn apply_templates(&self, site: Site<'a>, application: &ApplyTemplates<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let items = application.select.map(|select| self.xpath(select)).unwrap_or_else(|| {
            let (item, role) =
                (self.context_item(b, "XPDY0002"), "the context item of xsl:apply-templates");
            b.step(
                b.check(item, &SequenceType::NODE, "XTTE0510", role),
                Axis::Child,
                &NodeTest::default(),
            )
        });
        let (search, rule) = self.search(b, application);
        let (environment, parameters) = self.passed(b, application.arguments);
        apply(
            b,
            self.sorted(site, items, application.sort_keys),
            search,
            rule,
            environment,
            parameters,
        )
    }

    /// `xsl:next-match` and `xsl:apply-imports`.
    pub fn apply_overridden(
        &self,
        b: Builder<'a>,
        search: Search,
        arguments: &[Parameter<'a>],
    ) -> Expr<'a> {
        let Some(rule) = self.rule else {
            return b.raise("XTDE0560", "there is no current template rule");
        };
        let ([item, position, size], (environment, parameters)) =
            (self.passed_focus(b), self.passed(b, arguments));
        b.dispatch(
            search,
            RuleArguments { item, position, size, rule: b.read(rule), environment, parameters },
        )
    }
}
