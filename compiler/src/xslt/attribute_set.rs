//! `xsl:attribute-set`, a function with the parameters of a named template.

use xylon_xdm::{Result, depth};

use super::ANY;
use super::Code;
use super::element::Element;
use super::package::{Component, Kind};
use super::place::Place;
use super::template::Invocation;
use crate::ir::{Expr, FunctionId, FunctionKind, Op};

impl<'a> Place<'a, '_> {
    pub fn declare_attribute_set(&self, component: &Component<'a>) -> Code<'a> {
        let description = component.identifier.to_string();
        Code::AttributeSet(self.stylesheet.unit.declare(description, FunctionKind::Plain, ANY))
    }

    pub fn define_attribute_set(&self, index: usize, function: FunctionId) -> Result<()> {
        let component = &self.stylesheet.packages.components[index];
        let first = component.declarations[0].element;
        let circularity = self
            .reaches(index, index, &mut Vec::new())
            .then(|| format!("the {} uses itself", component.identifier));
        // A cycle that only an override closes is a dynamic error (XSLT 3.0, 10.2).
        let is_overridden = || {
            self.stylesheet
                .packages
                .components
                .iter()
                .any(|each| each.original.is_some() && each.identifier.0 == Kind::AttributeSet)
        };
        if let Some(message) = circularity.as_ref().filter(|_| !is_overridden()) {
            return Err(first.error("XTSE0720", message));
        }
        let b = self.at(first.span);
        let invocation = Invocation::new(b.unit);
        let (place, mut parts) = (invocation.enter(*self), Vec::new());
        for element in component.declarations.iter().map(|declaration| declaration.element) {
            parts.extend([place.attribute_sets(element)?, place.content(element)]);
        }
        let body = if component.is_abstract() {
            self.abstract_body(component)?
        } else if let Some(message) = circularity {
            b.raise("XTDE0640", &message)
        } else {
            b.make(Op::Sequence, &parts)
        };
        b.unit.define(function, invocation.0.to_vec(), body);
        Ok(())
    }

    /// Whether one attribute set uses another, however indirectly.
    fn reaches(&self, from: usize, to: usize, seen: &mut Vec<usize>) -> bool {
        if seen.contains(&from) {
            return false;
        }
        seen.push(from);
        let component = &self.stylesheet.packages.components[from];
        let place = Self { package: component.package, component: Some(from), ..*self };
        component.declarations.iter().any(|declaration| {
            let tokens = declaration
                .element
                .get("use-attribute-sets")
                .into_iter()
                .flat_map(|text| text.tokens());
            let names = tokens.filter_map(|token| declaration.element.scope.qname(token, "").ok());
            let mut used = names.filter_map(|name| place.find(Kind::AttributeSet, &name));
            used.any(|used| used == to || depth::nested(|| self.reaches(used, to, seen)))
        })
    }

    /// The attributes that an element's `use-attribute-sets` gives.
    pub fn attribute_sets(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let Some(text) = element.standard("use-attribute-sets") else { return Ok(b.empty()) };
        let call = |token| {
            let name = element.scope.qname(token, "").ok();
            let used = name.as_ref().and_then(|name| self.find(Kind::AttributeSet, name));
            let is_streamable = |used: usize| {
                self.stylesheet.packages.components[used]
                    .declarations
                    .iter()
                    .any(|each| each.element.is_set("streamable"))
            };
            if element.kind() == "attribute-set"
                && element.is_set("streamable")
                && !used.is_none_or(is_streamable)
            {
                return Err(
                    text.error("XTSE0730", format!("expected {token} to be streamable too"))
                );
            }
            match name.and_then(|name| self.refer(Kind::AttributeSet, &name, text.span)) {
                Some(&Code::AttributeSet(set)) => {
                    Ok(self.invoke(b, set, self.passed_environment(b), std::iter::empty()))
                }
                _ => {
                    Err(text.error("XTSE0710", format!("there is no attribute set named {token}")))
                }
            }
        };
        Ok(b.make(Op::Sequence, &text.tokens().map(call).collect::<Result<Vec<_>>>()?))
    }
}
