//! The template of a rule.

use xylon_bytecode::{Catching, RuleArguments};
use xylon_runtime::{Builtin, schematron};
use xylon_xdm::{QName, SequenceType, namespace};

use super::value;
use crate::ir::{
    Builder, Constant, Expr, FunctionId, FunctionKind, GlobalId, Kinds, Op, Search, StaticType, Var,
};
use crate::pattern::{RuleParameters, can_fail};
use crate::schematron::tree::{Assertion, Computed, Event, Rule, Step};
use crate::xslt::embedding::Context;

/// A call of a built-in that logs an event.
pub(super) fn log<'a>(
    b: Builder<'a>,
    builtin: &'static Builtin,
    arguments: &[Expr<'a>],
) -> Expr<'a> {
    b.builtin(builtin, arguments, const { &SequenceType::EMPTY })
}

/// `logs_fired` is the global variable that says whether a rule that fires is an event.
pub(super) fn define<'a>(
    b: Builder<'a>,
    context: Context<'a, '_>,
    rule: &Rule<'a>,
    logs_fired: GlobalId,
) -> FunctionId {
    let (b, own) =
        (b.at(rule.span), RuleParameters::new(b.unit, rule.context.kinds() & Kinds::NODE));
    let context = context.with_focus(own.focus());
    let fired = event(b, context, &schematron::FIRE_RULE, rule.fired, b.read(own.item));
    let fired = b.make(Op::If, &[b.make(Op::Global(logs_fired), &[]), fired, b.empty()]);
    let checks = match rule.visit_each {
        None => steps(b, context, rule.steps, &[own.item]),
        Some(items) => {
            let items = context.xpath(items);
            let focus = b.focus(items);
            let each = steps(b, context.with_focus(focus), rule.steps, &[focus.item, own.item]);
            b.make(Op::For(focus), &[items, each])
        }
    };
    let [item, position, size, current, environment] =
        [own.item, own.position, own.size, own.rule, own.environment].map(|var| b.read(var));
    let arguments =
        RuleArguments { item, position, size, rule: current, environment, parameters: b.empty() };
    let body = b.make(Op::Sequence, &[fired, checks, b.dispatch(Search::Imports, arguments)]);
    let description = format!("rule context=\"{}\"", rule.description);
    own.define(b.unit, description, FunctionKind::Template, body)
}

/// The variables and assertions of a rule. The first node among `items` is what a finding is about,
/// unless it has a subject.
fn steps<'a>(
    b: Builder<'a>,
    mut context: Context<'a, '_>,
    steps: &[Step<'a>],
    items: &[Var],
) -> Expr<'a> {
    // Each variable, with the assertions that come before it.
    let (mut segments, mut assertions) = (Vec::new(), Vec::new());
    for step in steps {
        let binding = match step {
            Step::Assertion(it) => {
                assertions.push(assertion(b.at(it.span), context, it, items));
                continue;
            }
            Step::Let(binding) => binding,
        };
        let (b, mut value) = (b.at(binding.span), value::of(b, context, binding));
        let var;
        if can_fail(value) {
            // Schemas declare a variable whose value may be an error, and test whether it is safe to read.
            let error = b.unit.variable(StaticType::ANY);
            var = b.unit.variable(StaticType::ANY);
            context = context.with_deferred(binding.name, var, value.ty);
            value = b.make(Op::Try(error, Catching::All), &[value, b.read(error)]);
        } else {
            var = b.unit.variable(value.ty);
            context = context.with_variable(binding.name, var);
        }
        segments.push((std::mem::take(&mut assertions), var, value));
    }
    segments.into_iter().rfold(
        b.make(Op::Sequence, &assertions),
        |rest, (mut before, var, value)| {
            before.push(b.at(value.span).make(Op::Let(var), &[value, rest]));
            b.make(Op::Sequence, &before)
        },
    )
}

fn assertion<'a>(
    b: Builder<'a>,
    context: Context<'a, '_>,
    assertion: &Assertion<'a>,
    items: &[Var],
) -> Expr<'a> {
    let own = assertion.subject.map(|subject| context.xpath(subject));
    let subjects: Vec<_> = own.into_iter().chain(items.iter().map(|&var| b.read(var))).collect();
    let found =
        event(b, context, &schematron::FIND, assertion.found, b.make(Op::Sequence, &subjects));
    let test = context.xpath(assertion.test);
    let b = b.at(test.span);
    let condition = if assertion.is_report { test } else { b.make(Op::Not, &[test]) };
    b.make(Op::If, &[condition, found, b.empty()])
}

fn event<'a>(
    b: Builder<'a>,
    context: Context<'a, '_>,
    builtin: &'static Builtin,
    event: Event<'a>,
    subjects: Expr<'a>,
) -> Expr<'a> {
    let part = |part: &Computed<'a>| match *part {
        Computed::Attribute(xpath) => context.string(xpath),
        Computed::Text(content) => {
            let name = b.qname(QName::new("svrl", namespace::SVRL, "text"));
            value::element(b, name, value::content(b, context, content))
        }
    };
    let parts: Vec<_> = event.computed.iter().map(part).collect();
    let computed = if parts.is_empty() { b.empty() } else { b.make(Op::Array, &parts) };
    log(b, builtin, &[b.constant(Constant::Operand(event.spec)), subjects, computed])
}
