//! A map that is merged from maps of one entry is built from a table of their keys and values.
//!
//! ```text
//! map:merge(for $a in $as return map:entry($a/@k, $a))  =>  a map of the rows [$a/@k, $a]
//! ```

use xylon_runtime::{functions, xslt};
use xylon_xdm::{ItemType, Occurrence, SequenceType, Type, depth};

use super::rewriting::{Operands, arguments_of, call};
use crate::ir::{Builder, Constant, Expr, Op};

/// Something better than a call, if that is of `map:merge` or for `xsl:map`.
pub(super) fn tabulate<'a>(b: Builder<'a>, merger: Expr<'a>) -> Option<Expr<'a>> {
    let (builtin, arguments) = match arguments_of(merger, &functions::MAP_MERGE) {
        Some(arguments) => (&functions::MAP_OF_ROWS, arguments),
        None => (&xslt::MAP_OF_ROWS, arguments_of(merger, &xslt::MAP)?),
    };
    let mut arguments = Operands::from_slice(arguments);
    arguments[0] = b.make(Op::Table, &[rows(b, arguments[0])?]);
    Some(b.assume(call(b, builtin, &arguments), merger.ty))
}

/// An array of the key and the value in place of each map, if all are made with one entry.
fn rows<'a>(b: Builder<'a>, maps: Expr<'a>) -> Option<Expr<'a>> {
    const KEY: &SequenceType = &ItemType::Atomic(Type::AnyAtomic).times(Occurrence::One);
    let b = b.at(maps.span);
    let kept = match (maps.op, maps.args) {
        (Op::Constant(Constant::Empty), _) => return Some(maps),
        (Op::Builtin(called), row) if called == &functions::MAP_ENTRY => {
            return Some(b.make(Op::Array, row));
        }
        (Op::Map, &[key, value]) => {
            return Some(b.make(Op::Array, &[b.coerce(key, KEY, "XPTY0004", "a key"), value]));
        }
        (Op::Sequence, _) => 0,
        (Op::For(_) | Op::Let(_) | Op::If, _) => 1,
        _ => return None,
    };
    let mut operands = Operands::from_slice(maps.args);
    for operand in &mut operands[kept..] {
        *operand = depth::nested(|| rows(b, operand))?;
    }
    Some(b.make(maps.op, &operands))
}
