//! Arguments that no callee reads.
//!
//! XSLT passes the focus and more to every template, and few read all of it. Without `last()`, a
//! selection need not be built before templates are applied to it.

use foldhash::{HashMap, HashSet};
use xylon_bytecode::RULE_ARGUMENT;
use xylon_xdm::{Result, depth};

use super::rewriting::{Operands, each_body, with_operands};
use crate::ir::{Effects, Expr, FunctionKind, Op, Search, Unit, Var};

/// The parameters of a template rule that dispatch itself does not read.
const OPTIONAL: [usize; 4] = [
    RULE_ARGUMENT.position,
    RULE_ARGUMENT.size,
    RULE_ARGUMENT.environment,
    RULE_ARGUMENT.parameters,
];

/// Something that a value can be passed to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Variable(Var),
    /// One parameter of all the rules of a mode, or of every mode.
    Rules(Option<u32>, usize),
}

/// A set of slots.
#[derive(Default)]
struct Slots {
    variables: Vec<bool>,
    others: HashSet<Slot>,
}

impl Slots {
    /// Returns whether it is new.
    fn insert(&mut self, slot: Slot) -> bool {
        match slot {
            Slot::Variable(var) => !std::mem::replace(&mut self.variables[var.0 as usize], true),
            _ => self.others.insert(slot),
        }
    }

    fn contains(&self, slot: &Slot) -> bool {
        match slot {
            Slot::Variable(var) => self.variables[var.0 as usize],
            _ => self.others.contains(slot),
        }
    }
}

/// Which slots are read, other than to be passed to slots that are not.
#[derive(Default)]
struct Reads {
    read: Slots,
    /// What is passed to each slot.
    sources: HashMap<Slot, Vec<Slot>>,
}

pub(super) fn drop_unread<'a>(unit: &'a Unit<'a>) -> Result<()> {
    if unit.is_partial.get() {
        return Ok(());
    }
    let entries: HashSet<u32> =
        unit.manifest.borrow().entries.iter().map(|entry| entry.function).collect();
    let mut reads = Reads::default();
    reads.read.variables.resize(unit.variable_count(), false);
    let functions = unit.functions.borrow();
    let parameters: Vec<Vec<Var>> =
        functions.iter().map(|function| function.parameters.clone()).collect();
    let shrinks: Vec<bool> = (0..)
        .zip(&*functions)
        .map(|(at, f)| matches!(f.kind, FunctionKind::Plain) && !entries.contains(&at))
        .collect();
    for body in functions.iter().filter_map(|function| function.body) {
        reads.scan(body, &parameters);
    }
    drop(functions);
    for (number, mode) in (0..).zip(&*unit.modes.borrow()) {
        for at in OPTIONAL {
            let slot = Slot::Rules(Some(number), at);
            let functions =
                mode.rules.iter().flat_map(|rule| rule.guard.into_iter().chain([rule.template]));
            for &parameter in functions.filter_map(|function| parameters[function as usize].get(at))
            {
                reads.pass(slot, Slot::Variable(parameter));
            }
            for &included in &mode.includes {
                reads.pass(slot, Slot::Rules(Some(included), at));
            }
            reads.pass(Slot::Rules(None, at), slot);
        }
    }
    reads.propagate();

    let pruning = Pruning { unit, read: &reads.read, parameters: &parameters, shrinks: &shrinks };
    each_body(unit, |_, body| pruning.prune(body))?;
    for (function, _) in
        unit.functions.borrow_mut().iter_mut().zip(shrinks).filter(|(_, shrinks)| *shrinks)
    {
        function.parameters.retain(|&parameter| reads.read.contains(&Slot::Variable(parameter)));
    }
    Ok(())
}

/// Where an operand goes, if it is an argument that may not be needed.
fn destination(expr: Expr, at: usize, parameters: &[Vec<Var>]) -> Option<Slot> {
    match expr.op {
        Op::Call(id) => parameters[id.0 as usize].get(at).copied().map(Slot::Variable),
        Op::Dispatch(Search::Mode(mode)) if OPTIONAL.contains(&at) => {
            Some(Slot::Rules(Some(mode), at))
        }
        Op::Dispatch(_) if OPTIONAL.contains(&at) => Some(Slot::Rules(None, at)),
        _ => None,
    }
}

/// Whether an argument neither fails nor acts, and so can be left out.
fn is_harmless(arg: Expr) -> bool {
    match arg.op {
        Op::Constant(_) | Op::Variable(_) | Op::Input => true,
        Op::If | Op::IsAbsent | Op::Bound(_) => {
            arg.args.iter().all(|part| part.args.len() <= 1 && is_harmless(part))
        }
        _ => false,
    }
}

impl Reads {
    fn pass(&mut self, from: Slot, to: Slot) {
        self.sources.entry(to).or_default().push(from);
    }

    fn scan(&mut self, expr: Expr, parameters: &[Vec<Var>]) {
        if let Op::Variable(var) = expr.op {
            self.read.insert(Slot::Variable(var));
        }
        for (at, arg) in expr.args.iter().enumerate() {
            match (arg.op, destination(expr, at, parameters)) {
                (Op::Variable(var), Some(slot)) => self.pass(Slot::Variable(var), slot),
                (Op::Constant(_), _) => {}
                // An argument that may fail or act stays.
                (_, slot) => {
                    if let Some(slot) =
                        slot.filter(|_| matches!(expr.op, Op::Call(_)) && !is_harmless(arg))
                    {
                        self.read.insert(slot);
                    }
                    depth::nested(|| self.scan(arg, parameters));
                }
            }
        }
    }

    fn propagate(&mut self) {
        let mut pending: Vec<Slot> =
            self.sources.keys().copied().filter(|slot| self.read.contains(slot)).collect();
        while let Some(slot) = pending.pop() {
            let sources = self.sources.remove(&slot).unwrap_or_default();
            pending.extend(sources.into_iter().filter(|&source| self.read.insert(source)));
        }
    }
}

struct Pruning<'a, 'p> {
    unit: &'a Unit<'a>,
    read: &'p Slots,
    parameters: &'p [Vec<Var>],
    /// Whether each function can lose parameters, rather than be given nothing for them.
    shrinks: &'p [bool],
}

impl<'a> Pruning<'a, '_> {
    /// Every call still has unknown effects, which show where the calls are.
    fn prune(&self, expr: Expr<'a>) -> Expr<'a> {
        if !expr.effects.contains(Effects::UNKNOWN) {
            return expr;
        }
        let shrinks = matches!(expr.op, Op::Call(id) if self.shrinks[id.0 as usize]);
        let operand = |(at, &arg): (usize, &Expr<'a>)| match destination(expr, at, self.parameters)
        {
            Some(slot) if !self.read.contains(&slot) && is_harmless(arg) => {
                if arg.constant().is_none() {
                    self.unit.at(expr.span).note("unread argument");
                }
                (!shrinks).then(|| self.unit.at(arg.span).make(Op::Unread, &[]))
            }
            // A search that starts at a named mode only sets the current rule.
            _ if at == RULE_ARGUMENT.rule
                && arg.args.is_empty()
                && matches!(expr.op, Op::Dispatch(Search::Mode(_))) =>
            {
                Some(self.unit.at(arg.span).make(Op::Unread, &[]))
            }
            _ if arg.args.is_empty() => Some(arg),
            _ => Some(depth::nested(|| self.prune(arg))),
        };
        with_operands(
            self.unit,
            expr,
            &expr.args.iter().enumerate().filter_map(operand).collect::<Operands>(),
        )
    }
}
