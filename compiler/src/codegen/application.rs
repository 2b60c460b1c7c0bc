//! `xsl:apply-templates` on the children of a node, in a mode that asks for no position.
//!
//! The VM then deals by itself with the nodes whose rules have shortcuts. If the template does
//! nothing else, and passes on just what it was given, it need not call itself either.

use xylon_bytecode::{Dst, Instruction, Search, Src, Step};
use xylon_xdm::Axis;

use super::Emitter;
use super::flow::Consumer;
use crate::ir::{Expr, Focus, Op};

impl<'a> Emitter<'_, 'a> {
    /// Compiles a loop if it is of that form.
    pub fn apply_to_children(&mut self, expr: Expr<'a>) -> bool {
        let (Op::For(Focus { item, position: None, size: None }), &[input, body]) =
            (expr.op, expr.args)
        else {
            return false;
        };
        let (
            Op::Path(steps @ [Step { axis: Axis::Child | Axis::Members(_), .. }]),
            Op::Dispatch(search),
        ) = (input.op, body.op)
        else {
            return false;
        };
        let (mode, rule) = match (search, body.args[3].op) {
            (Search::Mode(mode), _) => (mode, Src(0)),
            (Search::CurrentMode, Op::Variable(rule)) => (u32::MAX, self.register(rule)),
            _ => return false,
        };
        let is_settled = |arg: &Expr| {
            matches!(arg.op, Op::Unread | Op::Constant(_) | Op::Variable(_))
                && !arg.is_variable(item)
        };
        if !input.args[0].ty.is_single()
            || !body.args[0].is_variable(item)
            || !body.args[1..].iter().all(is_settled)
        {
            return false;
        }
        let from = self.origin(input.args[0]);
        let is_passed_on = |(at, arg): (usize, &Expr)| !matches!(arg.op, Op::Variable(var) if usize::from(self.register(var).0) != at || at < 3);
        let recurs = self.template.is_some_and(|whole| std::ptr::eq(whole, expr))
            && from == Src(0)
            && body.args.iter().enumerate().skip(1).all(is_passed_on);
        let (node, step) = (self.temporary(), self.program.pool.path(steps));
        self.bind(item, node);
        let (cursor, to) = self.open(from, step, |this| this.compile(body, Consumer::Write));
        self.push(Instruction::NextToApply { dst: Dst(node), cursor, rule, mode, recurs, to });
        true
    }
}
