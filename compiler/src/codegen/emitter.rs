//! The state of one function's compilation: its instructions, labels and registers.
//!
//! Registers are a stack. An expression takes what it needs from the top and gives it back, so the
//! arguments of a call are always the last live registers and become the callee's first.

use xylon_bytecode::{Args, Code, Instruction, Label, Src};
use xylon_xdm::{Error, Result, Span, depth};

use super::generator::Generator;
use super::{liveness, peephole};
use crate::ir::{Expr, FunctionId, Kinds, Var};

/// What becomes of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Consumer {
    /// It goes to this register, which the expression does not otherwise use.
    Register(u16),
    /// Its items are added to those in this register.
    Append(u16),
    /// It is a sequence of arrays, whose members are added to the array in this register.
    Rows(u16),
    /// The function returns it.
    Return,
    /// It is written to the output.
    Write,
    /// It is written to the output, and the function is done.
    WriteAndLeave,
}

impl Consumer {
    /// The consumer of a part that more may follow, if the value can be taken in parts.
    pub fn of_part(self) -> Option<Self> {
        match self {
            Self::Append(_) | Self::Rows(_) | Self::Write => Some(self),
            Self::WriteAndLeave => Some(Self::Write),
            Self::Register(_) | Self::Return => None,
        }
    }

    pub fn leaves(self) -> bool {
        matches!(self, Self::Return | Self::WriteAndLeave)
    }
}

pub(super) struct Emitter<'g, 'a> {
    pub program: &'g mut Generator<'a>,
    pub code: Code,
    /// The position of each label.
    labels: Vec<u32>,
    /// The first free register, and the most that there have been.
    top: usize,
    most: usize,
    /// The first free cursor.
    pub cursors: u16,
    /// How many outputs the code has pushed at this point.
    pub outputs: u32,
    /// The start and the variables of each enclosing `Op::Loop`.
    pub loops: Vec<(Label, Args)>,
    /// The function itself, its start and its parameters, if a tail call of it can be a jump.
    pub entry: Option<(FunctionId, Label, Args)>,
    /// The instructions that might move their operand rather than copy it.
    pub copies: Vec<usize>,
    span: Span,
}

impl<'g, 'a> Emitter<'g, 'a> {
    pub fn new(program: &'g mut Generator<'a>, span: Span) -> Self {
        let (labels, loops, copies) = Default::default();
        Self {
            program,
            code: Code::default(),
            labels,
            top: 0,
            most: 0,
            cursors: 0,
            outputs: 0,
            loops,
            entry: None,
            copies,
            span,
        }
    }

    pub fn finish(mut self) -> Result<Code> {
        self.code.registers = u16::try_from(self.most).map_err(|_| {
            Error::limit("a function has more than 65,535 variables or operands at once")
        })?;
        // A label may stand after the last instruction, if nothing reaches it.
        if self.labels.contains(&self.here())
            || self.code.instructions.last().is_none_or(Instruction::falls_through)
        {
            self.push(Instruction::Leave {});
        }
        for label in self.code.instructions.iter_mut().filter_map(Instruction::label_mut) {
            label.0 = self.labels[label.0 as usize];
        }
        liveness::move_at_last_use(&mut self.code, &self.copies);
        peephole::improve(&mut self.code);
        Ok(self.code)
    }

    pub fn push(&mut self, instruction: Instruction) {
        if self.code.spans.last().is_none_or(|last| last.1 != self.span) {
            self.code.spans.push((self.here(), self.span));
        }
        self.code.instructions.push(instruction);
    }

    /// The position of the next instruction.
    pub fn here(&self) -> u32 {
        self.code.instructions.len() as u32
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() as u32 - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.here();
    }

    pub fn jump(&mut self, to: Label) {
        self.push(Instruction::Jump { to });
    }

    /// Compiles code that may jump to its own end.
    pub fn block(&mut self, code: impl FnOnce(&mut Self, Label)) {
        let end = self.label();
        code(self, end);
        self.place(end);
    }

    /// Consecutive registers, until the current expression is done.
    pub fn reserve(&mut self, count: usize) -> Args {
        let start = self.top;
        self.top += count;
        self.most = self.most.max(self.top);
        // If these wrap, `finish` fails.
        Args { start: start as u16, count: count as u16 }
    }

    pub fn temporary(&mut self) -> u16 {
        self.hold(1).start
    }

    /// Consecutive registers that no instruction will use up, until the current expression is done.
    pub fn hold(&mut self, count: usize) -> Args {
        let registers = self.reserve(count);
        self.code.holders = self.code.holders.max(self.top as u16);
        registers
    }

    pub fn bind(&mut self, var: Var, register: u16) {
        self.program.registers[var.0 as usize] = register;
    }

    pub fn register(&self, var: Var) -> Src {
        Src(self.program.registers[var.0 as usize])
    }

    /// Whether a register was taken after `top` gave this mark.
    pub fn is_newer(&self, register: Src, mark: usize) -> bool {
        usize::from(register.0) >= mark
    }

    pub fn top(&self) -> usize {
        self.top
    }

    /// Compiles code for `expr`, and then frees the registers and cursors that it took.
    pub fn within(&mut self, expr: Expr<'a>, code: impl FnOnce(&mut Self)) {
        let (top, cursors) = (self.top, self.cursors);
        self.at(expr, code);
        (self.top, self.cursors) = (top, cursors);
    }

    /// Compiles code whose errors point to `expr`.
    pub fn at<R>(&mut self, expr: Expr<'a>, code: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.span, expr.span);
        let result = depth::nested(|| code(self));
        self.span = outer;
        result
    }
}

/// Whether the value may be one that is faster to change when it is not shared.
pub(super) fn may_grow(expr: Expr) -> bool {
    expr.ty.maybe_many || expr.ty.kinds.intersects(Kinds::MAP | Kinds::ARRAY)
}
