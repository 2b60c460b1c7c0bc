//! Arguments that no callee reads.
//!
//! XSLT passes the focus and more to every template, and few read all of it. Without `last()`, a
//! selection need not be built before templates are applied to it.

use foldhash::{HashMap, HashSet};
use xylon_xdm::depth;

use super::{Operands, each_body, with_operands};
use crate::ir::{Expr, FunctionKind, Op, Search, Unit, Var};

/// The parameters of a template that only the template reads: position, size, the two bindings.
const OPTIONAL: [usize; 4] = [1, 2, 4, 5];

/// The parameter for the current rule, which a search that starts at a named mode only sets.
const RULE: usize = 3;

/// Something that a value can be passed to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Variable(Var),
    /// One parameter of all the rules of a mode, or of every mode.
    Rules(Option<u32>, usize),
}

/// Which slots are read, other than to be passed to slots that are not.
#[derive(Default)]
struct Demand {
    read: HashSet<Slot>,
    /// What is passed to each slot.
    sources: HashMap<Slot, Vec<Slot>>,
}

pub(super) fn drop_unread<'a>(unit: &'a Unit<'a>) {
    let entries: HashSet<u32> =
        unit.manifest.borrow().entries.iter().map(|entry| entry.function).collect();
    let mut demand = Demand::default();
    let functions = unit.functions.borrow();
    let parameters: Vec<Vec<Var>> =
        functions.iter().map(|function| function.parameters.clone()).collect();
    let shrinks: Vec<bool> = (0..)
        .zip(&*functions)
        .map(|(at, f)| matches!(f.kind, FunctionKind::Plain) && !entries.contains(&at))
        .collect();
    functions
        .iter()
        .filter_map(|function| function.body)
        .for_each(|body| demand.scan(body, &parameters));
    drop(functions);
    for (number, mode) in (0..).zip(&*unit.modes.borrow()) {
        for at in OPTIONAL {
            let slot = Slot::Rules(Some(number), at);
            let functions =
                mode.rules.iter().flat_map(|rule| rule.guard.into_iter().chain([rule.template]));
            for &parameter in functions.filter_map(|function| parameters[function as usize].get(at))
            {
                demand.pass(slot, Slot::Variable(parameter));
            }
            demand.pass(Slot::Rules(None, at), slot);
        }
    }
    demand.propagate();

    let pruning = Pruning { unit, read: &demand.read, parameters: &parameters, shrinks: &shrinks };
    each_body(unit, |_, body| pruning.prune(body));
    for (function, _) in
        unit.functions.borrow_mut().iter_mut().zip(shrinks).filter(|(_, shrinks)| *shrinks)
    {
        function.parameters.retain(|&parameter| demand.read.contains(&Slot::Variable(parameter)));
    }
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

impl Demand {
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
                // An argument that is computed stays, since it may fail or act.
                (_, slot) => {
                    self.read.extend(slot.filter(|_| matches!(expr.op, Op::Call(_))));
                    depth::nested(|| self.scan(arg, parameters));
                }
            }
        }
    }

    fn propagate(&mut self) {
        let mut pending: Vec<Slot> = self.read.iter().copied().collect();
        while let Some(slot) = pending.pop() {
            let sources = self.sources.remove(&slot).unwrap_or_default();
            pending.extend(sources.into_iter().filter(|&source| self.read.insert(source)));
        }
    }
}

struct Pruning<'a, 'p> {
    unit: &'a Unit<'a>,
    read: &'p HashSet<Slot>,
    parameters: &'p [Vec<Var>],
    /// Whether each function can lose parameters, rather than be given nothing for them.
    shrinks: &'p [bool],
}

impl<'a> Pruning<'a, '_> {
    fn prune(&self, expr: Expr<'a>) -> Expr<'a> {
        let shrinks = matches!(expr.op, Op::Call(id) if self.shrinks[id.0 as usize]);
        let operand = |(at, &arg): (usize, &Expr<'a>)| match destination(expr, at, self.parameters)
        {
            Some(slot) if arg.args.is_empty() && !self.read.contains(&slot) => {
                (!shrinks).then(|| self.unit.at(arg.span).make(Op::Unread, &[]))
            }
            _ if at == RULE && arg.args.is_empty() && matches!(expr.op, Op::Dispatch(Search::Mode(_))) => Some(self.unit.at(arg.span).make(Op::Unread, &[])),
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
