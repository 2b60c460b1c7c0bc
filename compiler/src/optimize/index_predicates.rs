//! The parts of a pattern that the VM can test, and index rules by, without running a guard.
//!
//! ```text
//! match="a/b[@c = 'x'][d > 1]"  =>  index predicates parent::a and @c = 'x', guard d > 1
//! ```
//!
//! An error in a pattern only means that it does not match, so the order of its parts is free.

use foldhash::HashMap;
use xylon_bytecode::{
    Comparing, IndexPredicate, PredicateOperand, PredicateTest, RULE_ARGUMENT, Step,
};
use xylon_runtime::{Builtin, functions};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, ItemType, Result, SequenceType, Type, depth};

use super::ascent::searches_from_above;
use super::rewriting::{PINNED, arguments_of, conjuncts, with_operands};
use crate::ir::{Constant, Expr, Op, Unit, Var};

pub(super) fn extract<'a>(unit: &'a Unit<'a>) -> Result<()> {
    // A rule that is in several modes has one guard.
    let mut done = HashMap::default();
    for rule in unit.modes.borrow_mut().iter_mut().flat_map(|mode| &mut mode.rules) {
        if let Some(guard) = rule.guard.filter(|_| rule.test.is_some()) {
            (rule.predicates, rule.guard) =
                done.entry(guard).or_insert_with(|| split(unit, guard)).clone();
        }
    }
    Ok(())
}

/// Takes the index predicates out of a guard, and gives the guard too if anything is left of it.
fn split<'a>(unit: &'a Unit<'a>, guard: u32) -> (Vec<IndexPredicate>, Option<u32>) {
    let (item, body) = {
        let function = &unit.functions.borrow()[guard as usize];
        (function.parameters[RULE_ARGUMENT.item], function.body)
    };
    let Some(body) = body.filter(|body| !body.effects.intersects(PINNED)) else {
        return (Vec::new(), Some(guard));
    };
    let is_attempt = matches!(body.op, Op::Try(..));
    let (mut predicates, mut conditions) =
        (Vec::new(), conjuncts(if is_attempt { body.args[0] } else { body }));
    conditions.retain(|condition| {
        let exact = predicate(condition, item);
        let stays = exact.is_none();
        predicates.extend(exact.or_else(|| implied(condition, item)));
        stays
    });
    let b = unit.at(body.span);
    if !predicates.is_empty() {
        b.note("pattern in the index");
    }
    let rest = b.all(conditions.iter().copied()).map(|rest| {
        // Taking the effective boolean value can fail too, so it belongs inside the attempt.
        let rest = b.make(Op::Boolean, &[rest]);
        if is_attempt { with_operands(unit, body, &[rest, body.args[1]]) } else { rest }
    });
    unit.functions.borrow_mut()[guard as usize].body = rest;
    (predicates, rest.map(|_| guard))
}

/// A test of values that holds wherever a condition does.
///
/// ```text
/// @c = 'x' or @c = 'y' and d > 1  =>  @c = ('x', 'y')
/// ```
fn implied(condition: Expr, item: Var) -> Option<IndexPredicate> {
    let of = |operand| depth::nested(|| implied(operand, item));
    match (condition.op, condition.args) {
        (Op::Boolean, &[inner]) => of(inner),
        (Op::And, &[left, right]) => of(left).or_else(|| of(right)),
        (Op::Or, &[left, right]) => either(of(left)?, of(right)?),
        _ => predicate(condition, item).filter(|it| matches!(it.test, PredicateTest::IsAmong(_))),
    }
}

/// One test for two that seek values in the same place.
fn either(mut left: IndexPredicate, right: IndexPredicate) -> Option<IndexPredicate> {
    let (PredicateTest::IsAmong(values), PredicateTest::IsAmong(more)) =
        (&mut left.test, right.test)
    else {
        return None;
    };
    values.extend(more);
    let is_same_place = (&left.path, left.operand) == (&right.path, right.operand);
    (is_same_place && !left.is_negated && !right.is_negated).then_some(left)
}

/// The predicate that holds exactly where a condition does.
fn predicate(condition: Expr, item: Var) -> Option<IndexPredicate> {
    type Search = (&'static Builtin, fn(Box<str>) -> PredicateTest);
    static SEARCHES: [Search; 3] = [
        (&functions::CONTAINS, PredicateTest::Contains),
        (&functions::STARTS_WITH, PredicateTest::StartsWith),
        (&functions::ENDS_WITH, PredicateTest::EndsWith),
    ];
    let text = |expr: Expr| match expr.constant() {
        Some(Constant::String(text)) => Some(Box::<str>::from(text)),
        _ => None,
    };
    let normalized = |expr| one_string(arguments_of(expr, &functions::NORMALIZE_SPACE)?[0], item);
    let negated = |it: IndexPredicate| IndexPredicate { is_negated: !it.is_negated, ..it };
    let ((path, operand), test) = match (condition.op, condition.args) {
        (Op::Boolean, &[inner]) => return depth::nested(|| predicate(inner, item)),
        (Op::Not, &[inner]) => return depth::nested(|| predicate(inner, item)).map(negated),
        (Op::Or, &[left, right]) => {
            return depth::nested(|| either(predicate(left, item)?, predicate(right, item)?));
        }
        _ if let Some(subject) = normalized(condition) => (subject, PredicateTest::IsNotBlank),
        (Op::Compare(_, op @ (Comparison::Equal | Comparison::NotEqual)), &[subject, value])
            if value.constant() == Some(Constant::String("")) && normalized(subject).is_some() =>
        {
            let is_not_blank = predicate(subject, item)?;
            return Some(if op == Comparison::Equal {
                negated(is_not_blank)
            } else {
                is_not_blank
            });
        }
        (Op::Exists, &[path]) => {
            ((steps(path, item)?, PredicateOperand::String), PredicateTest::Exists)
        }
        (Op::Compare(family, Comparison::Equal), &[subject, value]) => {
            let is_list = value.op == Op::Sequence && family != Comparing::Values;
            let values = if is_list { value.args } else { std::slice::from_ref(&value) };
            let nodes = || steps(subject, item).filter(|_| family != Comparing::Values);
            (
                one_string(subject, item)
                    .filter(|(_, operand)| *operand != PredicateOperand::String)
                    .or_else(|| Some((nodes()?, PredicateOperand::String)))?,
                PredicateTest::IsAmong(values.iter().map(|&it| text(it)).collect::<Option<_>>()?),
            )
        }
        _ => {
            let (arguments, test) = SEARCHES
                .iter()
                .find_map(|(builtin, test)| Some((arguments_of(condition, builtin)?, test)))?;
            let &[subject, part, collation] = arguments else { return None };
            if !matches!(collation.constant(), Some(Constant::Absent | Constant::Empty)) {
                return None;
            }
            // A missing attribute counts as the empty string, in which no other is found.
            (one_string(subject, item)?, test(text(part).filter(|part| !part.is_empty())?))
        }
    };
    Some(IndexPredicate { path, operand, test, is_negated: false })
}

/// Where a string comes from, if it is the name or the value of `item`, or that of one of its attributes.
fn one_string(mut string: Expr, item: Var) -> Option<(Vec<Step>, PredicateOperand)> {
    let is_string = |ty: &SequenceType| {
        ty.item == ItemType::Atomic(Type::String) && ty.occurrence.allows_empty()
    };
    if string.op == Op::StringValue
        || matches!(string.op, Op::Coerce(to) if to.converts && is_string(&to.wanted))
    {
        string = string.args[0];
    }
    for (builtin, operand) in [
        (&functions::NAME, PredicateOperand::Name),
        (&functions::LOCAL_NAME, PredicateOperand::LocalName),
    ] {
        if let Some([node]) = arguments_of(string, builtin) {
            return node.is_variable(item).then(|| (Vec::new(), operand));
        }
    }
    let path = steps(string, item)?;
    matches!(path[..], [] | [Step { axis: Axis::Attribute, name: Some(_), .. }])
        .then_some((path, PredicateOperand::String))
}

/// The steps of a path from `item`, if that is all that the expression is. A path that may search
/// all the siblings for each of them is left to the passes that keep what it finds.
fn steps(path: Expr, item: Var) -> Option<Vec<Step>> {
    match path.op {
        Op::Variable(var) if var == item => Some(Vec::new()),
        Op::Path(steps) if path.args[0].is_variable(item) => {
            let goes_on_sideways = steps.iter().rev().skip(1).any(|it| it.axis.goes_sideways());
            (!goes_on_sideways && !searches_from_above(steps))
                .then(|| steps.iter().copied().cloned().collect())
        }
        _ => None,
    }
}
