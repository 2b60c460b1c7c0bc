//! The local rewrites that a [`Builder`] applies to each expression that it makes.

use smallvec::SmallVec;
use xylon_bytecode::Comparing;
use xylon_runtime::{Builtin, functions};

use super::{Builder, Constant, Effects, Expr, Focus, Kinds, Op, Order, StaticType, Var};

impl<'a> Builder<'a> {
    /// The rewrites that need no look beyond the operands' types and outermost operations.
    pub(super) fn normalize(self, op: Op<'a>, args: &[Expr<'a>]) -> Option<Expr<'a>> {
        let unread = |var| self.unit.reads(var) == 0;
        Some(match (op, args) {
            (Op::Sequence, _) => return self.flatten(args),
            (Op::Let(var), [value, body])
                if unread(var)
                    && !value.effects.contains(Effects::WORLD)
                    && !is_type_error(value) =>
            {
                body
            }
            (Op::Let(var), [value, body]) if body.is_variable(var) => value,
            (Op::For(focus) | Op::Filter(focus), [input, body]) => {
                let read = |var: Option<Var>| var.filter(|&var| !unread(var));
                let focus =
                    Focus { position: read(focus.position), size: read(focus.size), ..focus };
                match op {
                    Op::For(_) => self.normalize_for(focus, input, body),
                    _ => self.exactly(Op::Filter(focus), &[input, self.condition(body)]),
                }
            }
            (Op::If, [condition, then, otherwise]) => match condition.constant() {
                Some(Constant::Boolean(holds)) => {
                    if holds {
                        then
                    } else {
                        otherwise
                    }
                }
                _ => self.exactly(op, &[self.condition(condition), then, otherwise]),
            },
            (Op::And | Op::Or, [left, right]) => {
                self.exactly(op, &[self.condition(left), self.condition(right)])
            }
            (Op::Not, [value]) => self.exactly(op, &[self.condition(value)]),
            (Op::Boolean, [value]) if value.ty.is_one(Kinds::BOOLEAN) => value,
            (Op::Boolean, [value]) if value.ty.is(Kinds::NODE) => self.make(Op::Exists, args),
            (Op::Exists, [value]) => self.exactly(op, &[self.in_any_order(value)]),
            (Op::Count, [value]) if value.op == Op::Reverse => self.make(op, value.args),
            (Op::Reverse | Op::Last, [value]) if !value.ty.maybe_many => value,
            (Op::Last, [value]) if value.op == Op::Reverse => self.first(value.args[0]),
            (Op::ItemAt, [value, at])
                if !value.ty.maybe_many && at.constant() == Some(Constant::Integer(1)) =>
            {
                value
            }
            (Op::Present, [value]) if value.constant().is_some_and(|c| c != Constant::Absent) => {
                value
            }
            (Op::OrElse, [value, default]) => match value.op {
                Op::Constant(Constant::Absent) => default,
                Op::Constant(_) => value,
                _ => return None,
            },
            (Op::IsAbsent, [value]) => self.boolean(value.constant()? == Constant::Absent),
            (Op::DocumentOrder, [value]) => return self.normalize_order(value),
            (Op::Path(steps), [origin]) => return self.normalize_path(steps, origin),
            (Op::Atomize, [value]) if value.ty.is(Kinds::ATOMIC) => value,
            (Op::StringValue, [value]) if is_plain_string(value) => value,
            (Op::Coerce(coercion), [value]) => return self.normalize_coercion(coercion, value),
            (Op::Join(_), [value, _])
                if !value.ty.maybe_many && value.ty.is(Kinds::NODE | Kinds::ATOMIC) =>
            {
                match value.op {
                    Op::Text(_) => self.make(Op::StringValue, value.args),
                    _ if value.effects.contains(Effects::NEW_NODES) => return None,
                    _ => self.make(Op::StringValue, &[unatomized(value)]),
                }
            }
            (Op::Compare(Comparing::General, _), [left, right]) => {
                self.exactly(op, &[left, right].map(|it| self.in_any_order(unatomized(it))))
            }
            (Op::Compare(Comparing::Compatible, _), [left, right]) => self.exactly(
                op,
                &[left, right].map(|operand| {
                    if operand.ty.is(Kinds::NODE) { self.in_any_order(operand) } else { operand }
                }),
            ),
            (Op::Compare(Comparing::Values, _) | Op::Arithmetic(_), [left, right]) => {
                self.exactly(op, &[unatomized(left), unatomized(right)])
            }
            (Op::Cast(..) | Op::Castable(..), [value]) => self.exactly(op, &[unatomized(value)]),
            _ => return None,
        })
    }

    /// [`unordered`], and for a path that goes on from a reverse axis, one that a walk can leave early.
    fn in_any_order(self, value: Expr<'a>) -> Expr<'a> {
        let value = unordered(value);
        match (value.op, value.args) {
            (Op::Path(_), [origin]) if origin.op == Op::Reverse => {
                self.at(value.span).make(value.op, origin.args)
            }
            _ => value,
        }
    }

    fn flatten(self, members: &[Expr<'a>]) -> Option<Expr<'a>> {
        let is_flat =
            |member: &Expr| !matches!(member.op, Op::Sequence | Op::Constant(Constant::Empty));
        if members.len() > 1 && members.iter().all(is_flat) {
            return None;
        }
        let mut flat = SmallVec::<[Expr; 8]>::new();
        for member in members {
            flat.extend_from_slice(if is_flat(member) {
                std::slice::from_ref(member)
            } else {
                member.args
            });
        }
        Some(match flat[..] {
            [] => self.empty(),
            [only] => only,
            ref flat => self.exactly(Op::Sequence, flat),
        })
    }

    /// An expression with the same effective boolean value.
    fn condition(self, value: Expr<'a>) -> Expr<'a> {
        match value.op {
            Op::Boolean => value.args[0],
            _ if value.ty.is(Kinds::NODE) => self.at(value.span).make(Op::Exists, &[value]),
            _ => value,
        }
    }

    fn normalize_order(self, value: Expr<'a>) -> Option<Expr<'a>> {
        let ty = value.ty;
        if !ty.maybe_many
            || !ty.kinds.intersects(Kinds::NODE)
            || ty.is(Kinds::NODE) && ty.order.contains(Order::SORTED)
        {
            Some(value)
        } else {
            (ty.is(Kinds::NODE) && ty.order.contains(Order::REVERSED))
                .then(|| self.make(Op::Reverse, &[value]))
        }
    }
}

/// The items of `value`, perhaps in another order and some of them twice.
pub(super) fn unordered(value: Expr<'_>) -> Expr<'_> {
    match value.op {
        Op::Reverse => unordered(value.args[0]),
        Op::DocumentOrder if value.ty.is(Kinds::NODE) => unordered(value.args[0]),
        _ => value,
    }
}

/// An operand without its explicit atomization, for an operation that atomizes by itself, and
/// faster.
fn unatomized(value: Expr<'_>) -> Expr<'_> {
    if value.op == Op::Atomize { value.args[0] } else { value }
}

/// Whether the value is one string, and not of a derived type.
fn is_plain_string(value: Expr) -> bool {
    use functions as f;
    static MAKERS: [&Builtin; 8] = [
        &f::NAME,
        &f::LOCAL_NAME,
        &f::NORMALIZE_SPACE,
        &f::TRANSLATE,
        &f::SUBSTRING,
        &f::SUBSTRING_BEFORE,
        &f::SUBSTRING_AFTER,
        &f::STRING_JOIN,
    ];
    match value.op {
        Op::Builtin(called) => MAKERS.contains(&called),
        op => matches!(
            op,
            Op::Constant(Constant::String(_)) | Op::StringValue | Op::Concat | Op::Join(_)
        ),
    }
}

/// Whether this is a check that no value can pass, which is reported even if nobody needs the value.
fn is_type_error(value: Expr) -> bool {
    matches!(value.op, Op::Coerce(_)) && value.ty == StaticType::NEVER
}
