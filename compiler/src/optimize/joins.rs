//! Filters that compare a key of each item with a value from outside become lookups in an index.
//!
//! ```text
//! $items[key(.) = $probe]  =>  try { probe(index($items, $items ! [key(.)]), $probe) } or else the filter
//! ```
//!
//! Hoisting then keeps the index. The filter stays for whatever the index cannot settle exactly,
//! errors above all, so the two always agree.

use xylon_bytecode::Comparing;
use xylon_xdm::atomic::Comparison;

use super::{PINNED, call, is_small};
use crate::ir::{Effects, Expr, Focus, Op, StaticType, Unit};

/// The most nodes in a filter that becomes a join, since the program then has it twice.
const LARGEST: usize = 80;

/// The fewest items that are worth an index.
const SHORTEST: i64 = 8;

pub(super) struct Join<'a> {
    filter: Expr<'a>,
    /// Builds the index.
    pub index: Expr<'a>,
    /// `key op probe`
    op: Comparison,
    probe: Expr<'a>,
    /// What else the condition asks, after the comparison.
    rest: Option<Expr<'a>>,
}

impl<'a> Join<'a> {
    pub fn find(unit: &'a Unit<'a>, filter: Expr<'a>) -> Option<Self> {
        let (Op::Filter(Focus { item, position: None, size: None }), &[input, condition]) =
            (filter.op, filter.args)
        else {
            return None;
        };
        let (comparison, rest) = if condition.op == Op::And {
            (condition.args[0], Some(condition.args[1]))
        } else {
            (condition, None)
        };
        let (Op::Compare(family, op), &[left, right]) = (comparison.op, comparison.args) else {
            return None;
        };
        let is_movable =
            !filter.effects.intersects(PINNED | Effects::NEW_NODES) && is_small(filter, LARGEST);
        let is_supported =
            op == Comparison::Equal || op != Comparison::NotEqual && family == Comparing::General;
        if !is_movable || !is_supported || !input.ty.maybe_many {
            return None;
        }
        let (key, op, probe) = match (left.reads(item), right.reads(item)) {
            (true, false) => (left, op, right),
            (false, true) => (right, op.swapped(), left),
            _ => return None,
        };
        probe.constant().is_none().then_some(())?;
        let b = unit.at(filter.span);
        let focus = Focus { item, position: None, size: None };
        let index = b.bind(input, |items| {
            let key = if key.ty.atomized().is_single() { key } else { b.make(Op::Array, &[key]) };
            let keys = b.make(Op::For(focus), &[b.read(items), key]);
            let index = call(
                b,
                "xylon:join-index",
                &[b.read(items), keys, b.boolean(family == Comparing::General)],
            );
            let is_long =
                b.make(Op::Exists, &[b.make(Op::ItemAt, &[b.read(items), b.integer(SHORTEST)])]);
            b.make(Op::If, &[is_long, index, b.empty()])
        });
        Some(Self { filter, index, op, probe, rest })
    }

    pub fn rewrite(&self, unit: &'a Unit<'a>) -> Expr<'a> {
        let (b, ty) = (unit.at(self.filter.span), self.filter.ty);
        b.note(if self.op == Comparison::Equal { "hash join" } else { "range join" });
        let [less, equal, greater] =
            [-1, 0, 1].map(|order: i8| b.boolean(self.op.holds(order.cmp(&0))));
        let lookup = call(b, "xylon:join-probe", &[self.index, self.probe, less, equal, greater]);
        let attempt = b.make(Op::Try(unit.variable(StaticType::ANY)), &[lookup, b.absent()]);
        b.bind(attempt, |found| {
            let items = b.assume(b.read(found), ty);
            let items = self.rest.map_or(items, |rest| b.make(self.filter.op, &[items, rest]));
            b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(found)]), self.filter, items])
        })
    }

    /// Whether an operand is the filter that [`rewrite`](Self::rewrite) has kept.
    pub fn is_fallback(expr: Expr, at: usize) -> bool {
        at == 1
            && matches!(expr.op, Op::If)
            && matches!(expr.args[0].op, Op::IsAbsent)
            && matches!(expr.args[1].op, Op::Filter(_))
    }
}
