//! The check that a key or an accumulator is not defined in terms of itself.

use super::element::Element;
use super::place::Place;
use crate::ir::{Expr, Op, StaticType, Var};

impl<'a> Place<'a, '_> {
    /// `body`, which is work on the tree of `root`. If it leads to the work of the same slot on the
    /// same tree, that is the error of this code.
    pub fn non_circular(
        &self,
        element: &Element<'a>,
        slot: u32,
        root: Var,
        code: &'a str,
        body: Expr<'a>,
    ) -> Expr<'a> {
        // Only a call can lead anywhere: a global variable has a check of its own.
        if !body.any(&mut |expr| {
            matches!(expr.op, Op::Call(_) | Op::Dispatch(_) | Op::DynamicCall | Op::Apply)
        }) {
            return body;
        }
        let (b, error) = (self.at(element.span), self.stylesheet.unit.variable(StaticType::ANY));
        let call = |name, more: &[Expr<'a>]| {
            self.call(element, name, &[&[b.integer(slot.into()), b.read(root)], more].concat())
        };
        let failure =
            [call("xylon:xsl-leave", &[b.empty()]), b.make(Op::Rethrow, &[b.read(error)])];
        let attempt = [call("xylon:xsl-leave", &[body]), b.make(Op::Sequence, &failure)];
        let message = format!(
            "the {} {} depends on itself",
            element.kind(),
            element.token("name").unwrap_or("")
        );
        let cases = [
            call("xylon:xsl-enter", &[]),
            b.make(Op::Try(error, crate::ir::Catching::All), &attempt),
            b.raise(code, &message),
        ];
        b.assume(b.make(Op::If, &cases), body.ty)
    }
}
