//! Expressions as conditions: they jump, and no boolean is made.

use xylon_bytecode::{Comparing, Instruction, Label, SetOperator, Src, Step};
use xylon_runtime::{functions, support};
use xylon_xdm::Axis;
use xylon_xdm::atomic::Comparison;

use super::emitter::Emitter;
use super::stream::streams;
use super::strings::text_test;
use crate::ir::{Constant, Expr, Kinds, Op};

/// Whether an operation always gives one boolean, and is compiled only as a branch.
pub(super) fn only_branches(expr: Expr) -> bool {
    match expr.op {
        Op::Compare(..) => expr.args.len() == 2 && !expr.ty.maybe_empty,
        Op::Builtin(_) => text_test(expr).is_some(),
        op => matches!(
            op,
            Op::And
                | Op::Or
                | Op::Not
                | Op::Boolean
                | Op::Exists
                | Op::IsAbsent
                | Op::InstanceOf(_)
                | Op::PredicateTruth
        ),
    }
}

impl<'a> Emitter<'_, 'a> {
    /// Jumps if the effective boolean value of `expr` is `when`.
    pub fn branch(&mut self, expr: Expr<'a>, when: bool, to: Label) {
        self.within(expr, |this| match (expr.op, expr.args) {
            (Op::Constant(Constant::Boolean(value)), _) => {
                if value == when {
                    this.jump(to);
                }
            }
            (Op::Not, &[value]) => this.branch(value, !when, to),
            (Op::Boolean, &[value]) => this.branch(value, when, to),
            (Op::And | Op::Or, operands) => {
                this.any(operands, expr.op == Op::Or, when, to, Self::branch)
            }
            (Op::If, &[condition, then, otherwise]) => this.block(|this, end| {
                this.block(|this, skip| {
                    this.branch(condition, false, skip);
                    this.branch(then, when, to);
                    this.jump(end);
                });
                this.branch(otherwise, when, to);
            }),
            (Op::Let(_) | Op::Scope(_), _) => {
                let body = this.enter(expr);
                this.branch(body, when, to);
            }
            (Op::Try(error, catches), &[body, handler]) if body.ty.is_one(Kinds::BOOLEAN) => this
                .attempt(error, catches, [body, handler], |this, part| this.branch(part, when, to)),
            (Op::Builtin(_), _) if let Some(test) = text_test(expr) => {
                this.branch_on_text(test, when, to)
            }
            (Op::Builtin(called), &[origin, siblings, backwards])
                if called == &support::WINDOW_IS_FAR
                    && let Some(Constant::Boolean(siblings)) = siblings.constant()
                    && let Some(Constant::Boolean(backwards)) = backwards.constant() =>
            {
                let from = this.operand(origin);
                this.push(Instruction::IfFar { from, siblings, backwards, when, to });
            }
            (Op::Exists, &[items]) => this.exists(items, when, to),
            (Op::Compare(family, op), &[a, b]) => this.compare(family, op, a, b, when, to),
            (Op::PredicateTruth, &[value, position]) => {
                let (src, position) = (this.operand(value), this.operand(position));
                this.push(Instruction::IfPredicate { src, position, when, to });
            }
            (Op::IsAbsent, &[value]) => {
                let src = this.operand(value);
                this.push(Instruction::IfAbsent { src, when, to });
            }
            (Op::InstanceOf(_), &[value]) if let Some(test) = expr.node_test() => {
                let step = this.program.unit.at(expr.span).intern(Step::new(Axis::Itself, test));
                let (src, test) = (this.operand(value), this.program.pool.path(&[step]));
                this.push(Instruction::IfNode { src, test, when, to });
            }
            (Op::InstanceOf(ty), &[value]) => {
                let (src, of) = (this.operand(value), this.program.pool.sequence_type(ty));
                this.push(Instruction::IfInstance { src, of, when, to });
            }
            _ => {
                let src = this.operand(expr);
                this.push(Instruction::If { src, when, to });
            }
        });
    }

    /// Tests operands in turn until one gives `decisive`, which is then the result.
    fn any(
        &mut self,
        operands: &[Expr<'a>],
        decisive: bool,
        when: bool,
        to: Label,
        test: fn(&mut Self, Expr<'a>, bool, Label),
    ) {
        let Some((last, others)) = operands.split_last() else { return };
        self.block(|this, end| {
            for operand in others {
                test(this, operand, decisive, if when == decisive { to } else { end });
            }
            test(this, last, when, to);
        });
    }

    fn exists(&mut self, items: Expr<'a>, when: bool, to: Label) {
        self.within(items, |this| match (items.op, items.args) {
            (Op::Sequence | Op::Set(SetOperator::Union), parts) => {
                this.any(parts, true, when, to, Self::exists)
            }
            (Op::Path(steps @ [Step { axis: Axis::Itself, .. }]), &[node])
                if node.ty.is_one(Kinds::NODE) =>
            {
                let (src, test) = (this.operand(node), this.program.pool.path(steps));
                this.push(Instruction::IfNode { src, test, when, to });
            }
            (Op::Path(steps), &[origin]) if !streams(origin) => {
                let (from, path) = (this.origin(origin), this.program.pool.path(steps));
                this.push(Instruction::IfPath { from, path, when, to });
            }
            _ if streams(items) => this.some(items, when, to, |_, to| Instruction::Jump { to }),
            _ => {
                let src = this.operand(items);
                this.push(Instruction::IfExists { src, when, to });
            }
        });
    }

    /// Jumps by whether the instruction that `test` makes jumps for some item.
    fn some(
        &mut self,
        items: Expr<'a>,
        when: bool,
        to: Label,
        test: impl Fn(Src, Label) -> Instruction,
    ) {
        self.block(|this, end| {
            let found = if when { to } else { end };
            this.each(items, &mut |this, item| this.push(test(item, found)));
            if !when {
                this.jump(to);
            }
        });
    }

    fn compare(
        &mut self,
        family: Comparing,
        op: Comparison,
        a: Expr<'a>,
        b: Expr<'a>,
        when: bool,
        to: Label,
    ) {
        let is_literal = |expr: Expr| expr.constant().is_some() || strings(expr).is_some();
        let is_path = |expr: Expr| matches!(expr.op, Op::Path(_));
        let is_longer_path = is_path(b) && (!is_path(a) || b.ty.maybe_many && !a.ty.maybe_many);
        if is_literal(a) && !is_literal(b) || op == Comparison::Equal && is_longer_path {
            return self.compare(family, op.swapped(), b, a, when, to);
        }
        if let (Comparing::General, Op::For(_) | Op::Filter(_), Some(Constant::String(text))) =
            (family, a.op, b.constant())
        {
            // Each item is compared as it comes, and the first that fits ends the loop.
            let b = self.program.pool.string(text);
            return self.some(a, when, to, |a, to| Instruction::IfString {
                a,
                b,
                family,
                op,
                when: true,
                to,
            });
        }
        let seeks_equal =
            op == Comparison::Equal && (family != Comparing::Values || !a.ty.maybe_many);
        let instruction = match (a.op, b.constant()) {
            (Op::Path(steps), Some(Constant::String(text))) if seeks_equal => {
                let (from, pool) = (self.origin(a.args[0]), &mut self.program.pool);
                Instruction::IfPathEquals {
                    from,
                    path: pool.path(steps),
                    b: pool.string(text),
                    when,
                    to,
                }
            }
            (Op::Builtin(called), Some(Constant::String(name)))
                if [&functions::NAME, &functions::LOCAL_NAME].contains(&called)
                    && matches!(op, Comparison::Equal | Comparison::NotEqual) =>
            {
                Instruction::IfName {
                    node: self.operand(a.args[0]),
                    b: self.program.pool.string(name),
                    local: called == &functions::LOCAL_NAME,
                    when: when == (op == Comparison::Equal),
                    to,
                }
            }
            (_, Some(Constant::String(text))) => Instruction::IfString {
                a: self.operand(a),
                b: self.program.pool.string(text),
                family,
                op,
                when,
                to,
            },
            (_, Some(Constant::Integer(number))) if let Ok(b) = i32::try_from(number) => {
                Instruction::IfInteger { a: self.operand(a), b, family, op, when, to }
            }
            _ if let Some(set) =
                strings(b).filter(|_| seeks_equal && family == Comparing::General) =>
            {
                Instruction::IfAmong {
                    a: self.operand(a),
                    set: self.program.pool.string_set(set),
                    when,
                    to,
                }
            }
            (Op::Path(steps), None) if op == Comparison::Equal && family != Comparing::Values => {
                let (from, path) = (self.origin(a.args[0]), self.program.pool.path(steps));
                Instruction::IfPathMeets { from, path, b: self.operand(b), family, when, to }
            }
            _ => Instruction::IfCompare {
                a: self.operand(a),
                b: self.operand(b),
                family,
                op,
                when,
                to,
            },
        };
        self.push(instruction);
    }
}

/// The members of a sequence of string literals.
fn strings<'a>(expr: Expr<'a>) -> Option<Vec<&'a str>> {
    let text = |member: &Expr<'a>| match member.constant() {
        Some(Constant::String(text)) => Some(text),
        _ => None,
    };
    if expr.op == Op::Sequence { expr.args.iter().map(text).collect() } else { None }
}
