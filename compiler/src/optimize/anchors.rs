//! An expression that goes up from a node before it goes down again has one value for all the nodes
//! below the same ancestor, its anchor. So `../total` is computed once for each parent, not once for
//! each child.
//!
//! ```text
//! count(../line), for each line  =>  memo(.., count(../line))
//! ```

use xylon_xdm::Result;

use super::ascent::{Anchor, LARGEST};
use super::lifetime::{Position, Scopes, rewrite_downwards};
use super::rewriting::is_small;
use crate::ir::{Contents, Expr, Op, Unit};

pub(super) fn memoize<'a>(unit: &'a Unit<'a>) -> Result<()> {
    // The memo that was made last. An anchor within it would be the same one.
    let mut kept: Option<Expr> = None;
    rewrite_downwards(unit, Contents::ASCENT_OR_SUBSCRIPT, |scopes, position, expr| {
        if !expr.contents.contains(Contents::ASCENT_OR_SUBSCRIPT) && !is_subscripted(position) {
            return None;
        }
        let anchor = Anchor::first_in(expr)?;
        let is_kept = matches!(position.parent, Some((parent, _)) if matches!(parent.op, Op::Memo(_) | Op::NodeMemo(_)));
        if is_kept || !is_small(expr, LARGEST) || !is_worthwhile(scopes, position, expr) {
            return None;
        }
        if !is_subscripted(position)
            && kept.is_some_and(|kept| kept.any(&mut |part| std::ptr::eq(part, expr)))
        {
            return None;
        }
        let b = unit.at(expr.span);
        b.note("once for the ancestor");
        Some(*kept.insert(b.make(Op::NodeMemo(unit.memo_slot()), &[anchor.node(b), expr])))
    })
}

fn is_worthwhile(scopes: &mut Scopes, position: Position, expr: Expr) -> bool {
    let summary = scopes.summarize(expr);
    if scopes.lasts_for_anchor(&summary, position.partly) {
        return !is_searched_in_place(position, expr);
    }
    is_subscripted(position)
        && scopes.anchor(&summary).is_some_and(|(anchor, var)| anchor.is_parent_of(expr, var))
}

/// Whether this is the place of `$row/cell` in `$row/cell[$n]`, which in a loop would count the
/// cells again and again.
fn is_subscripted(position: Position) -> bool {
    matches!(position.parent, Some((parent, 0)) if parent.op == Op::ItemAt && parent.args[1].constant().is_none())
}

/// Whether this is the path in `../title = 'x'`, for which there is an instruction that stops early.
fn is_searched_in_place(position: Position, expr: Expr) -> bool {
    position.parent.is_some_and(|(parent, _)| {
        matches!((parent.op, expr.op), (Op::Compare(..), Op::Path(_)))
            && parent.args.iter().any(|arg| arg.constant().is_some())
    })
}
