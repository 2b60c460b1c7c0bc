//! A condition that compares a key of each item with a value from outside, as an index can.

use std::cmp::Ordering;

use xylon_bytecode::Comparing;
use xylon_runtime::support::{self, JoinTest};
use xylon_xdm::atomic::Comparison;

use super::rewriting::call;
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};

/// `key op probe`
#[derive(Clone, Copy)]
pub(super) struct KeyComparison<'a> {
    /// The variable that the key reads and the probe does not.
    pub item: Var,
    pub key: Expr<'a>,
    pub op: Comparison,
    pub probe: Expr<'a>,
    /// There is none for `is`.
    pub family: Option<Comparing>,
}

impl<'a> KeyComparison<'a> {
    pub fn of(condition: Expr<'a>, item: Var) -> Option<Self> {
        let (family, op) = match condition.op {
            Op::Compare(family, op) => (Some(family), op),
            Op::CompareNodes(op) => (None, op),
            _ => return None,
        };
        let is_supported = op == Comparison::Equal
            || op != Comparison::NotEqual && family.is_some_and(|it| it != Comparing::Values);
        let &[left, right] = condition.args else { return None };
        let (key, op, probe) = match (left.reads(item), right.reads(item)) {
            (true, false) => (left, op, right),
            (false, true) => (right, op.swapped(), left),
            _ => return None,
        };
        (is_supported && probe.constant().is_none()).then_some(Self {
            item,
            key,
            op,
            probe,
            family,
        })
    }

    /// One item for each of `items`: its key, or an array of its keys.
    pub fn keys(&self, b: Builder<'a>, items: Expr<'a>) -> Expr<'a> {
        let key = self.indexed(b, self.key);
        let key = match (key.ty.maybe_many, key.ty.maybe_empty) {
            (true, _) => b.make(Op::Array, &[key]),
            (false, true) => b.if_some(key, |it| b.read(it), b.make(Op::Array, &[])),
            (false, false) => key,
        };
        b.make(Op::For(Focus::on(self.item)), &[items, key])
    }

    /// The items of a filled index for which the comparison holds, or no value if it cannot tell.
    pub fn look_up(&self, b: Builder<'a>, index: Expr<'a>, more: JoinTest) -> Expr<'a> {
        let test = test_for(self.family, self.op) | more;
        call(b, &support::JOIN_PROBE, &[index, self.indexed(b, self.probe), b.integer(test.bits())])
    }

    /// An operand as the index has it.
    fn indexed(&self, b: Builder<'a>, operand: Expr<'a>) -> Expr<'a> {
        if self.family.is_some() {
            return operand;
        }
        let identity = call(b, &support::JOIN_IDENTITY, &[operand]);
        b.assume(identity, StaticType::new(Kinds::INTEGER, operand.ty.maybe_empty, false))
    }
}

/// A comparison, as the built-ins take it.
pub(super) fn test_for(family: Option<Comparing>, op: Comparison) -> JoinTest {
    let mut test = JoinTest::empty();
    test.set(JoinTest::GENERAL, family == Some(Comparing::General));
    test.set(JoinTest::COMPATIBLE, family == Some(Comparing::Compatible));
    test.set(JoinTest::LESS, op.holds(Ordering::Less));
    test.set(JoinTest::EQUAL, op.holds(Ordering::Equal));
    test.set(JoinTest::GREATER, op.holds(Ordering::Greater));
    test
}
