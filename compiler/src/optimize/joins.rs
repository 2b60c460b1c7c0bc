//! Filters that compare a key of each item with a value from outside become lookups in an index.
//!
//! ```text
//! $items[key(.) = $probe]  =>  let $index := a new index
//!                              let $hits := try { if (it is filled, or now due to be) then probe($index, $probe) }
//!                              return ($hits, or else $items)[there are $hits or key(.) = $probe]
//! ```
//!
//! A later pass keeps the index. The comparison is still made for the first few evaluations and for
//! whatever the index cannot settle exactly, errors above all, so the two always agree.

use xylon_bytecode::Comparing;
use xylon_runtime::support;
use xylon_xdm::Result;
use xylon_xdm::atomic::Comparison;

use super::lifetime::{Lifetime, is_safe_to_finish, rewrite_downwards};
use super::rewriting::{PINNED, call, is_small};
use crate::ir::{Builder, Catching, Contents, Effects, Expr, Focus, Op, StaticType, Unit, Var};

/// The most nodes in a filter that becomes a join, since the program then has its parts twice.
const LARGEST: usize = 80;

pub(super) fn introduce<'a>(unit: &'a Unit<'a>) -> Result<()> {
    rewrite_downwards(unit, Contents::COMPARING_FILTER, |scopes, position, filter| {
        let join = Join::find(unit, filter)?;
        // A join takes all of its items at once.
        if position.partly && !is_safe_to_finish(filter.args[0]) {
            return None;
        }
        let index = scopes.summarize(join.index);
        let serves_again = scopes.lifetime(&index, false) != Lifetime::Evaluation
            || scopes.lasts_for_anchor(&index, false);
        serves_again.then(|| join.rewrite(unit))
    })
}

struct Join<'a> {
    filter: Expr<'a>,
    /// Makes the empty index. Its operands are the items and the key.
    index: Expr<'a>,
    comparison: Expr<'a>,
    family: Comparing,
    /// `key op probe`
    op: Comparison,
    probe: Expr<'a>,
    /// What else the condition asks, after the comparison.
    rest: Option<Expr<'a>>,
}

impl<'a> Join<'a> {
    fn find(unit: &'a Unit<'a>, filter: Expr<'a>) -> Option<Self> {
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
        if probe.constant().is_some() {
            return None;
        }
        let index = unit.at(filter.span).make(Op::JoinIndex(item), &[input, key]);
        Some(Self { filter, index, comparison, family, op, probe, rest })
    }

    /// Whether the index is filled, which this does when that is due.
    fn is_ready(&self, b: Builder<'a>, index: Var) -> Expr<'a> {
        let (input, key) = (self.index.args[0], self.index.args[1]);
        let key = if key.ty.atomized().is_single() { key } else { b.make(Op::Array, &[key]) };
        let items = call(b, &support::JOIN_ADMIT, &[b.read(index), input]);
        let items = b.assume(items, StaticType { maybe_empty: true, ..input.ty });
        let Op::Filter(focus) = self.filter.op else {
            unreachable!("a join is made from a filter")
        };
        let keys = b.make(Op::For(focus), &[items, key]);
        let fill = call(b, &support::JOIN_FILL, &[b.read(index), keys]);
        let [is_ready, is_due] = [&support::JOIN_IS_READY, &support::JOIN_IS_DUE]
            .map(|builtin| call(b, builtin, &[b.read(index)]));
        b.make(Op::Or, &[is_ready, b.make(Op::And, &[is_due, fill])])
    }

    fn rewrite(&self, unit: &'a Unit<'a>) -> Expr<'a> {
        let (b, ty) = (unit.at(self.filter.span), self.filter.ty);
        b.note(if self.op == Comparison::Equal { "hash join" } else { "range join" });
        let is_general = b.boolean(self.family == Comparing::General);
        let [less, equal, greater] =
            [-1, 0, 1].map(|order: i8| b.boolean(self.op.holds(order.cmp(&0))));
        let lookup = b.bind(self.index, |index| {
            let arguments = [b.read(index), self.probe, is_general, less, equal, greater];
            let hits = call(b, &support::JOIN_PROBE, &arguments);
            b.make(Op::If, &[self.is_ready(b, index), hits, b.absent()])
        });
        let attempt = Op::Try(unit.variable(StaticType::ANY), Catching::All);
        let attempt = b.make(attempt, &[lookup, b.absent()]);
        b.bind(attempt, |hits| {
            let is_unsettled = || b.make(Op::IsAbsent, &[b.read(hits)]);
            let candidates = [is_unsettled(), self.index.args[0], b.assume(b.read(hits), ty)];
            let is_hit = b.make(Op::Or, &[b.make(Op::Not, &[is_unsettled()]), self.comparison]);
            let condition = self.rest.map_or(is_hit, |rest| b.make(Op::And, &[is_hit, rest]));
            b.make(self.filter.op, &[b.make(Op::If, &candidates), condition])
        })
    }
}
