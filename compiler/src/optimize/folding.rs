//! Constant folding, by the runtime's own functions. What fails is left to fail when it runs.

use std::rc::Rc;

use xylon_bytecode::Comparing;
use xylon_runtime::host::Isolated;
use xylon_runtime::{Context, operators};
use xylon_stdlib::Declaration;
use xylon_xdm::atomic::{self, Rules};
use xylon_xdm::{ItemType, Names, Shared, Text, Type, Value};

use crate::ir::{Builder, Constant, Expr, Kinds, Op};

/// The longest string that is worth a place in the program.
const LONGEST_RESULT: usize = 4096;

#[derive(Default)]
pub(super) struct Folder {
    context: Option<Context>,
}

impl Folder {
    pub fn fold<'a>(&mut self, b: Builder<'a>, expr: Expr<'a>) -> Option<Expr<'a>> {
        if expr.args.is_empty() || !expr.args.iter().any(|arg| arg.constant().is_some()) {
            return None;
        }
        match (expr.op, expr.args) {
            // @a > 1.5  =>  @a > 1.5e0, since an untyped value meets a number as a double
            (Op::Arithmetic(_) | Op::Compare(Comparing::General, _), &[left, right])
                if let Some(at) = [right, left].iter().position(|other| is_untyped(other)) =>
            {
                let number =
                    expr.args[at].constant().filter(|_| expr.args[at].ty.is_one(Kinds::DECIMAL))?;
                let mut args = [left, right];
                args[at] = b.double(atomic::to_double(&value_of(number)?));
                Some(b.make(expr.op, &args))
            }
            _ if !expr.effects.is_empty() => None,
            _ => {
                let mut operands = expr
                    .args
                    .iter()
                    .map(|arg| value_of(arg.constant()?))
                    .collect::<Option<Vec<_>>>()?;
                constant_of(b, &self.evaluate(expr.op, &mut operands)?)
            }
        }
    }

    fn evaluate(&mut self, op: Op, operands: &mut [Value]) -> Option<Value> {
        let rules = Rules::default();
        match (op, operands) {
            (Op::Not, [value]) => value.effective_boolean().map(|holds| (!holds).into()),
            (Op::Boolean, [value]) => value.effective_boolean().map(Value::from),
            (Op::Exists, [value]) => Ok((!value.is_empty()).into()),
            (Op::InstanceOf(ty), [value]) => Ok(ty.matches(value).into()),
            (Op::StringValue, [value]) => value.string().map(Value::from),
            (Op::Concat, parts) => operators::concat(parts).map(Value::from),
            (Op::Sign(negates), [value]) => operators::sign(value, negates),
            (Op::Cast(target, optional), [value]) => operators::cast(value, target, optional),
            (Op::Arithmetic(op), [a, b]) => operators::arithmetic(op, a, b, 0),
            (Op::Compare(Comparing::Values, op), [a, b]) => {
                operators::compare_values(op, a, b, rules).map(Value::from)
            }
            (Op::Compare(Comparing::General, op), [a, b]) => {
                operators::compare_generally(op, a, b, rules).map(Value::from)
            }
            (Op::Compare(Comparing::Compatible, op), [a, b]) => {
                operators::compare_compatibly(op, a, b, rules).map(Value::from)
            }
            (Op::Coerce(coercion), [value])
                if let (true, ItemType::Atomic(target)) =
                    (coercion.converts, &coercion.wanted.item) =>
            {
                operators::convert(value, *target).ok()?;
                return coercion.wanted.matches(value).then(|| value.take());
            }
            // An internal function may give what no constant can stand for, or take long over it.
            (Op::Builtin(builtin), arguments) if Declaration::from(builtin).is_standard() => {
                let context = self.context.get_or_insert_with(|| {
                    Context::new(Shared::new(Names::default()), Rc::new(Isolated))
                });
                builtin.call(context, arguments)
            }
            _ => return None,
        }
        .ok()
    }
}

fn is_untyped(expr: Expr) -> bool {
    expr.ty.atomized().kinds == Kinds::UNTYPED
}

/// Dates and times are left out because they depend on the implicit time zone, and URIs because
/// the static base URI changes when a bytecode file moves.
fn value_of(constant: Constant) -> Option<Value> {
    Some(match constant {
        Constant::Empty => Value::Empty,
        Constant::Boolean(boolean) => boolean.into(),
        Constant::Integer(integer) => integer.into(),
        Constant::Double(bits) => f64::from_bits(bits).into(),
        Constant::String(text) => Text::new(text).ok()?.into(),
        Constant::QName(name) => name.clone().into(),
        Constant::Atomic(ty, text) if ty.derives_from(Type::Numeric) => {
            atomic::parse(text, ty).ok()?
        }
        Constant::Atomic(..) | Constant::Operand(_) | Constant::Absent => return None,
    })
}

fn constant_of<'a>(b: Builder<'a>, value: &Value) -> Option<Expr<'a>> {
    Some(match value {
        Value::Empty => b.empty(),
        Value::Boolean(boolean) => b.boolean(*boolean),
        Value::Integer(integer) => b.integer(*integer),
        Value::Double(double) => b.double(*double),
        Value::QName(name) => b.qname(name.clone()),
        Value::AnyUri(_) | Value::Notation(_) => return None,
        _ => {
            let (ty, text) = (
                value.atomic_type()?,
                value.string().ok().filter(|text| text.len() <= LONGEST_RESULT)?,
            );
            let text = b.unit.arena.alloc_str(&text);
            b.constant(if ty == Type::String {
                Constant::String(text)
            } else {
                Constant::Atomic(ty, text)
            })
        }
    })
}
