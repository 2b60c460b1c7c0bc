//! The bodies of templates, functions, global variables and attribute sets.

use foldhash::HashSet;
use xylon_xdm::{Result, chars};

use super::checker::Checker;
use crate::xslt::load::{Child, Component, Element};
use crate::xslt::names::{ComponentId, Kind};
use crate::xslt::tree::{
    AttributeSetPart, Body, Function, HeaderKind, Template, TemplateHeader, Usage, Visible,
};

/// The `new-each-time` attribute, which is `None` for `maybe`.
pub(super) fn is_new_each_time(function: &Element) -> Option<bool> {
    chars::parse_boolean_word(function.token("new-each-time").unwrap_or("yes"))
}

impl<'a> Checker<'a, '_> {
    pub fn body(&self, id: ComponentId) -> Result<Body<'a>> {
        let component = self.shared.packages.component(id);
        let is_abstract = component.is_abstract();
        let body = match &self.shared.interface.header(id).kind {
            HeaderKind::Mode => return Ok(Body::Mode(self.mode(component)?)),
            HeaderKind::Template(header) => {
                Body::Template(self.template_body(component.element(), header)?)
            }
            HeaderKind::AttributeSet { .. } => self.attribute_set(id, component)?,
            HeaderKind::ExsltFunction => self.exslt_function(component.element())?,
            HeaderKind::Function { .. } | HeaderKind::Variable { .. } if is_abstract => {
                Body::Abstract
            }
            HeaderKind::Function { .. } => Body::Function(self.function_body(component.element())?),
            HeaderKind::Variable { .. } => self.global_variable(component)?,
        };
        let element = component.element();
        if is_abstract && (element.has("select") || element.has_content()) {
            let message = format!("the abstract {} cannot have a body", component.identifier);
            return Err(element.error("XTSE0010", message));
        }
        Ok(if is_abstract { Body::Abstract } else { body })
    }

    pub fn template_body(
        &self,
        element: &Element<'a>,
        header: &TemplateHeader<'a>,
    ) -> Result<&'a Template<'a>> {
        let context_item = self.context_item(element)?;
        if context_item.usage == Usage::Absent && !element.has("name") {
            return Err(
                element.error("XTSE0020", "a template rule cannot do without a context item")
            );
        }
        let mut inside = *self;
        let parameters = inside.parameters(element, &header.parameters)?;
        let (site, body) = (self.site(element), inside.content(element));
        Ok(self.alloc(Template { site, context_item, parameters, body, result: header.result }))
    }

    fn function_body(&self, element: &Element<'a>) -> Result<Function<'a>> {
        let names = element.all("param").map(|parameter| Ok(self.keep(parameter.name()?)));
        let parameters = names.collect::<Result<Vec<_>>>()?;
        let inside = parameters.iter().fold(*self, |inside, name| inside.with_variable(name));
        let is_cached = element.is_set("cache") || is_new_each_time(element) == Some(false);
        Ok(Function { parameters, body: inside.content(element), is_cached })
    }

    fn exslt_function(&self, element: &Element<'a>) -> Result<Body<'a>> {
        let mut inside = *self;
        let parameters = inside.parameters(element, &self.parameter_headers(element, "param")?)?;
        let parameters = self.collect(parameters.iter().map(|parameter| Ok(parameter.binding)))?;
        Ok(Body::ExsltFunction { parameters, body: inside.content(element) })
    }

    fn global_variable(&self, component: &Component<'a>) -> Result<Body<'a>> {
        let element = component.element();
        if element.is_set("static") {
            return self.static_value(element).map(Body::Static);
        }
        let (name, declared) =
            (self.keep(component.identifier.1.clone()), self.declared_type(element)?);
        Ok(match component.is_parameter() {
            true => Body::Parameter(self.parameter(element, name, declared)?),
            false => Body::Variable(self.binding(element, name, declared)),
        })
    }

    fn attribute_set(&self, id: ComponentId, component: &Component<'a>) -> Result<Body<'a>> {
        let is_circular = self.uses_itself(id)?;
        let is_override =
            |it: &Component| it.original.is_some() && it.identifier.0 == Kind::AttributeSet;
        if is_circular && !self.shared.packages.components.iter().any(is_override) {
            let message = format!("the {} uses itself", component.identifier);
            return Err(component.element().error("XTSE0720", message));
        }
        if !is_circular && self.dialect(component.element()).merges_attribute_sets {
            let children = self.slice(&self.merged_attributes(id)?);
            let attributes = self.content(&Element { children, ..*component.element() });
            return Ok(Body::AttributeSet(vec![AttributeSetPart { used: &[], attributes }]));
        }
        let mut parts = Vec::new();
        for element in component.declarations.iter().map(|declaration| declaration.element) {
            let used = self.attribute_sets(element)?;
            parts.push(AttributeSetPart { used, attributes: self.content(element) });
        }
        Ok(if is_circular { Body::CircularAttributeSet } else { Body::AttributeSet(parts) })
    }

    /// The `xsl:attribute`s of a set as libxslt merges them. For each import precedence from the
    /// highest down, the set's own come first, and then those of the sets that it uses. One whose
    /// name is there already is left out, unless it is the set's own and of the highest precedence.
    fn merged_attributes(&self, set: ComponentId) -> Result<Vec<Child<'a>>> {
        let levels = |id: ComponentId| {
            let declarations = &self.shared.packages.component(id).declarations;
            declarations.chunk_by(|a, b| a.precedence == b.precedence).map(move |level| (id, level))
        };
        let (mut pending, mut merged) = (Vec::from_iter(levels(set)), Vec::new());
        let (mut names, mut done) = (HashSet::default(), HashSet::default());
        while let Some((id, level)) = pending.pop() {
            self.shared.compilation.tick()?;
            let is_first = done.is_empty();
            if !done.insert((id, level[0].precedence)) {
                continue;
            }
            for attribute in level.iter().flat_map(|declaration| declaration.element.elements()) {
                let name = (attribute.token("name"), attribute.token("namespace"));
                if names.insert(name) || is_first {
                    merged.push(Child::Element(attribute));
                }
            }
            for declaration in level.iter().rev() {
                let used = self.attribute_sets(declaration.element)?;
                pending.extend(used.iter().rev().flat_map(|&used| levels(used)));
            }
        }
        Ok(merged)
    }

    /// Whether an attribute set uses itself, however indirectly.
    fn uses_itself(&self, set: ComponentId) -> Result<bool> {
        let (mut pending, mut seen) = (vec![set], HashSet::default());
        while let Some(id) = pending.pop() {
            self.shared.compilation.tick()?;
            let component = self.shared.packages.component(id);
            let visible =
                Visible { package: component.package, component: Some(id), ..self.visible };
            for element in component.declarations.iter().map(|declaration| declaration.element) {
                let tokens =
                    element.get("use-attribute-sets").into_iter().flat_map(|it| it.tokens());
                let names = tokens.filter_map(|token| element.scope.qname(token, "").ok());
                let used = names.filter_map(|name| visible.find(Kind::AttributeSet, &name));
                pending.extend(used.filter(|&used| seen.insert(used)));
            }
        }
        Ok(seen.contains(&set))
    }

    /// The attribute sets that an element's `use-attribute-sets` names.
    pub fn attribute_sets(&self, element: &Element<'a>) -> Result<&'a [ComponentId]> {
        let Some(text) = element.standard("use-attribute-sets") else { return Ok(&[]) };
        let must_stream = element.kind() == "attribute-set" && element.is_set("streamable");
        let sets = text.tokens().map(|token| {
            let name = element.scope.qname(token, "").ok();
            let used = name.and_then(|name| self.refer(Kind::AttributeSet, &name, text.span));
            let missing =
                || text.error("XTSE0710", format!("there is no attribute set named {token}"));
            let used = used.ok_or_else(missing)?;
            let header = &self.shared.interface.header(used).kind;
            if must_stream && matches!(header, HeaderKind::AttributeSet { is_streamable: false }) {
                return Err(
                    text.error("XTSE0730", format!("expected {token} to be streamable too"))
                );
            }
            Ok(used)
        });
        let ignores_faults = self.dialect(element).xslt_1;
        self.collect(sets.filter_map(|set| match set {
            Err(fault) if ignores_faults => {
                self.shared.sources.tolerate(fault, "it is ignored");
                None
            }
            set => Some(set),
        }))
    }
}
