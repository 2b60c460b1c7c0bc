//! The instructions that make nodes (XSLT 3.0, 11), and `xsl:map`.

use xylon_bytecode::ElementOptions;
use xylon_runtime::{Builtin, support, xslt};
use xylon_xdm::{ItemType, NodeKind, NodeTest, Occurrence, SequenceType};

use super::context::Context;
use crate::ir::{Builder, Constant, Expr, Focus, Kinds, Op, StaticType};
use crate::xpath::StaticContext;
use crate::xslt::tree::{
    AttributeConstructor, Constructor, DeepCopy, ElementConstructor, NodeName, ShallowCopy,
    SimpleContent, Site, Validation, ValueTemplate,
};

/// A node with a name and a value, unless recovery has left no name.
fn if_named<'a>(b: Builder<'a>, op: Op<'a>, name: Expr<'a>, value: Expr<'a>) -> Expr<'a> {
    if !name.ty.maybe_empty {
        return b.make(op, &[name, value]);
    }
    b.for_each(name, |name| b.make(op, &[b.read(name), value]))
}

impl<'a> Context<'a, '_> {
    pub fn element(&self, site: Site<'a>, element: &ElementConstructor<'a>) -> Expr<'a> {
        let (b, name) = (self.at(site.span), self.node_name(site, element.name, false));
        let mut content = vec![self.attribute_sets(b, element.attribute_sets)];
        for &(name, value) in element.attributes {
            let operands = [b.constant(Constant::QName(name)), self.effective(value)];
            content.push(b.at(value.span).make(Op::Attribute, &operands));
        }
        content.push(self.content(element.content));
        let (op, content) = (Op::Element(element.options), b.make(Op::Sequence, &content));
        self.container(site, op, Some(name), content, element.validation)
    }

    pub fn attribute(&self, site: Site<'a>, attribute: &AttributeConstructor<'a>) -> Expr<'a> {
        let name = self.node_name(site, attribute.name, true);
        let value = self.simple_content(site, &attribute.value);
        self.validated(
            site,
            if_named(self.at(site.span), Op::Attribute, name, value),
            attribute.validation,
        )
    }

    /// The name of a new node. XSLT 1.0 gives none for a bad one.
    fn node_name(&self, site: Site<'a>, name: NodeName<'a>, is_attribute: bool) -> Expr<'a> {
        let b = self.at(site.span);
        let (name, namespace) = match name {
            NodeName::Fixed(name) => return b.constant(Constant::QName(name)),
            NodeName::Computed { name, namespace } => (name, namespace),
        };
        let arguments = [
            self.effective(name),
            self.effective_or_empty(site, namespace),
            b.boolean(is_attribute),
        ];
        let default_element_namespace =
            if is_attribute { "" } else { site.context.default_xml_namespace() };
        let context = StaticContext { default_element_namespace, ..*site.context };
        let builtin = if site.is_backwards() { &xslt::RECOVERED_NAME } else { &xslt::NODE_NAME };
        self.in_scope(&context, |scope| scope.call(b, builtin, &arguments))
    }

    fn document_op(&self, site: Site<'a>) -> Op<'a> {
        let options = ElementOptions {
            base_uri: site.context.base_uri.map(Into::into),
            ..Default::default()
        };
        Op::Document(self.linkage.compilation.unit.keep(options))
    }

    /// A document that no instruction asks for, whose content keeps its types.
    pub fn temporary_tree(&self, site: Site<'a>, content: Expr<'a>) -> Expr<'a> {
        self.container(site, self.document_op(site), None, content, Validation::Preserve)
    }

    pub fn document(
        &self,
        site: Site<'a>,
        content: Constructor<'a>,
        validation: Validation<'a>,
    ) -> Expr<'a> {
        self.container(site, self.document_op(site), None, self.content(content), validation)
    }

    /// The element or document that `op` makes, as its instruction wants it typed.
    fn container(
        &self,
        site: Site<'a>,
        op: Op<'a>,
        name: Option<Expr<'a>>,
        content: Expr<'a>,
        validation: Validation<'a>,
    ) -> Expr<'a> {
        let preserves_types = validation == Validation::Preserve;
        self.validated(
            site,
            self.at(site.span).container(op, name, content, preserves_types),
            validation,
        )
    }

    /// The nodes that an instruction has made, validated if it asks for that.
    pub fn validated(
        &self,
        site: Site<'a>,
        nodes: Expr<'a>,
        validation: Validation<'a>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        let type_name = match validation {
            Validation::Strip | Validation::Preserve => return nodes,
            Validation::Strict | Validation::Lax => b.empty(),
            Validation::Type(name) => b.constant(Constant::QName(name)),
        };
        let arguments = [b.schema(), nodes, b.boolean(validation == Validation::Lax), type_name];
        b.assume(self.call(site, &support::XSL_VALIDATE, &arguments), nodes.ty)
    }

    pub fn simple_content(&self, site: Site<'a>, content: &SimpleContent<'a>) -> Expr<'a> {
        let mut items = self.source(content.source);
        if content.takes_first {
            items = self.as_text(site.context, self.at(items.span).first(items));
        }
        self.at(site.span).make(Op::Join(true), &[items, self.effective(content.separator)])
    }

    /// A text node. Only XSLT 1.0 lets escaping be disabled in a value, which may later be copied
    /// to a result.
    pub fn text(&self, site: Site<'a>, value: Expr<'a>, is_unescaped: bool) -> Expr<'a> {
        let b = self.at(site.span);
        if !is_unescaped || site.is_backwards() {
            return b.make(Op::Text(is_unescaped), &[value]);
        }
        b.bind(value, |value| {
            let [raw, escaped] = [true, false].map(|raw| b.make(Op::Text(raw), &[b.read(value)]));
            b.make(Op::If, &[self.is_final(b), raw, escaped])
        })
    }

    pub fn comment(&self, site: Site<'a>, content: &SimpleContent<'a>) -> Expr<'a> {
        let text = self.call_recovering(site, &xslt::COMMENT, self.simple_content(site, content));
        self.at(site.span).make(Op::Comment, &[text])
    }

    pub fn processing_instruction(
        &self,
        site: Site<'a>,
        name: ValueTemplate<'a>,
        content: &SimpleContent<'a>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        let mut target = self.call_recovering(site, &xslt::TARGET, self.effective(name));
        if !site.is_backwards() {
            target = b.assume(target, StaticType::STRING);
        }
        let data = self.call_recovering(site, &xslt::DATA, self.simple_content(site, content));
        if_named(b, Op::ProcessingInstruction, target, data)
    }

    /// A call of a built-in whose second argument says whether XSLT 1.0's recovery applies.
    pub fn call_recovering(
        &self,
        site: Site<'a>,
        builtin: &'static Builtin,
        argument: Expr<'a>,
    ) -> Expr<'a> {
        self.call(site, builtin, &[argument, self.at(site.span).boolean(site.is_backwards())])
    }

    pub fn namespace(
        &self,
        site: Site<'a>,
        prefix: ValueTemplate<'a>,
        content: &SimpleContent<'a>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        b.bind(self.call(site, &xslt::PREFIX, &[self.effective(prefix)]), |prefix| {
            let uri = self.call(
                site,
                &xslt::NAMESPACE,
                &[b.read(prefix), self.simple_content(site, content)],
            );
            b.make(Op::Namespace, &[b.read(prefix), uri])
        })
    }

    pub fn shallow_copy(&self, site: Site<'a>, copy: &ShallowCopy<'a>) -> Expr<'a> {
        const OPTIONAL: &SequenceType = &ItemType::Item.times(Occurrence::ZeroOrOne);
        let b = self.at(site.span);
        let Some(select) = copy.select else { return self.copy_context_item(site, copy) };
        let selected =
            b.check(self.xpath(select), OPTIONAL, "XTTE3180", "the item that xsl:copy selects");
        let focus = Focus::on(b.unit.variable(selected.ty.item()));
        b.make(Op::For(focus), &[selected, self.with_focus(focus).copy_context_item(site, copy)])
    }

    fn copy_context_item(&self, site: Site<'a>, copy: &ShallowCopy<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let item = || self.context_item(b, "XTTE0945");
        let mut sets = self.attribute_sets(b, copy.attribute_sets);
        if !copy.attribute_sets.is_empty() {
            let element =
                ItemType::Node(NodeTest::of_kind(NodeKind::Element)).times(Occurrence::One);
            sets = b.make(
                Op::If,
                &[b.make(Op::InstanceOf(b.unit.keep(element)), &[item()]), sets, b.empty()],
            );
        }
        let content = b.make(Op::Sequence, &[sets, self.content(copy.content)]);
        match copy.validation {
            Validation::Preserve => b.typed_shallow_copy(item(), copy.mode, content),
            validation => {
                self.validated(site, b.make(Op::Copy(copy.mode), &[item(), content]), validation)
            }
        }
    }

    pub fn deep_copy(&self, site: Site<'a>, copy: &DeepCopy<'a>) -> Expr<'a> {
        let (b, items) = (self.at(site.span), self.as_text(site.context, self.xpath(copy.select)));
        let copies = |items| match copy.validation {
            Validation::Preserve => b.typed_copies(items, copy.mode, Some("XTTE0950")),
            validation => self.validated(site, b.make(Op::CopyOf(copy.mode), &[items]), validation),
        };
        if self.dialect(site).xslt_1 && !items.ty.is(Kinds::NODE) {
            // Empty text keeps a space from coming between this string and the next.
            return b
                .make(Op::Sequence, &[copies(items), b.make(Op::Text(false), &[b.string("")])]);
        }
        if copy.copies_accumulators { self.copy_accumulated(items, copies) } else { copies(items) }
    }

    pub fn map(&self, site: Site<'a>, entries: Constructor<'a>) -> Expr<'a> {
        const MAPS: &SequenceType = &ItemType::Map(None).times(Occurrence::ZeroOrMore);
        let maps = self.at(site.span).check(
            self.content(entries),
            MAPS,
            "XTTE3375",
            "the content of xsl:map",
        );
        self.call(site, &xslt::MAP, &[maps])
    }
}
