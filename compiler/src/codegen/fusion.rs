//! Conversions that one instruction makes together with its own work.

use smallvec::SmallVec;
use xylon_bytecode::{Args, Dst, Instruction, PathRef, Src};
use xylon_runtime::{Builtin, functions};
use xylon_xdm::{ItemType, Occurrence, Type};

use super::emitter::Emitter;
use super::stream::streams;
use crate::ir::{Constant, Expr, Kinds, Op};

/// The sequence that `expr` is the first item of, if it is such.
pub(super) fn first_of(expr: Expr<'_>) -> Option<Expr<'_>> {
    match (expr.op, expr.args) {
        (Op::ItemAt, &[items, at]) if at.constant() == Some(Constant::Integer(1)) => Some(items),
        _ => None,
    }
}

/// Whether `expr` is at most one node or atomic value, which then has one string value.
pub(super) fn is_simple(expr: Expr) -> bool {
    !expr.ty.maybe_many && expr.ty.is(Kinds::NODE | Kinds::ATOMIC)
}

/// Whether an operation does nothing but atomize an operand that has so many items.
fn only_atomizes(op: Op, occurrence: Occurrence) -> bool {
    match op {
        Op::Coerce(to) => {
            to.converts && to.wanted == ItemType::Atomic(Type::AnyAtomic).times(occurrence)
        }
        op => op == Op::Atomize,
    }
}

/// `expr` without an atomization that whatever takes its string or its number can do without.
pub(super) fn unatomized(expr: Expr<'_>) -> Expr<'_> {
    let is_needless = only_atomizes(expr.op, Occurrence::ZeroOrOne) && is_simple(expr.args[0]);
    if is_needless { expr.args[0] } else { expr }
}

impl<'a> Emitter<'_, 'a> {
    /// The operands for the first node of a path, if `expr` is that.
    pub fn first_node(&mut self, expr: Expr<'a>) -> Option<(Src, PathRef)> {
        let path = first_of(expr).or(Some(expr).filter(|it| !it.ty.maybe_many))?;
        match path.op {
            Op::Path(steps) if !streams(path.args[0]) => {
                Some((self.origin(path.args[0]), self.program.pool.path(steps)))
            }
            _ => None,
        }
    }

    /// `string(value)`
    pub fn string_value(&mut self, value: Expr<'a>, dst: Dst) -> Instruction {
        let value = unatomized(value);
        if let Some((from, path)) = self.first_node(value) {
            return Instruction::SelectString { dst, from, path };
        }
        match first_of(value).filter(|items| !streams(items)) {
            Some(items) => Instruction::FirstString { dst, items: self.operand(items) },
            None => Instruction::StringValue { dst, src: self.operand(value) },
        }
    }

    /// The instruction for a call of a built-in that makes a number, if it has one of its own.
    pub fn number(&mut self, call: Expr<'a>, dst: Dst) -> Option<Instruction> {
        let (Op::Builtin(builtin), &[value]) = (call.op, call.args) else { return None };
        if builtin == &functions::NUMBER {
            let value = unatomized(value);
            return Some(match self.first_node(value) {
                Some((from, path)) => Instruction::SelectNumber { dst, from, path },
                None => Instruction::Number { dst, src: self.operand(value) },
            });
        } else if builtin != &functions::COMPATIBLE_OPERAND {
            return None;
        }
        let items = first_of(value).filter(|items| !streams(items)).unwrap_or(value);
        let items = if items.op == Op::Atomize { items.args[0] } else { items };
        Some(Instruction::FirstNumber { dst, items: self.operand(items) })
    }

    /// The arguments of a built-in. Some take the values of nodes as they go, without a list of them.
    pub fn builtin_arguments(&mut self, builtin: &'static Builtin, args: &[Expr<'a>]) -> Args {
        let mut args = SmallVec::<[_; 8]>::from_slice(args);
        if [&functions::SUM, &functions::STRING_JOIN].contains(&builtin)
            && only_atomizes(args[0].op, Occurrence::ZeroOrMore)
            && args[0].args[0].ty.is(Kinds::NODE)
        {
            args[0] = args[0].args[0];
        }
        self.arguments(&args)
    }

    /// The parts of a concatenation, which takes their string values by itself.
    pub fn parts(&mut self, parts: &[Expr<'a>]) -> Args {
        let bare = |&part: &Expr<'a>| match part.op {
            Op::StringValue if is_simple(part.args[0]) => part.args[0],
            _ => part,
        };
        self.arguments(&parts.iter().map(bare).collect::<SmallVec<[_; 8]>>())
    }
}
