//! `xsl:variable`, `xsl:param` and `xsl:with-param`.

use xylon_xdm::{QName, Result, SequenceType, namespace};

use super::checker::{Checker, Shared};
use crate::xslt::load::{Element, Scope, Text};
use crate::xslt::names::ComponentId;
use crate::xslt::tree::{Binding, BoundValue, Parameter, ParameterHeader, Source, StaticValue};
use crate::xslt::vendor;

/// The prefixes that the caller's expression for a static parameter may use.
const CALLER_NAMESPACES: &[(&str, &str)] = &[("xs", namespace::XS), ("fn", namespace::FN)];

/// Refuses attributes that an element may have only elsewhere.
pub(super) fn forbid(element: &Element, attributes: &[&str]) -> Result<()> {
    let is_wrong = |name: &&&str| element.has(name) && element.flag(name) != Some(false);
    attributes.iter().find(is_wrong).map_or(Ok(()), |name| {
        let code = if *name == "tunnel" || *name == "required" { "XTSE0020" } else { "XTSE0090" };
        Err(element.error(code, format!("{} cannot have {name} here", element.tag)))
    })
}

/// Whether a parameter must be supplied, because it says so or because it has no valid default.
pub(super) fn is_mandatory(element: &Element, declared: Option<&SequenceType>) -> Result<bool> {
    let has_default = element.has("select") || !element.children.is_empty();
    if !element.is_set("required") {
        return Ok(!has_default && declared.is_some_and(|it| !it.occurrence.allows_empty()));
    } else if has_default {
        return Err(element.error("XTSE0010", "a required parameter cannot have a default value"));
    }
    Ok(true)
}

/// Whether a component is a global variable that gives a message or writes a file. libxslt
/// evaluates every global variable, and stylesheets check their parameters that way.
pub(super) fn is_eager(shared: &Shared, id: ComponentId) -> bool {
    let Some(declaration) = shared.packages.component(id).declarations.first() else {
        return false;
    };
    let (element, mut has_effect) = (declaration.element, false);
    if element.binds_variable() && shared.compilation.dialect(element.scope.is_backwards()).xslt_1 {
        element.walk(&mut |inner| {
            has_effect |= inner.kind() == "message"
                || (inner.tag.uri, inner.tag.local) == (vendor::EXSLT_COMMON, "document");
        });
    }
    has_effect
}

impl<'a> Checker<'a, '_> {
    /// A variable-binding element whose name and type have been read.
    pub fn binding(
        &self,
        element: &Element<'a>,
        name: &'a QName,
        declared_type: Option<&'a SequenceType>,
    ) -> Binding<'a> {
        let value = if element.has("select") || declared_type.is_some() {
            BoundValue::Source(self.source(element))
        } else if element.children.is_empty() {
            BoundValue::EmptyString
        } else {
            BoundValue::Tree(self.content(element))
        };
        Binding { site: self.site(element), name, declared_type, value }
    }

    /// An `xsl:param` whose name and type have been read.
    pub fn parameter(
        &self,
        element: &Element<'a>,
        name: &'a QName,
        declared_type: Option<&'a SequenceType>,
    ) -> Result<Binding<'a>> {
        Ok(match is_mandatory(element, declared_type)? {
            true => Binding {
                site: self.site(element),
                name,
                declared_type,
                value: BoundValue::Required,
            },
            false => self.binding(element, name, declared_type),
        })
    }

    /// A local `xsl:variable`, which comes into scope even if it is at fault.
    pub fn local_variable(&mut self, element: &Element<'a>) -> Option<Binding<'a>> {
        let declared =
            forbid(element, &["static", "visibility"]).and_then(|()| self.declared_type(element));
        let declared = self.reported(declared);
        let name = self.keep(self.reported(element.declared_name())?);
        let binding = declared.map(|declared| self.binding(element, name, declared));
        *self = self.with_variable(name);
        binding
    }

    /// The headers of the `xsl:param` or `xsl:with-param` children of an element.
    pub fn parameter_headers(
        &self,
        parent: &Element<'a>,
        kind: &'static str,
    ) -> Result<Vec<ParameterHeader<'a>>> {
        let mut headers: Vec<ParameterHeader> = Vec::new();
        for element in parent.all(kind) {
            let name = if kind == "param" { element.declared_name()? } else { element.name()? };
            if headers.iter().any(|earlier| *earlier.name == name) {
                let code = if kind == "param" { "XTSE0580" } else { "XTSE0670" };
                return Err(element.error(code, format!("found a second parameter named {name}")));
            }
            forbid(element, &["static"])?;
            headers.push(ParameterHeader {
                key: self.parameter_key(&name),
                name: self.keep(name),
                declared_type: self.declared_type(element)?,
                is_tunnel: element.is_set("tunnel"),
                is_required: element.is_set("required"),
            });
        }
        Ok(headers)
    }

    /// The `xsl:param` children of an element, each of which comes into scope.
    pub fn parameters(
        &mut self,
        parent: &Element<'a>,
        headers: &[ParameterHeader<'a>],
    ) -> Result<&'a [Parameter<'a>]> {
        let mut parameters = Vec::new();
        for (element, header) in parent.all("param").zip(headers) {
            let binding = self.parameter(element, header.name, header.declared_type)?;
            parameters.push(Parameter { binding, key: header.key, is_tunnel: header.is_tunnel });
            *self = self.with_variable(header.name);
        }
        Ok(self.slice(&parameters))
    }

    /// One `xsl:with-param`.
    pub fn argument(&self, element: &Element<'a>, header: &ParameterHeader<'a>) -> Parameter<'a> {
        let binding = self.binding(element, header.name, header.declared_type);
        Parameter { binding, key: header.key, is_tunnel: header.is_tunnel }
    }

    /// The `xsl:with-param` children of an element.
    pub fn arguments(&self, parent: &Element<'a>) -> Result<&'a [Parameter<'a>]> {
        let headers = self.parameter_headers(parent, "with-param")?;
        let pairs = parent.all("with-param").zip(&headers);
        self.collect(pairs.map(|(element, header)| Ok(self.argument(element, header))))
    }

    /// A static variable, or a static parameter with the value that the caller may have given it.
    pub fn static_value(&self, element: &Element<'a>) -> Result<StaticValue<'a>> {
        let (name, declared_type) = (self.keep(element.name()?), self.declared_type(element)?);
        if element.kind() != "param" {
            return Ok(StaticValue::Variable(
                self.binding(element, name, declared_type),
                "XTTE0570",
            ));
        }
        let is_mandatory = is_mandatory(element, declared_type)?;
        let mut given = self.shared.compilation.options.static_parameters.iter();
        match given.rfind(|(given, _)| QName::from_expanded(given).as_ref() == Some(name)) {
            Some((_, expression)) => {
                let scope = self.alloc(Scope { namespaces: CALLER_NAMESPACES, ..*element.scope });
                let text =
                    Text { value: self.keep(expression.clone()).as_str(), span: element.span };
                let value = Source::Select(self.xpath(&Element { scope, ..*element }, text));
                let value = BoundValue::Source(value);
                let binding = Binding { site: self.site(element), name, declared_type, value };
                Ok(StaticValue::Variable(binding, "XTTE0590"))
            }
            None if is_mandatory => {
                Err(element.error("XTDE0050", format!("the static parameter ${name} is required")))
            }
            // A default of the wrong type makes a parameter mandatory (XSLT 3.0, 9.2.2).
            None => {
                Ok(StaticValue::Variable(self.binding(element, name, declared_type), "XTDE0050"))
            }
        }
    }
}
