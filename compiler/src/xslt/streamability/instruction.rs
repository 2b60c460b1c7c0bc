//! Classifying sequence constructors and instructions (XSLT 3.0, 19.8.3 and 19.8.4).

use xylon_xdm::depth;

use super::operand::Operands;
use super::{Analyzer, Strategy};
use crate::ir::{CopyMode, Kinds};
use crate::xpath::streaming::Usage::{Absorption, Inspection, Navigation, Transmission};
use crate::xpath::streaming::plan::Need;
use crate::xpath::streaming::{
    Environment, Phase, Posture, Properties, Usage, general, in_parallel,
};
use crate::xslt::tree::{
    self, Binding, Body, CallTemplate, Constructor, Flag, HeaderKind, Instruction,
    InstructionKind as Kind, NodeName, Numbers, ValueTemplate,
};

impl<'a> Analyzer<'a, '_> {
    pub(super) fn declare(&self, binding: &Binding<'a>, at: Environment<'a>) -> Environment<'a> {
        at.with_variable(
            self.visible.compilation.unit,
            binding.name.clone(),
            Properties::of_type(binding.declared_type),
        )
    }

    pub(super) fn content(
        &self,
        constructor: Constructor<'a>,
        mut at: Environment<'a>,
    ) -> Properties<'a> {
        let mut operands = Vec::new();
        for instruction in constructor.instructions {
            if at.phase == Phase::Start && !self.is_in_accumulator {
                at.phase = Phase::Before;
            }
            let properties = depth::nested(|| self.instruction(instruction, at));
            operands.push(properties.used(Transmission, instruction.site.span));
            if let Kind::Variable(binding) = instruction.kind {
                at = self.declare(binding, at);
            }
            if !properties.is_motionless() {
                at.phase = Phase::After;
            }
        }
        general(&operands)
    }

    /// Has an instruction wait for the whole of its context node, if it reads the content of that.
    pub(super) fn on_whole(
        &self,
        instruction: &Instruction<'a>,
        properties: Properties<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        if !at.focus.is_grounded() && !properties.is_motionless() {
            self.plan(instruction, Strategy::Whole);
        }
        properties
    }

    /// Notes that the focus goes to templates, which may read its size.
    pub(super) fn pass_focus(&self) {
        let sizes = &self.survey.trace.sizes;
        sizes.set(sizes.get().wrapping_add(self.survey.templates_read_size.get().into()));
    }

    fn instruction(&self, instruction: &Instruction<'a>, at: Environment<'a>) -> Properties<'a> {
        let span = instruction.site.span;
        if instruction.site.is_backwards() && !at.focus.is_grounded() {
            return Properties::roaming(
                span,
                "an instruction is processed as XSLT 1.0",
                "give it version=\"3.0\"",
            );
        }
        let absorbed = |content| self.body(content, Absorption, at);
        let (operands, kinds): (Operands, _) = match instruction.kind {
            Kind::Sequence(source)
            | Kind::OnEmpty(source)
            | Kind::OnNonEmpty(source)
            | Kind::Break(source) => {
                return self.source(source, Transmission, at).properties;
            }
            Kind::WherePopulated(content) => return self.content(content, at),
            Kind::Choose { cases, otherwise } => {
                let tests = cases.iter().map(|it| self.operand(it.0, Inspection, Need::Truth, at));
                let bodies = cases
                    .iter()
                    .map(|it| it.1)
                    .chain(otherwise)
                    .map(|it| self.body(it, Transmission, at).choice());
                return general(&tests.chain(bodies).collect::<Vec<_>>());
            }
            Kind::Try(attempt) => {
                let handlers = attempt
                    .catches
                    .iter()
                    .map(|it| self.source(it.handler, Transmission, at).choice());
                return general(
                    &[self.source(attempt.body, Transmission, at)]
                        .into_iter()
                        .chain(handlers)
                        .collect::<Vec<_>>(),
                );
            }
            Kind::Unknown(_, fallbacks) => {
                return general(&Vec::from_iter(
                    fallbacks.iter().map(|&it| self.body(it, Transmission, at)),
                ));
            }
            Kind::Fork(branches) => return self.fork(instruction, branches, at),
            Kind::Map(entries)
                if entries.instructions.iter().all(|it| matches!(it.kind, Kind::MapEntry(..))) =>
            {
                return self.in_parallel(instruction, entries, at);
            }
            Kind::Map(entries) => return self.content(entries, at),
            Kind::ForEach(each) => return self.for_each(instruction, each, at),
            Kind::ForEachGroup(each) => return self.for_each_group(instruction, each, false, at),
            Kind::Iterate(iterate) => return self.iterate(instruction, iterate, at),
            Kind::ApplyTemplates(application) => {
                return self.apply_templates(instruction, application, at);
            }
            Kind::Merge(sources, action) => return self.merge(instruction, sources, action, at),
            Kind::SourceDocument(source) => return self.source_document(instruction, source, at),
            Kind::CallTemplate(call) => return self.call_template(instruction, call, at),
            Kind::PerformSort(source, keys) => {
                let items = self.source(source, Navigation, at);
                (
                    [vec![items], self.sort_keys(keys, items.properties, at)].concat(),
                    items.properties.kinds,
                )
            }

            Kind::Variable(binding) | Kind::FunctionResult(binding) => {
                (vec![self.binding(binding, None, at)], Kinds::empty())
            }
            Kind::NextIteration(values) => {
                let given = values
                    .iter()
                    .zip(self.carried)
                    .filter_map(|(value, own)| Some((value.as_ref()?, own)));
                (
                    given.map(|(value, own)| self.binding(value, own.declared_type, at)).collect(),
                    Kinds::empty(),
                )
            }
            Kind::ApplyImports(arguments) | Kind::NextMatch(arguments) => {
                self.pass_focus();
                (
                    [vec![at.focus.used(Absorption, span)], self.arguments(arguments, at)].concat(),
                    Kinds::all(),
                )
            }
            Kind::AnalyzeString(analysis) => {
                let inside = at.for_each(Properties::still(Kinds::STRING));
                let mut operands =
                    self.templates([analysis.regex].into_iter().chain(analysis.flags), at);
                operands.push(self.operand(analysis.select, Absorption, Need::Atoms, at));
                operands.extend(
                    analysis
                        .matching
                        .into_iter()
                        .chain(analysis.non_matching)
                        .map(|it| self.body(it, Navigation, inside)),
                );
                (operands, Kinds::all())
            }
            Kind::Evaluate(evaluate) => {
                let mut operands = self.templates(
                    evaluate.base_uri.into_iter().chain(computed(evaluate.is_schema_aware)),
                    at,
                );
                let given = [
                    (Some(evaluate.xpath), Absorption),
                    (evaluate.context_item, Navigation),
                    (evaluate.with_params, Navigation),
                    (evaluate.namespace_context, Inspection),
                ];
                operands.extend(
                    given
                        .into_iter()
                        .filter_map(|(it, usage)| Some(self.operand(it?, usage, Need::Whole, at))),
                );
                operands.extend(evaluate.parameters.iter().map(|it| self.binding(it, None, at)));
                (operands, Kinds::all())
            }

            Kind::Text { value, .. } => (self.templates([value], at), Kinds::TEXT),
            Kind::ValueOf { content, .. } | Kind::Comment(content) => {
                (self.simple_content(content, &[], at), Kinds::CHILD)
            }
            Kind::ProcessingInstruction(name, content) | Kind::Namespace(name, content) => {
                (self.simple_content(content, &[Some(name)], at), Kinds::NODE)
            }
            Kind::Attribute(attribute) => (
                self.simple_content(&attribute.value, &name_parts(attribute.name), at),
                Kinds::ATTRIBUTE,
            ),
            Kind::Element(element) => {
                let values = element.attributes.iter().map(|it| it.1);
                let mut operands = self
                    .templates(name_parts(element.name).into_iter().flatten().chain(values), at);
                operands.extend(self.attribute_sets(element.attribute_sets, span, at));
                operands.push(absorbed(element.content));
                (operands, Kinds::ELEMENT)
            }
            Kind::Document(content, _) => (vec![absorbed(content)], Kinds::DOCUMENT),
            Kind::Copy(copy) => return self.copy(instruction, copy, at),
            Kind::CopyOf(copy) => {
                let select = self.operand(copy.select, Absorption, Need::Whole, at);
                let is_plain = copy.mode.options == CopyMode::PLAIN.options
                    && !copy.validation.validates()
                    && !copy.copies_accumulators
                    && !self.has_schema();
                if is_plain
                    && select.properties.posture == Posture::Striding
                    && !select.adjusted().is_motionless()
                    && Kinds::NODE.contains(select.properties.kinds)
                    && let Some(part) = self.pulled(copy.select, false, at)
                {
                    self.plan(instruction, Strategy::Pulled(part));
                }
                (vec![select], select.properties.kinds)
            }
            Kind::Number(number) => {
                let mut operands =
                    self.templates(number.attributes.into_array().into_iter().flatten(), at);
                operands.push(match number.numbers {
                    Numbers::Value(value) => self.operand(value, Absorption, Need::Atoms, at),
                    Numbers::Position { select: Some(select), .. } => {
                        self.operand(select, Navigation, Need::Whole, at)
                    }
                    Numbers::Position { .. } => at.focus.used(Navigation, span),
                });
                (operands, Kinds::TEXT)
            }
            Kind::MapEntry(key, value) => (
                vec![
                    self.operand(key, Absorption, Need::Atoms, at),
                    self.source(*value, Navigation, at),
                ],
                Kinds::MAP,
            ),

            Kind::Message(message) => {
                let mut operands = self.templates(
                    message.error_code.into_iter().chain(computed(message.terminates)),
                    at,
                );
                operands.extend(
                    message.test.map(|test| self.operand(test, Inspection, Need::Truth, at)),
                );
                operands.extend(
                    message.select.map(|select| self.operand(select, Absorption, Need::Whole, at)),
                );
                operands.push(absorbed(message.content));
                (operands, Kinds::empty())
            }
            Kind::ResultDocument(document) => {
                let named = [document.href, document.format, document.parameter_document]
                    .into_iter()
                    .flatten();
                let operands =
                    self.templates(named.chain(document.parameters.iter().map(|it| it.1)), at);
                ([operands, vec![absorbed(document.content)]].concat(), Kinds::empty())
            }
            Kind::Extension(extension) => {
                let operands = self.templates(extension.attributes.iter().map(|it| it.1), at);
                (
                    [operands, vec![absorbed(extension.content), at.focus.used(Navigation, span)]]
                        .concat(),
                    Kinds::all(),
                )
            }
            Kind::Fault(..) => (Vec::new(), Kinds::empty()),
        };
        general(&operands).of_kinds(kinds)
    }

    pub(super) fn has_schema(&self) -> bool {
        self.visible.compilation.unit.schema.get().is_some()
    }

    fn copy(
        &self,
        instruction: &Instruction<'a>,
        copy: &tree::ShallowCopy<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let span = instruction.site.span;
        let item = copy.select.map_or(at.focus, |select| {
            self.operand(select, Inspection, Need::Whole, at).properties
        });
        let inside = if copy.select.is_some() { at.for_each(item) } else { at };
        let mut operands = Vec::from_iter(self.attribute_sets(copy.attribute_sets, span, inside));
        operands.push(self.body(copy.content, Absorption, inside));
        // The selection and the content read the stream one after the other.
        general(&operands).after(item).of_kinds(item.kinds)
    }

    fn fork(
        &self,
        instruction: &Instruction<'a>,
        branches: Constructor<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        match branches.instructions {
            [only] if let Kind::ForEachGroup(each) = only.kind => {
                self.for_each_group(only, each, true, at)
            }
            // With one branch that reads the stream, nothing has to be put in order.
            _ => Some(self.content(branches, at))
                .filter(|it| !it.is_roaming())
                .unwrap_or_else(|| self.in_parallel(instruction, branches, at)),
        }
    }

    /// Instructions that each may read the stream. If several do, they are given the whole node.
    fn in_parallel(
        &self,
        instruction: &Instruction<'a>,
        branches: Constructor<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let parts: Vec<_> = branches
            .instructions
            .iter()
            .map(|it| (self.instruction(it, at), it.site.span))
            .collect();
        let (consumers, properties) = (
            parts.iter().filter(|it| !it.0.is_motionless()).count(),
            in_parallel(parts, Kinds::all()),
        );
        if consumers > 1 { self.on_whole(instruction, properties, at) } else { properties }
    }

    fn call_template(
        &self,
        instruction: &Instruction<'a>,
        call: &CallTemplate<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        self.pass_focus();
        let mut operands = self.arguments(call.tunnel_arguments, at);
        if let HeaderKind::Template(header) = &self.visible.interface.header(call.template).kind {
            let given = call.arguments.iter().zip(header.ordinary_parameters());
            operands.extend(given.filter_map(|(value, own)| {
                Some(self.binding(value.as_ref()?, own.declared_type, at))
            }));
        }
        let required = match self.stylesheet.bodies[call.template.0] {
            Body::Template(template) => template.context_item,
            _ => tree::ContextItem::ANY,
        };
        if required.usage != tree::Usage::Absent {
            let item =
                at.focus.used(Usage::of_type(Some(required.item_type)), instruction.site.span);
            self.on_whole(instruction, item.adjusted(), at);
            operands.push(item);
        }
        general(&operands).of_kinds(Kinds::all())
    }
}

fn name_parts(name: NodeName<'_>) -> [Option<ValueTemplate<'_>>; 2] {
    match name {
        NodeName::Fixed(_) => [None; 2],
        NodeName::Computed { name, namespace } => [Some(name), namespace],
    }
}

fn computed(flag: Flag<'_>) -> Option<ValueTemplate<'_>> {
    if let Flag::Computed(template, _) = flag { Some(template) } else { None }
}
