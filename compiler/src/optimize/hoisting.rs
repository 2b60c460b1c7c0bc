//! Values that stay the same from one evaluation to the next are computed once.
//!
//! Nothing moves. Such an expression becomes a memo, which is filled where and when the expression
//! would first have run, so it raises no new error and stays inside its `try`.
//!
//! ```text
//! for $a in $as return $a/@n * sum($bs)  =>  scope $m: for $a in $as return $a/@n * memo($m, sum($bs))
//! count(//item), in a template           =>  memo(the root, count(//item))
//! ```

use smallvec::SmallVec;
use xylon_xdm::{Result, depth};

use super::lifetime::{Lifetime, Scopes, Summary, each_body_in_scope, first_root, takes_part};
use super::rewriting::{Operands, repeats, with_operands};
use crate::ir::{Expr, Op, Unit, Var};

pub(super) fn hoist<'a>(unit: &'a Unit<'a>) -> Result<()> {
    each_body_in_scope(unit, |scopes, body| {
        if scopes.runs_once && !body.any(&mut |expr| repeats(expr)) {
            return body;
        }
        let mut hoister = Hoister { unit, scopes, loops: Vec::new() };
        let body = hoister.visit(body, false);
        hoister.keep(&body, hoister.scopes.lifetime(&body, false))
    })
}

struct Hoister<'a, 's> {
    unit: &'a Unit<'a>,
    scopes: &'s mut Scopes,
    /// For each enclosing loop, the memos that are to be cleared before it.
    loops: Vec<Vec<Var>>,
}

impl<'a> Hoister<'a, '_> {
    /// Puts memos in the operands of an expression. With `partly`, its consumer may stop early.
    fn visit(&mut self, expr: Expr<'a>, partly: bool) -> Summary<'a> {
        self.scopes
            .leaf(expr)
            .unwrap_or_else(|| depth::nested(|| self.visit_operands(expr, partly)))
    }

    fn visit_operands(&mut self, expr: Expr<'a>, partly: bool) -> Summary<'a> {
        let (outside, mut whole) = (self.scopes.outside(), Summary::of_operation(expr));
        let (mut operands, mut memos) = (SmallVec::<[(Summary, Lifetime); 3]>::new(), Vec::new());
        for (at, arg) in expr.args.iter().enumerate() {
            let (partly, is_loop_body) =
                (takes_part(expr, at, partly), at + 1 == expr.args.len() && repeats(expr));
            self.scopes.enter(expr, at);
            if is_loop_body {
                self.loops.push(Vec::new());
            }
            let mut operand = self.visit(arg, partly);
            // A comparison has its own table for a list of literals.
            let is_literal_list = matches!((expr.op, arg.op), (Op::Compare(..), Op::Sequence))
                && arg.args.iter().all(|item| item.constant().is_some());
            let is_kept = is_literal_list || matches!(expr.op, Op::NodeMemo(_) | Op::Memo(_));
            let mut lifetime =
                if is_kept { Lifetime::Evaluation } else { self.scopes.lifetime(&operand, partly) };
            if is_loop_body {
                (operand.expr, lifetime) = (self.keep(&operand, lifetime), Lifetime::Evaluation);
                memos = self.loops.pop().unwrap_or_default();
            }
            whole.add(&operand);
            operands.push((operand, lifetime));
        }
        self.scopes.leave(outside, &mut whole);
        // An operand needs a memo of its own only if it outlives the whole.
        let outer = self.scopes.lifetime(&whole, partly);
        let kept = |&(ref operand, lifetime): &(Summary<'a>, _)| {
            if lifetime < outer { self.keep(operand, lifetime) } else { operand.expr }
        };
        let args: Operands = operands.iter().map(kept).collect();
        let (b, body) = (self.unit.at(expr.span), with_operands(self.unit, expr, &args));
        whole.expr = memos.into_iter().fold(body, |body, memo| b.make(Op::Scope(memo), &[body]));
        whole
    }

    fn keep(&mut self, summary: &Summary<'a>, lifetime: Lifetime) -> Expr<'a> {
        let (expr, b) = (summary.expr, self.unit.at(summary.expr.span));
        match lifetime {
            Lifetime::Evaluation => expr,
            Lifetime::Loop(level) => {
                b.note("once for the loop");
                let memo = self.unit.variable(expr.ty);
                self.loops[level].push(memo);
                b.make(Op::Memo(memo), &[expr])
            }
            Lifetime::Run => {
                let key = if summary.is_closed() { Some(b.empty()) } else { first_root(expr) };
                let Some(key) = key else { return expr };
                b.note("once for the run");
                b.make(Op::NodeMemo(self.unit.memo_slot()), &[key, expr])
            }
        }
    }
}
