//! A temporary tree of which only the text is read is never built.
//!
//! ```text
//! let $v := document { a, b } return $v = 'x'  =>  let $v := the text that a and b write return …
//! ```

use xylon_bytecode::Comparing;
use xylon_xdm::{ItemType, Type};

use crate::ir::{Builder, Expr, Kinds, Op};

/// Whether an operation does the same with a document as with its untyped value, at this operand.
pub(super) fn takes_text(expr: Expr, at: usize) -> bool {
    match expr.op {
        Op::StringValue
        | Op::Atomize
        | Op::Concat
        | Op::Cast(..)
        | Op::Castable(..)
        | Op::Arithmetic(_)
        | Op::Join(_) => true,
        // Beside a boolean, a document counts as true.
        Op::Compare(Comparing::Compatible, _) => {
            at < 2 && !expr.args[1 - at].ty.kinds.contains(Kinds::BOOLEAN)
        }
        Op::Compare(..) => true,
        Op::Coerce(coercion) => {
            coercion.converts && matches!(coercion.wanted.item, ItemType::Atomic(_))
        }
        _ => false,
    }
}

/// The untyped value of a new document. Its content is still written to it, for the same errors.
pub(super) fn text_of<'a>(b: Builder<'a>, document: Expr<'a>) -> Expr<'a> {
    b.note("text without a tree");
    let text = match (document.args[0].op, document.args[0].args) {
        (Op::Text(_), text) => b.make(Op::StringValue, text),
        _ => b.make(Op::Join(true), &[document, b.string("")]),
    };
    b.make(Op::Cast(Type::UntypedAtomic, false), &[text])
}
