//! The parts of a pattern that the VM can test, and index rules by, without running a guard.
//!
//! ```text
//! match="a/b[@c = 'x'][d > 1]"  =>  cues parent::a and @c = 'x', guard d > 1
//! ```
//!
//! An error in a pattern only means that it does not match, so the order of its parts is free.

use foldhash::HashMap;
use xylon_bytecode::{Aspect, Comparing, Cue, Demand, Step};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, ItemType, SequenceType, Type};

use super::{PINNED, arguments_of, conjunction, conjuncts, with_operands};
use crate::ir::{Constant, Expr, Op, Unit, Var};

pub(super) fn extract<'a>(unit: &'a Unit<'a>) {
    // A rule that is in several modes has one guard.
    let mut done = HashMap::default();
    for rule in unit.modes.borrow_mut().iter_mut().flat_map(|mode| &mut mode.rules) {
        if let Some(guard) = rule.guard.filter(|_| rule.test.is_some()) {
            (rule.cues, rule.guard) =
                done.entry(guard).or_insert_with(|| split(unit, guard)).clone();
        }
    }
}

/// Takes the cues out of a guard, and gives the guard too if anything is left of it.
fn split<'a>(unit: &'a Unit<'a>, guard: u32) -> (Vec<Cue>, Option<u32>) {
    let (item, body) = {
        let function = &unit.functions.borrow()[guard as usize];
        (function.parameters[0], function.body)
    };
    let Some(body) = body.filter(|body| !body.effects.intersects(PINNED)) else {
        return (Vec::new(), Some(guard));
    };
    let is_attempt = matches!(body.op, Op::Try(..));
    let (mut cues, mut conditions) =
        (Vec::new(), conjuncts(if is_attempt { body.args[0] } else { body }));
    conditions.retain(|condition| cue(condition, item).map(|cue| cues.push(cue)).is_none());
    cues.first().inspect(|_| unit.at(body.span).note("pattern in the index"));
    let b = unit.at(body.span);
    let rest = conjunction(b, &conditions).map(|rest| {
        // Taking the effective boolean value can fail too, so it belongs inside the attempt.
        let rest = b.make(Op::Boolean, &[rest]);
        if is_attempt { with_operands(unit, body, &[rest, body.args[1]]) } else { rest }
    });
    unit.functions.borrow_mut()[guard as usize].body = rest;
    (cues, rest.map(|_| guard))
}

fn cue(condition: Expr, item: Var) -> Option<Cue> {
    type Search = (&'static str, fn(Box<str>) -> Demand);
    const SEARCHES: [Search; 3] = [
        ("fn:contains", Demand::Contains),
        ("fn:starts-with", Demand::StartsWith),
        ("fn:ends-with", Demand::EndsWith),
    ];
    let text = |expr: Expr| match expr.constant() {
        Some(Constant::String(text)) => Some(Box::<str>::from(text)),
        _ => None,
    };
    let ((path, aspect), demand) = match (condition.op, condition.args) {
        (Op::Exists, &[path]) => ((steps(path, item)?, Aspect::String), Demand::Exists),
        (Op::Compare(family, Comparison::Equal), &[subject, value]) => {
            let nodes = || steps(subject, item).filter(|_| family != Comparing::Values);
            (
                one_string(subject, item)
                    .filter(|(_, aspect)| *aspect != Aspect::String)
                    .or_else(|| Some((nodes()?, Aspect::String)))?,
                Demand::Equals(text(value)?),
            )
        }
        _ => {
            let (arguments, demand) = SEARCHES
                .iter()
                .find_map(|(name, demand)| Some((arguments_of(condition, name)?, demand)))?;
            let &[subject, part, collation] = arguments else { return None };
            matches!(collation.constant(), Some(Constant::Absent | Constant::Empty))
                .then_some(())?;
            // A missing attribute counts as the empty string, in which no other is found.
            (one_string(subject, item)?, demand(text(part).filter(|part| !part.is_empty())?))
        }
    };
    Some(Cue { path, aspect, demand })
}

/// Where a string comes from, if it is the name of `item` or the value of one of its attributes.
fn one_string(mut string: Expr, item: Var) -> Option<(Vec<Step>, Aspect)> {
    let is_string = |ty: &SequenceType| {
        ty.item == ItemType::Atomic(Type::String) && ty.occurrence.allows_empty()
    };
    if string.op == Op::StringValue
        || matches!(string.op, Op::Coerce(to) if to.converts && is_string(&to.wanted))
    {
        string = string.args[0];
    }
    for (name, aspect) in [("fn:name", Aspect::Name), ("fn:local-name", Aspect::LocalName)] {
        if let Some([node]) = arguments_of(string, name) {
            return node.is_variable(item).then(|| (Vec::new(), aspect));
        }
    }
    let path = steps(string, item)?;
    matches!(path[..], [Step { axis: Axis::Attribute, name: Some(_), .. }])
        .then_some((path, Aspect::String))
}

/// The steps of a path from `item`, if that is all that the expression is.
fn steps(path: Expr, item: Var) -> Option<Vec<Step>> {
    match path.op {
        Op::Variable(var) if var == item => Some(Vec::new()),
        Op::Path(steps) if path.args[0].is_variable(item) => {
            Some(steps.iter().copied().cloned().collect())
        }
        _ => None,
    }
}
