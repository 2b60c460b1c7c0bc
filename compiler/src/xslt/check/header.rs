//! The headers of components: what other components may know of them.

use xylon_xdm::{ItemType, NodeKind, NodeTest, Occurrence, Result, SequenceType, Signature};

use super::checker::{Checker, Shared};
use super::variable::forbid;
use crate::xpath::streaming::FunctionCategory;
use crate::xslt::load::{Component, Element};
use crate::xslt::names::{ComponentId, Kind};
use crate::xslt::tree::{ContextItem, Header, HeaderKind, Interface, TemplateHeader, Usage};
use crate::xslt::vendor;

/// The header of every component.
pub(super) fn headers<'a>(shared: &Shared<'a, '_>) -> Result<Vec<Header<'a>>> {
    let header = |(id, component): (usize, &Component<'a>)| {
        let checker = Checker::in_package(shared, component.package);
        let first = component.declarations.first().map(|declaration| declaration.element);
        Ok(Header {
            identifier: component.identifier.clone(),
            package: component.package,
            span: first.unwrap_or(checker.own_package().root).span,
            kind: checker.header_kind(component)?,
            is_abstract: component.is_abstract(),
            original: component.original,
            bound: shared.packages.last_override(ComponentId(id)),
        })
    };
    shared.packages.components.iter().enumerate().map(header).collect()
}

pub(super) fn has_exslt_functions(interface: &Interface) -> bool {
    interface.components.iter().any(|header| matches!(header.kind, HeaderKind::ExsltFunction))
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
    let both = element.flag("override").zip(element.flag("override-extension-function"));
    if both.is_some_and(|(old, new)| old != new) {
        return Err(element.error("XTSE0020", "override and override-extension-function disagree"));
    }
    match element.qname("streamability")? {
        Some(name) if name.uri().is_empty() && FunctionCategory::named(name.local()).is_none() => {
            let message = format!("expected a category of streamability, found {name}");
            Err(element.error("XTSE0020", message))
        }
        Some(name) if name.local() != "unclassified" && element.all("param").next().is_none() => {
            Err(element.error("XTSE3155", "a function without parameters cannot be streamable"))
        }
        _ => Ok(()),
    }
}

impl<'a> Checker<'a, '_> {
    fn header_kind(&self, component: &Component<'a>) -> Result<HeaderKind<'a>> {
        let mut elements = component.declarations.iter().map(|declaration| declaration.element);
        Ok(match component.identifier.0 {
            Kind::Template => {
                let element = component.element();
                if !element.has("match") && (element.has("mode") || element.has("priority")) {
                    let message = "a template without match cannot have a mode or a priority";
                    return Err(element.error("XTSE0500", message));
                }
                HeaderKind::Template(self.template_header(element)?)
            }
            Kind::Function(_) => self.function_header(component.element())?,
            Kind::Variable => self.variable_header(component)?,
            Kind::AttributeSet => HeaderKind::AttributeSet {
                is_streamable: elements.any(|it| it.is_set("streamable")),
            },
            Kind::Mode => HeaderKind::Mode,
        })
    }

    pub fn template_header(&self, element: &Element<'a>) -> Result<TemplateHeader<'a>> {
        let result = self.declared_type(element)?;
        Ok(TemplateHeader { parameters: self.parameter_headers(element, "param")?, result })
    }

    fn function_header(&self, element: &Element<'a>) -> Result<HeaderKind<'a>> {
        if vendor::is_function(element.tag.uri, element.tag.local) {
            return Ok(HeaderKind::ExsltFunction);
        }
        check_function(element)?;
        let or_any =
            |declared: Option<&SequenceType>| declared.cloned().unwrap_or(SequenceType::ANY);
        let parameters = self.parameter_headers(element, "param")?;
        let parameters =
            parameters.iter().map(|parameter| or_any(parameter.declared_type)).collect();
        let signature =
            self.keep(Signature { parameters, result: or_any(self.declared_type(element)?) });
        let overrides = element.flag("override-extension-function").or(element.flag("override"));
        let category = element.qname("streamability")?.filter(|name| name.uri().is_empty());
        let category =
            category.and_then(|name| FunctionCategory::named(name.local())).unwrap_or_default();
        Ok(HeaderKind::Function { signature, yields: overrides == Some(false), category })
    }

    fn variable_header(&self, component: &Component<'a>) -> Result<HeaderKind<'a>> {
        let element = component.element();
        let is_static = element.is_set("static");
        forbid(element, &["tunnel"])?;
        if is_static && !matches!(element.token("visibility"), None | Some("private")) {
            return Err(element.error("XTSE0020", "a static variable can only be private"));
        }
        // Where nothing can override the variable, its content is known to give a tree.
        let is_tree = element.kind() == "variable"
            && !element.children.is_empty()
            && component.declared_visibility().is_none()
            && self.shared.packages.packages.len() == 1;
        let known_type = match self.declared_type(element)? {
            Some(declared) => declared,
            None if is_tree => self
                .keep(ItemType::Node(NodeTest::of_kind(NodeKind::Document)).times(Occurrence::One)),
            None => const { &SequenceType::ANY },
        };
        Ok(HeaderKind::Variable { known_type, is_static, is_required: element.is_set("required") })
    }

    /// What a template, or an `xsl:global-context-item`, asks of the context item.
    pub fn context_item(&self, owner: &Element<'a>) -> Result<ContextItem<'a>> {
        let is_global = owner.kind() == "global-context-item";
        let Some(element) = owner.all("context-item").next().or(is_global.then_some(owner)) else {
            return Ok(ContextItem::ANY);
        };
        let usage = match element.token("use") {
            Some("required") => Usage::Required,
            Some("absent") => Usage::Absent,
            _ => Usage::Optional,
        };
        let declared = self.declared_type(element)?;
        if usage == Usage::Absent && declared.is_some() {
            let code = if is_global { "XTSE3089" } else { "XTSE3088" };
            return Err(element.error(code, "a context item that is absent cannot have a type"));
        } else if declared.is_some_and(|declared| declared.occurrence != Occurrence::One) {
            return Err(element.error("XTSE0020", "expected an item type, found a sequence type"));
        }
        Ok(ContextItem { usage, item_type: declared.unwrap_or(ContextItem::ANY.item_type) })
    }
}
