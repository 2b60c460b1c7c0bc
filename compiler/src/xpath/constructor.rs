//! XQuery's computed constructors of nodes, and the content of any constructor (section 3.9).

use xylon_bytecode::ElementOptions;
use xylon_runtime::{Builtin, functions, support};
use xylon_xdm::{Occurrence, Result, SequenceType, Type};

use super::Scope;
use crate::ir::{Builder, CopyMode, Expr, Kinds, Op};
use crate::syntax::ast::{self, Constructor, ConstructorKind, ConstructorName, Qualifier};

/// A prefix and its URI.
pub(super) type Binding<'a> = (&'a str, &'a str);

/// Items of the content of an element or a document, and how the nodes among them are copied.
pub(super) type Part<'a> = (Expr<'a>, CopyMode<'a>);

impl<'a> Scope<'a, '_> {
    /// The atomized items as strings, with spaces between them.
    pub(super) fn spaced_text(&self, items: &ast::Expr<'a>) -> Expr<'a> {
        let b = self.at(items.span);
        b.make(Op::Join(false), &[self.expression(items), b.string(" ")])
    }

    pub(super) fn element_options(&self, namespaces: &[Binding<'a>]) -> &'a ElementOptions {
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
    pub(super) fn container(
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
