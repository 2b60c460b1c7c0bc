//! Subexpressions that are kept for the run share one memo if they are the same.
//!
//! ```text
//! count(//a[@b]) in one template, //a[@b]/c in another  =>  //a[@b] is found once
//! ```

use foldhash::HashMap;

use crate::ir::{Builder, Constant, Expr, Focus, Op, Var};

/// The most nodes in an expression that is compared with others, which keeps this linear.
const LARGEST: usize = 60;

/// The operations of an expression in preorder, each with how many operands it has and, for a
/// comparison that may need them, which prefixes.
type Shape<'a> = Vec<(Op<'a>, usize, Option<u32>)>;

#[derive(Default)]
pub(super) struct Slots<'a> {
    by_shape: HashMap<Shape<'a>, u32>,
    count: u32,
}

impl<'a> Slots<'a> {
    /// The slot for an expression that reads nothing from outside but one root or anchor.
    pub fn slot(&mut self, b: Builder<'a>, expr: Expr<'a>) -> u32 {
        self.count += 1;
        // Front ends number their slots from the bottom.
        let fresh = u32::MAX - self.count;
        let slot =
            shape(b, expr).map_or(fresh, |shape| *self.by_shape.entry(shape).or_insert(fresh));
        if slot != fresh {
            b.note("shared");
        }
        slot
    }
}

/// The same for expressions that differ only in the numbers of their variables.
fn shape<'a>(b: Builder<'a>, expr: Expr<'a>) -> Option<Shape<'a>> {
    let prefixes = &b.unit.manifest.borrow().comparison_prefixes;
    let (mut shape, mut variables) = (Shape::new(), Vec::new());
    let mut rename = |var: Var| {
        let known = variables.iter().position(|known| *known == var);
        variables.extend(known.is_none().then_some(var));
        Var(known.unwrap_or(variables.len() - 1) as u32)
    };
    let is_odd = expr.any(&mut |part| {
        let mut refocus = |Focus { item, position, size }| Focus {
            item: rename(item),
            position: position.map(&mut rename),
            size: size.map(&mut rename),
        };
        let op = match part.op {
            Op::For(focus) => Op::For(refocus(focus)),
            Op::Filter(focus) => Op::Filter(refocus(focus)),
            Op::Variable(var) => Op::Variable(rename(var)),
            Op::Let(var) => Op::Let(rename(var)),
            Op::JoinIndex(var) => Op::JoinIndex(rename(var)),
            // Names are equal whatever their prefixes, and memos of loops are set outside.
            Op::Constant(Constant::QName(_)) | Op::Memo(_) => return true,
            op => op,
        };
        let prefixes = if let Op::Compare(..) = op { prefixes.id(part.span) } else { None };
        shape.push((op, part.args.len(), prefixes));
        shape.len() > LARGEST
    });
    (!is_odd).then_some(shape)
}
