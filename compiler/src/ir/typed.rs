//! Atomization in a program that may meet validated nodes.
//!
//! Every operation of the IR atomizes a node to its untyped text, and the optimiser relies on that.
//! A schema-aware program fetches typed values first, so other programs pay nothing for them.

use xylon_bytecode::Comparing;
use xylon_runtime::Builtin;
use xylon_xdm::{ItemType, Occurrence, SequenceType, Type};

use super::{Builder, Expr, Kinds, Op};

impl<'a> Builder<'a> {
    /// The operands, with typed values in place of those that `op` atomizes.
    pub(super) fn typed_operands(self, op: Op<'a>, args: &[Expr<'a>]) -> Vec<Expr<'a>> {
        let atomizes = |position: usize| match op {
            Op::Compare(Comparing::General | Comparing::Values, _) => position < 2,
            Op::Atomize
            | Op::Cast(..)
            | Op::Castable(..)
            | Op::Arithmetic(_)
            | Op::Sign(_)
            | Op::Concat
            | Op::Range => true,
            Op::Coerce(coercion) => {
                coercion.converts && matches!(coercion.wanted.item, ItemType::Atomic(_))
            }
            Op::Join(merges_text) => position == 0 && !merges_text,
            Op::Lookup => position == 1,
            Op::Map => position.is_multiple_of(2),
            _ => false,
        };
        let typed = |(position, &arg): (usize, &Expr<'a>)| {
            let may_be_typed =
                atomizes(position) && arg.ty.kinds.intersects(Kinds::NODE | Kinds::ARRAY);
            match Builtin::named("xylon:typed-data").filter(|_| may_be_typed) {
                Some(data) => self.builtin(
                    data,
                    &[arg],
                    &SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrMore),
                ),
                None => arg,
            }
        };
        args.iter().enumerate().map(typed).collect()
    }
}
