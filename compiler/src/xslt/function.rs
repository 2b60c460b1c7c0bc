//! `xsl:function`, and what all components that can be overridden have in common.

use xylon_xdm::{Result, SequenceType, Signature};

use super::ANY;
use super::Code;
use super::element::{Element, parse_boolean};
use super::extension;
use super::package::{Component, Kind};
use super::place::Place;
use super::variable::forbid;
use crate::ir::{Expr, FunctionId, FunctionKind, Op, StaticType};

const STREAMABILITIES: [&str; 7] = [
    "unclassified",
    "absorbing",
    "inspection",
    "filter",
    "shallow-descent",
    "deep-descent",
    "ascent",
];

fn is_identical(a: &SequenceType, b: &SequenceType) -> bool {
    a.is_subtype_of(b) && b.is_subtype_of(a)
}

/// The `new-each-time` attribute, which is `None` for `maybe`.
fn is_new_each_time(function: &Element) -> Option<bool> {
    parse_boolean(function.token("new-each-time").unwrap_or("yes"))
}

fn check_function(element: &Element) -> Result<()> {
    for parameter in element.all("param") {
        forbid(parameter, &["tunnel"])?;
        if parameter.has("select") || !parameter.children.is_empty() {
            return Err(parameter.error("XTSE0760", "a function's parameter cannot have a default"));
        } else if parameter.flag("required") == Some(false) {
            return Err(parameter.error("XTSE0020", "a function's parameter is always required"));
        }
    }
    if element
        .flag("override")
        .zip(element.flag("override-extension-function"))
        .is_some_and(|(a, b)| a != b)
    {
        return Err(element.error("XTSE0020", "override and override-extension-function disagree"));
    }
    match element.qname("streamability")? {
        Some(name) if name.uri().is_empty() && !STREAMABILITIES.contains(&name.local()) => {
            Err(element
                .error("XTSE0020", format!("expected a category of streamability, found {name}")))
        }
        Some(name) if name.local() != "unclassified" && element.all("param").next().is_none() => {
            Err(element.error("XTSE3155", "a function without parameters cannot be streamable"))
        }
        _ => Ok(()),
    }
}

impl<'a> Place<'a, '_> {
    pub fn declare_function(&self, component: &Component<'a>) -> Result<Code<'a>> {
        let (unit, element) = (self.stylesheet.unit, component.declarations[0].element);
        if !extension::is_function(element.tag.uri, element.tag.local) {
            check_function(element)?;
        }
        let parameters =
            self.parameters(element, "param")?.into_iter().map(|each| each.declared_type.clone());
        let result = self.declared_type(element)?.cloned().unwrap_or(SequenceType::ANY);
        let signature = unit.keep(Signature { parameters: parameters.collect(), result });
        let description = format!("function {}", component.identifier.1);
        Ok(Code::Function(
            unit.declare(description, FunctionKind::Plain, &signature.result),
            signature,
        ))
    }

    pub fn define_function(
        &self,
        component: &Component<'a>,
        id: FunctionId,
        signature: &'a Signature,
    ) -> Result<()> {
        let element = component.declarations[0].element;
        if extension::is_function(element.tag.uri, element.tag.local) {
            return self.define_exslt_function(element, id);
        }
        let (b, mut place, mut vars) = (self.at(element.span), self.detached(), Vec::new());
        for (parameter, declared) in element.all("param").zip(&signature.parameters) {
            let var = b.unit.variable(StaticType::of(declared));
            place = place.with_variable(parameter.name()?, var);
            vars.push(var);
        }
        let body = if component.is_abstract() {
            self.abstract_body(component)?
        } else {
            place.content(element)
        };
        let role = format_args!("the result of {}", component.identifier.1);
        let mut body = b.coerce(body, &signature.result, "XTTE0780", role);
        if element.is_set("cache") || is_new_each_time(element) == Some(false) {
            let arguments: Vec<_> = vars.iter().map(|&var| b.read(var)).collect();
            body = self.memoized(element, b.make(Op::Array, &arguments), body);
        }
        b.unit.define(id, vars, body);
        Ok(())
    }

    /// `body`, evaluated once in a run for each array of arguments.
    fn memoized(&self, element: &Element<'a>, arguments: Expr<'a>, body: Expr<'a>) -> Expr<'a> {
        let b = self.at(element.span);
        let function = b.integer(self.stylesheet.memo_slot().into());
        let result = b.bind(arguments, |arguments| {
            let known = self.call(element, "xylon:xsl-recall", &[function, b.read(arguments)]);
            b.bind(known, |known| {
                let computed =
                    self.call(element, "xylon:xsl-remember", &[function, b.read(arguments), body]);
                b.make(
                    Op::If,
                    &[
                        b.make(Op::Exists, &[b.read(known)]),
                        b.make(Op::Member(0), &[b.read(known)]),
                        computed,
                    ],
                )
            })
        });
        b.assume(result, body.ty)
    }

    pub fn abstract_body(&self, component: &Component<'a>) -> Result<Expr<'a>> {
        let element = component.declarations[0].element;
        if element.has("select") || element.has_content() {
            return Err(element.error(
                "XTSE0010",
                format!("the abstract {} cannot have a body", component.identifier),
            ));
        }
        Ok(self
            .at(element.span)
            .raise("XTDE3052", &format!("the {} is abstract", component.identifier)))
    }

    /// Checks that a component can stand in for the one that it overrides (XSLT 3.0, 3.5.3.3).
    pub fn check_override(&self, component: &Component<'a>) -> Result<()> {
        let Some(original) = component.original else { return Ok(()) };
        let (new, old) = (
            component.declarations[0].element,
            self.stylesheet.packages.components[original].declarations[0].element,
        );
        let declared =
            |element| Ok::<_, xylon_xdm::Error>(self.declared_type(element)?.unwrap_or(ANY));
        let (new_parameters, old_parameters) =
            (self.parameters(new, "param")?, self.parameters(old, "param")?);
        let is_compatible = is_identical(declared(new)?, declared(old)?)
            && match component.identifier.0 {
                Kind::Function(_) => {
                    let mut pairs = new_parameters.iter().zip(&old_parameters);
                    is_new_each_time(new) == is_new_each_time(old)
                        && pairs
                            .all(|(new, old)| is_identical(new.declared_type, old.declared_type))
                }
                Kind::Template => {
                    let are_kept = old_parameters.iter().all(|old| {
                        new_parameters.iter().find(|new| new.name == old.name).map_or(
                            old.is_tunnel,
                            |new| {
                                new.is_tunnel == old.is_tunnel
                                    && is_identical(new.declared_type, old.declared_type)
                                    && (old.is_tunnel
                                        || new.element.is_set("required")
                                            == old.element.is_set("required"))
                            },
                        )
                    });
                    let mut required =
                        new_parameters.iter().filter(|new| new.element.is_set("required"));
                    let (new_item, old_item) =
                        (self.context_requirement(new)?, self.context_requirement(old)?);
                    are_kept
                        && required.all(|new| old_parameters.iter().any(|old| old.name == new.name))
                        && new_item.usage == old_item.usage
                        && is_identical(new_item.item_type, old_item.item_type)
                }
                Kind::AttributeSet => new.is_set("streamable") || !old.is_set("streamable"),
                Kind::Variable | Kind::Mode => true,
            };
        let message =
            || format!("the {} does not fit the one that it overrides", component.identifier);
        if is_compatible { Ok(()) } else { Err(new.error("XTSE3070", message())) }
    }
}
