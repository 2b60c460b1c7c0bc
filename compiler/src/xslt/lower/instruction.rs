//! Sequence constructors. This file sends each instruction to the lowering for it.

use xylon_runtime::xslt;
use xylon_xdm::depth;

use super::context::Context;
use super::iterate::{Tail, then};
use super::laziness::bind_lazily;
use crate::ir::{Expr, Op, Search, Var};
use crate::xslt::tree::{Constructor, Instruction, InstructionKind as Kind, Source};

/// A variable, and the results that come before it in its sequence constructor.
type Segment<'a> = (Vec<Expr<'a>>, (Var, Expr<'a>));

impl<'a> Context<'a, '_> {
    pub fn content(&self, constructor: Constructor<'a>) -> Expr<'a> {
        self.content_before(constructor, None)
    }

    /// A value, and then the next iteration if it stands in a tail position of an `xsl:iterate`.
    pub fn source_before(&self, source: Source<'a>, tail: Option<&Tail<'a>>) -> Expr<'a> {
        match source {
            Source::Select(select) => then(self.at(select.syntax.span), self.xpath(select), tail),
            Source::Content(content) => self.content_before(content, tail),
        }
    }

    /// A sequence constructor, which may stand in a tail position of an `xsl:iterate`.
    pub fn content_before(
        &self,
        constructor: Constructor<'a>,
        tail: Option<&Tail<'a>>,
    ) -> Expr<'a> {
        let (b, instructions) = (self.at(constructor.site.span), constructor.instructions);
        if instructions.iter().any(|it| matches!(it.kind, Kind::OnEmpty(_) | Kind::OnNonEmpty(_))) {
            return then(b, self.conditional_content(constructor), tail);
        }
        let (mut context, mut results, mut segments) = (*self, Vec::new(), Vec::<Segment>::new());
        let mut tail = tail;
        for (index, instruction) in instructions.iter().enumerate() {
            if let Kind::Variable(binding) = instruction.kind {
                let value = depth::nested(|| context.bound_value(binding, "XTTE0570"));
                let var = b.unit.variable(value.ty);
                context = context.with_binding(binding, var);
                segments.push((std::mem::take(&mut results), (var, value)));
            } else {
                let tail = tail.take_if(|_| index + 1 == instructions.len());
                results.push(depth::nested(|| context.instruction(instruction, tail)));
            }
        }
        results.extend(tail.map(|tail| tail.carry_on(b)));
        let last = b.make(Op::Sequence, &results);
        segments.into_iter().rfold(last, |rest, (mut before, (var, value))| {
            // XSLT 1.0's processors are eager, and its expressions hardly ever fail.
            before.push(match constructor.site.is_backwards() {
                true => b.at(value.span).make(Op::Let(var), &[value, rest]),
                false => bind_lazily(b.at(value.span), var, value, rest),
            });
            b.make(Op::Sequence, &before)
        })
    }

    /// A sequence constructor with `xsl:on-empty` or `xsl:on-non-empty` (XSLT 3.0, 8.4).
    fn conditional_content(&self, constructor: Constructor<'a>) -> Expr<'a> {
        let (b, mut context, mut on_empty) = (self.at(constructor.site.span), *self, None);
        let (mut bindings, mut results, mut ordinary) = (Vec::new(), Vec::new(), Vec::new());
        for instruction in constructor.instructions {
            let value = depth::nested(|| context.instruction(instruction, None));
            match instruction.kind {
                Kind::Variable(binding) => bindings.push(context.declare(binding, value)),
                Kind::OnEmpty(_) => on_empty = Some(value),
                Kind::OnNonEmpty(_) => results.push(value),
                _ => {
                    let var = b.unit.variable(value.ty);
                    bindings.push((var, value));
                    results.push(b.read(var));
                    ordinary.push(var);
                }
            }
        }
        let ordinary =
            || b.make(Op::Sequence, &Vec::from_iter(ordinary.iter().map(|&it| b.read(it))));
        let is_vacuous = self.call(constructor.site, &xslt::IS_VACUOUS, &[ordinary()]);
        let cases = [is_vacuous, on_empty.unwrap_or_else(ordinary), b.make(Op::Sequence, &results)];
        b.let_all(bindings, b.make(Op::If, &cases))
    }

    /// The result of an instruction; of a variable, its value.
    fn instruction(&self, instruction: &Instruction<'a>, tail: Option<&Tail<'a>>) -> Expr<'a> {
        match self.linkage.stylesheet.plan.of_instruction(instruction) {
            Some(strategy) => {
                then(self.at(instruction.site.span), self.streamed(instruction, strategy), tail)
            }
            None => self.on_tree(instruction, tail),
        }
    }

    /// The result of an instruction whose own selection needs nothing of a stream.
    pub(super) fn on_tree(
        &self,
        instruction: &Instruction<'a>,
        tail: Option<&Tail<'a>>,
    ) -> Expr<'a> {
        let (site, b) = (instruction.site, self.at(instruction.site.span));
        let result = match instruction.kind {
            // These four pass a tail position on, or end it.
            Kind::Choose { cases, otherwise } => return self.choose(b, cases, otherwise, tail),
            Kind::Try(attempt) => {
                return self.guarding_tail(site, tail, |tail| self.try_catch(site, attempt, tail));
            }
            Kind::NextIteration(values) => return self.next_iteration(b, values, tail),
            Kind::Break(result) => return self.break_iteration(b, result, tail),

            Kind::Variable(binding) | Kind::FunctionResult(binding) => {
                self.bound_value(binding, "XTTE0570")
            }
            Kind::Sequence(source) | Kind::OnEmpty(source) | Kind::OnNonEmpty(source) => {
                self.source(source)
            }
            Kind::Fork(branches) => self.content(branches),
            Kind::ForEach(each) => self.for_each(
                b,
                self.sorted(site, self.xpath(each.select), each.sort_keys),
                each.body,
            ),
            Kind::ForEachGroup(each) => self.for_each_group(site, each),
            Kind::PerformSort(source, keys) => self.sorted(site, self.source(source), keys),
            Kind::Iterate(iterate) => self.iterate(b, iterate, None),
            Kind::Merge(sources, action) => self.merge(site, sources, action),
            Kind::AnalyzeString(analysis) => self.analyze_string(site, analysis),
            Kind::Evaluate(evaluate) => self.evaluate(site, evaluate),
            Kind::WherePopulated(content) => {
                self.call(site, &xslt::POPULATED, &[self.content(content)])
            }
            Kind::SourceDocument(source) => {
                let document =
                    self.read_document(site, self.effective(source.href), source.reading);
                let mut inside = *self;
                inside.is_streamable = source.is_streamable;
                inside.for_each(b, document, source.body)
            }

            Kind::ApplyTemplates(application) => self.apply_templates(site, application),
            Kind::ApplyImports(arguments) => self.apply_overridden(b, Search::Imports, arguments),
            Kind::NextMatch(arguments) => self.apply_overridden(b, Search::NextMatch, arguments),
            Kind::CallTemplate(call) => self.call_template(b, call),

            Kind::Text { value, is_unescaped } => {
                self.text(site, self.effective(value), is_unescaped)
            }
            Kind::ValueOf { content, is_unescaped } => {
                self.text(site, self.simple_content(site, content), is_unescaped)
            }
            Kind::Element(element) => self.element(site, element),
            Kind::Attribute(attribute) => self.attribute(site, attribute),
            Kind::Document(content, validation) => self.document(site, content, validation),
            Kind::Comment(content) => self.comment(site, content),
            Kind::ProcessingInstruction(name, content) => {
                self.processing_instruction(site, name, content)
            }
            Kind::Namespace(prefix, content) => self.namespace(site, prefix, content),
            Kind::Copy(copy) => self.shallow_copy(site, copy),
            Kind::CopyOf(copy) => self.deep_copy(site, copy),
            Kind::Number(number) => self.number(site, number),
            Kind::Map(entries) => self.map(site, entries),
            Kind::MapEntry(key, value) => b.make(Op::Map, &[self.xpath(key), self.source(*value)]),

            Kind::Message(message) => self.message(site, message),
            Kind::ResultDocument(document) => self.result_document(site, document),
            Kind::Extension(extension) => self.extension(site, extension),
            Kind::Fault(code, message) => b.raise(code, message),
            Kind::Unknown(name, []) => {
                let message = format!("{name} is not a known instruction, and has no xsl:fallback");
                b.raise("XTDE1450", &message)
            }
            Kind::Unknown(_, fallbacks) => {
                b.make(Op::Sequence, &Vec::from_iter(fallbacks.iter().map(|&it| self.content(it))))
            }
        };
        then(b, result, tail)
    }
}
