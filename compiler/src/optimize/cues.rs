//! The parts of a pattern that the VM can test, and index rules by, without running a guard.
//!
//! ```text
//! match="a/b[@c = 'x'][d > 1]"  =>  cues parent::a and @c = 'x', guard d > 1
//! ```
//!
//! An error in a pattern only means that it does not match, so the order of its parts is free.

use foldhash::HashMap;
use xylon_bytecode::{Comparing, Cue, Demand, Step};
use xylon_xdm::Axis;
use xylon_xdm::atomic::Comparison;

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
    let is_attempt = matches!(body.op, Op::Try(_));
    let (mut cues, mut conditions) =
        (Vec::new(), conjuncts(if is_attempt { body.args[0] } else { body }));
    conditions.retain(|condition| cue(condition, item).map(|cue| cues.push(cue)).is_none());
    cues.first().inspect(|_| unit.at(body.span).note("pattern in the index"));
    let rest = conjunction(unit.at(body.span), &conditions).map(|rest| {
        if is_attempt { with_operands(unit, body, &[rest, body.args[1]]) } else { rest }
    });
    unit.functions.borrow_mut()[guard as usize].body = rest;
    (cues, rest.map(|_| guard))
}

fn cue(condition: Expr, item: Var) -> Option<Cue> {
    let text = |expr: Expr| match expr.constant() {
        Some(Constant::String(text)) => Some(Box::<str>::from(text)),
        _ => None,
    };
    let (path, demand) = match (condition.op, condition.args) {
        (Op::Exists, &[path]) => (steps(path, item)?, Demand::Exists),
        (
            Op::Compare(Comparing::General | Comparing::Compatible, Comparison::Equal),
            &[path, value],
        ) => (steps(path, item)?, Demand::Equals(text(value)?)),
        _ => {
            let &[string, part, collation] = arguments_of(condition, "fn:contains")? else {
                return None;
            };
            let is_by_code_point =
                matches!(collation.constant(), Some(Constant::Absent | Constant::Empty));
            matches!(string.op, Op::Coerce(_) | Op::StringValue).then_some(())?;
            let (path, part) = (steps(string.args[0], item)?, text(part)?);
            let is_attribute =
                matches!(path[..], [Step { axis: Axis::Attribute, name: Some(_), .. }]);
            (is_by_code_point && is_attribute && !part.is_empty())
                .then_some((path, Demand::Contains(part)))?
        }
    };
    Some(Cue { path, demand })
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
