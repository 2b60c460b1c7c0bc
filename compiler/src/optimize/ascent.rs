//! The anchor of an expression: the ancestor to which it goes up before it goes down again.

use xylon_bytecode::Step;
use xylon_xdm::Axis;

use super::rewriting::is_small;
use crate::ir::{Builder, Expr, Op, Var};

/// The most nodes in an expression that is searched for an anchor, which keeps this linear.
pub(super) const LARGEST: usize = 120;

/// The first node that some steps lead to from a variable.
pub(super) struct Anchor<'a> {
    ascent: &'a [&'a Step],
    origin: Expr<'a>,
    pub var: Var,
}

impl<'a> Anchor<'a> {
    /// Where the path that an expression evaluates before anything else stops going up.
    pub fn first_in(mut expr: Expr<'a>) -> Option<Self> {
        for _ in 0..LARGEST {
            if let Some(anchor) = Self::of_path(expr) {
                return Some(anchor);
            }
            expr = expr.args.first().filter(|_| !matches!(expr.op, Op::Try(..)))?;
        }
        None
    }

    fn of_path(path: Expr<'a>) -> Option<Self> {
        let (Op::Path(steps), &[origin]) = (path.op, path.args) else { return None };
        let var = origin.unchecked_variable().filter(|_| !origin.ty.maybe_many)?;
        let parents = steps.iter().take_while(|step| step.axis == Axis::Parent).count();
        // The nearest ancestor of a name settles which the others are.
        let ancestors = steps.get(parents).is_some_and(|step| {
            matches!(step.axis, Axis::Ancestor | Axis::AncestorOrSelf) && step.name.is_some()
        });
        Some(Self { ascent: &steps[..parents + usize::from(ancestors)], origin, var })
    }

    /// Whether `expr`, whose one free variable is `var`, reads that only by way of this ancestor,
    /// and searches below it. What lies beside the anchor would be searched once for each anchor.
    pub fn determines(&self, expr: Expr<'a>, var: Var) -> bool {
        if self.var != var || self.ascent.is_empty() || !is_small(expr, LARGEST) {
            return false;
        }
        let (mut reads, mut ascents, mut descends) = (0, 0, false);
        let strays = expr.any(&mut |part| {
            reads += usize::from(part.is_variable(var));
            let Op::Path(steps) = part.op else { return false };
            let is_from_var = part.args[0].unchecked_variable() == Some(var);
            ascents += usize::from(is_from_var && steps.starts_with(self.ascent));
            descends |= steps.iter().any(|step| goes_down(step.axis));
            steps.iter().any(|step| step.axis.goes_sideways())
        });
        !strays && descends && reads == ascents
    }

    /// Whether `path` takes the children of this node and nothing else, as in `$row/cell[$n]`.
    pub fn is_parent_of(&self, path: Expr<'a>, var: Var) -> bool {
        self.var == var
            && matches!(path.op, Op::Path([ascent @ .., last]) if last.axis == Axis::Child && ascent == self.ascent)
            && std::ptr::eq(path.args[0], self.origin)
    }

    /// The node, if there is one.
    pub fn node(&self, b: Builder<'a>) -> Expr<'a> {
        match self.ascent {
            [] => self.origin,
            ascent => b.first(b.make(Op::Path(ascent), &[self.origin])),
        }
    }
}

/// Whether a path goes up and then looks into the children there, as `../line/@tax` does. A single
/// step to children is fast enough without a memo, by the index of names.
pub(super) fn searches_from_above(steps: &[&Step]) -> bool {
    let below = steps.iter().skip_while(|step| step.axis.goes_up());
    steps.first().is_some_and(|step| step.axis.goes_up())
        && below.clone().next().is_some_and(|step| goes_down(step.axis))
        && (below.count() > 1 || steps.last().is_some_and(|step| step.axis != Axis::Child))
}

pub(super) fn goes_down(axis: Axis) -> bool {
    use Axis::{Child, Descendant, DescendantAttribute, DescendantOrSelf, Members};
    matches!(axis, Child | Members(_) | Descendant | DescendantOrSelf | DescendantAttribute)
}
