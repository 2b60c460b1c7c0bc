//! `xsl:apply-templates` as one instruction.
//!
//! The VM then counts the items, and deals by itself with those whose rules have shortcuts.

use xylon_bytecode::{CursorRef, Dst, Instruction, Passing, RULE_ARGUMENT, RuleArguments, Search};
use xylon_bytecode::{Src, Step};
use xylon_xdm::Axis;

use super::emitter::Emitter;
use super::stream::streams;
use crate::ir::{Expr, Focus, Op, Var};

/// What the items come from.
enum Source {
    Cursor(CursorRef),
    Items(Src),
}

/// What a dispatch is given of a loop's focus, unless it is given anything else that varies.
fn focus_passed(focus: Focus, arguments: &RuleArguments<Expr>) -> Option<Passing> {
    let counter = |argument: Expr, var: Option<Var>, flag| match argument.op {
        Op::Unread => Some(Passing::empty()),
        _ => var.filter(|&var| argument.is_variable(var)).map(|_| flag),
    };
    let is_settled = |argument: &Expr| match argument.op {
        Op::Variable(var) => Op::For(focus).bound().all(|own| own != var),
        op => matches!(op, Op::Unread | Op::Constant(_)),
    };
    if !arguments.item.is_variable(focus.item)
        || ![arguments.rule, arguments.environment, arguments.parameters].iter().all(is_settled)
    {
        return None;
    }
    Some(
        counter(arguments.position, focus.position, Passing::POSITION)?
            | counter(arguments.size, focus.size, Passing::SIZE)?,
    )
}

/// Whether a cursor gives all the nodes of `input`, and never the node that it starts from.
fn is_one_step(input: Expr) -> bool {
    use Axis::{Attribute, Child, Descendant, FollowingSibling, Members};
    let Op::Path([Step { axis, .. }]) = input.op else { return false };
    input.args[0].ty.is_single()
        && matches!(axis, Child | Members(_) | Attribute | Descendant | FollowingSibling)
}

impl<'a> Emitter<'_, 'a> {
    /// Compiles a loop if all that it does is to dispatch its items.
    pub fn apply_templates(&mut self, expr: Expr<'a>) -> bool {
        let (Op::For(focus), &[input, body]) = (expr.op, expr.args) else { return false };
        let (Op::Dispatch(search), Ok(arguments)) = (body.op, body.args.try_into()) else {
            return false;
        };
        let arguments = RuleArguments::<Expr>::from_array(arguments);
        let Some(mut passes) = focus_passed(focus, &arguments) else { return false };
        let mode = match search {
            Search::Mode(mode) => mode,
            Search::CurrentMode => 0,
            Search::NextMatch | Search::Imports => return false,
        };
        // One item may be a tail call, and a stream is better not built.
        let is_lazy = streams(input) && !passes.contains(Passing::SIZE);
        if !input.ty.maybe_many || is_lazy && !is_one_step(input) {
            return false;
        }
        let mut pass = |argument: Expr<'a>, flag: Passing| {
            (argument.op != Op::Unread && !flag.is_empty()).then(|| {
                passes |= flag;
                self.operand(argument)
            })
        };
        let is_current =
            if search == Search::CurrentMode { Passing::CURRENT_MODE } else { Passing::empty() };
        let passed = [
            pass(arguments.rule, is_current),
            pass(arguments.environment, Passing::ENVIRONMENT),
            pass(arguments.parameters, Passing::PARAMETERS),
        ];
        let source = self.open_source(input);
        let item = Dst(self.reserve(RULE_ARGUMENT.into_array().len()).start);
        let [rule, environment, parameters] = passed.map(|it| it.unwrap_or(Src(item.0)));
        self.push(match source {
            Source::Cursor(cursor) => Instruction::ApplyAlong {
                cursor,
                item,
                mode,
                rule,
                environment,
                parameters,
                passes,
            },
            Source::Items(items) => Instruction::ApplyToItems {
                items,
                item,
                mode,
                rule,
                environment,
                parameters,
                passes,
            },
        });
        true
    }

    /// Its last instruction stands for the loop in a stack trace, since a template returns to the
    /// loop's own instruction and not to the one after it.
    fn open_source(&mut self, input: Expr<'a>) -> Source {
        if let (Op::Path(steps), true) = (input.op, is_one_step(input)) {
            let (from, step) = (self.origin(input.args[0]), self.program.pool.path(steps));
            return Source::Cursor(self.open(from, step, |_| {}).0);
        }
        let items = self.operand(input);
        self.counter();
        Source::Items(items)
    }
}
