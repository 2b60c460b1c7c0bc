//! `xsl:variable`, `xsl:param` and `xsl:with-param`.

use xylon_xdm::{ItemType, NodeKind, NodeTest, Occurrence, QName, Result, SequenceType, namespace};

use super::ANY;
use super::Code;
use super::element::{Element, Scope, Text};
use super::package::Component;
use super::place::{Place, or_else};
use crate::ir::{Expr, FunctionId, GlobalId, Op};
use crate::lower::FocusSource;

/// The prefixes that the expression for a static parameter may use.
const CALLER_NAMESPACES: &[(&str, &str)] = &[("xs", namespace::XS), ("fn", namespace::FN)];

/// An `xsl:param` or an `xsl:with-param`.
#[derive(Clone)]
pub(super) struct Parameter<'a> {
    pub element: &'a Element<'a>,
    pub name: QName,
    pub declared_type: &'a SequenceType,
    pub is_tunnel: bool,
}

/// Refuses attributes that an element may have only elsewhere.
pub(super) fn forbid(element: &Element, attributes: &[&str]) -> Result<()> {
    let is_wrong = |name: &&&str| element.has(name) && element.flag(name) != Some(false);
    attributes.iter().find(is_wrong).map_or(Ok(()), |name| {
        let code = if *name == "tunnel" || *name == "required" { "XTSE0020" } else { "XTSE0090" };
        Err(element.error(code, format!("{} cannot have {name} here", element.tag)))
    })
}

impl<'a, 's> Place<'a, 's> {
    /// Within a static variable, the static variable of a name, even if another overrides that.
    pub fn static_variable(&self, name: &QName) -> Option<&'s Code<'a>> {
        let components = &self.stylesheet.packages.components;
        let is_static = |component: &Component| {
            component.declarations.iter().any(|each| each.element.is_set("static"))
        };
        let own = self.component.filter(|&own| is_static(&components[own]))?;
        let is_wanted = |other: &Component| {
            other.package == self.package && other.identifier.1 == *name && is_static(other)
        };
        self.stylesheet.code(components.iter().rposition(is_wanted).filter(|&found| found != own)?)
    }

    /// The value that a variable-binding element gives (XSLT 3.0, 9.3), converted to its type.
    pub fn bound_value(&self, element: &Element<'a>, code: &str) -> Result<Expr<'a>> {
        let (b, declared) = (self.at(element.span), self.declared_type(element)?);
        let value = match self.expression(element, "select") {
            Some(value) => value,
            None if declared.is_some() => self.temporary().content(element),
            None if element.children.is_empty() => b.string(""),
            None => self.document(element, self.temporary().content(element)),
        };
        Ok(declared.map_or(value, |declared| self.convert(element, value, declared, code)))
    }

    /// Converts the value of a variable or a parameter.
    pub fn convert(
        &self,
        element: &Element<'a>,
        value: Expr<'a>,
        wanted: &SequenceType,
        code: &str,
    ) -> Expr<'a> {
        let name = element.token("name").unwrap_or("");
        self.at(element.span).coerce(value, wanted, code, format_args!("the value of ${name}"))
    }

    /// The `xsl:param` or `xsl:with-param` children of an element.
    pub fn parameters(
        &self,
        parent: &Element<'a>,
        kind: &'static str,
    ) -> Result<Vec<Parameter<'a>>> {
        let mut parameters: Vec<Parameter> = Vec::new();
        for element in parent.all(kind) {
            let name = if kind == "param" { element.declared_name()? } else { element.name()? };
            if parameters.iter().any(|earlier| earlier.name == name) {
                let code = if kind == "param" { "XTSE0580" } else { "XTSE0670" };
                return Err(element.error(code, format!("found a second parameter named {name}")));
            }
            forbid(element, &["static"])?;
            let declared_type = self.declared_type(element)?.unwrap_or(ANY);
            parameters.push(Parameter {
                element,
                name,
                declared_type,
                is_tunnel: element.is_set("tunnel"),
            });
        }
        Ok(parameters)
    }

    /// Whether a parameter must be supplied, because it says so or because it has no valid default.
    pub fn is_mandatory(&self, element: &Element<'a>) -> Result<bool> {
        let has_default = element.has("select") || !element.children.is_empty();
        if element.is_set("required") && has_default {
            return Err(
                element.error("XTSE0010", "a required parameter cannot have a default value")
            );
        }
        let needs_items =
            || Ok(self.declared_type(element)?.is_some_and(|ty| !ty.occurrence.allows_empty()));
        if element.is_set("required") {
            Ok(true)
        } else if has_default {
            Ok(false)
        } else {
            needs_items()
        }
    }

    /// The value of a parameter for which `supplied`, which may be absent, was given.
    pub fn parameter_value(
        &self,
        element: &Element<'a>,
        supplied: Expr<'a>,
        missing: &'static str,
    ) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let default = match self.is_mandatory(element)? {
            true => b.raise(missing, &format!("the parameter ${} is required", element.name()?)),
            false => self.bound_value(element, "XTTE0600")?,
        };
        let Some(declared) = self.declared_type(element)? else {
            return Ok(or_else(b, supplied, default));
        };
        Ok(b.bind(supplied, |given| {
            let converted = self.convert(element, b.read(given), declared, "XTTE0590");
            b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(given)]), default, converted])
        }))
    }

    /// The value of a static variable, or that which the caller has given a static parameter.
    pub fn static_value(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let name = element.name()?;
        let mut given = self.stylesheet.sources.options.static_parameters.iter();
        let given = given.rfind(|(given, _)| QName::from_expanded(given).as_ref() == Some(&name));
        match given.filter(|_| element.kind() == "param") {
            Some((_, expression)) => {
                let arena = &self.stylesheet.unit.arena;
                let scope = arena.alloc(Scope { namespaces: CALLER_NAMESPACES, ..*element.scope });
                let text = Text { value: arena.alloc_str(expression), span: element.span };
                self.is_mandatory(element)?;
                let (value, wanted) = (
                    self.xpath(&Element { scope, ..*element }, text),
                    self.declared_type(element)?,
                );
                Ok(self.convert(element, value, wanted.unwrap_or(ANY), "XTTE0590"))
            }
            None if element.kind() == "param" && self.is_mandatory(element)? => {
                Err(element.error("XTDE0050", format!("the static parameter ${name} is required")))
            }
            // A default of the wrong type makes a parameter mandatory (XSLT 3.0, 9.2.2).
            None if element.kind() == "param" => self.bound_value(element, "XTDE0050"),
            None => self.bound_value(element, "XTTE0570"),
        }
    }

    pub fn declare_global(&self, component: &Component<'a>) -> Result<Code<'a>> {
        let (unit, element) = (self.stylesheet.unit, component.declarations[0].element);
        forbid(element, &["tunnel"])?;
        if element.is_set("static")
            && !matches!(element.token("visibility"), None | Some("private"))
        {
            return Err(element.error("XTSE0020", "a static variable can only be private"));
        }
        let is_tree = element.kind() == "variable"
            && !element.children.is_empty()
            && component.declared_visibility().is_none();
        let implied = match is_tree && self.stylesheet.packages.packages.len() == 1 {
            true => unit
                .keep(ItemType::Node(NodeTest::of_kind(NodeKind::Document)).times(Occurrence::One)),
            false => ANY,
        };
        let declared = self.declared_type(element)?.unwrap_or(implied);
        let (global, initializer) =
            unit.declare_global(format!("${}", component.identifier.1), declared);
        Ok(Code::Variable(global, initializer))
    }

    pub fn define_global(
        &self,
        component: &Component<'a>,
        global: GlobalId,
        initializer: FunctionId,
    ) -> Result<()> {
        let element = component.declarations[0].element;
        let b = self.at(element.span);
        let has_focus =
            self.package == self.stylesheet.packages.top() && self.has_global_context_item();
        let focus = if has_focus {
            FocusSource::Initial(b.make(Op::Input, &[]))
        } else {
            FocusSource::Absent
        };
        let place = Self { focus, ..self.detached() };
        let value = if component.is_abstract() {
            self.abstract_body(component)?
        } else if element.is_set("static") {
            place.static_value(element)?
        } else if component.is_parameter() {
            place.parameter_value(element, b.external(&component.identifier.1), "XTDE0050")?
        } else {
            place.bound_value(element, "XTTE0570")?
        };
        if !component.is_abstract() {
            let known = &mut b.unit.globals.borrow_mut()[global.0 as usize].ty;
            *known = known.and(value.ty);
        }
        b.unit.define(initializer, Vec::new(), value);
        Ok(())
    }
}
