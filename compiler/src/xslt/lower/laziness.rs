//! Local variables are evaluated only on the branch that reads them.
//!
//! XSLT allows either, but stylesheets that were written for Saxon count on it: they declare a
//! variable whose expression would fail, and test afterwards whether it is safe to read.

use xylon_xdm::depth;

use crate::ir::{Builder, Effects, Expr, Op, Var};

/// `let $var := value return body`, with the binding as far inside as it can go.
pub(super) fn bind_lazily<'a>(
    b: Builder<'a>,
    var: Var,
    value: Expr<'a>,
    body: Expr<'a>,
) -> Expr<'a> {
    let may_move =
        !value.args.is_empty() && !value.effects.contains(Effects::WORLD) && b.unit.reads(var) > 0;
    let moved = may_move.then(|| into_branch(b, var, value, body)).flatten();
    moved.unwrap_or_else(|| b.make(Op::Let(var), &[value, body]))
}

/// `body` with the binding in a branch of a condition, or on the right of `and` or `or`, if nothing
/// else reads the variable.
fn into_branch<'a>(b: Builder<'a>, var: Var, value: Expr<'a>, body: Expr<'a>) -> Option<Expr<'a>> {
    let is_conditional = matches!(body.op, Op::If | Op::And | Op::Or);
    if !is_conditional && !evaluates_each_operand_once(body.op) {
        return None;
    }
    let mut readers = body.args.iter().enumerate().filter(|(_, operand)| operand.reads(var));
    let (at, reader) = readers.next().filter(|_| readers.next().is_none())?;
    let inside = depth::nested(|| match is_conditional && at > 0 {
        true => Some(bind_lazily(b, var, value, reader)),
        false => into_branch(b, var, value, reader),
    })?;
    let mut operands = body.args.to_vec();
    operands[at] = inside;
    Some(b.assume(b.at(body.span).make(body.op, &operands), body.ty))
}

/// Whether an operation is one of those that commonly stand between a variable and a condition.
/// None is a loop, which would evaluate the variable again, or a `try`, which would catch its error.
fn evaluates_each_operand_once(op: Op) -> bool {
    op.is_constructor()
        || matches!(op, Op::Let(_) | Op::Sequence | Op::Not | Op::Boolean | Op::Coerce(_))
        || matches!(op, Op::Atomize | Op::StringValue | Op::Join(_) | Op::Concat)
}
