//! Control flow, for every consumer of a whole value.

use xylon_bytecode::{Args, Catching, Dst, Handler, Instruction, Src};
use xylon_runtime::xslt;

use super::emitter::{Consumer, Emitter, may_grow};
use super::generator::only_writes;
use super::stream::streams;
use crate::ir::{Constant, Effects, Expr, Op, Var};

impl<'a> Emitter<'_, 'a> {
    /// Compiles `expr` for a consumer.
    pub fn compile(&mut self, expr: Expr<'a>, to: Consumer) {
        self.within(expr, |this| match (expr.op, expr.args) {
            (Op::Let(_) | Op::Scope(_), _) => {
                let body = this.enter(expr);
                this.compile(body, to);
            }
            (Op::If, &[condition, then, otherwise]) => this.block(|this, end| {
                this.block(|this, skip| {
                    this.branch(condition, false, skip);
                    this.compile(then, to);
                    let adds_nothing =
                        otherwise.constant() == Some(Constant::Empty) && to.of_part().is_some();
                    if !to.leaves() && !adds_nothing {
                        this.jump(end);
                    }
                });
                this.compile(otherwise, to);
            }),
            (Op::Continue, values) => this.next_turn(values),
            (Op::Unread, _) if matches!(to, Consumer::Register(_)) => {}
            (Op::Raise(&(code, message)), _) => {
                let (code, message) =
                    (this.program.pool.string(code), this.program.pool.string(message));
                this.push(Instruction::Raise { code, message });
            }
            (Op::Rethrow, &[error]) => {
                let error = this.operand(error);
                this.push(Instruction::Rethrow { error });
            }
            _ => match to.of_part() {
                Some(part) => this.in_parts(expr, part, to),
                None => this.as_a_whole(expr, to),
            },
        });
    }

    /// Binds the variable of a `Let` or a `Scope`, and gives the body.
    pub fn enter(&mut self, expr: Expr<'a>) -> Expr<'a> {
        match expr.op {
            Op::Let(var) => {
                let value = self.operand(expr.args[0]);
                self.bind(var, value.0);
            }
            Op::Scope(var) => {
                let register = self.temporary();
                self.push(Instruction::Absent { dst: Dst(register) });
                self.bind(var, register);
            }
            _ => return expr,
        }
        expr.args[expr.args.len() - 1]
    }

    /// Binds the variables that a function starts with, and gives the rest of it. A parameter gets
    /// its default where it is, unless something else reads it.
    pub fn prologue(&mut self, parameters: &[Var], mut body: Expr<'a>) -> Expr<'a> {
        while let (Op::Let(var), &[value, rest]) = (body.op, body.args) {
            match value.args.first().map(|arg| (value.op, arg.op)) {
                Some((Op::OrElse, Op::Variable(given)))
                    if parameters.contains(&given) && self.program.unit.reads(given) == 1 =>
                {
                    let register = self.register(given);
                    self.or_else(register, value.args[1]);
                    self.bind(var, register.0);
                }
                _ => _ = self.at(body, |this| this.enter(body)),
            }
            body = rest;
        }
        body
    }

    /// Puts `default` in a register that has no value.
    pub fn or_else(&mut self, src: Src, default: Expr<'a>) {
        self.block(|this, to| {
            this.push(Instruction::IfAbsent { src, when: false, to });
            this.compile(default, Consumer::Register(src.0));
        });
    }

    fn as_a_whole(&mut self, expr: Expr<'a>, to: Consumer) {
        let Consumer::Register(register) = to else {
            if !self.call(expr, to) {
                let src = self.operand(expr);
                self.push(Instruction::Return { src });
            }
            return;
        };
        let dst = Dst(register);
        if let Op::Document(_) = expr.op {
            self.collect_document(expr, false, dst);
        } else if self.program.constructs(expr) {
            self.collect(Instruction::Begin {}, expr, dst);
        } else if matches!(expr.op, Op::Sequence | Op::For(_) | Op::Filter(_) | Op::Loop(_)) {
            self.push(Instruction::Empty { dst });
            self.compile(expr, Consumer::Append(register));
        } else if !self.call(expr, to) {
            self.value(expr, dst);
        }
    }

    /// Writes `expr` to an output of its own, which `begin` pushes.
    pub fn collect(&mut self, begin: Instruction, expr: Expr<'a>, dst: Dst) {
        self.push(begin);
        self.outputs += 1;
        self.compile(expr, Consumer::Write);
        self.outputs -= 1;
        self.push(Instruction::Finish { dst });
    }

    /// Builds a temporary tree, or with `as_text` only its untyped value.
    pub fn collect_document(&mut self, document: Expr<'a>, as_text: bool, dst: Dst) {
        let (Op::Document(options), &[content]) = (document.op, document.args) else {
            unreachable!("{document:?} is no document")
        };
        let options = self.program.pool.element(options);
        self.push(Instruction::BeginDocument { options, as_text });
        self.outputs += 1;
        self.compile(content, Consumer::Write);
        self.outputs -= 1;
        self.push(Instruction::FinishDocument { dst });
    }

    /// Compiles `expr` for a consumer that takes items as they come. `last` is for the last part.
    fn in_parts(&mut self, expr: Expr<'a>, part: Consumer, last: Consumer) {
        match (expr.op, expr.args) {
            (Op::Constant(Constant::Empty), _) => {}
            (Op::Sequence, [members @ .., final_member]) => {
                for member in members {
                    self.compile(member, part);
                }
                return self.compile(final_member, last);
            }
            (Op::For(_), _) if part == Consumer::Write && self.apply_templates(expr) => {}
            (Op::For(focus), &[input, body]) => {
                let is_last_turn = last.leaves() && !input.ty.maybe_many;
                self.each_with(focus, input, &mut |this| {
                    this.compile(body, if is_last_turn { last } else { part })
                });
            }
            (Op::Array, members) if let Consumer::Rows(table) = part => {
                let args = self.arguments(members);
                self.push(Instruction::AddRow { table: Src(table), args });
            }
            (Op::Loop(vars), [initial @ .., body]) => self.repeat(vars, initial, body, part),
            _ if part == Consumer::Write && self.call(expr, last) => return,
            (Op::Try(error, catches), &[body, handler])
                if part == Consumer::Write && body.op == Op::Builtin(&xslt::DELIVERED) =>
            {
                self.attempt(error, catches, [body, handler], |this, it| this.compile(it, part))
            }
            (op, _) if part == Consumer::Write && only_writes(op) => self.construct(expr),
            (op, _) if matches!(op, Op::Filter(_)) || expr.ty.maybe_many && streams(expr) => {
                self.each(expr, &mut |this, item| this.add(item, false, part))
            }
            _ => {
                let mark = self.top();
                let items = self.operand(expr);
                let is_spare = self.is_newer(items, mark);
                if !is_spare && may_grow(expr) {
                    self.copies.push(self.here() as usize);
                }
                self.add(items, is_spare, part);
            }
        }
        if last.leaves() {
            self.push(Instruction::Leave {});
        }
    }

    fn add(&mut self, src: Src, takes: bool, to: Consumer) {
        self.push(match to {
            Consumer::Append(items) => Instruction::Append { items: Src(items), src, takes },
            Consumer::Rows(table) => Instruction::AddRows { table: Src(table), rows: src },
            _ => Instruction::Emit { src, takes },
        });
    }

    /// Compiles `expr` if it is a call whose callee delivers to `to` by itself.
    fn call(&mut self, expr: Expr<'a>, to: Consumer) -> bool {
        let (writes, tail) = (to.of_part().is_some(), to.leaves());
        let callee_writes = match expr.op {
            Op::Call(id) => self.program.writes(id),
            Op::Dispatch(_) => true,
            Op::DynamicCall | Op::Apply => false,
            _ => return false,
        };
        if callee_writes != writes {
            return false;
        }
        if let Some((id, start, parameters)) = self.entry
            && tail
            && expr.op == Op::Call(id)
        {
            self.reassign(parameters, expr.args);
            self.push(Instruction::SelfTailCall { parameters: parameters.count.into(), to: start });
            return true;
        }
        let dst = Dst(match to {
            Consumer::Register(register) => register,
            _ if writes => self.reserve(1).start,
            _ => self.temporary(),
        });
        let args = self.arguments(expr.args);
        let instruction = match expr.op {
            Op::Call(id) => {
                Instruction::Call { dst, args, function: self.program.function(id), tail }
            }
            Op::Dispatch(search) => Instruction::Dispatch { args, search, tail },
            op => Instruction::CallItem { dst, args, spreads: op == Op::Apply, tail },
        };
        self.push(instruction);
        // A map or an array gives its result without a frame to take this one's place.
        if let Instruction::CallItem { tail: true, .. } = instruction {
            self.push(Instruction::Return { src: Src(dst.0) });
        }
        true
    }

    /// Evaluates operands into consecutive registers. Variables come last, so that this is their
    /// last use even if another operand reads them too.
    pub fn arguments(&mut self, operands: &[Expr<'a>]) -> Args {
        let args = self.reserve(operands.len());
        for variables in [false, true] {
            for (operand, register) in operands.iter().zip(args.range()) {
                if matches!(operand.op, Op::Variable(_)) == variables {
                    self.compile(operand, Consumer::Register(register as u16));
                }
            }
        }
        args
    }

    fn repeat(&mut self, vars: &[Var], initial: &[Expr<'a>], body: Expr<'a>, to: Consumer) {
        let registers = self.arguments(initial);
        self.hold(0);
        for (&var, register) in vars.iter().zip(registers.range()) {
            self.bind(var, register as u16);
        }
        let start = self.label();
        self.place(start);
        self.loops.push((start, registers));
        self.compile(body, to);
        self.loops.pop();
    }

    fn next_turn(&mut self, values: &[Expr<'a>]) {
        let Some(&(start, registers)) = self.loops.last() else { return };
        self.reassign(registers, values);
        self.jump(start);
    }

    /// Gives registers new values, all of which are computed from the old ones.
    fn reassign(&mut self, registers: Args, values: &[Expr<'a>]) {
        let is_unchanged = |value: Expr, register| match value.op {
            Op::Variable(var) => usize::from(self.register(var).0) == register,
            op => op == Op::Unread,
        };
        let (changed, targets): (Vec<_>, Vec<_>) = values
            .iter()
            .copied()
            .zip(registers.range())
            .filter(|&(value, register)| !is_unchanged(value, register))
            .unzip();
        for (src, dst) in self.arguments(&changed).range().zip(targets) {
            self.push(Instruction::Copy {
                dst: Dst(dst as u16),
                src: Src(src as u16),
                takes: true,
            });
        }
    }

    pub fn attempt(
        &mut self,
        error: Var,
        catches: Catching,
        [body, handler]: [Expr<'a>; 2],
        compile: impl Fn(&mut Self, Expr<'a>),
    ) {
        debug_assert!(!body.effects.contains(Effects::JUMPS));
        self.block(|this, end| {
            let start = this.here();
            compile(this, body);
            let covers = start..this.here();
            this.jump(end);
            let register = this.temporary();
            this.code.handlers.push(Handler {
                covers,
                catches,
                target: this.here(),
                error: register,
                outputs: this.outputs,
            });
            this.bind(error, register);
            compile(this, handler);
        });
    }
}
