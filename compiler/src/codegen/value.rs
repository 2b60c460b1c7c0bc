//! Expressions as values in registers.

use xylon_bytecode::{Dst, ExternalRef, Instruction, Src};
use xylon_runtime::support;
use xylon_xdm::{ItemType, Type};

use super::branch::only_branches;
use super::emitter::Emitter;
use super::emitter::{Consumer, may_grow};
use super::stream::streams;
use crate::ir::{Constant, Expr, Op};

impl<'a> Emitter<'_, 'a> {
    /// A register that holds the value until the current expression is done. It must not be changed.
    pub fn operand(&mut self, expr: Expr<'a>) -> Src {
        match (expr.op, expr.args) {
            (Op::Variable(var), _) => self.register(var),
            (Op::Present, &[value]) => self.at(expr, |this| {
                let src = this.operand(value);
                this.push(Instruction::Present { src });
                src
            }),
            (Op::Force, &[value]) => self.at(expr, |this| {
                let src = this.operand(value);
                this.push(Instruction::Force { src });
                src
            }),
            (Op::Coerce(coercion), &[value]) if !coercion.converts => self.at(expr, |this| {
                let (value, to) = (this.operand(value), this.program.pool.coercion(coercion));
                this.push(Instruction::Coerce { value, to });
                value
            }),
            (Op::Memo(var), &[value]) => {
                let memo = self.register(var);
                self.within(expr, |this| {
                    this.block(|this, to| {
                        this.push(Instruction::IfAbsent { src: memo, when: false, to });
                        // Not straight into the memo, which an error must leave clear.
                        let src = this.fresh(value);
                        this.push(Instruction::Copy { dst: Dst(memo.0), src, takes: true });
                    });
                });
                memo
            }
            _ => self.fresh(expr),
        }
    }

    fn fresh(&mut self, expr: Expr<'a>) -> Src {
        let register = self.temporary();
        self.compile(expr, Consumer::Register(register));
        Src(register)
    }

    /// Evaluates an operand into the register of a result that is made from it in place.
    fn into(&mut self, expr: Expr<'a>, dst: Dst) -> Src {
        self.compile(expr, Consumer::Register(dst.0));
        Src(dst.0)
    }

    /// Compiles an operation that gives its whole value at once.
    pub fn value(&mut self, expr: Expr<'a>, dst: Dst) {
        use Instruction as I;
        let instruction = match (expr.op, expr.args) {
            (Op::Constant(constant), _) => self.constant(constant, dst),
            (Op::Variable(_) | Op::Memo(_), _) => {
                let src = self.operand(expr);
                if may_grow(expr) {
                    self.copies.push(self.here() as usize);
                }
                I::Copy { dst, src, takes: false }
            }
            (Op::Global(id), _) => I::Global { dst, global: self.program.global(id) },
            (Op::External(slot), _) => I::External { dst, name: ExternalRef(slot) },
            (Op::Input, _) => I::Input { dst },
            (Op::OrElse, &[value, default]) => {
                let value = self.into(value, dst);
                return self.or_else(value, default);
            }
            (Op::Force, &[value]) => I::Force { src: self.into(value, dst) },
            (Op::Present, &[value]) => I::Present { src: self.into(value, dst) },
            _ if only_branches(expr) => return self.boolean(expr, dst),
            (Op::Try(error, catches), &[body, handler]) => {
                let to = Consumer::Register(dst.0);
                return self
                    .attempt(error, catches, [body, handler], |this, it| this.compile(it, to));
            }
            (Op::ErrorField(field), &[error]) => {
                I::ErrorField { dst, error: self.operand(error), field }
            }
            (Op::NodeMemo(slot), &[key, value]) => {
                return self.block(|this, to| {
                    let (key, slot) = (this.operand(key), this.program.pool.memo(slot));
                    this.push(I::Recall { dst, key, slot, to });
                    let src = this.into(value, dst);
                    this.push(I::Remember { src, key, slot });
                });
            }

            (Op::JoinIndex(_), _) => I::Builtin {
                dst,
                args: self.arguments(&[]),
                function: self.program.pool.builtin(&support::JOIN_INDEX),
            },

            (Op::Count | Op::ItemAt | Op::Last, _) => return self.select(expr, dst),
            (Op::Reverse, &[items]) => I::Reverse { items: self.into(items, dst) },
            (Op::Range, &[first, last]) => {
                I::Range { dst, first: self.operand(first), last: self.operand(last) }
            }
            (Op::Path(steps), &[origin]) => {
                let (from, path) = (self.origin(origin), self.program.pool.path(steps));
                if expr.ty.maybe_many {
                    I::Select { dst, from, path }
                } else {
                    I::SelectFirst { dst, from, path }
                }
            }
            (Op::Namespaces, &[node]) => I::Namespaces { dst, from: self.operand(node) },
            (Op::Root, &[node]) => I::Root { dst, from: self.origin(node) },
            (Op::DocumentOrder, &[items]) => I::DocumentOrder { items: self.into(items, dst) },
            (Op::Set(op), operands) => I::Set { dst, args: self.arguments(operands), op },
            (Op::CompareNodes(op), &[a, b]) => {
                I::CompareNodes { dst, a: self.operand(a), b: self.operand(b), op }
            }

            (Op::Atomize, &[value]) => I::Atomize { dst, src: self.operand(value) },
            (Op::StringValue, &[value]) => self.string_value(value, dst),
            (Op::Coerce(to), &[value])
                if matches!(value.op, Op::Variable(_)) && !may_grow(expr) =>
            {
                I::Convert { dst, src: self.operand(value), to: self.program.pool.coercion(to) }
            }
            (Op::Coerce(to), &[value])
                if let Op::Path(steps @ [_]) = value.op
                    && to.converts
                    && to.wanted.item == ItemType::Atomic(Type::String) =>
            {
                let (from, pool) = (self.origin(value.args[0]), &mut self.program.pool);
                I::SelectAs { dst, from, path: pool.path(steps), to: pool.coercion(to) }
            }
            (Op::Coerce(to), &[value]) => {
                I::Coerce { value: self.into(value, dst), to: self.program.pool.coercion(to) }
            }
            (Op::Cast(Type::UntypedAtomic, _), &[text])
                if let (Op::Join(true), &[document, _]) = (text.op, text.args)
                    && let Op::Document(_) = document.op
                    && text.args[1].constant().is_some() =>
            {
                return self.collect_document(document, true, dst);
            }
            (Op::Cast(to, optional), &[value]) => {
                I::Cast { dst, src: self.operand(value), to, optional }
            }
            (Op::Castable(to, optional), &[value]) => {
                I::Castable { dst, src: self.operand(value), to, optional }
            }
            (Op::Compare(family, op), operands) => {
                I::Compare { dst, args: self.arguments(operands), family, op }
            }
            (Op::Arithmetic(op), &[a, b]) => match b.constant() {
                Some(Constant::Integer(b)) if let Ok(b) = i32::try_from(b) => {
                    I::ArithmeticBy { dst, a: self.operand(a), b, op }
                }
                Some(Constant::Double(bits)) => {
                    I::ArithmeticByDouble { dst, a: self.operand(a), b: f64::from_bits(bits), op }
                }
                _ => I::Arithmetic { dst, a: self.operand(a), b: self.operand(b), op },
            },
            (Op::Sign(negates), &[value]) => I::Sign { dst, src: self.operand(value), negates },
            (Op::Concat, parts) => I::Concat { dst, args: self.parts(parts) },
            (Op::Aside, &[destination, content]) => {
                let destination = self.operand(destination);
                return self.collect(I::BeginAside { destination }, content, dst);
            }
            (Op::Join(true), &[items, separator]) if self.program.constructs(items) => {
                let separator = self.operand(separator);
                return self.collect(I::BeginJoin { separator }, items, dst);
            }
            (Op::Join(merges), &[items, separator])
                if separator.constant() == Some(Constant::String(" ")) =>
            {
                I::JoinWithSpaces { dst, items: self.operand(items), merges }
            }
            (Op::Join(merges), &[items, separator]) => I::Join {
                dst,
                items: self.operand(items),
                separator: self.operand(separator),
                merges,
            },

            (Op::Builtin(_), _) if let Some(fused) = self.number(expr, dst) => fused,
            (Op::Builtin(_), _) if let Some(fused) = self.string_function(expr, dst) => fused,
            (Op::Builtin(builtin), args) => I::Builtin {
                dst,
                args: self.builtin_arguments(builtin, args),
                function: self.program.pool.builtin(builtin),
            },
            (Op::Closure(id), args) => {
                I::Closure { dst, args: self.arguments(args), function: self.program.function(id) }
            }
            (Op::Wrap(id), args) => {
                I::Wrap { dst, args: self.arguments(args), function: self.program.function(id) }
            }
            (Op::Link(request), args) => I::Link {
                dst,
                args: self.arguments(args),
                request: self.program.pool.request(request),
            },

            (Op::Map, entries) => I::Map { dst, args: self.arguments(entries) },
            (Op::Array, members) => I::Array { dst, args: self.arguments(members) },
            (Op::ArrayOfItems, items) => I::ArrayOfItems { dst, args: self.arguments(items) },
            (Op::Table, &[rows]) => {
                let args = self.arguments(&[]);
                self.push(I::Array { dst, args });
                return self.compile(rows, Consumer::Rows(dst.0));
            }
            (Op::Member(index), &[array]) => I::Member { dst, array: self.operand(array), index },
            (Op::Lookup, &[items, keys]) => {
                I::Lookup { dst, items: self.operand(items), keys: self.operand(keys) }
            }
            (Op::Lookup, &[items]) => I::LookupAll { dst, items: self.operand(items) },
            (Op::Bind(key), &[bindings, value]) => {
                I::Bind { bindings: self.into(bindings, dst), key, src: self.operand(value) }
            }
            (Op::Bound(key), &[bindings]) => {
                I::Bound { dst, bindings: self.operand(bindings), key }
            }
            _ => unreachable!("{expr:?} is control flow, or has the wrong operands"),
        };
        self.push(instruction);
    }

    fn constant(&mut self, constant: Constant<'a>, dst: Dst) -> Instruction {
        let pool = &mut self.program.pool;
        match constant {
            Constant::Absent => Instruction::Absent { dst },
            Constant::Empty => Instruction::Empty { dst },
            Constant::Boolean(value) => Instruction::Boolean { dst, value },
            Constant::Integer(value) => Instruction::Integer { dst, value },
            Constant::Double(bits) => Instruction::Double { dst, value: f64::from_bits(bits) },
            Constant::String(text) => Instruction::String { dst, value: pool.string(text) },
            Constant::QName(name) => Instruction::QName { dst, value: pool.name(name) },
            Constant::Operand(bytes) => Instruction::Operand { dst, value: pool.operand(bytes) },
            Constant::Atomic(ty, text) => Instruction::Atomic { dst, value: pool.atomic(ty, text) },
        }
    }

    fn boolean(&mut self, condition: Expr<'a>, dst: Dst) {
        self.push(Instruction::Boolean { dst, value: false });
        self.block(|this, end| {
            this.branch(condition, false, end);
            this.push(Instruction::Boolean { dst, value: true });
        });
    }

    /// `count`, `[n]` and `[last()]`, which need not keep the items that they pass.
    fn select(&mut self, expr: Expr<'a>, dst: Dst) {
        use Instruction as I;
        let input = expr.args[0];
        let is_first =
            expr.op == Op::ItemAt && expr.args[1].constant() == Some(Constant::Integer(1));
        let keep = |this: &mut Self, src| this.push(I::Copy { dst, src, takes: false });
        let instruction = match (expr.op, input.op) {
            (Op::Count | Op::ItemAt, Op::Path(steps))
                if (is_first || expr.op == Op::Count) && !streams(input.args[0]) =>
            {
                let (from, path) = (self.origin(input.args[0]), self.program.pool.path(steps));
                if is_first {
                    I::SelectFirst { dst, from, path }
                } else {
                    I::SelectCount { dst, from, path }
                }
            }
            (Op::Count, _) if streams(input) => {
                I::Copy { dst, src: self.each_counted(input, &mut |_, _, _| {}), takes: true }
            }
            (Op::Count, Op::OrElse) if streams(input.args[1]) => {
                let items = self.operand(input.args[0]);
                return self.block(|this, end| {
                    this.block(|this, to| {
                        this.push(I::IfAbsent { src: items, when: true, to });
                        this.push(I::Count { dst, items });
                        this.jump(end);
                    });
                    let count = this.each_counted(input.args[1], &mut |_, _, _| {});
                    keep(this, count);
                });
            }
            (Op::Count, _) => I::Count { dst, items: self.operand(input) },
            (Op::Last, _) if !streams(input) => I::Last { dst, items: self.operand(input) },
            (Op::ItemAt, _) if !streams(input) && is_first => {
                I::First { dst, items: self.operand(input) }
            }
            (Op::ItemAt, _) if !streams(input) => {
                I::ItemAt { dst, items: self.operand(input), position: self.operand(expr.args[1]) }
            }
            _ => {
                self.push(I::Empty { dst });
                return self.block(|this, end| match expr.args {
                    [_] => this.each(input, &mut |this, item| keep(this, item)),
                    _ if is_first => this.each(input, &mut |this, item| {
                        keep(this, item);
                        this.jump(end);
                    }),
                    _ => {
                        let src = this.operand(expr.args[1]);
                        this.each_counted(input, &mut |this, item, position| {
                            this.block(|this, to| {
                                this.push(I::IfPredicate { src, position, when: false, to });
                                keep(this, item);
                                this.jump(end);
                            });
                        });
                    }
                });
            }
        };
        self.push(instruction);
    }
}
