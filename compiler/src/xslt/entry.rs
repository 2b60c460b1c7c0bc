//! The ways to start a transformation (XSLT 3.0, 2.3).

use xylon_bytecode::{Entry, EntryExternal, EntryKind};
use xylon_xdm::{QName, Result, SequenceType, namespace};

use super::ANY;
use super::package::{Identifier, Kind, mode_name, unnamed};
use super::place::{Place, let_all, or_else};
use super::template::{ContextRequirement, NamedTemplate, apply};
use super::visibility::Visibility;
use super::{Code, Stylesheet};
use crate::ir::{Builder, Expr, FunctionId, FunctionKind, Kinds, Op, Search, StaticType, Var};
use crate::lower::FocusSource;

impl<'a> Stylesheet<'a, '_> {
    pub(super) fn define_entry(
        &self,
        kind: EntryKind,
        description: String,
        parameters: Vec<Var>,
        body: Expr<'a>,
    ) {
        let function = self.unit.declare(description, FunctionKind::Plain, ANY);
        self.unit.define(function, parameters, body);
        self.unit.manifest.borrow_mut().entries.push(Entry { kind, function: function.0 });
    }
}

impl<'a> Place<'a, '_> {
    pub fn has_global_context_item(&self) -> bool {
        self.own_package()
            .all("global-context-item")
            .all(|each| each.element.token("use") != Some("absent"))
    }

    fn global_context_requirement(&self) -> Result<Option<ContextRequirement<'a>>> {
        let mut known: Option<(u32, ContextRequirement)> = None;
        for element in
            self.own_package().all("global-context-item").map(|declaration| declaration.element)
        {
            let own = self.context_requirement(element)?;
            let clashes = |(module, other): &(u32, ContextRequirement)| {
                *module == element.span.module
                    || (other.usage, other.item_type) != (own.usage, own.item_type)
            };
            if known.as_ref().is_some_and(clashes) {
                return Err(
                    element.error("XTSE3087", "found a second, different xsl:global-context-item")
                );
            } else if own.usage == "required" && self.package != self.stylesheet.packages.top() {
                return Err(element
                    .error("XTTE0590", "a library package cannot require a global context item"));
            }
            known = Some((element.span.module, own));
        }
        Ok(known.map(|(_, requirement)| requirement))
    }

    /// Gives nothing, and fails unless the caller has supplied all that the stylesheet requires.
    fn priming(&self, b: Builder<'a>) -> Result<Expr<'a>> {
        let packages = &self.stylesheet.packages;
        for package in 0..packages.top() {
            Self { package, ..*self }.global_context_requirement()?;
        }
        let mut checks = Vec::from_iter(
            self.global_context_requirement()?.map(|each| self.check_context(b, &each, "XTDE3086")),
        );
        for identifier in
            self.own_package().symbols.keys().filter(|identifier| identifier.0 == Kind::Variable)
        {
            let Some(component) = packages.find(self.package, identifier) else { continue };
            let element = packages.components[component].declarations[0].element;
            if element.is_set("required") && !element.is_set("static") {
                let fail = b
                    .at(element.span)
                    .raise("XTDE0050", &format!("the parameter ${} is required", identifier.1));
                checks.push(b.make(
                    Op::If,
                    &[b.make(Op::IsAbsent, &[b.external(&identifier.1)]), fail, b.empty()],
                ));
            }
        }
        let checks = b.make(Op::Sequence, &checks);
        if checks.args.is_empty() {
            return Ok(checks);
        }
        let function = b.unit.declare(
            "stylesheet".into(),
            FunctionKind::Plain,
            const { &SequenceType::EMPTY },
        );
        b.unit.define(function, Vec::new(), checks);
        Ok(b.make(Op::Call(function), &[]))
    }

    pub fn define_entries(&self) -> Result<()> {
        let root = self.own_package().root;
        let b = self.at(root.span);
        let place = Self { focus: FocusSource::Initial(b.make(Op::Input, &[])), ..*self };
        let priming = place.priming(b)?;
        let define = |kind, description: String, parameters, body| {
            self.stylesheet.define_entry(
                kind,
                description,
                parameters,
                b.make(Op::Sequence, &[priming, body]),
            );
        };
        let binder = b.unit.declare("template parameters".into(), FunctionKind::Plain, ANY);
        let given =
            |external: EntryExternal| b.make(Op::Call(binder), &[b.external(&external.name())]);
        let call = |template: &NamedTemplate| {
            b.bind(given(EntryExternal::TemplateParameters), |bindings| {
                let ordinary = template.parameters.iter().filter(|each| !each.is_tunnel);
                let arguments = ordinary.map(|each| {
                    b.make(Op::Bound(self.parameter_key(&each.name)), &[b.read(bindings)])
                });
                b.bind(given(EntryExternal::TunnelParameters), |tunnel| {
                    place.invoke(b, template.function, b.read(tunnel), arguments)
                })
            })
        };
        let selection =
            || or_else(b, b.external(&EntryExternal::Selection.name()), b.make(Op::Input, &[]));
        let no_input = || b.raise("XTDE0044", "there is no input to apply templates to");
        let apply_or = |name: &QName, otherwise| {
            let operands = [
                b.absent(),
                given(EntryExternal::TunnelParameters),
                given(EntryExternal::TemplateParameters),
            ];
            b.bind(selection(), |items| {
                let mode = self
                    .find(Kind::Mode, name)
                    .map(|mode| &self.stylesheet.packages.components[mode]);
                let mut declarations =
                    mode.into_iter().flat_map(|mode| &mode.declarations).map(|each| each.element);
                let limited = self.limit_accumulators(
                    declarations.rfind(|each| each.has("use-accumulators")),
                    b.read(items),
                );
                let applied = apply(
                    b,
                    limited.unwrap_or(b.empty()),
                    Search::Mode(self.mode_number(name)),
                    operands,
                );
                b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(items)]), otherwise, applied])
            })
        };
        let default_mode = mode_name(root, "#default")?;
        let initial_template =
            Identifier(Kind::Template, QName::new("xsl", namespace::XSL, "initial-template"));
        let mut without_input = None;
        for (identifier, symbol) in &self.own_package().symbols {
            let is_eligible = symbol.visibility.is_exported()
                || identifier.0 == Kind::Mode
                    && [&default_mode, &unnamed()].contains(&&identifier.1);
            if symbol.visibility == Visibility::Abstract {
                return Err(root.error(
                    "XTSE3080",
                    format!("the {identifier} is abstract, so this package cannot run"),
                ));
            }
            let component =
                self.stylesheet.packages.find(self.package, identifier).filter(|_| is_eligible);
            let (name, description) = (identifier.1.clone(), format!("initial {identifier}"));
            match component.and_then(|component| self.stylesheet.code(component)) {
                Some(Code::Template(template)) => {
                    without_input = without_input
                        .or_else(|| (*identifier == initial_template).then(|| call(template)));
                    define(EntryKind::Template(name), description, Vec::new(), call(template));
                }
                Some(Code::Mode(_)) => {
                    define(
                        EntryKind::Mode(name),
                        description,
                        Vec::new(),
                        apply_or(&identifier.1, no_input()),
                    );
                }
                Some(&Code::Function(function, signature)) => {
                    let vars: Vec<_> = signature
                        .parameters
                        .iter()
                        .map(|_| b.unit.variable(StaticType::ANY))
                        .collect();
                    let convert = |(&var, wanted)| {
                        b.coerce(
                            b.read(var),
                            wanted,
                            "XPTY0004",
                            "an argument of the initial function",
                        )
                    };
                    let body = b.make(
                        Op::Call(function),
                        &vars.iter().zip(&signature.parameters).map(convert).collect::<Vec<_>>(),
                    );
                    define(EntryKind::Function(name, vars.len()), description, vars, body);
                }
                _ => {}
            }
        }
        b.unit.manifest.borrow_mut().reads_input = without_input.is_none();
        let main = apply_or(&default_mode, without_input.unwrap_or_else(no_input));
        define(EntryKind::Main, "stylesheet".into(), Vec::new(), main);
        self.define_binder(b, binder);
        Ok(())
    }

    /// Defines the function from the caller's map of parameters, which may be absent, to bindings.
    fn define_binder(&self, b: Builder<'a>, function: FunctionId) {
        let names = self.stylesheet.parameter_names.borrow().clone();
        let (map, mut bindings, mut steps) =
            (b.unit.variable(StaticType::one(Kinds::MAP)), None, Vec::new());
        for name in &names {
            let is_given = self.call(
                self.own_package().root,
                "map:contains",
                &[b.read(map), b.qname(name.clone())],
            );
            let before = || bindings.map_or(b.empty(), |var| b.read(var));
            let value = b.make(Op::Lookup, &[b.read(map), b.qname(name.clone())]);
            let after = b.make(
                Op::If,
                &[
                    is_given,
                    b.make(Op::Bind(self.parameter_key(name)), &[before(), value]),
                    before(),
                ],
            );
            steps.push((*bindings.insert(b.unit.variable(StaticType::ANY)), after));
        }
        let all = let_all(b, steps, bindings.map_or(b.empty(), |var| b.read(var)));
        b.unit.define(
            function,
            vec![map],
            b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(map)]), b.empty(), all]),
        );
    }
}
