//! The IR as text: one operation a line, with its operands indented below it.

use std::fmt::{self, Display, Formatter};

use xylon_xdm::depth;

use super::{Constant, Expr, Op, Unit};

impl Display for Unit<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (number, function) in self.functions.borrow().iter().enumerate() {
            let Some(body) = function.body else { continue };
            let parameters: Vec<_> =
                function.parameters.iter().map(|var| format!("v{}", var.0)).collect();
            writeln!(f, "f{number}: {} ({})", function.description, parameters.join(", "))?;
            write_expr(f, body, 1)?;
        }
        Ok(())
    }
}

fn write_expr(f: &mut Formatter<'_>, expr: Expr, level: usize) -> fmt::Result {
    write!(f, "{:1$}", "", 2 * level)?;
    write_op(f, expr.op)?;
    // Operands that have none of their own stay on the line.
    if expr.args.iter().all(|arg| arg.args.is_empty()) {
        for arg in expr.args {
            f.write_str(" ")?;
            write_op(f, arg.op)?;
        }
        return writeln!(f);
    }
    writeln!(f)?;
    depth::nested(|| expr.args.iter().try_for_each(|arg| write_expr(f, arg, level + 1)))
}

fn write_op(f: &mut Formatter<'_>, op: Op) -> fmt::Result {
    let debug = format!("{op:?}");
    let name = debug.split('(').next().unwrap_or_default();
    match op {
        Op::Variable(var) => write!(f, "v{}", var.0),
        Op::Constant(Constant::Empty) => f.write_str("()"),
        Op::Constant(Constant::String(text)) => write!(f, "{text:?}"),
        Op::Constant(Constant::Integer(number)) => write!(f, "{number}"),
        Op::Constant(Constant::Double(bits)) => write!(f, "{:e}", f64::from_bits(bits)),
        Op::Constant(Constant::QName(name)) => write!(f, "#{name}"),
        Op::Constant(Constant::Operand(_)) => f.write_str("Operand"),
        Op::Constant(constant) => write!(f, "{constant:?}"),
        Op::Builtin(builtin) => f.write_str(builtin.name()),
        Op::Call(id) | Op::Closure(id) | Op::Wrap(id) => write!(f, "{name}(f{})", id.0),
        Op::Path(steps) => {
            let steps: Vec<_> = steps.iter().map(ToString::to_string).collect();
            write!(f, "Path({})", steps.join("/"))
        }
        Op::Coerce(coercion) => write!(f, "Coerce({})", coercion.wanted),
        Op::InstanceOf(wanted) => write!(f, "InstanceOf({wanted})"),
        Op::Raise((code, _)) => write!(f, "Raise({code})"),
        Op::Document(_) | Op::Element(_) | Op::Copy(_) | Op::CopyOf(_) | Op::Link(_) => {
            f.write_str(name)
        }
        _ if op.bound().next().is_some() => {
            let bound: Vec<_> = op.bound().map(|var| format!("v{}", var.0)).collect();
            write!(f, "{name}({})", bound.join(", "))
        }
        _ => f.write_str(&debug),
    }
}
