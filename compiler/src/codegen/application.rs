//! `xsl:apply-templates` on the children of a node, in a mode that asks for no position.
//!
//! The VM then deals by itself with the nodes whose rules have shortcuts.

use xylon_bytecode::{Dst, Instruction, RuleArguments, Search, Src, Step};
use xylon_xdm::Axis;

use super::emitter::Consumer;
use super::emitter::Emitter;
use crate::ir::{Constant, Expr, Focus, Op};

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
        let Ok(arguments) = body.args.try_into().map(RuleArguments::<Expr>::from_array) else {
            return false;
        };
        let (mode, rule) = match (search, arguments.rule.op) {
            (Search::Mode(mode), _) => (Some(mode), Src(0)),
            (Search::CurrentMode, Op::Variable(rule)) => (None, self.register(rule)),
            _ => return false,
        };
        let is_settled = |arg: &Expr| {
            matches!(arg.op, Op::Unread | Op::Constant(_) | Op::Variable(_))
                && !arg.is_variable(item)
        };
        if !input.args[0].ty.is_single()
            || !arguments.item.is_variable(item)
            || !body.args[1..].iter().all(is_settled)
        {
            return false;
        }
        let from = self.origin(input.args[0]);
        let has_parameters =
            !matches!(arguments.parameters.op, Op::Unread | Op::Constant(Constant::Empty));
        let (node, step) = (self.temporary(), self.program.pool.path(steps));
        self.bind(item, node);
        let (cursor, to) = self.open(from, step, |this| this.compile(body, Consumer::Write));
        let dst = Dst(node);
        self.push(match mode {
            Some(mode) => Instruction::NextToApply { dst, cursor, mode, has_parameters, to },
            None => Instruction::NextInMode { dst, cursor, rule, has_parameters, to },
        });
        true
    }
}
