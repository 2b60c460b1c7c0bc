//! Inlining, of variables and of small functions, with folding on the way.

use xylon_xdm::{Result, depth};

use super::folding::Folder;
use super::fragments::{takes_text, text_of};
use super::idioms;
use super::rewriting::{Operands, PINNED, each_body, is_small, rebuilt, repeats, with_operands};
use crate::ir::{
    Constant, Expr, Focus, Function, FunctionId, FunctionKind, Op, StaticType, Unit, Var,
};

/// The most nodes in the body of a function that is inlined.
const SMALL_FUNCTION: usize = 40;

pub(super) fn simplify<'a>(unit: &'a Unit<'a>) -> Result<()> {
    let mut simplifier = Simplifier {
        unit,
        folder: Folder::default(),
        facts: vec![Facts::default(); unit.variable_count()],
        inlining: Vec::new(),
    };
    // Callees are inlined from their bodies as they were, which the facts describe.
    let mut inlinable = Vec::new();
    for function in unit.functions.borrow().iter() {
        if let Some(body) = function.body {
            simplifier.count(body, 0);
            if let Op::Variable(var) = body.op {
                simplifier.facts[var.0 as usize].is_read_whole = true;
            }
        }
        inlinable.push(Inlining::of(function));
    }
    each_body(unit, |function, body| {
        let parameters = unit.functions.borrow()[function].parameters.clone();
        let renamed = parameters
            .iter()
            .map(|&parameter| simplifier.rename(parameter, StaticType::ANY))
            .collect();
        unit.functions.borrow_mut()[function].parameters = renamed;
        simplifier.rewrite(body, &inlinable)
    })
}

/// What is known of one of the original variables.
#[derive(Clone, Copy, Default)]
struct Facts<'a> {
    /// How many loops and `try` blocks are around its binding.
    depth: u32,
    reads: u32,
    /// Whether a read is inside more of those than that.
    is_read_deeper: bool,
    /// Whether a read may want more than its string value.
    is_read_whole: bool,
    /// How many of the reads call it.
    calls: u32,
    /// What a read of it becomes in the copy that is being made.
    replacement: Option<Replacement<'a>>,
}

#[derive(Clone, Copy)]
enum Replacement<'a> {
    Variable(Var),
    /// The variable that holds its string value, as an untyped one.
    Text(Var),
    Value(Expr<'a>),
}

/// A small function that calls none by name.
struct Inlining<'a> {
    parameters: Vec<Var>,
    body: Expr<'a>,
    /// Whether it has a loop, and so gains only where that lets it call a closure directly.
    needs_closure: bool,
}

impl<'a> Inlining<'a> {
    fn of(function: &Function<'a>) -> Option<Self> {
        let is_called = matches!(function.kind, FunctionKind::Plain | FunctionKind::Item { .. });
        let body = function.body.filter(|body| is_called && is_small(body, SMALL_FUNCTION))?;
        let needs_closure = body.any(&mut |expr| matches!(expr.op, Op::For(_) | Op::Loop(_)));
        let is_leaf = !body.any(&mut |expr| matches!(expr.op, Op::Call(_)));
        is_leaf.then(|| Self { parameters: function.parameters.clone(), body, needs_closure })
    }
}

type Inlinable<'a> = [Option<Inlining<'a>>];

/// Whether `expr` makes a closure of variables and constants, and so may be made again anywhere.
fn is_plain_closure(expr: Expr) -> bool {
    matches!(expr.op, Op::Closure(_))
        && expr.args.iter().all(|it| matches!(it.op, Op::Variable(_) | Op::Constant(_)))
}

/// Copies expressions, giving every variable that stays a new name and its best type.
struct Simplifier<'a> {
    unit: &'a Unit<'a>,
    folder: Folder,
    facts: Vec<Facts<'a>>,
    /// The functions that are being inlined. Their variables have replacements that must stay.
    inlining: Vec<FunctionId>,
}

impl<'a> Simplifier<'a> {
    fn count(&mut self, expr: Expr<'a>, depth: u32) {
        if let Op::Variable(var) = expr.op {
            let facts = &mut self.facts[var.0 as usize];
            facts.reads += 1;
            facts.is_read_deeper |= depth > facts.depth;
        }
        for (at, arg) in expr.args.iter().enumerate() {
            if let Op::Variable(var) = arg.op {
                self.facts[var.0 as usize].is_read_whole |= !takes_text(expr, at);
                self.facts[var.0 as usize].calls +=
                    u32::from(expr.op == Op::DynamicCall && at == 0);
            }
            let is_last = at + 1 == expr.args.len();
            let is_deeper = is_last && repeats(expr)
                || matches!(expr.op, Op::Try(..) | Op::NodeMemo(_) | Op::Memo(_));
            if is_last {
                for var in expr.op.bound() {
                    self.facts[var.0 as usize].depth = depth + u32::from(is_deeper);
                }
            }
            depth::nested(|| self.count(arg, depth + u32::from(is_deeper)));
        }
    }

    fn rename(&mut self, var: Var, ty: StaticType) -> Var {
        let renamed = self.unit.variable(self.unit.type_of(var).and(ty));
        self.facts[var.0 as usize].replacement = Some(Replacement::Variable(renamed));
        renamed
    }

    fn rewrite(&mut self, expr: Expr<'a>, inlinable: &Inlinable<'a>) -> Expr<'a> {
        let b = self.unit.at(expr.span);
        let Some((&last, leading)) = expr.args.split_last() else {
            return match expr.op {
                Op::Variable(var) => match self.facts[var.0 as usize].replacement {
                    Some(Replacement::Value(value)) => value,
                    Some(Replacement::Text(text)) => b.read(text),
                    Some(Replacement::Variable(renamed)) => b.assume(b.read(renamed), expr.ty),
                    None => expr,
                },
                Op::Global(id) => {
                    let initializer = self.unit.globals.borrow()[id.0 as usize].initializer;
                    let value = self.unit.functions.borrow()[initializer.0 as usize].body;
                    value.filter(|value| value.constant().is_some()).unwrap_or(expr)
                }
                Op::Call(_) | Op::Continue | Op::Builtin(_) => {
                    self.finish(expr, expr.op, &[], inlinable)
                }
                _ => expr,
            };
        };
        depth::nested(|| {
            let mut args: Operands =
                leading.iter().map(|arg| self.rewrite(arg, inlinable)).collect();
            let op = match expr.op {
                Op::Let(var) => return self.bind(&[var], &args, last, inlinable),
                Op::For(focus) => Op::For(self.refocus(focus, args[0])),
                Op::Filter(focus) => Op::Filter(self.refocus(focus, args[0])),
                Op::Try(var, catches) => Op::Try(self.rename(var, StaticType::ANY), catches),
                Op::Scope(var) => Op::Scope(self.rename(var, StaticType::ANY)),
                Op::Loop(vars) => Op::Loop(self.unit.arena.alloc_slice_fill_iter(
                    vars.iter().map(|&var| self.rename(var, StaticType::ANY)),
                )),
                Op::Memo(var)
                    if let Some(Replacement::Variable(var)) =
                        self.facts[var.0 as usize].replacement =>
                {
                    Op::Memo(var)
                }
                op => op,
            };
            args.push(self.rewrite(last, inlinable));
            self.finish(expr, op, &args, inlinable)
        })
    }

    fn refocus(&mut self, focus: Focus, input: Expr<'a>) -> Focus {
        let [position, size] = [focus.position, focus.size]
            .map(|var| var.map(|var| self.rename(var, StaticType::ANY)));
        Focus { item: self.rename(focus.item, input.ty.item()), position, size }
    }

    /// `let $var := value return body` for each of `vars`, of which only `body` is still to rewrite.
    fn bind(
        &mut self,
        vars: &[Var],
        values: &[Expr<'a>],
        body: Expr<'a>,
        inlinable: &Inlinable<'a>,
    ) -> Expr<'a> {
        let (Some((&var, vars)), Some((&value, values))) =
            (vars.split_first(), values.split_first())
        else {
            return self.rewrite(body, inlinable);
        };
        let facts = self.facts[var.0 as usize];
        if let (Op::Document(_), 1.., false) = (value.op, facts.reads, facts.is_read_whole) {
            let text = text_of(self.unit.at(value.span), value);
            let renamed = self.unit.variable(text.ty);
            self.facts[var.0 as usize].replacement = Some(Replacement::Text(renamed));
            let body = self.bind(vars, values, body, inlinable);
            return self.unit.at(body.span).make(Op::Let(renamed), &[text, body]);
        }
        // let $a := b/c return count($a)  =>  count(b/c)
        let is_read_once =
            facts.reads == 1 && !facts.is_read_deeper && !value.effects.intersects(PINNED);
        let replacement = match value.op {
            Op::Variable(other) => Replacement::Variable(other),
            Op::Constant(_) => Replacement::Value(value),
            _ if facts.calls == facts.reads && is_plain_closure(value) => Replacement::Value(value),
            _ if is_read_once => {
                Replacement::Value(self.unit.at(value.span).assume(value, self.unit.type_of(var)))
            }
            _ => {
                let renamed = self.rename(var, value.ty);
                let body = self.bind(vars, values, body, inlinable);
                return self.unit.at(body.span).make(Op::Let(renamed), &[value, body]);
            }
        };
        self.facts[var.0 as usize].replacement = Some(replacement);
        self.bind(vars, values, body, inlinable)
    }

    /// The rewrites of an operation whose operands have been rewritten.
    fn finish(
        &mut self,
        expr: Expr<'a>,
        op: Op<'a>,
        args: &[Expr<'a>],
        inlinable: &Inlinable<'a>,
    ) -> Expr<'a> {
        let b = self.unit.at(expr.span);
        // (function($a) { … $b … })($x)  =>  a call by name, with $x and $b
        if let (Op::DynamicCall, [closure, given @ ..]) = (op, args)
            && let Op::Closure(id) = closure.op
            && is_plain_closure(closure)
            && self.unit.functions.borrow()[id.0 as usize].parameters.len()
                == given.len() + closure.args.len()
        {
            b.note("direct call");
            let captured = closure.args.iter().map(|it| match it.op {
                Op::Variable(var) => b.assume(b.read(var), it.ty),
                _ => it,
            });
            let args: Operands = given.iter().copied().chain(captured).collect();
            return self.finish(expr, Op::Call(id), &args, inlinable);
        }
        if let Op::Call(id) = op
            && let Some(Inlining { parameters, body, needs_closure }) = &inlinable[id.0 as usize]
            && (!needs_closure || args.iter().any(|arg| is_plain_closure(arg)))
            && !self.inlining.contains(&id)
        {
            b.note("inlined");
            // A closure's captured variables are also those of the function around it.
            let outer: Vec<_> =
                parameters.iter().map(|var| self.facts[var.0 as usize].replacement).collect();
            self.inlining.push(id);
            let inlined = self.bind(parameters, args, body, inlinable);
            self.inlining.pop();
            for (var, replacement) in parameters.iter().zip(outer) {
                self.facts[var.0 as usize].replacement = replacement;
            }
            return b.assume(inlined, expr.ty);
        }
        // A call may have other effects now.
        let keeps_op = !matches!(op, Op::Call(_) | Op::Memo(_)) && op.bound().next().is_none();
        let new = if keeps_op {
            with_operands(self.unit, expr, args)
        } else {
            rebuilt(self.unit, expr, op, args)
        };
        match (new.op, new.args) {
            // for $x in a where test return b  =>  for $x in a[test] return b, which may be a join
            (Op::For(focus @ Focus { position: None, size: None, .. }), &[input, body])
                if body.op == Op::If
                    && body.args[2].constant() == Some(Constant::Empty)
                    && !body.effects.intersects(PINNED) =>
            {
                rebuilt(
                    self.unit,
                    new,
                    new.op,
                    &[b.make(Op::Filter(focus), &[input, body.args[0]]), body.args[1]],
                )
            }
            _ => self
                .folder
                .fold(b, new)
                .inspect(|_| b.note("folded"))
                .or_else(|| idioms::rewrite(b, new))
                .unwrap_or(new),
        }
    }
}
