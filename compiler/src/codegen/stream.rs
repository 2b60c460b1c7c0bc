//! Expressions as loops: the consumer's code runs for each item, and no sequence is built.

use xylon_bytecode::{CursorRef, Dst, Instruction, Label, PathRef, Src, Step};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, Occurrence};

use super::emitter::Emitter;
use crate::ir::{Constant, Effects, Expr, Focus, Kinds, Op};

/// The code for one item, which is in the register. It is compiled exactly once.
pub(super) type Body<'b, 'g, 'a> = &'b mut dyn FnMut(&mut Emitter<'g, 'a>, Src);

/// Whether [`Emitter::each`] does better than to build the sequence first.
pub(super) fn streams(expr: Expr) -> bool {
    match (expr.op, expr.args) {
        (Op::For(_) | Op::Filter(_), _) => true,
        (Op::Path(_), _) => expr.ty.maybe_many,
        (Op::Let(_) | Op::Scope(_), [.., body]) => streams(body),
        (Op::If, [_, then, otherwise]) => {
            otherwise.constant() == Some(Constant::Empty) && (then.ty.is_single() || streams(then))
        }
        (Op::Atomize, [input]) => input.ty.is(Kinds::NODE) && streams(input),
        (Op::Coerce(to), [input]) => {
            !to.converts && to.wanted.occurrence == Occurrence::ZeroOrMore && streams(input)
        }
        _ => false,
    }
}

/// Whether a condition such as `position() < $n`, once false, is false for every later item.
fn stays_false(focus: Focus, condition: Expr) -> bool {
    let (Op::Compare(_, Comparison::Less | Comparison::LessOrEqual), &[position, bound]) =
        (condition.op, condition.args)
    else {
        return false;
    };
    focus.position.is_some_and(|var| position.is_variable(var) && !bound.is_variable(var))
        && matches!(bound.op, Op::Constant(_) | Op::Variable(_) | Op::Global(_))
        && !bound.is_variable(focus.item)
}

impl<'g, 'a> Emitter<'g, 'a> {
    /// Runs `body` for each item of `expr`. It may jump out at any time.
    pub fn each(&mut self, expr: Expr<'a>, body: Body<'_, 'g, 'a>) {
        // The bodies of a chain of loops call each other as deeply as the chain is long.
        let body: Body<'_, 'g, 'a> =
            &mut |this, item| xylon_xdm::depth::nested(|| body(this, item));
        self.within(expr, |this| match (expr.op, expr.args) {
            _ if !streams(expr) => {
                let items = this.operand(expr);
                match (expr.ty.maybe_many, expr.ty.maybe_empty) {
                    (true, _) => this.each_stored(items, &mut |this, item, _| body(this, item)),
                    (false, true) => this.if_present(items, body),
                    (false, false) => body(this, items),
                }
            }
            (Op::For(focus), &[input, result]) => {
                this.each_with(focus, input, &mut |this| this.each(result, body))
            }
            (Op::Filter(focus), &[input, condition]) => this.block(|this, end| {
                let stays_false =
                    stays_false(focus, condition) && !input.effects.contains(Effects::WORLD);
                this.each_with(focus, input, &mut |this| {
                    this.block(|this, skip| {
                        this.branch(condition, false, if stays_false { end } else { skip });
                        body(this, this.register(focus.item));
                    });
                });
            }),
            (Op::Path(steps), &[origin]) if origin.ty.is_single() => {
                let origin = this.origin(origin);
                this.each_step(origin, steps, body);
            }
            (Op::Path(steps), &[origin]) => {
                this.each(origin, &mut |this, node| this.each_step(node, steps, body))
            }
            (Op::If, &[condition, then, _]) => this.block(|this, skip| {
                this.branch(condition, false, skip);
                this.each(then, body);
            }),
            (Op::Atomize, &[input]) => this.each(input, &mut |this, src| {
                let atom = this.temporary();
                this.push(Instruction::Atomize { dst: Dst(atom), src });
                body(this, Src(atom));
            }),
            (Op::Coerce(coercion), &[input]) => this.each(input, &mut |this, value| {
                let to = this.program.pool.coercion(coercion);
                this.at(expr, |this| this.push(Instruction::Coerce { value, to }));
                body(this, value);
            }),
            _ => {
                let inner = this.enter(expr);
                this.each(inner, body);
            }
        });
    }

    /// Runs `body` for each item of `input`, with the variables of `focus` bound.
    pub fn each_with(&mut self, focus: Focus, input: Expr<'a>, body: &mut dyn FnMut(&mut Self)) {
        let mut turn = |this: &mut Self, item: Src, position: Src| {
            this.bind(focus.item, item.0);
            if let Some(var) = focus.position {
                this.bind(var, position.0);
            }
            body(this);
        };
        if focus.size.is_some()
            || focus.position.is_some() && !streams(input) && input.ty.maybe_many
        {
            let items = self.operand(input);
            if let Some(size) = focus.size {
                let register = self.temporary();
                self.push(Instruction::Count { dst: Dst(register), items });
                self.bind(size, register);
            }
            self.each_stored(items, &mut turn);
        } else if focus.position.is_some() {
            self.each_counted(input, &mut turn);
        } else {
            self.each(input, &mut |this, item| turn(this, item, item));
        }
    }

    /// Runs `body` for each item of `input` and its position. Gives the register of the position.
    pub fn each_counted(
        &mut self,
        input: Expr<'a>,
        body: &mut dyn FnMut(&mut Self, Src, Src),
    ) -> Src {
        let counter = self.counter();
        self.each(input, &mut |this, item| {
            this.push(Instruction::Increment { counter });
            body(this, item, counter);
        });
        counter
    }

    /// A new register that holds zero.
    pub fn counter(&mut self) -> Src {
        let register = self.temporary();
        self.push(Instruction::Integer { dst: Dst(register), value: 0 });
        Src(register)
    }

    fn each_stored(&mut self, items: Src, body: &mut dyn FnMut(&mut Self, Src, Src)) {
        let (position, item, start) = (self.counter(), self.temporary(), self.label());
        self.block(|this, test| {
            this.jump(test);
            this.place(start);
            body(this, Src(item), position);
        });
        self.push(Instruction::NextItem { dst: Dst(item), items, position, to: start });
    }

    fn if_present(&mut self, item: Src, body: Body<'_, 'g, 'a>) {
        self.block(|this, to| {
            this.push(Instruction::IfExists { src: item, when: false, to });
            body(this, item);
        });
    }

    fn each_step(&mut self, from: Src, steps: &[&'a Step], body: Body<'_, 'g, 'a>) {
        let Some((step, rest)) = steps.split_first() else { return body(self, from) };
        let (node, path) = (self.temporary(), self.program.pool.path(&[step]));
        let mut body =
            |this: &mut Self, node| xylon_xdm::depth::nested(|| this.each_step(node, rest, body));
        if matches!(step.axis, Axis::Parent | Axis::Itself)
            || step.axis == Axis::Attribute && step.name.is_some()
        {
            self.push(Instruction::SelectFirst { dst: Dst(node), from, path });
            return self.if_present(Src(node), &mut body);
        }
        let (cursor, to) = self.open(from, path, |this| body(this, Src(node)));
        self.push(Instruction::NextNode { dst: Dst(node), cursor, to });
    }

    /// Compiles a loop along a step, up to its test. Gives the cursor, and where a turn starts.
    pub fn open(
        &mut self,
        from: Src,
        step: PathRef,
        body: impl FnOnce(&mut Self),
    ) -> (CursorRef, Label) {
        let (cursor, start) = (CursorRef(self.cursors), self.label());
        self.cursors = self.cursors.saturating_add(1);
        self.code.cursors = self.code.cursors.max(self.cursors);
        self.block(|this, test| {
            this.push(Instruction::Open { cursor, from, step, to: test });
            this.place(start);
            body(this);
        });
        (cursor, start)
    }

    /// The nodes that a path starts from. Its instruction checks the context item by itself.
    pub fn origin(&mut self, mut expr: Expr<'a>) -> Src {
        while expr.op == Op::Present
            || matches!(expr.op, Op::Coerce(check) if &*check.code == "XPTY0020" && check.wanted.item == xylon_xdm::ItemType::NODE)
        {
            expr = expr.args[0];
        }
        self.operand(expr)
    }
}
