//! XQuery's direct and computed constructors of nodes (section 3.9).

use xylon_bytecode::ElementOptions;
use xylon_runtime::{Builtin, functions, support};
use xylon_xdm::{Occurrence, Result, SequenceType, Type, bail, chars, error, namespace};

use super::{Scope, StaticContext};
use crate::ir::{Builder, CopyMode, Expr, Kinds, Op};
use crate::syntax::ast::{
    self, Constructor, ConstructorKind, ConstructorName, Content, DirectElement, ExprKind, Name,
    Qualifier,
};

type Binding<'a> = (&'a str, &'a str);

/// Items of the content of an element or a document, and how the nodes among them are copied.
type Part<'a> = (Expr<'a>, CopyMode<'a>);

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
    /// The atomized items as strings, with spaces between them.
    pub(super) fn spaced_text(&self, items: &ast::Expr<'a>) -> Expr<'a> {
        let b = self.at(items.span);
        b.make(Op::Join(false), &[self.expression(items), b.string(" ")])
    }

    fn element_options(&self, namespaces: &[Binding<'a>]) -> &'a ElementOptions {
        self.compilation.unit.keep(ElementOptions {
            namespaces: namespaces
                .iter()
                .map(|&(prefix, uri)| (prefix.into(), uri.into()))
                .collect(),
            withholds_namespaces: false,
            base_uri: self.context.base_uri.map(Into::into),
        })
    }

    pub(super) fn preserves_types(&self) -> bool {
        self.compilation.unit.schema.get().is_some() && !self.context.xquery.strips_types
    }

    /// An enclosed expression as the content of an element or a document.
    pub(super) fn copied_content(&self, content: &ast::Expr<'a>) -> Part<'a> {
        let (b, mut value) = (self.at(content.span), self.expression(content));
        let mode = CopyMode { options: self.context.xquery.copy_namespaces, ..CopyMode::PLAIN };
        // The nodes in an array are copied by the same rules as any others.
        if value.ty.kinds.contains(Kinds::ARRAY)
            && (mode != CopyMode::PLAIN || self.preserves_types())
        {
            value = self.call(b, &functions::ARRAY_FLATTEN, &[value]);
        }
        if self.preserves_types() {
            value = b.keeping_prefixes(value, mode, "XQTY0086");
        }
        let has_elements = value.ty.kinds.intersects(Kinds::ELEMENT | Kinds::DOCUMENT);
        (value, if has_elements { mode } else { CopyMode::PLAIN })
    }

    /// The element or document that `op` makes of some content, after the name if it takes one.
    fn container(
        &self,
        b: Builder<'a>,
        op: Op<'a>,
        name: Option<Expr<'a>>,
        parts: &[Part<'a>],
    ) -> Expr<'a> {
        if self.preserves_types() {
            return b.container_of_copies(op, name, parts);
        }
        let content: Vec<_> =
            parts.iter().map(|&(items, mode)| b.at(items.span).as_content(items, mode)).collect();
        b.container(op, name, b.make(Op::Sequence, &content), false)
    }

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

    pub(super) fn computed_constructor(
        &self,
        b: Builder<'a>,
        constructor: &Constructor<'a>,
    ) -> Result<Expr<'a>> {
        let content = &constructor.content;
        Ok(match constructor.kind {
            ConstructorKind::Document => {
                let op = Op::Document(self.element_options(&[]));
                self.container(b, op, None, &[self.copied_content(content)])
            }
            ConstructorKind::Text => {
                let items = self.expression(content);
                let text = |items| {
                    b.make(Op::Text(false), &[b.make(Op::Join(false), &[items, b.string(" ")])])
                };
                if items.ty.atomized().maybe_empty || b.unit.schema.get().is_some() {
                    b.bind(b.make(Op::Atomize, &[items]), |items| {
                        b.make(
                            Op::If,
                            &[b.make(Op::Exists, &[b.read(items)]), text(b.read(items)), b.empty()],
                        )
                    })
                } else {
                    text(items)
                }
            }
            ConstructorKind::Comment => b.make(
                Op::Comment,
                &[self.call(b, &support::COMMENT_TEXT, &[self.spaced_text(content)])],
            ),
            ConstructorKind::Element(name) => {
                let default = self.context.default_element_namespace;
                let name = self.node_name(b, &name, default, &support::ELEMENT_NAME)?;
                let options = self.element_options(self.context.xquery.constructor_namespaces);
                self.container(b, Op::Element(options), Some(name), &[self.copied_content(content)])
            }
            ConstructorKind::Attribute(name) => {
                let name = self.node_name(b, &name, "", &support::ATTRIBUTE_NAME)?;
                b.make(Op::Attribute, &[name, self.spaced_text(content)])
            }
            ConstructorKind::ProcessingInstruction(target) => {
                let target =
                    self.call(b, &support::INSTRUCTION_TARGET, &[self.unprefixed_name(b, &target)]);
                let data = self.call(b, &support::INSTRUCTION_DATA, &[self.spaced_text(content)]);
                b.make(Op::ProcessingInstruction, &[target, data])
            }
            ConstructorKind::Namespace(prefix) => {
                let prefix =
                    self.call(b, &support::NAMESPACE_PREFIX, &[self.unprefixed_name(b, &prefix)]);
                b.bind(prefix, |prefix| {
                    let uri = self.call(
                        b,
                        &support::NAMESPACE_VALUE,
                        &[b.read(prefix), self.expression(content)],
                    );
                    b.make(Op::Namespace, &[b.read(prefix), uri])
                })
            }
        })
    }

    /// The name of an element or attribute. The built-in `check` resolves or refuses it, unless it
    /// is plainly valid.
    fn node_name(
        &self,
        b: Builder<'a>,
        name: &ConstructorName<'a>,
        default: &'a str,
        check: &'static Builtin,
    ) -> Result<Expr<'a>> {
        let value = match name {
            ConstructorName::Fixed(written) => {
                let name = self.qname(written, default)?;
                if !matches!(written.qualifier, Qualifier::Uri(_)) && name.local() != "xmlns" {
                    return Ok(b.qname(name));
                }
                b.qname(name)
            }
            ConstructorName::Computed(value) => self.computed_name(value, Occurrence::One),
        };
        Ok(self.call(b, check, &[value]))
    }

    /// The atomized value of an expression that gives the name of a node.
    pub(super) fn computed_name(&self, name: &ast::Expr<'a>, occurrence: Occurrence) -> Expr<'a> {
        let wanted = SequenceType::atomic(Type::AnyAtomic, occurrence);
        self.at(name.span).coerce(self.expression(name), &wanted, "XPTY0004", "the name of a node")
    }

    fn unprefixed_name(&self, b: Builder<'a>, name: &ConstructorName<'a>) -> Expr<'a> {
        match name {
            ConstructorName::Fixed(name) => b.string(name.local),
            ConstructorName::Computed(value) => self.computed_name(value, Occurrence::ZeroOrOne),
        }
    }
}
