//! The parts of an instruction as its operands: expressions, value templates, content and bindings.

use xylon_xdm::{SequenceType, Span};

use super::{Analyzer, Strategy};
use crate::ir::Kinds;
use crate::xpath::streaming::Usage::{Absorption, Inspection, Navigation};
use crate::xpath::streaming::plan::Need;
use crate::xpath::streaming::{Environment, Operand, PARENTS, Posture, Properties, Usage};
use crate::xslt::names::ComponentId;
use crate::xslt::tree::{
    Binding, BoundValue, Constructor, HeaderKind, Parameter, SimpleContent, Source, TemplatePart,
    ValueTemplate, XPath,
};

pub(super) type Operands<'a> = Vec<Operand<'a>>;

impl<'a> Analyzer<'a, '_> {
    pub(super) fn xpath(&self, xpath: XPath<'a>, at: Environment<'a>) -> Properties<'a> {
        self.in_context(xpath.context, |analysis| analysis.of(xpath.syntax, at))
    }

    /// An expression as an operand. If its value needs the content of the context node, it gets a strategy.
    pub(super) fn operand(
        &self,
        xpath: XPath<'a>,
        usage: Usage,
        need: Need,
        at: Environment<'a>,
    ) -> Operand<'a> {
        let operand = self.xpath(xpath, at).used(usage, xpath.syntax.span);
        let properties = operand.properties;
        let is_read = usage != Inspection
            && properties.posture != Posture::Climbing
            && !properties.is_grounded();
        if !at.focus.is_grounded()
            && (!properties.is_motionless() || is_read && properties.kinds.intersects(PARENTS))
        {
            // Text nodes are merged before they are atomized.
            let need = if need == Need::Atoms && properties.kinds.contains(Kinds::TEXT) {
                Need::Whole
            } else {
                need
            };
            let may_stream = !properties.is_motionless()
                && !properties.is_roaming()
                && !xpath.context.compatible;
            let chunked = may_stream
                .then(|| self.in_context(xpath.context, |it| it.chunked(xpath.syntax, need, at)));
            self.plan(xpath.syntax, chunked.flatten().map_or(Strategy::Whole, Strategy::Chunked));
        }
        operand
    }

    pub(super) fn source(
        &self,
        source: Source<'a>,
        usage: Usage,
        at: Environment<'a>,
    ) -> Operand<'a> {
        match source {
            Source::Select(select) => self.operand(select, usage, Need::Whole, at),
            Source::Content(content) => self.body(content, usage, at),
        }
    }

    pub(super) fn body(
        &self,
        content: Constructor<'a>,
        usage: Usage,
        at: Environment<'a>,
    ) -> Operand<'a> {
        self.content(content, at).used(usage, content.site.span)
    }

    /// The expressions in some value templates.
    pub(super) fn templates(
        &self,
        templates: impl IntoIterator<Item = ValueTemplate<'a>>,
        at: Environment<'a>,
    ) -> Operands<'a> {
        let computed = |part: &TemplatePart<'a>| match *part {
            TemplatePart::Computed(xpath) => Some(self.operand(xpath, Absorption, Need::Atoms, at)),
            TemplatePart::Fixed(_) => None,
        };
        templates.into_iter().flat_map(|template| template.parts).filter_map(computed).collect()
    }

    /// The value of a variable or a parameter, for which a callee may require a type too.
    pub(super) fn binding(
        &self,
        binding: &Binding<'a>,
        required: Option<&SequenceType>,
        at: Environment<'a>,
    ) -> Operand<'a> {
        let usage = match Usage::of_type(binding.declared_type) {
            Navigation => Usage::of_type(required),
            own => own,
        };
        match binding.value {
            BoundValue::Source(Source::Select(select)) if usage == Absorption => {
                self.operand(select, usage, Need::Atoms, at)
            }
            BoundValue::Source(source) => self.source(source, usage, at),
            BoundValue::Tree(content) => self.body(content, Absorption, at),
            BoundValue::EmptyString | BoundValue::Required => {
                Properties::still(Kinds::STRING).used(usage, binding.site.span)
            }
        }
    }

    pub(super) fn arguments(
        &self,
        arguments: &[Parameter<'a>],
        at: Environment<'a>,
    ) -> Operands<'a> {
        arguments.iter().map(|it| self.binding(&it.binding, None, at)).collect()
    }

    pub(super) fn simple_content(
        &self,
        content: &SimpleContent<'a>,
        names: &[Option<ValueTemplate<'a>>],
        at: Environment<'a>,
    ) -> Operands<'a> {
        let mut operands =
            self.templates(names.iter().flatten().copied().chain([content.separator]), at);
        operands.push(match content.source {
            Source::Select(select) => self.operand(select, Absorption, Need::Atoms, at),
            source => self.source(source, Absorption, at),
        });
        operands
    }

    pub(super) fn attribute_sets(
        &self,
        sets: &[ComponentId],
        span: Span,
        at: Environment<'a>,
    ) -> Option<Operand<'a>> {
        let is_streamable = |&set: &ComponentId| {
            matches!(
                self.visible.interface.header(set).kind,
                HeaderKind::AttributeSet { is_streamable: true }
            )
        };
        if sets.is_empty() {
            return None;
        }
        self.pass_focus();
        let rule = "an attribute set that is not streamable is given a streamed node";
        let roaming = Properties::roaming(span, rule, "declare the set streamable=\"yes\"")
            .used(Inspection, span);
        (!at.focus.is_grounded() && !sets.iter().all(is_streamable)).then_some(roaming)
    }
}
