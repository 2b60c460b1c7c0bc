//! XQuery's direct element constructors (section 3.9.1).

use xylon_xdm::{Result, bail, chars, error, namespace};

use super::constructor::{Binding, Part};
use super::{Scope, StaticContext};
use crate::ir::{Builder, CopyMode, Expr, Kinds, Op};
use crate::syntax::ast::{self, Content, DirectElement, ExprKind, Name, Qualifier};

/// Checks a declaration that binds `prefix`, or the default namespace if that is empty.
pub fn check_binding(prefix: &str, uri: &str) -> Result<()> {
    if prefix == "xmlns" || uri == namespace::XMLNS || (prefix == "xml") != (uri == namespace::XML)
    {
        bail!(
            XQST0070,
            "the prefixes xml and xmlns and their namespaces cannot be bound otherwise"
        );
    }
    Ok(())
}

/// The prefix that an attribute of this name declares.
fn declared_prefix<'a>(name: &Name<'a>) -> Option<&'a str> {
    match (name.qualifier, name.local) {
        (Qualifier::None, "xmlns") => Some(""),
        (Qualifier::Prefix("xmlns"), prefix) => Some(prefix),
        _ => None,
    }
}

impl<'a> Scope<'a, '_> {
    /// An element that is written directly in another, which has the `implied` prefixes.
    fn nested_element(
        &self,
        b: Builder<'a>,
        element: &DirectElement<'a>,
        implied: &[&'a str],
    ) -> Part<'a> {
        if !self.preserves_types() {
            return (self.direct_element(b, element, Some(implied)), CopyMode::PLAIN);
        }
        // To be given its types it is built alone, so the copy of it must not inherit those.
        let mut mode = CopyMode::PLAIN;
        mode.options.withholds_namespaces = !implied.is_empty();
        (self.direct_element(b, element, None), mode)
    }

    /// An element that is written directly in another inherits the namespaces declared outside it,
    /// but not the prefixes that its `parent` has only because its names use them (section 3.9.4).
    pub(super) fn direct_element(
        &self,
        b: Builder<'a>,
        element: &DirectElement<'a>,
        parent: Option<&[&'a str]>,
    ) -> Expr<'a> {
        let declared = self.namespace_declarations(element);
        let context = self.context_within(&declared);
        let inside = Scope::with_context(self, &context);

        let name = inside.qname(&element.name, context.default_element_namespace);
        let name = name.map_or_else(|error| self.compilation.report(error), |name| b.qname(name));
        let attributes = inside.direct_attributes(element).into_iter();
        let mut content: Vec<_> =
            attributes.map(|attribute| (attribute, CopyMode::PLAIN)).collect();
        let implied = inside.implied_prefixes(element);
        inside.direct_content(b, element.content, &implied, &mut content);
        let namespaces = match parent {
            None => context.xquery.constructor_namespaces.to_vec(),
            Some(parent) => {
                let is_own = |prefix| {
                    implied.contains(prefix) || declared.iter().any(|(own, _)| own == prefix)
                };
                let undeclared = parent.iter().filter(|prefix| !is_own(*prefix));
                undeclared.map(|&prefix| (prefix, "")).chain(declared.iter().copied()).collect()
            }
        };
        let op = Op::Element(self.element_options(&namespaces));
        self.container(b, op, Some(name), &content)
    }

    /// The prefixes that the names of an element need, and that no constructor declares.
    fn implied_prefixes(&self, element: &DirectElement<'a>) -> Vec<&'a str> {
        let prefix = |name: &Name<'a>| match name.qualifier {
            Qualifier::Prefix(prefix) => Some(prefix),
            _ => None,
        };
        let default = (!self.context.default_element_namespace.is_empty()).then_some("");
        let attributes = element.attributes.iter().filter_map(|(name, _)| prefix(name));
        let declared = self.context.xquery.constructor_namespaces;
        (prefix(&element.name).or(default).into_iter().chain(attributes))
            .filter(|&prefix| prefix != "xml" && prefix != "xmlns")
            .filter(|prefix| declared.iter().all(|(known, _)| known != prefix))
            .collect()
    }

    fn namespace_declarations(&self, element: &DirectElement<'a>) -> Vec<Binding<'a>> {
        let mut declared: Vec<Binding<'a>> = Vec::new();
        for (name, value) in element.attributes {
            let Some(prefix) = declared_prefix(name) else { continue };
            let uri = self.declared_uri(prefix, value).and_then(|uri| {
                if declared.iter().any(|&(other, _)| other == prefix) {
                    bail!(XQST0071, "the element has two attributes named {name}");
                }
                Ok(uri)
            });
            declared.extend(
                self.compilation
                    .reported(uri.map_err(|error| error.at(name.span)))
                    .map(|uri| (prefix, uri)),
            );
        }
        declared.retain(|&(prefix, _)| prefix != "xml");
        declared
    }

    fn declared_uri(&self, prefix: &str, value: &[Content<'a>]) -> Result<&'a str> {
        let text = value.iter().map(|part| match part {
            Content::Text(text) => Ok(*text),
            _ => Err(error!(XQST0022, "expected a namespace's URI, found an enclosed expression")),
        });
        let text = text.collect::<Result<String>>()?;
        let uri = self
            .compilation
            .unit
            .arena
            .alloc_str(&chars::tokens(&text).collect::<Vec<_>>().join(" "));
        check_binding(prefix, uri)?;
        if uri.is_empty() && !prefix.is_empty() && !self.compilation.options.xml_11 {
            bail!(
                XQST0085,
                "expected a namespace for the prefix `{prefix}`, found an empty string"
            );
        }
        Ok(uri)
    }

    fn context_within(&self, declared: &[Binding<'a>]) -> StaticContext<'a> {
        let mut context = *self.context;
        if declared.is_empty() {
            return context;
        }
        // An undeclared prefix is simply not among the bindings.
        let is_binding = |(prefix, uri): &&Binding| prefix.is_empty() || !uri.is_empty();
        let extend = |outer: &[Binding<'a>]| {
            let kept =
                outer.iter().filter(|(prefix, _)| declared.iter().all(|(own, _)| own != prefix));
            let all: Vec<_> = kept.chain(declared.iter().filter(is_binding)).copied().collect();
            &*self.compilation.unit.arena.alloc_slice_copy(&all)
        };
        context.namespaces = extend(context.namespaces);
        context.xquery.constructor_namespaces = extend(context.xquery.constructor_namespaces);
        if let Some(&(_, uri)) = declared.iter().find(|(prefix, _)| prefix.is_empty()) {
            context.default_element_namespace = uri;
        }
        context
    }

    fn direct_attributes(&self, element: &DirectElement<'a>) -> Vec<Expr<'a>> {
        let (mut names, mut attributes) = (foldhash::HashSet::default(), Vec::new());
        for (written, parts) in
            element.attributes.iter().filter(|(name, _)| declared_prefix(name).is_none())
        {
            let b = self.at(written.span);
            let parts = parts.iter().map(|part| match part {
                Content::Text(text) | Content::BoundarySpace(text) => b.string(text),
                Content::Enclosed(value) | Content::Direct(value) => self.spaced_text(value),
            });
            let value = match parts.collect::<Vec<_>>()[..] {
                [] => b.string(""),
                [only] => only,
                ref parts => b.make(Op::Concat, parts),
            };
            let Some(name) = self.compilation.reported(self.qname(written, "")) else { continue };
            if !names.insert(name.clone()) {
                self.report(
                    error!(XQST0040, "the element has two attributes named {name}"),
                    written.span,
                );
            }
            attributes.push(b.make(Op::Attribute, &[b.qname(name), value]));
        }
        attributes
    }

    fn direct_content(
        &self,
        b: Builder<'a>,
        parts: &[Content<'a>],
        implied: &[&'a str],
        content: &mut Vec<Part<'a>>,
    ) {
        let text = |text| (b.make(Op::Text(false), &[b.string(text)]), CopyMode::PLAIN);
        // Whether an atomic value may have come last, from which the next must not be spaced.
        let mut after_atomic = false;
        for part in parts {
            let (value, mode) = match part {
                Content::BoundarySpace(_) if !self.context.xquery.preserves_boundary_space => {
                    continue;
                }
                Content::Text(characters) | Content::BoundarySpace(characters) => text(characters),
                Content::Direct(ast::Expr { kind: ExprKind::DirectElement(element), span }) => {
                    xylon_xdm::depth::nested(|| {
                        self.nested_element(self.at(*span), element, implied)
                    })
                }
                Content::Direct(constructor) => (self.expression(constructor), CopyMode::PLAIN),
                Content::Enclosed(value) => self.copied_content(value),
            };
            let has_atomic = value.ty.kinds.intersects(Kinds::ATOMIC | Kinds::ARRAY);
            if after_atomic && has_atomic {
                content.push(text(""));
            }
            after_atomic = has_atomic || after_atomic && value.ty.maybe_empty;
            content.push((value, mode));
        }
    }
}
