//! An expression that goes up from a node before it goes down again has one value for all the nodes
//! below the same ancestor, its anchor. So `../total` is computed once for each parent, not once for
//! each child.
//!
//! ```text
//! count(../line), for each line  =>  memo(.., count(../line))
//! ```

use xylon_runtime::support;
use xylon_xdm::{Axis, Result};

use super::ascent::{Anchor, LARGEST, goes_down};
use super::lifetime::{Position, Scopes, rewrite_downwards};
use super::rewriting::{PINNED, arguments_of, is_small};
use crate::ir::{Contents, Effects, Expr, Focus, Node, Op, Unit, Var};

pub(super) fn memoize<'a>(unit: &'a Unit<'a>) -> Result<()> {
    // The memo that was made last. An anchor within it that has the same variable is the same one.
    let mut kept: Option<(Expr, Var)> = None;
    rewrite_downwards(unit, Contents::ASCENT_OR_SUBSCRIPT, |scopes, position, expr| {
        if let Some(ancestor) = tested_ancestor(position, expr) {
            let b = unit.at(expr.span);
            b.note("once for the ancestor");
            let truth = b.make(Op::Boolean, &[expr]);
            return Some(b.make(Op::NodeMemo(unit.memo_slot()), &[b.read(ancestor), truth]));
        }
        if !expr.contents.contains(Contents::ASCENT_OR_SUBSCRIPT) && !is_subscripted(position) {
            return None;
        }
        let anchor = Anchor::first_in(expr)?;
        let is_kept = matches!(position.parent, Some((parent, _)) if matches!(parent.op, Op::Memo(_) | Op::NodeMemo(_)));
        if is_kept || !is_small(expr, LARGEST) || !is_worthwhile(scopes, position, expr) {
            return None;
        }
        if !is_subscripted(position)
            && kept.is_some_and(|(kept, var)| {
                var == anchor.var && kept.any(&mut |part| std::ptr::eq(part, expr))
            })
        {
            return None;
        }
        let b = unit.at(expr.span);
        b.note("once for the ancestor");
        let memo = b.make(Op::NodeMemo(unit.memo_slot()), &[anchor.node(b), expr]);
        kept = Some((memo, anchor.var));
        Some(memo)
    })
}

/// The variable of the filter in `ancestor::*[line/@tax]`, if this is such a predicate. Without a
/// name in the step, no one ancestor is the anchor, so the truth is kept for each.
fn tested_ancestor(position: Position, predicate: Expr) -> Option<Var> {
    let (filter, 1) = position.parent? else { return None };
    let Op::Filter(Focus { item, position: None, size: None }) = filter.op else { return None };
    let Op::Path([.., step]) = filter.args[0].op else { return None };
    let mut searches = |part: &Node| match part.op {
        Op::Path([first, ..]) => goes_down(first.axis) && part.args[0].is_variable(item),
        _ => false,
    };
    let is_wanted = matches!(step.axis, Axis::Ancestor | Axis::AncestorOrSelf)
        && step.name.is_none()
        && !predicate.effects.intersects(PINNED | Effects::NEW_NODES)
        && is_small(predicate, LARGEST)
        && predicate.any(&mut searches)
        && predicate.reads_only(item);
    is_wanted.then_some(item)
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
    let Some((parent, 0)) = position.parent else { return false };
    parent.op == Op::ItemAt && parent.args[1].constant().is_none()
        || arguments_of(parent, &support::ITEMS_AT).is_some()
}

/// Whether this is the path in `../title = 'x'`, for which there is an instruction that stops early.
fn is_searched_in_place(position: Position, expr: Expr) -> bool {
    position.parent.is_some_and(|(parent, _)| {
        matches!((parent.op, expr.op), (Op::Compare(..), Op::Path(_)))
            && parent.args.iter().any(|arg| arg.constant().is_some())
    })
}
