//! `xsl:template`, and the instructions that invoke templates.
//!
//! A named template is a plain function: its [`Invocation`], and then one argument, which may be
//! absent, for each parameter that is not a tunnel parameter.

use xylon_xdm::{Axis, ItemType, NodeTest, Occurrence, QName, Result, SequenceType};

use super::ANY;
use super::Code;
use super::element::Element;
use super::package::{Component, Kind, mode_name, unnamed};
use super::place::{PARTS, Place, let_all};
use super::variable::Parameter;
use crate::ir::{
    Builder, Effects, Expr, Focus, FunctionId, FunctionKind, Kinds, Op, Search, StaticType, Unit,
    Var,
};
use crate::lower::FocusSource;

pub(super) const NODE: &SequenceType = &ItemType::NODE.times(Occurrence::One);
const ITEM: &SequenceType = &ItemType::Item.times(Occurrence::One);

pub(super) struct NamedTemplate<'a> {
    pub function: FunctionId,
    pub parameters: Vec<Parameter<'a>>,
}

/// What an `xsl:context-item` or `xsl:global-context-item` says.
pub(super) struct ContextRequirement<'a> {
    pub usage: &'a str,
    pub item_type: &'a SequenceType,
}

/// The first parameters of a named template or an attribute set: the focus, which may be absent,
/// a rule of the current mode, the current template rule and the environment.
pub(super) struct Invocation(pub [Var; 6]);

impl Invocation {
    pub fn new<'a>(unit: &'a Unit<'a>) -> Self {
        let (counter, any) = (StaticType::INTEGER, StaticType::ANY);
        Self([StaticType::ITEM, counter, counter, any, any, any].map(|ty| unit.variable(ty)))
    }

    pub fn enter<'a, 's>(&self, place: Place<'a, 's>) -> Place<'a, 's> {
        let [item, position, size, mode, rule, environment] = self.0;
        let focus =
            FocusSource::Optional(Focus { item, position: Some(position), size: Some(size) });
        Place { focus, mode: Some(mode), rule: Some(rule), environment: Some(environment), ..place }
    }
}

/// The parameters of a template rule or of a guard, for items of some kinds.
pub(super) struct RuleParameters {
    pub focus: Focus,
    pub rule: Var,
    pub environment: Var,
    pub parameters: Var,
}

impl RuleParameters {
    pub fn new<'a>(unit: &'a Unit<'a>, kinds: Kinds) -> Self {
        let (counter, any) =
            (|| Some(unit.variable(StaticType::INTEGER)), || unit.variable(StaticType::ANY));
        let focus = Focus {
            item: unit.variable(StaticType::one(kinds)),
            position: counter(),
            size: counter(),
        };
        Self { focus, rule: any(), environment: any(), parameters: any() }
    }

    pub fn vars(&self) -> Vec<Var> {
        let Focus { item, position, size } = self.focus;
        [Some(item), position, size]
            .into_iter()
            .flatten()
            .chain([self.rule, self.environment, self.parameters])
            .collect()
    }
}

/// Applies templates to each of `items`. The operands are those of `Op::Dispatch` after the focus.
pub(super) fn apply<'a>(
    b: Builder<'a>,
    items: Expr<'a>,
    search: Search,
    operands: [Expr<'a>; 3],
) -> Expr<'a> {
    let is_simple = |value: Expr| value.args.is_empty();
    let vars = operands.map(|value| (!is_simple(value)).then(|| b.unit.variable(StaticType::ANY)));
    let focus = b.focus(items);
    let own =
        [Some(focus.item), focus.position, focus.size].into_iter().flatten().map(|var| b.read(var));
    let passed = vars.iter().zip(operands).map(|(var, value)| var.map_or(value, |var| b.read(var)));
    let dispatch = b.make(Op::Dispatch(search), &own.chain(passed).collect::<Vec<_>>());
    let bindings = vars.into_iter().zip(operands).filter_map(|(var, value)| Some((var?, value)));
    let_all(b, bindings.collect(), b.make(Op::For(focus), &[items, dispatch]))
}

impl<'a> Place<'a, '_> {
    pub fn parameter_key(&self, name: &QName) -> u32 {
        (PARTS + self.stylesheet.parameter_names.borrow_mut().insert_full(name.clone()).0) as u32
    }

    pub fn declare_template(&self, component: &Component<'a>) -> Result<NamedTemplate<'a>> {
        let element = component.declarations[0].element;
        if !element.has("match") && (element.has("mode") || element.has("priority")) {
            return Err(element
                .error("XTSE0500", "a template without match cannot have a mode or a priority"));
        }
        let result = self.declared_type(element)?.unwrap_or(ANY);
        let description = format!("template name=\"{}\"", component.identifier.1);
        let function = self.stylesheet.unit.declare(description, FunctionKind::Plain, result);
        Ok(NamedTemplate { function, parameters: self.parameters(element, "param")? })
    }

    pub fn define_template(
        &self,
        component: &Component<'a>,
        template: &NamedTemplate<'a>,
    ) -> Result<()> {
        let element = component.declarations[0].element;
        let b = self.at(element.span);
        let (invocation, mut own) = (Invocation::new(b.unit), Vec::new());
        let place = invocation.enter(*self);
        let body = place.template_body(element, &template.parameters, |_| {
            own.push(b.unit.variable(StaticType::ANY));
            b.read(own[own.len() - 1])
        })?;
        let body = if component.is_abstract() { self.abstract_body(component)? } else { body };
        b.unit.define(template.function, [&invocation.0[..], &own].concat(), body);
        Ok(())
    }

    /// The function of a template rule that matches items of these kinds.
    pub fn define_rule(&self, element: &'a Element<'a>, kinds: Kinds) -> Result<FunctionId> {
        if element.has("visibility") && !element.has("name") {
            return Err(
                element.error("XTSE0500", "a template without a name cannot have a visibility")
            );
        }
        let b = self.at(element.span);
        let own = RuleParameters::new(b.unit, kinds);
        let (rule, environment) = (Some(own.rule), Some(own.environment));
        let place =
            Self { focus: FocusSource::Loop(own.focus), mode: rule, rule, environment, ..*self };
        let supplied = |each: &Parameter| {
            b.make(Op::Bound(self.parameter_key(&each.name)), &[b.read(own.parameters)])
        };
        let components = &self.stylesheet.packages.components;
        let is_own = |component: &Component| {
            component.declarations.first().is_some_and(|d| std::ptr::eq(d.element, element))
        };
        let named = element.has("name").then(|| components.iter().position(is_own)).flatten();
        let body = match named.and_then(|component| self.stylesheet.code(component)) {
            Some(Code::Template(template)) => {
                let ordinary = template.parameters.iter().filter(|each| !each.is_tunnel);
                place.invoke(b, template.function, b.read(own.environment), ordinary.map(supplied))
            }
            _ => place.template_body(element, &self.parameters(element, "param")?, supplied)?,
        };
        let description = format!("template match=\"{}\"", element.token("match").unwrap_or(""));
        let function = b.unit.declare(description, FunctionKind::Template, ANY);
        b.unit.define(function, own.vars(), body);
        Ok(function)
    }

    fn template_body(
        &self,
        element: &Element<'a>,
        parameters: &[Parameter<'a>],
        mut supplied: impl FnMut(&Parameter) -> Expr<'a>,
    ) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let (mut place, mut bindings, mut checks) = (*self, Vec::new(), Vec::new());
        let requirement = self.context_requirement(element)?;
        checks.push(self.check_context(b, &requirement, "XTTE3090"));
        if requirement.usage == "absent" {
            if !element.has("name") {
                return Err(
                    element.error("XTSE0020", "a template rule cannot do without a context item")
                );
            }
            (place.focus, place.rule) = (FocusSource::Absent, None);
        }
        for parameter in parameters {
            let given = match self.environment.filter(|_| parameter.is_tunnel) {
                Some(environment) => {
                    b.make(Op::Bound(self.parameter_key(&parameter.name)), &[b.read(environment)])
                }
                None => supplied(parameter),
            };
            let value = place.parameter_value(parameter.element, given, "XTDE0700")?;
            let var = b.unit.variable(value.ty);
            if self.is_mandatory(parameter.element)? {
                // It is missed even if it is not used.
                let missing = b
                    .at(parameter.element.span)
                    .raise("XTDE0700", &format!("the parameter ${} is required", parameter.name));
                checks.push(b.make(Op::If, &[b.make(Op::IsAbsent, &[given]), missing, b.empty()]));
            }
            bindings.push((var, value));
            place = place.with_variable(parameter.name.clone(), var);
        }
        let mut body = place.content(element);
        if let Some(declared) = self.declared_type(element)? {
            body = b.coerce(body, declared, "XTTE0505", "the result of a template");
        }
        // A default may call a template that stops the run, so it counts even if it is not read.
        for &(var, value) in &bindings {
            if value.effects.contains(Effects::UNKNOWN) && b.unit.reads(var) == 0 {
                let discarded = [b.make(Op::IsAbsent, &[b.read(var)]), b.empty(), b.empty()];
                body = b.make(Op::Sequence, &[b.make(Op::If, &discarded), body]);
            }
        }
        checks.push(let_all(b, bindings, body));
        Ok(b.make(Op::Sequence, &checks))
    }

    /// What a template, or an `xsl:global-context-item`, asks of the context item.
    pub fn context_requirement(&self, owner: &Element<'a>) -> Result<ContextRequirement<'a>> {
        let is_global = owner.kind() == "global-context-item";
        let Some(element) = owner.all("context-item").next().or(is_global.then_some(owner)) else {
            return Ok(ContextRequirement { usage: "optional", item_type: ITEM });
        };
        let (usage, declared) =
            (element.token("use").unwrap_or("optional"), self.declared_type(element)?);
        if usage == "absent" && declared.is_some() {
            let code = if is_global { "XTSE3089" } else { "XTSE3088" };
            return Err(element.error(code, "a context item that is absent cannot have a type"));
        } else if declared.is_some_and(|declared| declared.occurrence != Occurrence::One) {
            return Err(element.error("XTSE0020", "expected an item type, found a sequence type"));
        }
        Ok(ContextRequirement { usage, item_type: declared.unwrap_or(ITEM) })
    }

    /// Gives nothing, and fails unless the context item is as required.
    pub fn check_context(
        &self,
        b: Builder<'a>,
        requirement: &ContextRequirement<'a>,
        missing: &'static str,
    ) -> Expr<'a> {
        if requirement.usage != "required" && requirement.item_type == ITEM {
            return b.empty();
        }
        let item = || self.passed_focus(b)[0];
        let without = if requirement.usage == "required" {
            b.raise(missing, "a context item is required")
        } else {
            b.empty()
        };
        let wrong =
            b.raise("XTTE0590", &format!("expected {} as the context item", requirement.item_type));
        let with = b.make(
            Op::If,
            &[b.make(Op::InstanceOf(requirement.item_type), &[item()]), b.empty(), wrong],
        );
        b.make(Op::If, &[b.make(Op::IsAbsent, &[item()]), without, with])
    }

    /// A call of a named template or an attribute set.
    pub fn invoke(
        &self,
        b: Builder<'a>,
        function: FunctionId,
        environment: Expr<'a>,
        arguments: impl Iterator<Item = Expr<'a>>,
    ) -> Expr<'a> {
        let rules = [self.mode, self.rule].map(|var| var.map_or(b.absent(), |var| b.read(var)));
        let all =
            self.passed_focus(b).into_iter().chain(rules).chain([environment]).chain(arguments);
        b.make(Op::Call(function), &all.collect::<Vec<_>>())
    }

    /// `bindings`, with those of an instruction's parameters that are tunnel parameters or are not.
    fn bind_parameters(
        &self,
        bindings: Expr<'a>,
        given: &[Parameter<'a>],
        tunnel: bool,
    ) -> Result<Expr<'a>> {
        given.iter().filter(|each| each.is_tunnel == tunnel).try_fold(bindings, |bindings, each| {
            let value = self.bound_value(each.element, "XTTE0590")?;
            Ok(self
                .at(each.element.span)
                .make(Op::Bind(self.parameter_key(&each.name)), &[bindings, value]))
        })
    }

    /// The environment and the parameters that an instruction passes to template rules.
    fn passed(&self, element: &Element<'a>) -> Result<[Expr<'a>; 2]> {
        let (b, given) = (self.at(element.span), self.parameters(element, "with-param")?);
        Ok([
            self.bind_parameters(self.passed_environment(b), &given, true)?,
            self.bind_parameters(b.empty(), &given, false)?,
        ])
    }

    pub fn call_template(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, name) = (self.at(element.span), element.name()?);
        let Some(Code::Template(template)) = self.refer(Kind::Template, &name, element.span) else {
            return Err(element.error("XTSE0650", format!("there is no template named {name}")));
        };
        let given = self.parameters(element, "with-param")?;
        let declared = template.parameters.iter().filter(|each| !each.is_tunnel);
        for each in given.iter().filter(|each| !each.is_tunnel) {
            if !element.scope.is_backwards()
                && !declared.clone().any(|known| known.name == each.name)
            {
                return Err(each
                    .element
                    .error("XTSE0680", format!("{name} has no parameter {}", each.name)));
            }
        }
        let argument =
            |wanted: &Parameter<'a>| match given
                .iter()
                .find(|each| !each.is_tunnel && each.name == wanted.name)
            {
                Some(each) => self.bound_value(each.element, "XTTE0590"),
                None if wanted.element.is_set("required") => Err(element
                    .error("XTSE0690", format!("{name} requires the parameter {}", wanted.name))),
                None => Ok(b.absent()),
            };
        let arguments = declared.map(argument).collect::<Result<Vec<_>>>()?;
        let environment = self.bind_parameters(self.passed_environment(b), &given, true)?;
        Ok(self.invoke(b, template.function, environment, arguments.into_iter()))
    }

    /// The number of a mode that is visible here.
    pub fn mode_number(&self, name: &QName) -> u32 {
        match self.find(Kind::Mode, name).and_then(|component| self.stylesheet.code(component)) {
            Some(Code::Mode(number)) => *number,
            _ => 0,
        }
    }

    pub fn apply_templates(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let items = self.expression(element, "select").unwrap_or_else(|| {
            let role = "the context item of xsl:apply-templates";
            b.step(
                b.check(self.context_item(b, "XPDY0002"), NODE, "XTTE0510", role),
                Axis::Child,
                &NodeTest::default(),
            )
        });
        let (search, rule) = match (element.token("mode").unwrap_or("#default"), self.mode) {
            ("#current", Some(rule)) => (Search::CurrentMode, b.read(rule)),
            ("#current", None) => (Search::Mode(self.mode_number(&unnamed())), b.absent()),
            (token, _) => (Search::Mode(self.mode_number(&mode_name(element, token)?)), b.absent()),
        };
        let [environment, parameters] = self.passed(element)?;
        Ok(apply(b, self.sorted(element, items)?, search, [rule, environment, parameters]))
    }

    /// `xsl:next-match` and `xsl:apply-imports`.
    pub fn apply_overridden(&self, element: &Element<'a>, search: Search) -> Result<Expr<'a>> {
        let (b, passed) = (self.at(element.span), self.passed(element)?);
        let Some(rule) = self.rule else {
            return Ok(b.raise("XTDE0560", "there is no current template rule"));
        };
        let operands = self.passed_focus(b).into_iter().chain([b.read(rule)]).chain(passed);
        Ok(b.make(Op::Dispatch(search), &operands.collect::<Vec<_>>()))
    }
}
