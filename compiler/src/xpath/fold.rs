//! `fn:fold-left` and `fn:fold-right` as loops, into which the optimiser can put their function.

use xylon_xdm::atomic::Arithmetic;

use crate::ir::{Builder, Expr, Op, StaticType};

/// A fold from the left or from the right, of the input, the first result and the function.
pub(super) fn fold<'a>(b: Builder<'a>, arguments: &[Expr<'a>], is_from_right: bool) -> Expr<'a> {
    let [input, action] = [arguments[0], arguments[2]].map(|it| b.unit.variable(it.ty));
    let [done, result] = [StaticType::INTEGER, StaticType::ANY].map(|ty| b.unit.variable(ty));
    let turns = b.bind(b.make(Op::Count, &[b.read(input)]), |count| {
        let next = || b.make(Op::Arithmetic(Arithmetic::Add), &[b.read(done), b.integer(1)]);
        let item =
            |position| b.assume(b.make(Op::ItemAt, &[b.read(input), position]), StaticType::ITEM);
        let [first, second] = if is_from_right {
            let left = b.make(Op::Arithmetic(Arithmetic::Subtract), &[b.read(count), b.read(done)]);
            [item(left), b.read(result)]
        } else {
            [b.read(result), item(next())]
        };
        let applied = b.make(Op::DynamicCall, &[b.read(action), first, second]);
        let turn = [
            b.equal(b.read(done), b.read(count)),
            b.read(result),
            b.make(Op::Continue, &[next(), applied]),
        ];
        let vars = b.unit.arena.alloc_slice_copy(&[done, result]);
        b.make(Op::Loop(vars), &[b.integer(0), arguments[1], b.make(Op::If, &turn)])
    });
    b.let_all(vec![(input, arguments[0]), (action, arguments[2])], turns)
}
